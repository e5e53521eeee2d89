"""The site term, by which a site's gust differs from its region's. Its law is known.

So a mean over it is a sum over a few strata of that law, and needs no random numbers:

    mean damage = sum over the strata of share * damage(the stratum's gust)
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from catfp.data.transform import Transform
from catfp.numerics.compiled import compiled, inlined
from catfp.support.arrays import Floats, Integers

# The strata are equally wide in normal scores. They reach far up, where most of the damage is.
_BORDERS = np.concatenate([[0], ndtr(-1.8 + 0.55 * np.arange(11)), [1]])
SHARES = np.diff(_BORDERS)
_POINTS_IN_STRATUM = 200
# The chance of exceeding a score is tabulated so finely, and up to this size of the score.
STEPS_PER_SCORE = 128
_LARGEST_SCORE = 64
# The gusts of a zone's sites are sorted into so many bins, before they are cut into strata.
_BINS = 48
# A place's events are pooled into so many groups of similar gusts.
_POOLS = 8
# In m/s. The damage at such round gusts is only looked up.
_NODE_STEP = 1 / 32
# In m/s. The Box-Cox scale ends at zero.
_LEAST_MEDIAN = 0.5


@dataclass(frozen=True, eq=False)
class SiteLaw:
    """The law of the site term over its deviation. Nothing that uses it takes it to be normal.

    `scores` stand for the strata. `survival` is the chance of exceeding evenly spaced scores, of
    which the middle one is 0.
    """

    scores: Floats
    survival: Floats

    @classmethod
    def of(
        cls, quantile: Callable[[Floats], Floats], survival: Callable[[Floats], Floats]
    ) -> "SiteLaw":
        """From the two functions of a law with the mean 0 and the variance 1.

        A score is its stratum's mean. All are stretched, to make up for the variance within strata.
        """
        points, weights = np.polynomial.legendre.leggauss(_POINTS_IN_STRATUM)
        levels = _BORDERS[:-1, None] + SHARES[:, None] * (points + 1) / 2
        means = quantile(levels) @ weights / 2
        means -= SHARES @ means
        last = _LARGEST_SCORE * STEPS_PER_SCORE
        tabulated = survival(np.arange(-last, last + 1) / STEPS_PER_SCORE)
        return cls(means / math.sqrt(SHARES @ means**2), tabulated)


@cache
def normal_law() -> SiteLaw:
    """The law of a site term without a tail of its own."""
    return SiteLaw.of(ndtri, lambda score: ndtr(-score))


@dataclass(frozen=True, eq=False)
class SiteGusts:
    """The distribution of the gust at sites, given all but their site term.

    `median` is the gust without that term. `deviation` is the term's, in m/s at the median. Both
    are indexed [row, place]. No gust of a row is above its `highest`. On a Box-Cox scale, the gust
    at a score of the `law` is

        median * (1 + power * score * deviation / median) ^ (1 / power)
    """

    median: Floats
    deviation: Floats
    highest: Floats
    transform: Transform
    law: SiteLaw

    def of_rows(self, rows: Integers | slice) -> "SiteGusts":
        """Some of the rows."""
        return replace(
            self,
            median=self.median[rows],
            deviation=self.deviation[rows],
            highest=self.highest[rows],
        )

    def of_places(self, places: Integers) -> "SiteGusts":
        """Some of the places."""
        median = np.take(self.median, places, axis=1)
        return replace(self, median=median, deviation=np.take(self.deviation, places, axis=1))

    def times(self, factor: float) -> "SiteGusts":
        """With every gust multiplied by a factor."""
        return replace(
            self,
            median=self.median * factor,
            deviation=self.deviation * factor,
            highest=np.minimum(self.highest * factor, self.transform.cap),
        )

    def on_model_scale(self) -> tuple[Floats, Floats]:
        """The location and the scale of the law, where the site term is simply added."""
        median = self.median
        if self.transform.power != 1:
            median = np.maximum(median, np.float32(_LEAST_MEDIAN))
        return self.transform.forward(median), self.deviation * self.transform.slopes(median)

    def in_zones(self, starts: Integers, weights: Floats) -> Floats:
        """The strata of each zone's mixture over its sites, indexed [row, zone, stratum].

        A zone has the places from its entry in `starts` up to the next, and their `weights` sum to
        1. A zone without any is NaN. The strata keep the mixture's mean and variance.
        """
        strata = np.empty((len(self.median), len(starts) - 1, len(SHARES)), dtype=np.float32)
        scores = self.law.scores
        power = float(self.transform.power)
        _mix(self.median, self.deviation, self.highest, power, scores, starts, weights, strata)
        return strata

    def over_rows(self, weights: Floats) -> tuple[Floats, Floats]:
        """Gusts and their weights, indexed [place, node], for a weighted sum over the rows.

        A place's rows are pooled by their median. The variance of the medians within a pool is
        added to that of the site term, so every pool keeps its mean and variance. The rows are of
        one storm, and a place without a gust in it has no weights.
        """
        shape = _POOLS * len(SHARES), self.median.shape[1]
        gusts = np.zeros(shape, dtype=np.float32)
        node_weights = np.zeros(shape)
        highest = float(self.highest.max())
        power = float(self.transform.power)
        _pool(
            self.median,
            self.deviation,
            highest,
            power,
            self.law.scores,
            weights,
            gusts,
            node_weights,
        )
        return gusts.T, node_weights.T


def mean_and_deviation(strata: Floats) -> tuple[Floats, Floats]:
    """Of the gust over a zone's sites, from its strata along the last axis."""
    mean = np.einsum("...s,s->...", strata, SHARES)
    variance = np.einsum("...s,s->...", np.square(strata - mean[..., None]), SHARES)
    return mean, np.sqrt(variance)


@inlined
def _at_scores(
    median: float, deviation: float, highest: float, power: float, scores: Floats, gusts: Floats
) -> None:
    """Fill `gusts` with one site's gust at each score. The usual powers have quick formulas."""
    if power == 1:
        for index in range(len(scores)):
            gusts[index] = min(max(median + deviation * scores[index], 0.0), highest)
        return
    median = max(median, _LEAST_MEDIAN)
    relative = deviation / median
    if power == 0.5:
        for index in range(len(scores)):
            base = max(1 + relative * scores[index] / 2, 0.0)
            gusts[index] = min(median * base * base, highest)
    elif power == 0:
        for index in range(len(scores)):
            gusts[index] = min(median * math.exp(relative * scores[index]), highest)
    else:
        for index in range(len(scores)):
            base = max(1 + power * relative * scores[index], 0.0)
            gusts[index] = min(median * base ** (1 / power), highest)


@inlined
def _cut_into_strata(masses: Floats, moments: Floats, means: Floats) -> None:
    """From ascending bins, each with its probability and that times its mean gust."""
    stratum = 0
    room = SHARES[0]
    total = 0.0
    for index in range(len(masses)):
        mass = masses[index]
        if mass == 0:
            continue
        gust = moments[index] / mass
        while mass > room and stratum < len(SHARES) - 1:
            means[stratum] = (total + room * gust) / SHARES[stratum]
            mass -= room
            stratum += 1
            room = SHARES[stratum]
            total = 0.0
        total += mass * gust
        room -= mass
    means[stratum] = total / (SHARES[stratum] - room)


@compiled
def _mix(
    median: Floats,
    deviation: Floats,
    highest: Floats,
    power: float,
    scores: Floats,
    starts: Integers,
    weights: Floats,
    strata: Floats,
) -> None:
    count = len(SHARES)
    gusts = np.empty((np.diff(starts).max(), count))
    masses = np.empty(_BINS)
    moments = np.empty(_BINS)
    means = np.empty(count)
    for row in range(len(median)):
        for zone in range(len(starts) - 1):
            first = starts[zone]
            sites = starts[zone + 1] - first
            if sites == 0:
                strata[row, zone] = np.nan
                continue
            low = np.inf
            high = 0.0
            for site in range(sites):
                place = first + site
                own = gusts[site]
                _at_scores(
                    median[row, place], deviation[row, place], highest[row], power, scores, own
                )
                low = min(low, own[0])
                high = max(high, own[count - 1])
            if sites == 1 or high == low:
                for stratum in range(count):
                    strata[row, zone, stratum] = gusts[0, stratum]
                continue
            masses[:] = 0
            moments[:] = 0
            bins_per_gust = (_BINS - 0.5) / (high - low)
            mean = 0.0
            square = 0.0
            for site in range(sites):
                for stratum in range(count):
                    gust = gusts[site, stratum]
                    mass = weights[first + site] * SHARES[stratum]
                    index = np.uint32((gust - low) * bins_per_gust)
                    masses[index] += mass
                    moments[index] += mass * gust
                    mean += mass * gust
                    square += mass * gust * gust
            _cut_into_strata(masses, moments, means)
            between_strata = 1e-12
            for stratum in range(count):
                between_strata += SHARES[stratum] * (means[stratum] - mean) ** 2
            stretch = math.sqrt(max((square - mean**2) / between_strata, 1.0))
            for stratum in range(count):
                stretched = mean + stretch * (means[stratum] - mean)
                strata[row, zone, stratum] = min(max(stretched, low), high)


@compiled
def _pool(
    median: Floats,
    deviation: Floats,
    highest: float,
    power: float,
    scores: Floats,
    weights: Floats,
    gusts: Floats,
    node_weights: Floats,
) -> None:
    count = len(SHARES)
    masses = np.empty(_POOLS)
    moments = np.empty(_POOLS)
    squares = np.empty(_POOLS)
    nodes = np.empty(count)
    for place in range(median.shape[1]):
        if np.isnan(median[0, place]):
            continue
        low = high = median[0, place]
        for row in range(len(median)):
            low = min(low, median[row, place])
            high = max(high, median[row, place])
        pools_per_gust = (_POOLS - 0.5) / max(high - low, 1e-6)
        masses[:] = 0
        moments[:] = 0
        squares[:] = 0
        for row in range(len(weights)):
            excess = np.float64(median[row, place] - low)
            pool = np.uint32(excess * pools_per_gust)
            masses[pool] += weights[row]
            moments[pool] += weights[row] * excess
            squares[pool] += weights[row] * (excess**2 + deviation[row, place] ** 2)
        for index in range(_POOLS):
            if masses[index] == 0:
                continue
            mean = moments[index] / masses[index]
            spread = math.sqrt(max(squares[index] / masses[index] - mean**2, 0.0))
            first = index * count
            _at_scores(low + mean, spread, highest, power, scores, nodes)
            for stratum in range(count):
                gusts[first + stratum, place] = np.rint(nodes[stratum] / _NODE_STEP) * _NODE_STEP
                node_weights[first + stratum, place] = masses[index] * SHARES[stratum]
