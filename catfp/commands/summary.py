"""The screen that closes a run: the answer, how far to trust it, and where the files are."""

import sys
from collections.abc import Sequence
from pathlib import Path

from catfp.commands import fit_summary, loss_summary, review_summary, screen
from catfp.commands.calibration import calibration_lines
from catfp.commands.messages import chosen_notes, chosen_warnings, show_notices
from catfp.exposure.reconciliation import described
from catfp.project.finished import FinishedRun
from catfp.report.wording import percent
from catfp.store import record_files
from catfp.store.files import read_csv
from catfp.store.loss_files import RECONCILIATION
from catfp.support.importance import PRICE
from catfp.support.notice import Notice
from catfp.support.notices import Notices
from catfp.support.text import counted, in_years
from catfp.workflow.running import Outcome

_MOST_SEVERE = 5


def show(
    outcome: Outcome,
    messages: Notices,
    out: Path,
    seconds: float,
    *,
    verbose: bool,
    postscript: Sequence[str] = (),
    answer: list[str] | None = None,
    is_export: bool = False,
) -> None:
    """Print the result. With `verbose`, that has every table and message, and any length."""
    run = FinishedRun(outcome.job, outcome.files)
    result = (answer or _answer(run, verbose)) + _trust(run, verbose)
    closing = [_closing(outcome, screen.relative(out), seconds), *postscript]
    screen.write(result, sys.stdout)
    if verbose:
        show_notices(messages)
    else:
        room = screen.ROWS - screen.rows(result + closing)
        _show_chosen(outcome, messages, _told_before(outcome) if is_export else set(), room)
    screen.write(closing, sys.stdout)


def _answer(run: FinishedRun, verbose: bool) -> list[str]:
    """The losses, or without them the errors at the stations."""
    lines = []
    if not run.job.fit_only and run.job.draws.gust_factor != 1:
        lines.append(f"STRESS TEST: all gusts times {run.job.draws.gust_factor:g}.")
    if run.view:
        lines.append(f"VIEW: the rates are those of {run.view}.")
    has_details = verbose or not run.losses
    if run.record_summary:
        lines.append(_record_line(run))
        if has_details:
            lines += _record_details(run)
    if run.has_stations and has_details:
        lines += fit_summary.error_table(run)
    if RECONCILIATION in run.files and verbose:
        lines += described(read_csv(run.files[RECONCILIATION]))
    if run.losses:
        lines += loss_summary.loss_table(run)
    lines += review_summary.added_table(run) + review_summary.sensitivity_table(run)
    return lines


def _record_line(run: FinishedRun) -> str:
    found = run.record_summary
    source = "stations" if found["source"] == "stations" else "gust fields"
    span = f"{in_years(found['years'])} of {source}, {found['start']} to {found['end']}"
    if found["missing_months"]:
        span += f", without {counted(found['missing_months'], 'missing month')}"
    return f"Record: {counted(found['storms'], 'storm')} in {span}."


def _record_details(run: FinishedRun) -> list[str]:
    worst = read_csv(run.files[record_files.STORMS])["event_id"].head(_MOST_SEVERE)
    below = percent(run.record_summary["severity_share_below_threshold"])
    return [
        f"  most severe: {', '.join(worst)}",
        f"  Storms that are too weak for the record have {below} of all severity.",
    ]


def _trust(run: FinishedRun, verbose: bool) -> list[str]:
    lines = fit_summary.gust_cautions(run, verbose)
    if RECONCILIATION in run.files:
        lines.append(loss_summary.portfolio_line(run))
    if run.losses:
        lines += loss_summary.loss_cautions(run)
    if run.calibration:
        lines += calibration_lines(run, verbose)
    return ["How far to trust it", *(f"  {line}" for line in lines)]


def _told_before(outcome: Outcome) -> set[str]:
    """The warnings about the hazard, which an export repeats only if they bear on the price."""
    own = {
        text
        for product in outcome.manifest["products"]
        if product["name"].startswith(("export/", "exposure"))
        for text in product["warnings"]
    }
    own_codes = {Notice.of(text).code for text in own}
    earlier = map(Notice.of, outcome.manifest["warnings"])
    return {each for each in earlier if each.code not in own_codes and each.priority != PRICE}


def _show_chosen(outcome: Outcome, messages: Notices, known: set[str], room: int) -> None:
    """Fill so many rows with warnings, then with notes, and with one line that counts the rest."""
    room -= 1
    warnings = chosen_warnings(
        [text for text in messages.warnings if text not in known], outcome.manifest, room
    )
    room -= screen.rows(warnings.lines)
    if warnings.left_out and screen.is_terminal():
        room = 0  # No note is shown in place of a warning.
    notes = chosen_notes(messages.notes, outcome.manifest, room)
    screen.write(warnings.lines, sys.stderr)
    screen.write(notes.lines, sys.stdout)
    more = []
    if left_out := len(messages.warnings) - len(warnings.lines):
        more.append(counted(left_out, "more warning"))
    if notes.left_out:
        more.append(counted(notes.left_out, "more note"))
    if more:
        where = (
            "The report and manifest.json have"
            if "report.html" in outcome.files
            else "manifest.json has"
        )
        print(f"{where} {' and '.join(more)}. --verbose prints all.")


def _closing(outcome: Outcome, out: Path, seconds: float) -> str:
    done = f"Done in {seconds:.1f} s"
    if outcome.reused:
        done += ", reusing earlier work"
    if "report.html" not in outcome.files:
        return f"{done}. The results are in {out}."
    return f"{done}. The results are in {out}. Open {out / 'report.html'} first."
