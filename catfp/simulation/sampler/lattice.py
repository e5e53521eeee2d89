"""Plan many copies of a one-dimensional process at just the lattice nodes that are needed.

The noise at a node is a function of the node's key, so any two sets of targets agree wherever
they meet. The noise is plus or minus one: the sum over copies is what makes the field Gaussian,
and it gets there sooner from lighter tails.
"""

from typing import NamedTuple

import numpy as np

from catfp.numerics.streams import named_key, numbered_keys
from catfp.simulation.sampler.refinement import Refinement
from catfp.support.arrays import Floats, Integers, Keys

# The copies in a group: one for each bit of a key.
COPIES = 64
# A sum of 4 x 64 triple products has an excess kurtosis of at most 24 / 256.
GROUPS = 4
# This odd offset keeps round numbers off the borders between nodes.
_OFFSET = 0.381966


class Recipe(NamedTuple):
    """How to make each row of a table from earlier rows and from noise, as two sparse matrices."""

    parent_starts: Integers
    parents: Integers
    parent_weights: Floats
    noise_starts: Integers
    noise_keys: Keys
    noise_weights: Floats

    @property
    def rows(self) -> int:
        """The number of rows that it makes."""
        return len(self.parent_starts) - 1


def nodes_of(positions: Floats, step: float) -> Integers:
    """The lattice node of each position."""
    return np.floor(positions / step + _OFFSET).astype(np.int64)


def _around(count: int) -> Integers:
    """Offsets, on the coarser lattice, of a filter's taps from the node left of a midpoint."""
    return np.arange(count) - (count - 1) // 2


def _distinct(nodes: Integers) -> Integers:
    """Like `np.unique`, which hashes whole numbers and takes several times as long."""
    nodes = np.sort(nodes)
    is_first = np.ones(len(nodes), dtype=bool)
    is_first[1:] = nodes[1:] != nodes[:-1]
    return nodes[is_first]


def plan(refinement: Refinement, nodes: Integers, axis: int) -> tuple[Recipe, Integers]:
    """The recipe for these nodes and their ancestors, and the row that will hold each node."""
    finest, which = np.unique(nodes, return_inverse=True)
    needed = [finest]
    for level in reversed(refinement.levels):
        fine = needed[-1]
        neighbours = (fine[fine & 1 == 1] >> 1)[:, None] + _around(len(level.neighbours))
        needed.append(_distinct(np.concatenate([fine >> 1, neighbours.ravel()])))

    coarse = needed.pop()
    rows = np.arange(len(coarse))
    row_count = len(rows)
    parents = [np.zeros((row_count, 0), dtype=np.int64)]
    parent_weights = [np.zeros(0)]
    noise_keys = [numbered_keys(named_key("lattice", axis, 0), coarse[:, None])]
    noise_weights = [np.ones(row_count)]
    for depth, level in enumerate(refinement.levels, start=1):
        fine = needed.pop()
        is_new = fine & 1 == 1
        left = np.searchsorted(coarse, fine >> 1)
        count = int(is_new.sum())
        # Every neighbour is among the coarser nodes, so they lie side by side there.
        parents.append(rows[left[is_new, None] + _around(len(level.neighbours))])
        parent_weights.append(np.tile(level.neighbours, count))
        sources = (fine[is_new] >> 1)[:, None] + _around(len(level.noise))
        noise_keys.append(numbered_keys(named_key("lattice", axis, depth), sources))
        noise_weights.append(np.tile(level.noise, count))
        coarse = fine
        rows = rows[left]
        rows[is_new] = row_count + np.arange(count)
        row_count += count

    recipe = Recipe(
        _starts([block.shape for block in parents]),
        np.concatenate([block.ravel() for block in parents]).astype(np.uint32),
        np.concatenate(parent_weights).astype(np.float32),
        _starts([block.shape for block in noise_keys]),
        np.concatenate([block.ravel() for block in noise_keys]),
        np.concatenate(noise_weights).astype(np.float32),
    )
    return recipe, rows[which].astype(np.uint32)


def _starts(shapes: list[tuple[int, ...]]) -> Integers:
    counts, widths = np.transpose(shapes)
    return np.concatenate([[0], np.cumsum(np.repeat(widths, counts))]).astype(np.uint32)


def empty_table(rows: int) -> Floats:
    """Room for one group of copies, with rows that start on cache lines."""
    buffer = np.empty(rows * COPIES + 16, dtype=np.float32)
    skip = -buffer.ctypes.data % 64 // 4
    return buffer[skip : skip + rows * COPIES].reshape(rows, COPIES)
