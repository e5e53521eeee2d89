"""Design the filters that refine a one-dimensional process to ever finer lattices.

The coarsest lattice is so wide that its nodes are independent. Each level halves the step: a
midpoint is its kriging estimate from the nearest coarser nodes, plus a moving average of fresh
noise with the covariance of the kriging error. Both filters are as short as the tolerance allows.
On the last few levels, where that is accurate enough, a midpoint is just the mean of its two
neighbours plus the noise that restores its variance.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from catfp.model.correlation import correlation
from catfp.support.arrays import Floats

_HALF_WIDTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24)
_LAGS = 64
# Kriged levels stop at 2**-13 ranges: below that, each target would cost dozens of table rows.
_DEEPEST_KRIGED = -13
# The levels that only average go on to this power of 2.
_DEEPEST = -20
# The slopes of all three axes act on every pair of places, and their errors add up.
_SLOPE_FACTOR = 2.0


@dataclass(frozen=True, eq=False)
class Level:
    """Symmetric weights on the coarser nodes around a midpoint, and on the noise around it."""

    neighbours: Floats
    noise: Floats


@dataclass(frozen=True, eq=False)
class Refinement:
    """The levels from coarse to fine, and the last one's step in ranges.

    `error` estimates the worst error that they cause in a posterior correlation.
    """

    levels: tuple[Level, ...]
    step: float
    error: float


@lru_cache(maxsize=64)
def design(smoothness: float, variance: float, tolerance: float) -> Refinement:
    """The cheapest levels whose `error` is within the tolerance, or else the deepest.

    `variance` is the least posterior variance that matters, relative to the prior's.
    """
    first = 0
    while correlation(np.array(2.0**first), smoothness) > 1e-9:
        first += 1

    # Two places less than a step apart feel the cusp; any others feel the slope.
    lags = np.linspace(0, 3, 61)
    between = np.linspace(0, 1, 17)
    for kriged in range(-2, _DEEPEST_KRIGED - 1, -1):
        drops = correlation(lags, smoothness) - correlation(lags + 2.0**kriged, smoothness)
        shift = max(drops[0] / variance, _SLOPE_FACTOR * drops.max() / np.sqrt(variance))
        # Below the last kriged level, the correlation is a straight line between its lags.
        curve = correlation(2.0**kriged * between, smoothness)
        bend = np.abs(1 - between * drops[0] - curve).max() / variance
        if bend <= tolerance * (0.6 if smoothness < 0.5 else 0.1):
            break
    last = kriged
    while shift * 2.0 ** (last - kriged) > max(tolerance - bend, bend / 2) and last > _DEEPEST:
        last -= 1

    levels = [
        _level(smoothness, 2.0**octave, 4e-4 * variance)
        for octave in range(first - 1, kriged - 1, -1)
    ]
    levels += [
        Level(np.array([0.5, 0.5]), np.sqrt([drops[0] * 2.0 ** (octave - kriged)]))
        for octave in range(kriged - 1, last - 1, -1)
    ]
    return Refinement(tuple(levels), 2.0**last, float(bend + shift * 2.0 ** (last - kriged)))


def _level(smoothness: float, step: float, tolerance: float) -> Level:
    by_lag = correlation(step * np.arange(4 * _LAGS + 8 * _HALF_WIDTHS[-1]), smoothness)
    coarse = np.arange(1, 2 * _LAGS, 2)
    for half_width in _HALF_WIDTHS:
        nodes = np.arange(1 - 2 * half_width, 2 * half_width, 2)
        among = by_lag[np.abs(nodes[:, None] - nodes)] + 1e-11 * np.eye(len(nodes))
        weights = np.linalg.solve(among, by_lag[np.abs(nodes)])
        weights = (weights + weights[::-1]) / 2
        # A true kriging error is uncorrelated with every coarser node, not just the nearest.
        leak = by_lag[coarse] - by_lag[np.abs(coarse[:, None] - nodes)] @ weights
        if np.abs(leak).max() <= tolerance:
            break
    taps = np.append(nodes, 0)
    signs = np.append(-weights, 1)
    lags = 2 * np.arange(_LAGS)[:, None, None] + taps[:, None] - taps
    return Level(weights, _moving_average(by_lag[np.abs(lags)] @ signs @ signs, tolerance))


def _moving_average(covariance: Floats, tolerance: float) -> Floats:
    """Short symmetric weights that give white noise this covariance by lag."""
    if covariance[0] <= tolerance / 100:
        return np.zeros(0)
    root = np.fft.irfft(np.sqrt(np.maximum(np.fft.hfft(covariance)[:_LAGS], 0)))
    for half_width in (0, *_HALF_WIDTHS):
        weights = root[np.abs(np.arange(-half_width, half_width + 1))]
        weights *= np.sqrt(covariance[0] / (weights @ weights))
        achieved = np.correlate(np.pad(weights, (0, _LAGS - 1)), weights, "valid")
        if np.abs(achieved - covariance).sum() <= tolerance:
            break
    return np.asarray(weights)
