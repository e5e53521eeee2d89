"""Halton's even points. SciPy has them too, but importing those would slow every price."""

import itertools

import numpy as np

from catfp.support.arrays import Floats


def halton(count: int, dimensions: int) -> Floats:
    """The first points, from the origin on. Each axis has the radical inverses in a prime base."""
    primes = (base for base in itertools.count(2) if all(base % each for each in range(2, base)))
    points = np.zeros((count, dimensions))
    for axis, base in zip(range(dimensions), primes, strict=False):
        rest = np.arange(count)
        digit_value = 1 / base
        while rest.any():
            rest, digits = np.divmod(rest, base)
            points[:, axis] += digits * digit_value
            digit_value /= base
    return points
