"""Sum the stations' weighted correlations at many places, for many realisations at once.

Each of the kernel's three factors is tabulated against the stations on a lattice and interpolated,
so a place costs a few passes over contiguous rows in single precision. Only the stations that lie
close to it along a spatial axis, where the kernel has its cusp, are evaluated exactly.
"""

import math

import numpy as np

from catfp.model.kernel import Kernel, Tables
from catfp.model.posterior import Posterior
from catfp.numerics.compiled import compiled
from catfp.numerics.lookup import value_at
from catfp.support.arrays import Floats, Integers

# Stations within so many lattice steps of a place are evaluated exactly.
_NEAR = 2.5
# Above this size of the weights, in m/s, single precision could move a gust by 0.0003 m/s.
_SINGLE_PRECISION_WEIGHTS = 600.0
# Distant stations are left out while all of them together cannot move a gust by more, in m/s.
_NEGLIGIBLE = 1e-4


def _step(smoothness: float) -> float:
    """Of a factor's lattice, in ranges. A rougher one needs a finer lattice."""
    if smoothness >= 1:
        return 2.0**-7
    return 2.0**-8 if smoothness >= 0.5 else 2.0**-9


class Kriging:
    """Whether it takes the fast route depends on the posterior alone, never on the places."""

    def __init__(self, posterior: Posterior) -> None:
        self.posterior = posterior
        drawn = posterior.variance * np.square(posterior.whitener).sum()
        size = math.sqrt(posterior.weights @ posterior.weights + drawn)
        self.is_tabulated = 0 < size < _SINGLE_PRECISION_WEIGHTS

    def add(self, weights: Floats, positions: Floats, result: Floats) -> None:
        """Add weights[realisation, station] times correlations to result[realisation, place]."""
        posterior = self.posterior
        if not self.is_tabulated:
            for start in range(0, len(positions), posterior.block_size):
                part = slice(start, start + posterior.block_size)
                result[:, part] += (
                    weights @ posterior.kernel.between(positions[part], posterior.positions).T
                )
        elif len(positions) and len(felt := self._within_reach(weights, positions)):
            tabulated = _Tabulated(posterior.kernel, posterior.positions[felt])
            tabulated.add(weights[:, felt], positions, result)

    def _within_reach(self, weights: Floats, positions: Floats) -> Integers:
        """No correlation with a place is above that with the nearest point of the places' box."""
        stations = self.posterior.positions
        axes = np.ascontiguousarray(positions.T)
        gaps = stations - np.clip(stations, axes.min(axis=1), axes.max(axis=1))
        highest = self.posterior.kernel.between(np.zeros((1, 3)), gaps)[0]
        effects = highest * np.abs(weights).max(axis=0)
        order = np.argsort(effects, kind="stable")
        return np.sort(order[np.cumsum(effects[order]) > _NEGLIGIBLE])


class _Tabulated:
    """The fast route, for some of the stations."""

    def __init__(self, kernel: Kernel, stations: Floats) -> None:
        self._tables = kernel.tables
        self._steps = [_step(smoothness) for smoothness in kernel.smoothness]
        self._axes = np.ascontiguousarray(stations.T)
        self._order = np.argsort(self._axes[:2], axis=1)
        self._sorted = np.take_along_axis(self._axes[:2], self._order, axis=1)

    def add(self, weights: Floats, positions: Floats, result: Floats) -> None:
        stations = weights.shape[1]
        single = np.ascontiguousarray(weights, dtype=np.float32)
        chunk = min(max(4_000_000 // stations, 256), 8192)
        cross = np.empty((min(max(200_000 // stations, 128), chunk), stations), dtype=np.float32)
        for start in range(0, len(positions), chunk):
            some = np.ascontiguousarray(positions[start : start + chunk])
            factors, rows, fractions = zip(
                *(self._factor(some[:, a], a) for a in range(3)), strict=True
            )
            at = np.column_stack(rows)
            between = np.column_stack(fractions)
            near = self._near(some)
            for first in range(0, len(some), len(cross)):
                part = slice(first, first + len(cross))
                block = cross[: len(some[part])]
                _interpolate(factors, at[part], between[part], block)
                _correct(self._tables, some[part], self._axes, self._order, near[part], block)
                result[:, start + first : start + first + len(block)] += single @ block.T

    def _factor(self, along: Floats, axis: int) -> tuple[Floats, Integers, Floats]:
        """One factor at the nodes around these positions, and each one's row and fraction."""
        in_steps = along / self._steps[axis]
        lower = np.floor(in_steps)
        distinct = np.unique(lower)
        nodes = np.union1d(distinct, distinct + 1)
        table = _tabulate(self._tables[axis], nodes * self._steps[axis], self._axes[axis])
        return table, np.searchsorted(nodes, lower), (in_steps - lower).astype(np.float32)

    def _near(self, positions: Floats) -> Integers:
        """For each place and spatial axis, the range of sorted stations that lie close."""
        return np.column_stack(
            [
                np.searchsorted(
                    self._sorted[axis], positions[:, axis] + side * _NEAR * self._steps[axis]
                )
                for axis in range(2)
                for side in (-1, 1)
            ]
        )


@compiled
def _tabulate(curve: Floats, nodes: Floats, stations: Floats) -> Floats:
    table = np.empty((len(nodes), len(stations)), dtype=np.float32)
    for row in range(len(nodes)):
        for column in range(len(stations)):
            value = value_at(curve, abs(nodes[row] - stations[column]))
            # Products of tiny values would be subnormal, which is very slow.
            table[row, column] = value if value > 1e-9 else 0.0
    return table


@compiled
def _interpolate(
    factors: tuple[Floats, ...], rows: Integers, fractions: Floats, cross: Floats
) -> None:
    first, second, third = factors
    for place in range(len(cross)):
        along = first[rows[place, 0]]
        along_next = first[rows[place, 0] + 1]
        part_1 = fractions[place, 0]
        across = second[rows[place, 1]]
        across_next = second[rows[place, 1] + 1]
        part_2 = fractions[place, 1]
        gust = third[rows[place, 2]]
        gust_next = third[rows[place, 2] + 1]
        part_3 = fractions[place, 2]
        row = cross[place]
        for station in range(len(row)):
            row[station] = (
                (along[station] + part_1 * (along_next[station] - along[station]))
                * (across[station] + part_2 * (across_next[station] - across[station]))
                * (gust[station] + part_3 * (gust_next[station] - gust[station]))
            )


@compiled
def _correct(
    curves: Tables,
    positions: Floats,
    stations: Floats,
    order: Integers,
    near: Integers,
    cross: Floats,
) -> None:
    first, second, third = curves
    for place in range(len(cross)):
        for axis in range(2):
            for rank in range(near[place, 2 * axis], near[place, 2 * axis + 1]):
                station = order[axis, rank]
                value = (
                    value_at(first, abs(positions[place, 0] - stations[0, station]))
                    * value_at(second, abs(positions[place, 1] - stations[1, station]))
                    * value_at(third, abs(positions[place, 2] - stations[2, station]))
                )
                cross[place, station] = value if value > 1e-20 else 0.0
