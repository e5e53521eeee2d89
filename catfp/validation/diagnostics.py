"""Checks on withheld stations: standardised, pivoted Cholesky and Mahalanobis errors."""

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpstrf
from scipy.special import fdtr, fdtrc, kolmogorov, stdtr

from catfp.model.cross_validator import Prediction
from catfp.support.arrays import Floats


def _ratio_p_value(ratio: float, first: float, second: float) -> float:
    return float(2 * min(fdtr(first, second, ratio), fdtrc(first, second, ratio)))


def _distribution_p_value(errors: Floats, freedom: float) -> float:
    """Kolmogorov and Smirnov's test of the errors' sizes, which is sharper about their spread."""
    levels = np.sort(2 * stdtr(freedom, np.abs(errors)) - 1)
    count = len(errors)
    distance = np.abs(levels - (np.arange(count) + 0.5) / count).max() + 0.5 / count
    # The factor on the distance fits the limiting distribution to a small sample.
    return float(kolmogorov((count**0.5 + 0.12 + 0.11 / count**0.5) * distance))


def check_withheld(
    measured: Floats, predicted: Prediction
) -> tuple[pd.DataFrame, dict[str, tuple[float, float]]]:
    """The errors of each station, and each check's statistic and p-value."""
    errors = measured - predicted.location
    freedom = predicted.degrees_of_freedom
    count = len(errors)
    standardised = errors / np.sqrt(np.diag(predicted.scale_matrix))
    # Pivoting puts the least certain station first, and those that their neighbours explain last.
    factor, pivots, _, _ = dpstrf(predicted.scale_matrix, lower=1, tol=0)
    order = pivots - 1
    pivoted = solve_triangular(np.tril(factor), errors[order], lower=True)
    table = pd.DataFrame({"standardised": standardised, "degrees_of_freedom": freedom})
    table.loc[order, "pivot"] = np.arange(1, count + 1)
    table.loc[order, "pivoted"] = pivoted

    largest = float(np.abs(standardised).max())
    distance = float(np.mean(pivoted**2))
    early, late = np.array_split(pivoted**2, 2)
    drift = float(late.mean() / early.mean())
    checks = {
        "standardised errors": (largest, min(2 * count * float(stdtr(freedom, -largest)), 1.0)),
        "pivoted Cholesky quantiles": (
            float(pivoted.std()),
            _distribution_p_value(pivoted, freedom),
        ),
        "pivoted Cholesky by index": (drift, _ratio_p_value(drift, len(late), len(early))),
        "Mahalanobis": (distance, _ratio_p_value(distance, count, freedom)),
    }
    return table.astype({"pivot": int}), checks
