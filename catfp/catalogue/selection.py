"""Stand a few weighted realisations in for many."""

import numpy as np

from catfp.support.arrays import Floats, Integers

_MOST_CUTS = 1000


def _best_cuts(ranked: Floats, count: int) -> Integers:
    """Cut sorted values into groups with the least squared spread, by dynamic programming."""
    places = (
        np.linspace(0, len(ranked), min(len(ranked), max(_MOST_CUTS, count)) + 1)
        .round()
        .astype(np.int64)
    )
    sums = np.append(0, np.cumsum(ranked - ranked.mean()))[places]
    sizes = places - places[:, None]
    # Least spread within the groups is most spread between them.
    gain = np.where(sizes > 0, (sums - sums[:, None]) ** 2 / np.maximum(sizes, 1), -np.inf)
    best, steps = gain[0], []
    for _ in range(count - 1):
        totals = best[:, None] + gain
        steps.append(totals.argmax(axis=0))
        best = totals.max(axis=0)
    chosen = [len(places) - 1]
    for step in reversed(steps):
        chosen.append(step[chosen[-1]])
    return np.asarray(places[[0, *chosen[::-1]]])


def select(values: Floats, count: int) -> tuple[Integers, Floats]:
    """Up to `count` positions in `values`, ascending, with weights that keep their distribution.

    The values are cut into the tightest groups, which gives a long tail groups of its own. Each
    group is represented by its member nearest its mean, weighted by its size.
    """
    order = np.argsort(values, kind="stable")
    ranked = values[order].astype(float)
    cuts = _best_cuts(ranked, min(count, len(values)))
    means = np.add.reduceat(ranked, cuts[:-1]) / np.diff(cuts)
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
