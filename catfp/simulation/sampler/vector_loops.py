"""The prior field's inner loops, with a group of copies held in registers.

`plain_loops` does the same without `lanes`. Change the two together.
"""

import numpy as np

from catfp.numerics import lanes
from catfp.numerics.compiled import compiled
from catfp.numerics.streams import GOLDEN, scramble
from catfp.simulation.sampler.lattice import COPIES, GROUPS, Recipe
from catfp.support.arrays import Floats, Integers, Keys


@compiled
def _fill(recipe: Recipe, key: np.uint64, table: Floats) -> None:
    """Draw one group of copies."""
    parent_starts, parents, parent_weights, noise_starts, noise_keys, noise_weights = recipe
    for row in range(len(table)):
        value = lanes.spread(0)
        for entry in range(noise_starts[row], noise_starts[row + 1]):
            noise = lanes.signs(scramble(key ^ noise_keys[entry]))
            value = lanes.multiply_add(lanes.spread(noise_weights[entry]), noise, value)
        for entry in range(parent_starts[row], parent_starts[row + 1]):
            parent = lanes.load(table, parents[entry], 0)
            value = lanes.multiply_add(lanes.spread(parent_weights[entry]), parent, value)
        lanes.store(table, row, 0, value)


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
        # Group by group, so that the tables are small enough to stay in the cache.
        for group in range(GROUPS):
            for axis in range(3):
                key = scramble(keys[draw] + np.uint64(group) * GOLDEN)
                _fill(recipes[axis], key, tables[axis])
            for target in range(len(rows)):
                along = lanes.load(first, rows[target, 0], 0)
                across = lanes.load(second, rows[target, 1], 0)
                gust = lanes.load(third, rows[target, 2], 0)
                product = lanes.multiply(lanes.multiply(along, across), gust)
                result[draw, target] += scale * lanes.total(product)
