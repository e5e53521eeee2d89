"""What a user must know of a record that was found in an archive."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from catfp.data.found_record import FoundRecord
from catfp.finding.network import Network
from catfp.support import notices
from catfp.support.errors import listing
from catfp.support.text import counted, in_years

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
            f"{place}: daily gusts far above all their neighbours' ({spikes:,} of "
            f"{network.stations.sum():,}) did not count in the ranking of storms."
        )
    gusts = network.gusts
    years = pd.date_range(gusts.start, periods=len(gusts.covered)).to_period("Y")
    is_too_thin = (network.stations > 0) & ~gusts.covered
    if is_too_thin.any():
        notices.warn(
            f"{place}: on {is_too_thin.sum():,} of {len(years):,} days the network is too thin to "
            f"show a storm, in {_runs(list(years[is_too_thin].unique()))}. Those days count as "
            "missing. Add stations, or keep to a smaller 'region'."
        )
    by_year = pd.Series(network.stations[gusts.covered]).groupby(years[gusts.covered]).median()
    usual = float(np.quantile(by_year, 0.75))
    if len(thin := by_year[by_year < _THIN * usual]):
        notices.warn(
            f"{place}: the network is thin in {_runs(list(thin.index))}, with as few as "
            f"{counted(round(thin.min()), 'station')} in place of {usual:.0f}. Those years count, "
            "but their storms are less well known."
        )


def report_spiked_cells(spikes: Mapping[str, int]) -> None:
    """`spikes` counts the cells of each storm's footprint."""
    if ids := [key for key, count in spikes.items() if count]:
        notices.warn(
            f"Lone cells far above all their neighbours ({sum(spikes.values()):,} in all) were "
            f"taken for faults, and lowered to their highest neighbour, in {listing(ids, most=3)}."
        )


def report_record(found: FoundRecord) -> None:
    """Say what is missing, and whether the choice of years matters."""
    years = in_years(found.years)
    lost = float((found.months["in_span"] - found.months["covered"]).sum())
    if missing := found.missing_months:
        runs = _runs([pd.Period(month, "M") for month in missing])
        notices.warn(
            f"The record is missing {len(missing):,} of its {len(found.months):,} months ({runs}). "
            f"Its rates rest on what remains: {years}."
        )
    elif lost > 0:
        notices.warn(
            f"The record has gaps of {lost * 365.25 / 12:,.1f} days in all; record/months.csv "
            f"shows where. Its rates rest on what remains: {years}."
        )
    if found.years < _FEW_YEARS:
        notices.warn(
            f"The record's length is only {years}. Storminess varies much from "
            "decade to decade, so take 30 years or more for a price."
        )
    if (halves := found.unlike_halves(found.severities)) is not None:
        early, late = halves.to_dict("records")
        notices.warn(
            f"The choice of years matters: the storms' severity is {early['annual']:.3g} a year "
            f"from {early['first_year']} to {early['last_year']}, and {late['annual']:.3g} from "
            f"{late['first_year']} to {late['last_year']}. The cause may be the weather, or "
            "changed instruments. Compare runs with another 'start' or 'end'."
        )
