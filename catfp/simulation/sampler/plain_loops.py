"""`vector_loops` as ordinary loops, for a Numba with which `lanes` does not work.

They are slower, and give the same field to within rounding.
"""

import numpy as np

from catfp.numerics.compiled import compiled
from catfp.numerics.streams import GOLDEN, scramble
from catfp.simulation.sampler.lattice import COPIES, GROUPS, Recipe
from catfp.support.arrays import Floats, Integers, Keys


@compiled
def _fill(recipe: Recipe, key: np.uint64, table: Floats) -> None:
    """Draw one group of copies."""
    parent_starts, parents, parent_weights, noise_starts, noise_keys, noise_weights = recipe
    value = np.empty(COPIES, dtype=np.float32)
    for row in range(len(table)):
        value[:] = 0
        for entry in range(noise_starts[row], noise_starts[row + 1]):
            bits = scramble(key ^ noise_keys[entry])
            weight = noise_weights[entry]
            for copy in range(COPIES):
                value[copy] += weight if (bits >> np.uint64(copy)) & np.uint64(1) else -weight
        for entry in range(parent_starts[row], parent_starts[row + 1]):
            parent = parents[entry]
            weight = parent_weights[entry]
            for copy in range(COPIES):
                value[copy] += weight * table[parent, copy]
        for copy in range(COPIES):
            table[row, copy] = value[copy]


@compiled
def sum_products(
    recipes: tuple[Recipe, ...],
    tables: tuple[Floats, ...],
    rows: Integers,
    keys: Keys,
    result: Floats,
) -> None:
    """Add the field to `result`, indexed [key, target]. `rows` are each target's in the tables."""
    first, second, third = tables
    scale = np.float32((GROUPS * COPIES) ** -0.5)
    for draw in range(len(keys)):
        for group in range(GROUPS):
            for axis in range(3):
                key = scramble(keys[draw] + np.uint64(group) * GOLDEN)
                _fill(recipes[axis], key, tables[axis])
            for target in range(len(rows)):
                along, across, gust = rows[target, 0], rows[target, 1], rows[target, 2]
                total = np.float32(0)
                for copy in range(COPIES):
                    total += first[along, copy] * second[across, copy] * third[gust, copy]
                result[draw, target] += scale * total
