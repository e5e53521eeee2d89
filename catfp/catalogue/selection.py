"""Stand a few weighted realisations in for many."""

import numpy as np

from catfp.arrays import Floats, Integers


def select(values: Floats, count: int) -> tuple[Integers, Floats]:
    """Up to `count` positions in `values`, ascending, with weights that keep their distribution.

    The sorted values are cut into groups by Lloyd's algorithm, which gives a long tail groups of
    its own. Each group is represented by its member nearest its mean, weighted by its size.
    """
    order = np.argsort(values, kind="stable")
    ranked, count = values[order], min(count, len(values))
    sums = np.append(0, np.cumsum(ranked))
    cuts = np.linspace(0, len(values), count + 1).round().astype(np.int64)
    for _ in range(200):
        means = np.diff(sums[cuts]) / np.diff(cuts)
        moved = np.array([0, *np.searchsorted(ranked, (means[1:] + means[:-1]) / 2), len(values)])
        if (moved == cuts).all() or (np.diff(moved) <= 0).any():
            break
        cuts = moved
    means = np.diff(sums[cuts]) / np.diff(cuts)
    nearest = [
        start + int(np.argmin(np.abs(ranked[start:end] - mean)))
        for start, end, mean in zip(cuts, cuts[1:], means, strict=False)
    ]
    chosen = order[nearest]
    return np.sort(chosen), (np.diff(cuts) / len(values))[np.argsort(chosen)]


def selection_errors(values: Floats, chosen: Integers, weights: Floats) -> dict[str, float]:
    """How the selection differs from the whole, relative to the whole's mean and deviation."""
    kept, mean, spread = values[chosen], float(values.mean()), float(values.std())
    kept_mean = float(weights @ kept)
    kept_spread = float(np.sqrt(weights @ (kept - kept_mean) ** 2))
    repeated = np.sort(np.repeat(kept, np.rint(weights * len(values)).astype(np.int64)))
    return {
        "mean": mean,
        "mean_error": (kept_mean - mean) / mean if mean else 0.0,
        "sd_error": (kept_spread - spread) / spread if spread else 0.0,
        "quantile_error": float(np.abs(repeated - np.sort(values)).mean()) / mean if mean else 0.0,
    }
