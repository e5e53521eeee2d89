"""The short account that closes a command."""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.store.files import read_csv
from catfp.store.fit_files import FIT
from catfp.store.loss_files import STORMS, SUMMARY
from catfp.support.notices import Notices
from catfp.workflow.running import Outcome

_MOST_LINES = 12


def _shortened(lines: list[str], where: str, most: int = _MOST_LINES) -> list[str]:
    if len(lines) <= most:
        return lines
    return [*lines[:most], f"... and {len(lines) - most:,} more in {where}"]


def _fit_lines(out: Path) -> list[str]:
    fit = json.loads((out / FIT).read_text(encoding="utf-8"))
    table = pd.read_csv(
        out / "validation/leave_one_out.csv", dtype={"event_id": str}, na_filter=False
    )
    errors = table[["simulated", "mean"]].sub(table["measured"], axis=0) ** 2
    by_event = errors.groupby(table["event_id"], sort=False)
    width = max(len("event"), *(len(str(name)) for name in by_event.groups))
    rows = [
        f"{name:<{width}}  {len(group):>8,}  {np.sqrt(group['simulated'].mean()):>9.2f}"
        f"  {np.sqrt(group['mean'].mean()):>13.2f}"
        for (name, group) in by_event
    ]
    theta = ", ".join(f"{name} {value:.3g}" for name, value in fit["theta"].items())
    return [
        f"{'':<{width}}  {'':>8}  RMSE at stations, m/s",
        f"{'event':<{width}}  stations  footprint  leave-one-out",
        *_shortened(rows, "validation/"),
        f"theta: {theta}; log posterior {fit['log_posterior']:.1f}",
    ]


def _loss_lines(out: Path) -> list[str]:
    summary = json.loads((out / SUMMARY).read_text(encoding="utf-8"))
    storms = read_csv(out / STORMS).sort_values("conditioned", ascending=False, kind="stable")
    rows = [
        f"  {row['event_id']}: {row['mean']:,.0f} (90% from {row['p05']:,.0f} to "
        f"{row['p95']:,.0f}); uncorrected footprint {row['simulated']:,.0f}"
        for row in storms.to_dict("records")
    ]
    lines = [f"Ground-up loss {summary['currency']}".strip() + ":", *_shortened(rows, "losses/", 5)]
    if summary["average_annual_loss"] is not None:
        lines.append(f"  average annual loss: {summary['average_annual_loss']:,.0f}")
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
    if SUMMARY in files:
        print("\n".join(_loss_lines(out)))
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
