"""Stations whose whole series, or some years of it, seem to be in another unit."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from catfp.support.arrays import Floats, Integers, Mask

# A station's level is this quantile of its daily gusts. Networks that omit calm days have it too.
_QUANTILE = 0.95
_FEWEST_DAYS = 90
_NEIGHBOURS = 6
# In metres above the neighbours. Such a station is on a hill, and may read twice as much as they.
_HILL = 120.0
# In three real archives, coasts and masts read up to 1.6 times their neighbours, and summits 2.3.
_OF_GROUP = 1.5
_OF_ONE = 1.8
_OF_SUMMIT = 2.8
_OF_YEAR = 1.7
_FEWEST_IN_GROUP = 3


class Suspects(NamedTuple):
    """Some `stations` by number, and how many times too high each reads."""

    stations: Integers
    factors: Floats


def _level(gust: Floats) -> float:
    known = gust[np.isfinite(gust)]
    return float(np.quantile(known, _QUANTILE)) if len(known) >= _FEWEST_DAYS else np.nan


def _around(points: Floats, values: Floats, among: Mask) -> Floats:
    """The median of the values at each point's nearest others `among` some."""
    others = np.flatnonzero(among)
    count = min(_NEIGHBOURS + 1, len(others))
    nearest = others[KDTree(points[others]).query(points, k=range(1, count + 1))[1]]
    found = np.where(nearest == np.arange(len(points))[:, None], np.nan, values[nearest])
    return np.asarray(pd.DataFrame(found).median(axis=1))


def _upper_class(logs: Floats) -> Mask:
    """Otsu's method: the split with the most variance between its two classes."""
    ascending = np.sort(logs)
    below = np.arange(1, len(logs))
    sums = np.cumsum(ascending - ascending.mean())[:-1]
    return np.asarray(logs > ascending[np.argmax(sums**2 / (below * (len(logs) - below)))])


def in_other_unit(gust: Floats, points: Floats, heights: Floats) -> Suspects:
    """From gust[day, station]. A group's own neighbours agree, so it is held against the rest."""
    levels = np.array([_level(series) for series in gust.T])
    known = levels > 0
    if known.sum() < _FEWEST_IN_GROUP:
        return Suspects(np.zeros(0, dtype=np.int64), np.zeros(0))
    on_hill = heights - _around(points, heights, known) > _HILL
    in_group = np.zeros(len(levels), dtype=bool)
    if (ordinary := known & ~on_hill).sum() > _FEWEST_IN_GROUP:
        in_group[ordinary] = _upper_class(np.log(levels[ordinary]))
    factors = levels / _around(
        points, levels, (ordinary if ordinary.sum() > 1 else known) & ~in_group
    )
    if in_group.sum() < _FEWEST_IN_GROUP or np.nanmedian(factors[in_group]) < _OF_GROUP:
        in_group[:] = False
        factors = levels / _around(points, levels, known)
    else:
        in_group |= (
            on_hill & (factors >= _OF_ONE) & (_around(points, 1.0 * in_group, ordinary) > 0.5)
        )
    # Without its height, a station may be on a summit.
    is_alone = factors >= np.where(on_hill | np.isnan(heights), _OF_SUMMIT, _OF_ONE)
    stations = np.flatnonzero(in_group | is_alone)
    return Suspects(stations, factors[stations])


class Step(NamedTuple):
    """A station's high `years`, their `factor` over its others, and whether they `stand_out`."""

    station: int
    years: Integers
    factor: float
    stands_out: bool


def steps_in(gust: Floats, years: Integers, points: Floats) -> list[Step]:
    """High years stand out if they are above the neighbours' usual ones. Else the low ones do."""
    distinct, firsts = np.unique(years, return_index=True)
    usual = np.full(len(points), np.nan)
    found = {}
    for station, series in enumerate(gust.T):
        levels = np.array([_level(own) for own in np.split(series, firsts[1:])])
        known = levels > 0
        if known.sum() < 2:
            continue
        is_high = np.zeros(len(levels), dtype=bool)
        is_high[known] = _upper_class(np.log(levels[known]))
        usual[station] = np.median(levels[known & ~is_high])
        if is_high.any() and (high := np.median(levels[is_high])) >= _OF_YEAR * usual[station]:
            found[station] = distinct[is_high], float(high)
    if not found:
        return []
    around = _around(points, usual, usual > 0)
    return [
        Step(station, own, high / usual[station], high >= _OF_GROUP * around[station])
        for station, (own, high) in found.items()
    ]
