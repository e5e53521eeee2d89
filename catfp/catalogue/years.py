"""Lay events out in years: at random, in clusters, or as they happened."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from catfp.catalogue.settings import NEW_STORMS_KEY, CatalogueSettings
from catfp.data.record import record_length, require_rates
from catfp.numerics import streams
from catfp.numerics.halton import halton
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError, listing

_FEWEST_PARENTS = 5
_FEWEST_YEARS = 10_000
# Fewer would leave several percent of chance in a rare year's total.
_USUAL_YEARS = 100_000
_USUAL_ROWS = 1_000_000
_MOST_YEARS = 1_000_000
_MOST_ROWS = 5_000_000
# New storms that cannot all occur a whole number of times occur at least so often, if they can.
_FEWEST_OCCURRENCES = 3
# The worst events, up to this rate together, are combined evenly in the years.
_RATE_OF_WORST = 0.5
# Events that never occur get a warning if they have this part of the rate.
_MUCH_SKIPPED = 0.01
# More occurrences than these are refused, even if the user asks for their years.
_MOST_OCCURRENCES = 20 * _MOST_ROWS
# How far an event's expected count may be from a whole number, as a part of it: the best first.
_TOLERANCES = (1e-9, 1e-4, 1e-3)


@dataclass(frozen=True, eq=False)
class Years:
    """The events' occurrences in simulated years. `ExportJob.years` makes them.

    Attributes
    ----------
    table : pandas.DataFrame
        Each occurrence's `year`, from 1 to `count`, and its event's `id`.
    count : int
        The number of years, those without a storm included.
    """

    table: pd.DataFrame
    count: int

    def __repr__(self) -> str:
        return f"<catfp.plugin.Years: {len(self.table):,} occurrences in {self.count:,} years>"


def rates_or_one(events: pd.DataFrame) -> Floats:
    """Give every event a rate. A storm without one counts once a year, with a warning.

    Parameters
    ----------
    events : pandas.DataFrame
        Rows of the event table.

    Returns
    -------
    numpy.ndarray
        Each event's occurrences a year.
    """
    unrated = events["rate"].isna()
    if unrated.any():
        notices.warn(
            "There is no 'rate' for {names:list}. Such a storm is exported as occurring once a "
            "year, so use only the event losses. For annual figures, set 'years' to the length "
            "of the record.",
            code="rate_missing",
            names=events["event_id"][unrated].unique(),
        )
    return events["rate"].fillna(events["weight"]).to_numpy(dtype=float)


def _uniform(count: int, *names: str | int) -> Floats:
    """Between 0 and 1, from the highest 53 bits of each key, which are what a float holds."""
    keys = streams.numbered_keys(streams.named_key(*names), np.arange(count))
    return np.asarray(((keys >> np.uint64(11)) + 0.5) * 2.0**-53)


def _whole_counts(expected: Floats) -> Integers:
    """Cumulative rounding, which keeps the sum of every run of neighbours."""
    return np.asarray(np.diff(np.floor(np.cumsum(expected) + 0.5), prepend=0), dtype=np.int64)


def _enough_years(rates: Floats, unit: int, are_new_storms: bool) -> int:
    """The fewest years in which every event occurs a whole number of times, within limits.

    The rates of new storms are too uneven for that, and it is enough that the rarest occurs.
    """
    distinct = np.unique(rates[rates > 0])
    total = max(rates.sum(), 1)
    most = max(int(min(_MOST_YEARS, _MOST_ROWS / total)) // unit, 1)
    fewest = max(min(_USUAL_YEARS, _USUAL_ROWS / total), _FEWEST_YEARS)
    if are_new_storms:
        fewest = max(fewest, min(_FEWEST_OCCURRENCES / distinct[0], _USUAL_ROWS / total))
    candidates = unit * np.arange(min(math.ceil(fewest / unit), most), most + 1)
    for tolerance in _TOLERANCES:
        fitting = candidates
        for rate in distinct:
            expected = fitting * rate
            fitting = fitting[np.abs(expected - np.rint(expected)) <= tolerance * expected]
            if not len(fitting):
                break
        if len(fitting):
            return int(fitting[0])
    return int(candidates[0] if are_new_storms else candidates[-1])


def storminess_variance(events: pd.DataFrame, settings: CatalogueSettings) -> float:
    """The variance of the gamma mixing variable of a year's rates, or 0 for Poisson years.

    A count of rate r then has the dispersion 1 + r * variance. The stated dispersion is that of
    the damaging storms, so that harmless ones do not dilute it.
    """
    if settings.occurrence != "clustered":
        return 0.0
    rates = events["rate"].fillna(events["weight"])
    damaging = rates[events["damaging"]].sum() if "damaging" in events else 0.0
    return float((settings.dispersion - 1) / (damaging or rates.sum()))


def _scatter(
    events: pd.DataFrame, settings: CatalogueSettings, realisations: int, seed: int
) -> tuple[Integers, Integers, int]:
    """Each event occurs exactly as often as its rate demands, each time in a random year.

    Counts by year are then Poisson to a close approximation, and the average annual loss has no
    sampling error. Years of gamma-distributed storminess make the counts negative binomial.
    """
    rates = rates_or_one(events)
    count = settings.simulated_years or _enough_years(rates, realisations, "new_storm" in events)
    if rates.sum() * count > _MOST_OCCURRENCES:
        cause = f"{count:,} years would hold {rates.sum() * count:,.0f} occurrences"
        raise InputError("[catalogue]", cause, "Set fewer 'simulated_years', or check the rates.")
    occurrences = _whole_counts(rates * count)
    skipped = (occurrences == 0) & (rates > 0)
    if skipped.any():
        is_slight = "new_storm" in events and rates[skipped].sum() < _MUCH_SKIPPED * rates.sum()
        say = notices.note if is_slight else notices.warn
        say(
            "The {years:,} simulated years are too few for {count:,} of the "
            "{total:,} events to occur. Their neighbours in the event table stand in for "
            "them. To let every event occur, raise 'simulated_years'.",
            code="events_never_occur",
            years=count,
            count=skipped.sum(),
            total=len(rates),
        )
    ids = np.repeat(events["id"].to_numpy(), occurrences)
    storminess = np.ones(count)
    if settings.occurrence == "clustered" and len(ids):
        shape = 1 / storminess_variance(events, settings)
        storminess = gammaincinv(shape, (np.arange(count) + 0.5) / count)
        storminess = storminess[np.argsort(_uniform(count, "storminess", seed))]
    # Inverse transform sampling: a year's chance is in proportion to its storminess.
    ladder = np.cumsum(storminess)
    years = np.searchsorted(ladder, _uniform(len(ids), "years", seed) * ladder[-1])
    if "rank" in events:
        ranks = np.repeat(events["rank"].to_numpy(), occurrences)
        worst = np.argsort(ranks, kind="stable")[: round(_RATE_OF_WORST * count)]
        years[worst] = _evenly_combined(years[worst], seed)
    return years, ids, count


def _evenly_combined(years: Integers, seed: int) -> Integers:
    """Reassign the years of ranked occurrences by quasi-Monte Carlo sampling.

    A rare total depends on which bad storms share a year. So the years with n storms take their
    ranks from even points in n dimensions, which is quasi-Monte Carlo sampling.
    """
    ordered = np.sort(years)
    storms_in_year = np.bincount(ordered)[ordered]
    positions = np.empty(len(years))
    for storms in np.unique(storms_in_year).tolist():
        slots = np.flatnonzero(storms_in_year == storms)
        points = halton(len(slots) // storms, storms)
        positions[slots] = ((points + _uniform(storms, "combining", seed, storms)) % 1).ravel()
    return np.asarray(ordered[np.argsort(positions, kind="stable")])


def history(storms: pd.DataFrame, settings: CatalogueSettings) -> tuple["pd.Series[int]", int]:
    """Each storm's year within the record, from 0, and the record's length.

    `storms` is indexed by event_id, as `Events.table` gives it. Those of rate 0 take no part.
    """
    storms = storms[storms["rate"] != 0]
    place = '[catalogue], occurrence = "historical"'
    if undated := storms.index[storms["date"].isna()].tolist():
        raise InputError(
            place, f"there is no date for {listing(undated)}", "Give each storm a 'date'."
        )
    if (storms["members"] > 1).any():
        raise InputError(place, "an ensemble cannot be replayed", "Choose one 'member' of each.")
    length = record_length(storms, settings.years)
    is_whole = abs(length - round(length)) < 0.01
    if not (is_whole and np.allclose(storms["rate"] * length, 1, rtol=1e-3)):
        cause = "replay gives each storm the rate 1 / years, and the storms' rates differ from that"
        raise InputError(place, cause, "Remove 'rate', and set the whole number of 'years'.")
    years = storms["date"].str[:4].astype(int)
    years -= years.min()
    if years.max() >= round(length):
        cause = f"the dates touch {years.max() + 1} calendar years, and the record has {length:g}"
        raise InputError(place, cause, "Correct 'years' or the dates.")
    return years, round(length)


def _replay(
    events: pd.DataFrame, settings: CatalogueSettings, realisations: int, seed: int
) -> tuple[Integers, Integers, int]:
    """The record once for each realisation; each pass takes one realisation of every storm."""
    by_storm = events.groupby("event_id", sort=False)
    storms = by_storm.agg(date=("date", "first"), rate=("rate", "sum"))
    years, length = history(storms.assign(members=1), settings)
    found = []
    for event_id, year in years.items():
        rows = by_storm.get_group(event_id)
        ids = np.repeat(
            rows["id"].to_numpy(), _whole_counts(rows["weight"].to_numpy() * realisations)
        )
        if len(rows) < realisations:  # Or the same few realisations would always meet.
            ids = ids[np.argsort(_uniform(len(ids), "replay", seed, str(event_id)))]
        found.append([np.arange(realisations) * length + year, ids])
    in_years, ids = np.hstack(found)
    return in_years, ids, length * realisations


def simulate_years(
    events: pd.DataFrame, settings: CatalogueSettings, realisations: int, seed: int
) -> Years:
    """The occurrences of the rows of an event table."""
    lay_out = _replay if settings.occurrence == "historical" else _scatter
    years, ids, count = lay_out(events, settings, realisations, seed)
    table = pd.DataFrame({"year": years + 1, "id": ids})
    return Years(table.sort_values(["year", "id"], ignore_index=True), count)


def require_years(storms: pd.DataFrame, settings: CatalogueSettings, place: object) -> None:
    """Refuse storms that cannot be laid out as the settings ask."""
    require_rates(storms, place)
    if settings.occurrence == "historical":
        history(storms, settings)
    if settings.new_storms:
        require_record(storms)


def require_record(storms: pd.DataFrame) -> None:
    """Refuse a record that new storms cannot be made from. `storms` is `Events.table`."""
    require_rates(storms, NEW_STORMS_KEY)
    if (count := _storm_count(storms)) < _FEWEST_PARENTS:
        raise InputError(
            NEW_STORMS_KEY,
            f"the record has {count:g} {'storm' if count == 1 else 'storms'} with a rate, and new "
            f"storms need at least {_FEWEST_PARENTS}",
            "Add storms, which need no stations of their own, or remove the key.",
        )


def _storm_count(storms: pd.DataFrame) -> float:
    return round(float((1 / storms["members"][storms["rate"] > 0]).sum()), 6)
