"""The short account that closes a command."""

import json
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catfp.commands.calibration import calibration_lines
from catfp.exposure.reconciliation import described
from catfp.model.settings import Theta
from catfp.store.files import read_csv
from catfp.store.fit_files import FIT
from catfp.store.loss_files import CALIBRATION, RECONCILIATION, RETURN_PERIODS, STORMS, SUMMARY
from catfp.store.new_storm_files import DESCRIPTION
from catfp.support.notices import Notices
from catfp.validation.verdicts import SOUND
from catfp.workflow.running import Outcome

_MOST_LINES = 12


def _shortened(lines: list[str], where: str, most: int = _MOST_LINES) -> list[str]:
    if len(lines) <= most:
        return lines
    return [*lines[:most], f"... and {len(lines) - most:,} more in {where}"]


def _fit_lines(out: Path) -> list[str]:
    fit = json.loads((out / FIT).read_text(encoding="utf-8"))
    scores = pd.read_parquet(out / "validation/parquet/scores.parquet").query("subset == 'all'")
    scores = scores.set_index(["event_id", "scheme", "method"])
    verdicts = pd.read_parquet(out / "validation/parquet/verdicts.parquet")
    width = max(len("all storms"), verdicts["event_id"].str.len().max())

    def row(event_id: str, verdict: str) -> str:
        schemes = (
            ("leave_one_out", "footprint"),
            ("unseen_site", "model"),
            ("leave_one_out", "model"),
        )
        raw, unseen, known = (scores["rmse"].get((event_id, *each), np.nan) for each in schemes)
        count = scores["stations"][event_id, "leave_one_out", "model"]
        name = event_id or "all storms"
        return (
            f"{name:<{width}}  {count:>8,}  {raw:>9.2f}  {unseen:>11.2f}  {known:>10.2f}  {verdict}"
        )

    rows = list(map(row, verdicts["event_id"], verdicts["verdict"]))
    unsound = verdicts[verdicts["verdict"] != SOUND]
    return [
        f"{'':<{width}}  {'':>8}  RMSE at stations, m/s",
        f"{'event':<{width}}  stations  footprint  unseen site  known site  verdict",
        *_shortened(rows, "validation/"),
        *([row("", "").rstrip()] if len(rows) > 1 else []),
        "Expect the error of an unseen site. A known site's (leave-one-out) is in no output.",
        *_shortened((unsound["event_id"] + ": " + unsound["reason"]).tolist(), "validation/", 5),
        f"theta: {Theta(**fit['theta'])}; log posterior {fit['log_posterior']:.1f}",
    ]


def _far(share: float | None) -> str:
    return f"; {share:.0%} lies far from stations" if share and share >= 0.005 else ""


def _catalogue_lines(out: Path, summary: dict[str, Any]) -> list[str]:
    if summary["average_annual_loss_record_p05"] is None:
        return []
    with_record = (
        "    with the shortness of the record, 90% from {average_annual_loss_record_p05:,.0f} to "
        "{average_annual_loss_record_p95:,.0f}"
    )
    lines = [with_record.format(**summary)]
    if (out / DESCRIPTION).exists():
        beside = (
            "    from new storms; the record's is {recorded_average_annual_loss:,.0f}, and storms "
            "beyond it give {tail_share:.0%}"
        )
        lines.append(beside.format(**summary))
    for row in read_csv(out / RETURN_PERIODS).dropna().to_dict("records")[-1:]:
        caution = "; it rests on the fitted tail" if row["fitted_tail"] else ""
        if row["beyond_record"] and not row["fitted_tail"]:
            caution = "; beyond the record, and no basis for a price"
        lines.append(
            f"  largest loss in {row['return_period']:g} years: {row['occurrence']:,.0f} (90% from "
            f"{row['occurrence_p05']:,.0f} to {row['occurrence_p95']:,.0f}){caution}"
        )
    return lines


def _loss_lines(out: Path) -> list[str]:
    summary = json.loads((out / SUMMARY).read_text(encoding="utf-8"))
    storms = read_csv(out / STORMS).sort_values("conditioned", ascending=False, kind="stable")
    rows = [
        f"  {row['event_id']}: {row['mean']:,.0f} (90% from {row['p05']:,.0f} to "
        f"{row['p95']:,.0f}); uncorrected footprint {row['simulated']:,.0f}"
        + _far(row["far_share"])
        for row in storms.to_dict("records")
    ]
    lines = [f"Ground-up loss {summary['currency']}".strip() + ":", *_shortened(rows, "losses/", 5)]
    if summary["average_annual_loss"] is not None:
        annual = (
            "  average annual loss: {average_annual_loss:,.0f} (90% from "
            "{average_annual_loss_p05:,.0f} to {average_annual_loss_p95:,.0f})"
        )
        lines.append(annual.format(**summary) + _far(summary["far_share"]))
        lines += _catalogue_lines(out, summary)
    return lines


def show_notices(messages: Notices, most: int = _MOST_LINES) -> None:
    """Print the notes, and the warnings on standard error."""
    for text in _shortened(messages.notes, "manifest.json", most):
        print(f"note: {text}")
    sys.stdout.flush()
    for text in _shortened(messages.warnings, "manifest.json", 4 * most):
        print(f"warning: {text}", file=sys.stderr)


def show(outcome: Outcome, messages: Notices, out: Path, seconds: float) -> None:
    """Print the fit, the notices and what the folder holds."""
    print("\n".join(_fit_lines(out)))
    files = {name for product in outcome.manifest["products"] for name in product["files"]}
    if RECONCILIATION in files:
        print("\n".join(described(read_csv(out / RECONCILIATION))))
    if SUMMARY in files:
        print("\n".join(_loss_lines(out)))
    if CALIBRATION in files:
        print("\n".join(calibration_lines(out)))
    show_notices(messages)
    folders = Counter(name.split("/")[0] for name in sorted(files) if "/" in name)
    simulation = outcome.manifest["settings"].get("simulation")
    if simulation:
        print("{realisations:,} realisations of each storm, seed {seed}.".format(**simulation))
    reused = ""
    if outcome.reused:
        reused = f"; {outcome.reused} of {outcome.products} parts were up to date"
    contents = ", ".join(f"{name}/ ({count})" for name, count in folders.items())
    print(f"Done in {seconds:.1f} s{reused}. {out} holds {contents}.")
    print(f"Open {out / 'report.html'} for the verdict, the maps and the checks.")
