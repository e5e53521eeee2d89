"""Unconditional draws of the discrepancy, as a sum of products of one-dimensional processes."""

import math
from collections.abc import Iterator

import numpy as np

from catfp.numerics import lanes
from catfp.numerics.compiled import compiled
from catfp.numerics.streams import GOLDEN, scramble
from catfp.simulation.sampler import lattice, refinement
from catfp.simulation.sampler.lattice import Recipe
from catfp.support.arrays import Floats, Integers, Keys

# A sum of 4 x 64 triple products has an excess kurtosis of at most 24 / 256.
_GROUPS = 4
# The error in posterior correlations that each of the three lattices may add.
_TOLERANCE = 0.018
# Table rows, of 256 bytes each, that one thread holds at once.
_MOST_ROWS = 300_000


class PriorField:
    """A field of variance 1 with a product kernel: a function of position and realisation key.

    `least_variance` is the smallest posterior variance that the draws must resolve.
    """

    def __init__(self, smoothness: tuple[float, float, float], least_variance: float) -> None:
        # Rounded down, so that similar events share their filters.
        variance = 2.0 ** (math.floor(4 * math.log2(least_variance)) / 4)
        self.refinements = [refinement.design(value, variance, _TOLERANCE) for value in smoothness]
        self.correlation_error = max(levels.error for levels in self.refinements)

    def nodes(self, positions: Floats) -> Integers:
        """The three lattice nodes of each scaled position."""
        return np.column_stack(
            [
                lattice.nodes_of(positions[:, axis], levels.step)
                for axis, levels in enumerate(self.refinements)
            ]
        )

    def draw(self, nodes: Integers, keys: Keys) -> Floats:
        """The field at these nodes: one row for each realisation key."""
        result = np.zeros((len(keys), len(nodes)), dtype=np.float32)
        if not len(nodes):
            return result
        plans = [
            lattice.plan(levels, nodes[:, axis], axis)
            for axis, levels in enumerate(self.refinements)
        ]
        if sum(recipe.rows for recipe, _ in plans) > _MOST_ROWS:
            del plans
            for part in tiles(nodes, (len(nodes) + 1) // 2):
                result[:, part] = self.draw(nodes[part], keys)
            return result
        tables = tuple(lattice.empty_table(recipe.rows) for recipe, _ in plans)
        rows = np.column_stack([rows for _, rows in plans])
        _sum_products(tuple(recipe for recipe, _ in plans), tables, rows, keys, result)
        return result


def tiles(nodes: Integers, size: int) -> Iterator[Integers]:
    """Split the targets into compact groups of at most `size`, which share table rows."""
    axes = np.ascontiguousarray(nodes[:, :2].T)
    waiting = [np.arange(len(nodes))] if len(nodes) else []
    while waiting:
        members = waiting.pop()
        if len(members) <= size:
            yield members
            continue
        half, sample = len(members) // 2, members[:: len(members) // 1000 + 1]
        order = np.argpartition(axes[np.argmax(np.ptp(axes[:, sample], axis=1))][members], half)
        waiting += [members[order[half:]], members[order[:half]]]


def strip_order(nodes: Integers) -> Integers:
    """Narrow strips, walked from end to end, keep the table rows in use in the fastest cache."""
    along, across = (nodes[:, :2] - nodes[:, :2].min(axis=0)).T
    return np.argsort((along >> 4) * (across.max() + 1) + across, kind="stable")


@compiled
def _sum_products(
    recipes: tuple[Recipe, ...],
    tables: tuple[Floats, ...],
    rows: Integers,
    keys: Keys,
    result: Floats,
) -> None:
    first, second, third = tables
    scale = np.float32((_GROUPS * lanes.WIDTH) ** -0.5)
    for draw in range(len(keys)):
        # Group by group, so that the tables are small enough to stay in the cache.
        for group in range(_GROUPS):
            for axis in range(3):
                key = scramble(keys[draw] + np.uint64(group) * GOLDEN)
                lattice.fill(recipes[axis], key, tables[axis])
            for target in range(len(rows)):
                along = lanes.load(first, rows[target, 0], 0)
                across = lanes.load(second, rows[target, 1], 0)
                gust = lanes.load(third, rows[target, 2], 0)
                product = lanes.multiply(lanes.multiply(along, across), gust)
                result[draw, target] += scale * lanes.total(product)
