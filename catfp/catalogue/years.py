"""Lay events out in simulated years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from catfp import notices
from catfp.arrays import Floats
from catfp.errors import listing
from catfp.sampler import streams

_FEWEST_YEARS, _MOST_YEARS, _MOST_ROWS = 10_000, 1_000_000, 5_000_000


@dataclass(frozen=True, eq=False)
class Years:
    """`table` has each occurrence's `year`, from 1 to `count`, and its event's `id`."""

    table: pd.DataFrame
    count: int


def rates_or_one(events: pd.DataFrame) -> Floats:
    """Each event's rate. A storm without one counts once a year, with a warning."""
    unrated = events["rate"].isna()
    if unrated.any():
        notices.warn(
            f"The storms {listing(events['event_id'][unrated].unique())} have no 'rate', and are "
            "exported as occurring once a year. Event losses hold; annual figures do not."
        )
    shares = 1 / events.groupby("event_id")["id"].transform("size")
    return events["rate"].fillna(shares).to_numpy(dtype=float)


def _enough_years(rates: Floats, unit: int) -> int:
    """The fewest years in which every event occurs a whole number of times, within limits."""
    distinct = np.unique(rates[rates > 0])
    most = max(min(_MOST_YEARS, int(_MOST_ROWS / max(rates.sum(), 1))) // unit, 1)
    candidates = unit * np.arange(min(-(-_FEWEST_YEARS // unit), most), most + 1)
    for tolerance in (1e-9, 1e-4, 1e-3):
        fitting = candidates
        for rate in distinct:
            expected = fitting * rate
            fitting = fitting[np.abs(expected - np.rint(expected)) <= tolerance * expected]
        if len(fitting):
            return int(fitting[0])
    return most * unit


def simulate_years(events: pd.DataFrame, seed: int) -> Years:
    """Scatter each event over the years at random, exactly as often as its rate demands.

    Counts by year are then Poisson to a close approximation, and the average annual loss has no
    sampling error beyond the rounding of those totals.
    """
    rates = rates_or_one(events)
    count = _enough_years(rates, int(events.groupby("event_id").size().max()))
    occurrences = np.diff(np.floor(np.cumsum(rates) * count + 0.5), prepend=0).astype(np.int64)
    if skipped := int(((occurrences == 0) & (rates > 0)).sum()):
        notices.warn(
            f"{skipped:,} of {len(rates):,} events are too rare to occur in {count:,} simulated "
            "years; other realisations of their storms stand in for them."
        )
    ids = np.repeat(events["id"].to_numpy(), occurrences)
    keys = streams.numbered_keys(streams.named_key("years", seed), np.arange(len(ids)))
    table = pd.DataFrame({"year": (keys % np.uint64(count)).astype(np.int64) + 1, "id": ids})
    return Years(table.sort_values(["year", "id"], ignore_index=True), count)
