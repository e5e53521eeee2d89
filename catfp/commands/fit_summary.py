"""The lines about the fit: its errors at stations, and its verdicts."""

import pandas as pd

from catfp.data.distances import FAR_KM
from catfp.project.finished import FinishedRun
from catfp.report.scores import pooled
from catfp.report.wording import gust
from catfp.support.text import counted
from catfp.validation.verdicts import CARE, DOUBTFUL, SOUND

_MOST_ROWS = 10
_MOST_REASONS = 2
# Each column's heading, and the scheme and method of its scores.
_ERRORS = {
    "footprint": ("leave_one_out", "footprint"),
    "unseen site": ("unseen_site", "model"),
    "known site": ("leave_one_out", "model"),
}
_ALL = "all storms"
_COMPARED = "with a footprint"


def error_table(run: FinishedRun) -> list[str]:
    """The errors of all storms together, and those of each storm unless they are a record."""
    scores = run.validation.scores.query("subset == 'all'")
    verdicts = run.validation.verdicts
    by_storm = dict(list(scores.groupby("event_id")))
    totals = _totals(scores, len(verdicts))
    headings = list(_ERRORS)
    if not (scores["method"] == "footprint").any():
        headings.remove("footprint")
    listed = verdicts.head(0 if run.record_summary else _MOST_ROWS)
    width = max(len(name) for name in [*totals, *listed["event_id"]])

    def row(name: str, own: pd.DataFrame, verdict: str = "") -> str:
        own = own.set_index(["scheme", "method"])
        cells = [f"{name:<{width}}", f"{own['stations'][_ERRORS['known site']]:>8,}"]
        for heading in headings:
            error = own["rmse"].get(_ERRORS[heading])
            cells.append(("-" if pd.isna(error) else f"{error:.2f}").rjust(len(heading)))
        return "  ".join([*cells, verdict]).rstrip()

    header = [f"{'event':<{width}}", "stations", *headings]
    if len(listed):
        header.append("verdict")
    lines = [f"{'':<{width}}  {'':>8}  RMSE at stations, m/s", "  ".join(header)]
    for key, verdict in zip(listed["event_id"], listed["verdict"], strict=True):
        lines.append(row(key, by_storm[key], verdict))
    if 0 < len(listed) < len(verdicts):
        lines.append(f"... and {len(verdicts) - len(listed):,} more in validation/scores.csv")
    if len(listed) != 1:
        lines += [row(name, own) for name, own in totals.items()]
    lines.append(
        "Postcodes have no station, so expect the 'unseen site' error. "
        "'Known site' is leave-one-out."
    )
    return lines


def _totals(scores: pd.DataFrame, storms: int) -> dict[str, pd.DataFrame]:
    """A row compares the footprint with the model only if all of its storms have one."""
    of_all = scores[scores["event_id"] == ""]
    simulated = set(scores["event_id"][scores["method"] == "footprint"]) - {""}
    if 0 < len(simulated) < storms:
        return {_ALL: of_all.query("method == 'model'"), _COMPARED: pooled(scores, simulated)}
    return {_ALL: of_all}


def gust_cautions(run: FinishedRun, verbose: bool) -> list[str]:
    """The error to expect of a gust, and the storms' verdicts."""
    if not run.has_stations:
        if run.has_earlier_correction:
            return [run.unchecked]
        return [
            run.unchecked,
            "The gusts rest on the weather model alone, and their uncertainty is assumed.",
        ]
    lines = [_error_line(run)]
    if run.record_summary and run.strong_error:
        lines.append(f"In damaging winds, over 25 m/s, it is off by {gust(run.strong_error)} m/s.")
    if run.back_test:
        lines.append(run.back_test)
    elif run.record_summary:
        lines.append("There is no back-test, since too few stations have long series.")
    return [*lines, _verdict_line(run), *_reasons(run, verbose)]


def _error_line(run: FinishedRun) -> str:
    errors = run.validation.scores.query(
        "event_id == '' and scheme == 'unseen_site' and method == 'model' and subset == 'all'"
    )["rmse"].dropna()
    if errors.empty:
        return "There are too few stations to measure the error of the gusts where none stands."
    line = f"Where no station stands, a gust is off by about {gust(errors.iloc[0])} m/s"
    if run.far_error:
        line += f", and by {gust(run.far_error)} m/s over {FAR_KM:g} km from any"
    return f"{line}."


def _verdict_line(run: FinishedRun) -> str:
    counts = run.validation.verdicts["verdict"].value_counts()
    parts = [f"{counts.get(verdict, 0):,} {verdict}" for verdict in (SOUND, CARE, DOUBTFUL)]
    line = f"Verdicts on the storms: {', '.join(parts)}."
    if unchecked := int((~run.job.storms["conditioned"]).sum()):
        return f"{line} Unchecked, for lack of stations: {counted(unchecked, 'storm')}."
    if counts.get(SOUND, 0) < counts.sum():
        return f"{line} validation/verdicts.csv says why."
    return line


def _reasons(run: FinishedRun, verbose: bool) -> list[str]:
    """Why storms are not sound, the doubtful first. A record always has some that need care."""
    verdicts = run.validation.verdicts
    unsound = verdicts[verdicts["verdict"] == DOUBTFUL]
    if verbose or not run.record_summary:
        unsound = pd.concat([unsound, verdicts[verdicts["verdict"] == CARE]])
    if not verbose:
        unsound = unsound.head(_MOST_REASONS)
    return [f"{row['event_id']}: {row['reason']}" for row in unsound.to_dict("records")]
