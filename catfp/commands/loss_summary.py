"""The lines about the losses: their table, and what they rest on."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from catfp.exposure.reconciliation import MATCHED
from catfp.project.finished import FinishedRun
from catfp.report.wording import amount, money, percent, roughly, years
from catfp.store import event_results
from catfp.store.loss_files import RECONCILIATION
from catfp.support.text import counted
from catfp.validation.verdicts import SOUND

_MOST_STORMS = 5
# A smaller share would be printed as 0%.
_LEAST_SHARE = 0.005


class _Row(NamedTuple):
    label: str
    estimate: str
    interval: str
    remark: str


def loss_table(run: FinishedRun) -> list[str]:
    """The annual loss, the longest return period and the costliest storms, as in the report."""
    heading = f"Ground-up loss {run.currency}".strip()
    rows = [_Row(heading, "estimate", "90% interval", "")]
    rows += _annual_rows(run) + _storm_rows(run)
    for kind in run.kinds:
        rows += _rows_after_terms(run, kind)
    rows += _layer_rows(run)
    label_width = max(len(row.label) for row in rows)
    estimate_width = max(len(row.estimate) for row in rows)
    interval_width = max(len(row.interval) for row in rows)
    return [
        f"{row.label:<{label_width}}  {row.estimate:>{estimate_width}}  "
        f"{row.interval:<{interval_width}}  {row.remark}".rstrip()
        for row in rows
    ]


def _row(label: str, figures: Mapping[Any, Any], name: str, prefix: str, remark: str = "") -> _Row:
    """The figure `name`, with the outcome interval whose two names start with `prefix`."""
    low, high = figures.get(f"{prefix}outcome_p05"), figures.get(f"{prefix}outcome_p95")
    interval = "" if pd.isna(high) else f"{money(low)} to {money(high)}"
    return _Row(label, money(figures[name]), interval, remark)


def _annual_rows(run: FinishedRun) -> list[_Row]:
    name = "average_annual_loss"
    if run.losses[name] is None:
        return []
    rows = [_row("  average annual loss", run.losses, name, f"{name}_")]
    if run.losses[f"whole_{name}"] is not None:
        rows.append(_row("    with the weaker storms", run.losses, f"whole_{name}", "whole_"))
    if period := run.headline_period:
        rows.append(_period_row(period, "occurrence"))
    return rows


def _period_row(period: Mapping[Any, Any], name: str) -> _Row:
    remark = ""
    if period["incomplete"]:
        remark = "incomplete: too low"
    if period["fitted_tail"]:
        remark = f"{remark}; fitted tail" if remark else "on the fitted tail"
    label = f"  largest, 1 year in {years(period['return_period'])}"
    return _row(label, period, name, f"{name}_", remark)


def _storm_rows(run: FinishedRun) -> list[_Row]:
    storms = run.recorded_storms.reset_index()
    storms = storms.sort_values("mean", ascending=False, kind="stable")
    rows = []
    lead = "storm" if len(storms) == 1 else f"costliest of {len(storms):,}:"
    for storm in storms.head(_MOST_STORMS).to_dict("records"):
        label = f"  {lead} {storm['event_id']}"
        lead = "  then"
        if pd.isna(storm["mean"]):
            rows.append(_Row(label, "unknown", "", "no location has a gust"))
        else:
            rows.append(_row(label, storm, "mean", "", _storm_remark(storm)))
    return rows


def _storm_remark(storm: Mapping[Any, Any]) -> str:
    if not storm["conditioned"]:
        return "no stations"
    remarks = []
    if storm["verdict"] != SOUND:
        remarks.append(f"verdict: {storm['verdict']}")
    if storm["far_share"] >= _LEAST_SHARE:
        remarks.append(f"{storm['far_share']:.0%} far from stations")
    return "; ".join(remarks)


def _rows_after_terms(run: FinishedRun, kind: str) -> list[_Row]:
    name = f"{kind}_average_annual_loss"
    remark = "after deductibles and limits" if kind == "gross" else "after the layers too"
    rows = [_row(f"{kind.title()} annual loss", run.losses, name, f"{name}_", remark)]
    period = run.headline_period
    if period and pd.notna(period.get(f"{kind}_occurrence")):
        rows.append(_period_row(period, f"{kind}_occurrence"))
    return rows


def _layer_rows(run: FinishedRun) -> list[_Row]:
    if run.layers is None or "net" not in run.kinds:
        return []
    rows = []
    for layer in run.layers.to_dict("records"):
        remark = f"reached in {percent(layer['attachment_chance'], 1)} of years"
        rows.append(_row(f"  layer {layer['name']} pays a year", layer, "annual_loss", "", remark))
    return rows


def portfolio_line(run: FinishedRun) -> str:
    """How much of the insured value was matched."""
    table = run.table(RECONCILIATION)
    assert table is not None
    total = table["insured_value"].sum()
    locations = counted(int(table["locations"].sum()), "location")
    line = f"Of {amount(total, run.currency)} insured at {locations}, "
    unmatched = table["insured_value"][table["status"] != MATCHED].sum()
    if not unmatched:
        return line + "all was matched."
    return line + f"{percent(unmatched / total, 1)} was not matched, and is left out."


def loss_cautions(run: FinishedRun) -> list[str]:
    """What the losses leave out, and what their intervals cover."""
    losses = run.losses
    lines = []
    has_annual = losses["average_annual_loss"] is not None
    is_later_storm = event_results.SUMMARY in run.files
    if not has_annual and not is_later_storm:
        lines.append("There is no annual loss. For that, give every storm a 'rate'.")
    elif has_annual and (below := losses["share_below_threshold"]) is not None:
        lines.append(
            f"The annual loss leaves out weaker storms, which cause {roughly(below)} of the whole."
        )
    if has_annual and run.has_stations and (losses["far_share"] or 0) >= _LEAST_SHARE:
        lines.append(f"{losses['far_share']:.0%} of the annual loss arises far from stations.")
    curve = f"The damage curve is {losses['curve']}."
    if not run.calibration:
        curve += " This run did not compare it with your claims."
    lines.append(curve)
    curve_error = f"the curve's error (from {losses['outcome_basis']})"
    if not has_annual:
        lines.append(f"Intervals cover the gusts and {curve_error}.")
    elif losses["average_annual_loss_record_p05"] is None:
        lines.append(f"Intervals cover the gusts and {curve_error}, not the short record.")
    else:
        lines.append(f"Intervals cover the gusts, the short record and {curve_error}.")
    return lines
