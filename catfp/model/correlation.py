"""The Matern correlation of a distance measured in ranges."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import gammaln, kve

from catfp.numerics.lookup import tabulate
from catfp.support.arrays import Floats

# This smoothness stands for exp(-distance**2), the correlation in simulated gust.
SQUARED_EXPONENTIAL = math.inf


def correlation(distance: Floats, smoothness: float) -> Floats:
    """The correlation to full precision, with the Bessel function K and x = sqrt(2 nu) distance:

    2^(1 - nu) / Gamma(nu) x^nu K_nu(x), where nu is the smoothness.
    """
    if smoothness == SQUARED_EXPONENTIAL:
        return np.asarray(np.exp(-np.square(distance)))
    argument = math.sqrt(2 * smoothness) * np.abs(distance)
    with np.errstate(divide="ignore", invalid="ignore"):
        logarithm = (
            (1 - smoothness) * math.log(2)
            - gammaln(smoothness)
            + smoothness * np.log(argument)
            + np.log(kve(smoothness, argument))
            - argument
        )
    # The Bessel function overflows only where the correlation is 1, and fails where it is 0.
    return np.where(np.isfinite(logarithm), np.exp(np.minimum(logarithm, 0)), argument < 1)


@lru_cache(maxsize=16)
def correlation_table(smoothness: float) -> Floats:
    """The correlation as a table for `lookup.value_at`."""
    return tabulate(lambda distance: correlation(distance, smoothness), at_zero=1.0)


@lru_cache(maxsize=16)
def smoothness_slope_table(smoothness: float) -> Floats:
    """The derivative of the correlation by the logarithm of the smoothness, as a table."""
    step = 1e-5
    return (correlation_table(smoothness * math.exp(step)) - correlation_table(smoothness)) / step
