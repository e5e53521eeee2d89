"""Losses in simulated years: the curves, their tail values at risk, and the layers' recoveries."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catfp.catalogue.years import Years
from catfp.exposure.layers import Layer
from catfp.numerics import streams
from catfp.support.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Occurrences:
    """The year event table: each occurrence's `year` from 0, and its row among the `events`."""

    year: Integers
    events: Integers
    count: int

    @classmethod
    def of(cls, years: Years, ids: "pd.Series[int]", seed: int) -> "Occurrences":
        """Within a year, the events come in a random order."""
        year = years.table["year"].to_numpy() - 1
        keys = streams.numbered_keys(streams.named_key("in the year", seed), np.arange(len(year)))
        order = np.lexsort((keys, year))
        rows = pd.Index(ids).get_indexer(pd.Index(years.table["id"]))
        return cls(year[order], rows[order].astype(np.int64), years.count)

    def total(self, losses: Floats) -> Floats:
        """The annual aggregate loss, from each occurrence's loss."""
        return np.bincount(self.year, losses, self.count).astype(float)

    def largest(self, losses: Floats) -> Floats:
        """The annual maximum loss, from each occurrence's loss."""
        largest = np.zeros(self.count)
        np.maximum.at(largest, self.year, losses)
        return largest

    def by_year(self, losses: Floats) -> dict[str, Floats]:
        """The annual maximum as "occurrence", and the annual aggregate as "aggregate"."""
        return {"occurrence": self.largest(losses), "aggregate": self.total(losses)}

    def recoveries(self, layer: Layer, gross: Floats) -> Floats:
        """What the layer pays of each occurrence's gross loss, until its annual limit is spent."""
        claimed = layer.recovery(gross)
        if layer.reinstatements is None:
            return claimed
        of_earlier_years = np.append(0, np.cumsum(self.total(claimed)))[self.year]
        spent = np.maximum(np.cumsum(claimed) - claimed - of_earlier_years, 0)
        return np.asarray(np.clip(layer.annual_limit - spent, 0, claimed))

    def tail_weights(self, losses: Floats, period: float) -> Floats:
        """Two rows of weights on the events, whose sums with their `losses` are the tail values.

        A loss's weights on any part of the portfolio give that part's Euler contribution.
        """
        occurring = losses[self.events]
        by_year = self.by_year(occurring)
        is_largest = occurring == by_year["occurrence"][self.year]
        ties = np.maximum(self.total(is_largest.astype(float)), 1)
        parts = {"occurrence": is_largest / ties[self.year], "aggregate": 1.0}
        rows = []
        for name, annual in by_year.items():
            of_years = np.zeros(self.count)
            of_years[np.argsort(-annual, kind="stable")] = _worst_years(self.count, period)
            rows.append(np.bincount(self.events, of_years[self.year] * parts[name], len(losses)))
        return np.array(rows)


def _worst_years(count: int, period: float) -> Floats:
    """The weights of the years, from the worst down, in the tail value at risk."""
    worst = min(count / period, count)
    return np.asarray(np.clip(worst - np.arange(count), 0, 1) / worst)


def exceeded(annual: Floats, periods: Sequence[float]) -> Floats:
    """The empirical exceedance curve: the annual value by return period, interpolated by rank."""
    at_rank = len(annual) / np.arange(len(annual), 0, -1)
    return np.asarray(np.interp(periods, at_rank, np.sort(annual), left=np.nan, right=np.nan))


def tail_values(annual: Floats, periods: Sequence[float]) -> Floats:
    """The tail value at risk: the mean of the worst years, which are one in each period."""
    sums = np.append(0, np.cumsum(np.sort(annual)[::-1]))
    worst = len(annual) / np.array(periods)
    means = np.interp(worst, np.arange(len(sums)), sums) / worst
    return np.where((worst >= 1) & (worst <= len(annual)), means, np.nan)
