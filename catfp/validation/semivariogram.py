"""Binned semivariograms of the residuals, against those of data simulated from the model."""

import numpy as np
import pandas as pd

from catfp.model.posterior import Posterior
from catfp.numerics import lapack, streams
from catfp.numerics.compiled import compiled
from catfp.support.arrays import Floats, Integers, Keys

DIRECTIONS = {"direction 1": "degrees", "direction 2": "degrees", "intensity": "m/s"}
_BINS = 8
# A bin with fewer pairs of stations is left out.
_FEWEST_PAIRS = 8
# With the data they make 400, so that p-values are multiples of 0.0025.
_SIMULATIONS = 399
# The pairs grow with the square of the stations.
_MOST_STATIONS = 500


def _residuals(posterior: Posterior, matrix: Floats, keys: Keys, chosen: Integers) -> Floats:
    """Columns of residuals from the trend, in deviations: the data's, then simulated ones.

    The simulations go through the same estimation of trend and variance as the data.
    """
    prior = posterior.observations.trend.prior
    design = posterior.design[chosen]
    whole = matrix + design @ prior.covariance @ design.T
    root = lapack.factorise(whole)
    whitener = lapack.inverse_of_factor(root)
    data = posterior.observations.measured[chosen] - design @ prior.mean
    # Simulated data are the root times these scores, so the scores are their whitened values.
    white = np.vstack([whitener @ data, streams.normals(keys, "semivariogram", len(matrix))])
    return np.asarray(matrix @ whitener.T @ white.T / np.sqrt(np.square(white).mean(axis=1)))


def check_semivariograms(
    posterior: Posterior, key: np.uint64, has_footprint: bool = True
) -> tuple[pd.DataFrame, dict[str, tuple[float, float]]]:
    """The bins with pointwise 95% bounds, and each direction's statistic and p-value."""
    theta = posterior.kernel.theta
    count = len(posterior.observations)
    chosen = np.linspace(0, count - 1, min(count, _MOST_STATIONS)).astype(int)
    positions = posterior.positions[chosen]
    matrix = posterior.kernel.between(positions, positions) + np.diag(posterior.noise[chosen])
    residuals = _residuals(
        posterior, matrix, streams.numbered_keys(key, np.arange(_SIMULATIONS)), chosen
    )

    first, second = np.triu_indices(len(chosen), 1)
    apart = np.abs(positions[first] - positions[second])
    spatial = np.hypot(apart[:, 0], apart[:, 1])
    # Each direction takes the pairs that lie along it, and intensity those close together.
    pairs = (
        apart[:, 0] >= apart[:, 1],
        apart[:, 0] < apart[:, 1],
        spatial <= np.quantile(spatial, 0.25),
    )
    ranges = theta.range_1, theta.range_2, theta.intensity_range
    rows = []
    checks = {}
    for axis, direction in enumerate(DIRECTIONS):
        if direction == "intensity" and not has_footprint:  # All its lags are zero.
            continue
        members = np.flatnonzero(pairs[axis])
        members = members[np.argsort(apart[members, axis], kind="stable")]
        # Short lags say most about a kernel, so their bins are narrower.
        ends = np.unique((np.linspace(0, 1, _BINS + 1) ** 2 * len(members)).astype(int))
        groups = [group for group in np.split(members, ends[1:-1]) if len(group) >= _FEWEST_PAIRS]
        if len(groups) < 2:
            continue
        curves = np.column_stack([_semivariance(residuals, first[g], second[g]) for g in groups])
        logarithms = np.log(np.maximum(curves, np.finfo(float).tiny))
        scores = (logarithms - logarithms[1:].mean(axis=0)) / logarithms[1:].std(axis=0)
        misfit = (scores**2).mean(axis=1)
        checks[f"semivariogram, {direction}"] = (
            float(misfit[0]),
            float(np.mean(misfit >= misfit[0])),
        )
        curves *= posterior.variance
        low, high = np.quantile(curves[1:], [0.025, 0.975], axis=0)
        for number, group in enumerate(groups):
            lag = apart[group, axis].mean() * ranges[axis]
            values = curves[0, number], curves[1:, number].mean(), low[number], high[number]
            rows.append((direction, lag, len(group), *values))
    return pd.DataFrame(
        rows, columns=["direction", "lag", "pairs", "empirical", "model", "low", "high"]
    ), checks


@compiled
def _add_squares(values: Floats, first: Integers, second: Integers, sums: Floats) -> None:
    for pair in range(len(first)):
        one = values[first[pair]]
        other = values[second[pair]]
        for column in range(len(sums)):
            difference = one[column] - other[column]
            sums[column] += difference * difference


def _semivariance(values: Floats, first: Integers, second: Integers) -> Floats:
    """Half the mean square difference within these pairs, for each column of values[station]."""
    sums = np.zeros(values.shape[1])
    _add_squares(values, first, second, sums)
    return sums / (2 * len(first))
