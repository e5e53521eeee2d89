"""Unconditional draws of the discrepancy, as a sum of products of one-dimensional processes."""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from catfp.simulation.sampler import lattice, plain_loops, refinement
from catfp.support import notices
from catfp.support.arrays import Floats, Integers, Keys

# The error in posterior correlations that each of the three lattices may add.
_TOLERANCE = 0.018
# Table rows, of 256 bytes each, that one thread holds at once.
_MOST_ROWS = 300_000


@cache
def _working_loops() -> tuple[Callable[..., None], str | None]:
    """The vector loops; or the plain ones, and the kind of error that ruled the others out."""
    try:
        from catfp.simulation.sampler.vector_loops import sum_products

        # No keys, but the types of a real call, so that this compiles what `draw` will use.
        index = np.zeros(0, np.uint32)
        weights = np.zeros(0, np.float32)
        keys = np.zeros(0, np.uint64)
        recipe = lattice.Recipe(index, index, weights, index, keys, weights)
        table = lattice.empty_table(1)
        sum_products((recipe,) * 3, (table,) * 3, np.zeros((0, 3), np.uint32), keys, table)
    except Exception as error:  # A change in Numba's internals can raise anything.
        return plain_loops.sum_products, type(error).__name__
    return sum_products, None


class PriorField:
    """A field of variance 1 with a product kernel: a function of position and realisation key.

    `least_variance` is the smallest posterior variance that the draws must resolve.
    """

    def __init__(self, smoothness: tuple[float, float, float], least_variance: float) -> None:
        # Rounded down, so that similar events share their filters.
        variance = 2.0 ** (math.floor(4 * math.log2(least_variance)) / 4)
        self.refinements = [refinement.design(value, variance, _TOLERANCE) for value in smoothness]
        self.correlation_error = max(levels.error for levels in self.refinements)
        # Chosen here, since `draw` runs on other threads, whose notices are not collected.
        self._sum_products, fault = _working_loops()
        if fault:
            notices.note(
                "The sampler's fastest loops do not work with this version of Numba ({fault}). "
                "Slower ones are used, which give the same gusts to within rounding.",
                code="slow_sampler",
                fault=fault,
            )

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
        self._sum_products(tuple(recipe for recipe, _ in plans), tables, rows, keys, result)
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
        half = len(members) // 2
        sample = members[:: len(members) // 1000 + 1]
        order = np.argpartition(axes[np.argmax(np.ptp(axes[:, sample], axis=1))][members], half)
        waiting += [members[order[half:]], members[order[:half]]]


def strip_order(nodes: Integers) -> Integers:
    """Narrow strips, walked from end to end, keep the table rows in use in the fastest cache."""
    along, across = (nodes[:, :2] - nodes[:, :2].min(axis=0)).T
    return np.argsort((along >> 4) * (across.max() + 1) + across, kind="stable")
