"""How much stronger than its parent a storm can be, learned from the record at each place.

The rate of gusts above x is taken to fall as x ** (-1 / index), where `index` is the extreme value
index. Hill's (1975) estimator of it is the mean of log(gust / threshold) over the strongest storms.
With an inverse gamma prior, the posterior mean is

    index = (prior storms * prior index + sum of the log excesses) / (prior storms + storms)

A new storm's strength is lognormal, and its deviation is a fixed part of that index. Only damaging
gusts near a place take part, so harmless storms and distant ones change nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from catfp.generator.lattice import smoothed
from catfp.hazard.damage_index import DAMAGING_GUST
from catfp.support.arrays import Floats

# Annual peak gusts in Europe have a Gumbel scale of about a tenth of their level.
PRIOR_INDEX = 0.09
# The prior counts for so many storms, which makes it uncertain by a half.
PRIOR_STORMS = 5.0
# More storms than these would reach down to those that a shorter record lacks.
_STRONGEST = 5
# The sums are pooled over about the width of a storm's swath.
_POOLING_KM = 150.0
# The deviation of the strength, over the index. It sets how far the tail reaches beyond the record.
BANDWIDTH = 1.0


@dataclass(frozen=True)
class Tail:
    """The `deviation` of the logarithm of the strength, and the `storms` that it was learned from.

    Both are means over the ground, weighted by damage.
    """

    deviation: float
    storms: float

    def deviation_factors(self, probabilities: Floats) -> Floats:
        """Quantiles of the deviation's inverse gamma posterior, over its mean."""
        evidence = PRIOR_STORMS + self.storms
        return np.asarray(evidence / gammaincinv(evidence + 1, 1 - probabilities))


def log_excesses(gusts: Floats, rates: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """At each node, the number of storms in Hill's estimator, and their mean log excess.

    `gusts` is indexed [storm, row, column]. A storm counts as `counts` of them, which is less than
    1 for an ensemble's member. The threshold is the weakest of the strongest damaging gusts.
    """
    known = np.nan_to_num(gusts)
    order = np.argsort(-known, axis=0, kind="stable")
    ranked = np.take_along_axis(known, order, axis=0)
    ranked_counts = counts.astype(np.float32)[order]
    # One more storm sets the threshold. The rest allows for the rounding of members' shares.
    is_strong = ranked_counts.cumsum(axis=0) <= _STRONGEST + 1.001
    is_strong &= ranked > DAMAGING_GUST
    threshold = np.where(is_strong, ranked, np.inf).min(axis=0)
    is_above = is_strong & (ranked > threshold)
    excess = np.log(np.maximum(ranked / threshold, 1))
    weights = rates[order] * is_above
    total_weight = np.maximum(weights.sum(axis=0), np.finfo(float).tiny)
    return (ranked_counts * is_above).sum(axis=0), (weights * excess).sum(axis=0) / total_weight


def local_deviation(
    gusts: Floats, rates: Floats, counts: Floats, step_km: float
) -> tuple[Floats, Floats]:
    """Maps of the strength's deviation, and of the number of storms behind it."""
    storms, mean_excess = log_excesses(gusts, rates, counts)
    storms = np.where(np.isfinite(gusts).any(axis=0), storms, np.nan)
    nodes = _POOLING_KM / step_km
    pooled_storms = smoothed(storms, nodes)
    pooled_excess = smoothed(storms * mean_excess, nodes)
    index = (PRIOR_STORMS * PRIOR_INDEX + pooled_excess) / (PRIOR_STORMS + pooled_storms)
    return BANDWIDTH * index, pooled_storms
