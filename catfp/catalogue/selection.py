"""Stand a few weighted events in for many."""

from collections.abc import Sequence

import numpy as np

from catfp.data.record import ALMOST
from catfp.support.arrays import Floats, Integers

# The search is quadratic in the places where a cut may lie.
_MOST_CUTS = 1000


def _best_cuts(ranked: Floats, weights: Floats, count: int) -> Integers:
    """Optimal one-dimensional k-means on sorted values, by dynamic programming."""
    steps_between = min(len(ranked), max(_MOST_CUTS, count))
    places = np.linspace(0, len(ranked), steps_between + 1).round().astype(np.int64)
    deviations = ranked - np.average(ranked, weights=weights)
    sums = np.append(0, np.cumsum(weights * deviations))[places]
    reached = np.append(0, np.cumsum(weights))[places]
    sizes = reached - reached[:, None]
    # Least spread within the groups is most spread between them.
    gain = np.where(sizes > 0, (sums - sums[:, None]) ** 2 / np.where(sizes > 0, sizes, 1), -np.inf)
    best = gain[0]
    steps = []
    for _ in range(count - 1):
        totals = best[:, None] + gain
        steps.append(totals.argmax(axis=0))
        best = totals.max(axis=0)
    chosen = [len(places) - 1]
    for step in reversed(steps):
        chosen.append(step[chosen[-1]])
    return np.asarray(places[[0, *chosen[::-1]]])


def select(values: Floats, count: int, weights: Floats | None = None) -> tuple[Integers, Floats]:
    """Up to `count` positions in `values`, ascending, with weights that keep their distribution.

    The values are cut into the tightest groups, which gives a long tail groups of its own. Each
    group is represented by its member nearest its mean, and gets its members' `weights`.
    """
    order = np.argsort(values, kind="stable")
    ranked = values[order].astype(float)
    own = np.ones(len(values)) if weights is None else weights[order]
    cuts = _best_cuts(ranked, own, min(count, len(values)))
    sizes = np.add.reduceat(own, cuts[:-1])
    means = np.add.reduceat(own * ranked, cuts[:-1]) / sizes
    nearest = [
        start + int(np.argmin(np.abs(ranked[start:end] - mean)))
        for start, end, mean in zip(cuts, cuts[1:], means, strict=False)
    ]
    chosen = order[nearest]
    return np.sort(chosen), (sizes / own.sum())[np.argsort(chosen)]


def select_for_tail(values: Floats, rates: Floats, count: int) -> tuple[Integers, Floats]:
    """`count` positions in `values`, ascending, with the rates of the events that they stand for.

    Neighbours in value are grouped. A group takes an equal part of a measure that is the mean of
    three: the rate, the annual value, and the logarithm of the return period. So the frequent
    events are thinned most, and the rarest stay. Events of rate 0 are left out.
    """
    order = np.flatnonzero(rates > 0)
    order = order[np.argsort(-values[order], kind="stable")]
    ranked = values[order].astype(float)
    own = rates[order]
    parts = own, own * ranked, own / np.cumsum(own)
    measure = np.cumsum(sum(part / part.sum() for part in parts if part.sum() > 0))
    count = min(count, len(order))
    cuts = [0]
    for left in range(count, 1, -1):
        done = measure[cuts[-1] - 1] if cuts[-1] else 0.0
        end = int(np.searchsorted(measure, done + (measure[-1] - done) / left))
        cuts.append(min(max(end, cuts[-1] + 1), len(order) - left + 1))
    totals = np.add.reduceat(own, cuts)
    means = np.add.reduceat(own * ranked, cuts) / totals
    groups = zip(cuts, [*cuts[1:], len(order)], means, strict=True)
    nearest = [
        start + int(np.abs(ranked[start:end] - mean).argmin()) for start, end, mean in groups
    ]
    chosen = order[nearest]
    return np.sort(chosen), totals[np.argsort(chosen)]


def exceeded_at(values: Floats, rates: Floats, periods: Sequence[float]) -> Floats:
    """The highest value reached at a rate of at least 1 / period, for each period.

    Events run along the last axis of `values`, and periods along the first of the result. NaN
    exceeds nothing, and the result is NaN where the events are too rare to reach the rate.
    """
    order = np.argsort(-values, axis=-1)
    reached = np.cumsum(rates[order], axis=-1)
    result = []
    for period in periods:
        rank = (reached < ALMOST / period).sum(axis=-1, keepdims=True)
        event = np.take_along_axis(order, np.minimum(rank, len(rates) - 1), axis=-1)
        result.append(
            np.where(rank < len(rates), np.take_along_axis(values, event, axis=-1), np.nan)
        )
    return np.array(result)[..., 0]


def selection_errors(
    values: Floats, chosen: Integers, weights: Floats, of_whole: Floats | None = None
) -> dict[str, float]:
    """How the selection differs from the whole, relative to the whole's mean and deviation.

    `weights` are those of the chosen values, and `of_whole` those of all.
    """
    from scipy.stats import wasserstein_distance  # It is slow to import, and seldom needed.

    kept = values[chosen]
    mean = float(np.average(values, weights=of_whole))
    spread = float(np.sqrt(np.average((values - mean) ** 2, weights=of_whole)))
    kept_mean = float(weights @ kept)
    kept_spread = float(np.sqrt(weights @ (kept - kept_mean) ** 2))
    distance = float(wasserstein_distance(kept, values, weights, of_whole))
    return {
        "mean": mean,
        "mean_error": (kept_mean - mean) / mean if mean else 0.0,
        "sd_error": (kept_spread - spread) / spread if spread else 0.0,
        "quantile_error": distance / mean if mean else 0.0,
    }
