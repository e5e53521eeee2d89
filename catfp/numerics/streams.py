"""Random numbers as a function of keys, so that no draw depends on what was drawn before.

Nothing here comes from NumPy's generators, whose streams may change between its versions.
"""

import hashlib
import json
from functools import cache, lru_cache

import numpy as np
from scipy.special import ndtri

from catfp.numerics.compiled import compiled, inlined
from catfp.numerics.lookup import tabulate, value_at
from catfp.support.arrays import Floats, Integers, Keys

# 2**64 over the golden ratio: SplitMix64's step between keys.
GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@lru_cache(maxsize=1024, typed=True)
def named_key(*names: str | int) -> np.uint64:
    """A key for a stream, from the words and numbers that name it."""
    digest = hashlib.sha256(json.dumps(names).encode()).digest()
    return np.uint64(int.from_bytes(digest[:8], "little"))


@inlined
def scramble(key: np.uint64) -> np.uint64:
    """The SplitMix64 output function: every input bit flips half of the output bits."""
    key = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return key ^ (key >> np.uint64(31))


@compiled
def _numbered_keys(key: np.uint64, numbers: Keys) -> Keys:
    keys = np.empty_like(numbers)
    for index in range(len(numbers)):
        keys[index] = scramble(key + scramble(numbers[index] * GOLDEN))
    return keys


def numbered_keys(key: np.uint64, numbers: Integers) -> Keys:
    """One key for each number within a stream."""
    return _numbered_keys(key, numbers.astype(np.uint64).ravel()).reshape(numbers.shape)


@cache
def normal_table() -> Floats:
    """The size of a standard normal variable, by the probability of exceeding it."""
    return tabulate(lambda chance: -ndtri(np.minimum(chance, 1) / 2), at_zero=0.0)


@inlined
def normal(table: Floats, key: np.uint64) -> float:
    """The standard normal variable that belongs to a key."""
    bits = scramble(key)
    size = value_at(table, float((np.int64(bits >> np.uint64(21)) + 0.5) * 2.0**-43))
    return float(size * (np.int64(bits & np.uint64(1)) * 2 - 1))


@compiled
def add_normals(table: Floats, rows: Keys, columns: Keys, scales: Floats, result: Floats) -> None:
    """Add an independent normal variable for each pair of a row key and a column key.

    `scales` are the columns' deviations.
    """
    for row in range(len(rows)):
        for column in range(len(columns)):
            result[row, column] += scales[column] * normal(table, rows[row] ^ columns[column])


def normals(rows: Keys, stream: str, count: int) -> Floats:
    """`count` standard normal variables of a named stream for each row key."""
    result = np.zeros((len(rows), count))
    columns = numbered_keys(named_key(stream), np.arange(count))
    add_normals(normal_table(), rows, columns, np.ones(count), result)
    return result
