"""What a user must know of a record that was found in an archive."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from catfp.data.found_record import FoundRecord
from catfp.finding.network import Network
from catfp.support import notices
from catfp.support.text import in_years

# A year's network is thin below this part of the usual number of stations.
_THIN = 0.25
_FEW_YEARS = 10
_MOST_RUNS = 6


def _runs(periods: Sequence[pd.Period]) -> str:
    """Ascending months or years, with neighbours joined, as in "1990 to 1992, 1997"."""
    runs: list[list[pd.Period]] = []
    for period in periods:
        if runs and period == runs[-1][-1] + 1:
            runs[-1].append(period)
        else:
            runs.append([period])
    texts = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    more = " and others" if len(texts) > _MOST_RUNS else ""
    return ", ".join(texts[:_MOST_RUNS]) + more


def report_network(network: Network, place: str) -> None:
    """Count the spikes, and name the years with too few stations."""
    if spikes := int(network.spikes.sum()):
        notices.note(
            "{subject}: daily gusts far above all their neighbours' ({spikes:,} of {count:,}) "
            "did not count in the ranking of storms.",
            code="network_spikes",
            subject=place,
            spikes=spikes,
            count=network.stations.sum(),
        )
    gusts = network.gusts
    years = pd.date_range(gusts.start, periods=len(gusts.covered)).to_period("Y")
    is_too_thin = (network.stations > 0) & ~gusts.covered
    if is_too_thin.any():
        notices.warn(
            "{subject}: on {count:,} of {total:,} days the network is too thin to show a "
            "storm, in {runs}. Those days count as missing. Add stations, or keep to a smaller "
            "'region'.",
            code="network_too_thin",
            subject=place,
            count=is_too_thin.sum(),
            total=len(years),
            runs=_runs(list(years[is_too_thin].unique())),
        )
    by_year = pd.Series(network.stations[gusts.covered]).groupby(years[gusts.covered]).median()
    usual = float(np.quantile(by_year, 0.75))
    if len(thin := by_year[by_year < _THIN * usual]):
        notices.warn(
            "{subject}: the network is thin in {runs}, with as few as {stations:#station} in "
            "place of {usual:.0f}. Those years count, but their storms are less well known.",
            code="network_thin_years",
            subject=place,
            runs=_runs(list(thin.index)),
            stations=round(thin.min()),
            usual=usual,
        )


def report_spiked_cells(spikes: Mapping[str, int]) -> None:
    """`spikes` counts the cells of each storm's footprint."""
    if ids := [key for key, count in spikes.items() if count]:
        notices.warn(
            "Lone cells far above all their neighbours ({count:,} in all) were taken for faults, "
            "and lowered to their highest neighbour, in {names:list3}.",
            code="field_spikes",
            count=sum(spikes.values()),
            names=ids,
        )


def report_record(found: FoundRecord) -> None:
    """Say what is missing, and whether the choice of years matters."""
    years = in_years(found.years)
    lost = float((found.months["in_span"] - found.months["covered"]).sum())
    if missing := found.missing_months:
        runs = _runs([pd.Period(month, "M") for month in missing])
        notices.warn(
            "The record is missing {count:,} of its {total:,} months ({runs}). Its rates "
            "rest on what remains: {years}.",
            code="months_missing",
            count=len(missing),
            total=len(found.months),
            runs=runs,
            years=years,
        )
    elif lost > 0:
        notices.warn(
            "The record has gaps of {ratio:,.1f} days in all; record/months.csv shows where. Its "
            "rates rest on what remains: {years}.",
            code="record_gaps",
            ratio=lost * 365.25 / 12,
            years=years,
        )
    if found.years < _FEW_YEARS:
        notices.warn(
            "The record's length is only {years:years}. Storminess varies much from decade to "
            "decade, so take 30 years or more for a price.",
            code="record_short",
            years=round(found.years, 1),
        )
    if (halves := found.unlike_halves(found.severities)) is not None:
        early, late = halves.to_dict("records")
        notices.warn(
            "The choice of years matters: the storms' severity is {early_severity:.3g} a year from "
            "{early_start} to {early_end}, and {late_severity:.3g} from {late_start} to "
            "{late_end}. The cause may be the weather, or changed instruments. Compare "
            "runs with another 'start' or 'end'.",
            code="severity_depends_on_years",
            early_severity=early["annual"],
            early_start=early["first_year"],
            early_end=early["last_year"],
            late_severity=late["annual"],
            late_start=late["first_year"],
            late_end=late["last_year"],
        )
