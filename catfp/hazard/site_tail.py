"""The upper tail of the site term. Local extremes are more frequent than a normal law allows.

The site term is a normal score z, stretched above a knee and then standardised:

    score = (z + stretch * max(z - 1.5, 0) - mean) / deviation

So it keeps its mean and its variance, and with them the kriging.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import chdtri, ndtr, ndtri, stdtrit

from catfp.hazard.site_term import SiteLaw
from catfp.numerics.compiled import compiled
from catfp.support.arrays import Floats

# Of 1, 1.5 and 2, this gave the German and Spanish stations' damage and their rare gusts best.
_KNEE = 1.5
# The sum with a normal variable is tabulated at these shares of its variance, and at these scores.
_SHARES = np.linspace(0, 1, 21)
_FIRST_SCORE = -7.0
_SCORE_STEP = 0.05
_SCORES = _FIRST_SCORE + _SCORE_STEP * np.arange(541)
# It is integrated over these normal scores.
_NODES = np.linspace(-8, 8, 321)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
_LEAST_CHANCE = 1e-13
# With so many degrees of freedom, the variance is as good as known.
_MOST_FREEDOM = 2.0**20


@dataclass(frozen=True)
class SiteTail:
    """A `stretch` of 0 is the normal law."""

    stretch: float = 0.0

    @property
    def _moments(self) -> tuple[float, float]:
        """The mean and the deviation before standardising."""
        above = float(ndtr(-_KNEE))
        excess = math.exp(-(_KNEE**2) / 2) / math.sqrt(2 * math.pi) - _KNEE * above
        squared_excess = above - _KNEE * excess
        mean = self.stretch * excess
        square = 1 + 2 * self.stretch * above + self.stretch**2 * squared_excess
        return mean, math.sqrt(square - mean**2)

    def scores(self, normal: Floats) -> Floats:
        """From normal scores."""
        mean, deviation = self._moments
        stretched = normal + self.stretch * np.maximum(normal - _KNEE, 0)
        return np.asarray((stretched - mean) / deviation)

    def survival(self, scores: Floats) -> Floats:
        """The chance of exceeding each score."""
        mean, deviation = self._moments
        stretched = mean + deviation * scores
        taken_back = np.maximum(stretched - _KNEE, 0) * self.stretch / (1 + self.stretch)
        return np.asarray(ndtr(taken_back - stretched))

    def survival_of_sum(self, scores: Floats, share: float) -> Floats:
        """The same for its sum with a normal variable, if it has this `share` of their variance."""
        if share == 1:
            return self.survival(scores)
        margins = math.sqrt(share) * self.scores(_NODES) - scores[:, None]
        return np.asarray(ndtr(margins / math.sqrt(1 - share)) @ _WEIGHTS)

    @property
    def law(self) -> SiteLaw:
        """Its strata and its table."""
        return _law(self)

    def of_sum(self, student: Floats, shares: Floats, freedom: float = math.inf) -> Floats:
        """That sum's scores from those of Student's t, indexed [place, any].

        Each place has its share. The sum has an unknown variance, with these degrees of `freedom`.
        """
        if not self.stretch:
            return student
        return student + _changes(_tables(self, _rounded(freedom))[0], student, shares)

    def to_student(self, scores: Floats, shares: Floats, freedom: float = math.inf) -> Floats:
        """The inverse of `of_sum`."""
        if not self.stretch:
            return scores
        return scores + _changes(_tables(self, _rounded(freedom))[1], scores, shares)


def _rounded(freedom: float) -> float:
    """To a power of the root of 2, so that a few tables serve all storms."""
    return float(2 ** (round(2 * math.log2(min(freedom, _MOST_FREEDOM))) / 2))


@cache
def _law(tail: SiteTail) -> SiteLaw:
    return SiteLaw.of(lambda level: tail.scores(ndtri(level)), tail.survival)


@cache
def _survival(tail: SiteTail) -> Floats:
    """The sum's chance of exceeding, for a known variance. It is indexed [share, score]."""
    return np.array([tail.survival_of_sum(_SCORES, float(share)) for share in _SHARES])


@cache
def _tables(tail: SiteTail, freedom: float) -> tuple[Floats, Floats]:
    """What to add to a t score, and to the sum's score, each indexed [share, score].

    The sum is divided by the root of a chi-squared variable over its degrees of freedom.
    """
    divisors = np.sqrt(chdtri(freedom, ndtr(_NODES[::8])) / freedom)
    weights = _WEIGHTS[::8] / _WEIGHTS[::8].sum()
    forward = []
    backward = []
    for known in _survival(tail):
        normal = ndtri(known.clip(_LEAST_CHANCE / 100, 1 - _LEAST_CHANCE / 100))
        chances = ndtr(np.interp(np.outer(_SCORES, divisors), _SCORES, normal)) @ weights
        usable = (chances > _LEAST_CHANCE) & (chances < 1 - _LEAST_CHANCE)
        scores = _SCORES[usable]
        student = -stdtrit(freedom, chances[usable])
        forward.append(np.interp(_SCORES, student, scores - student))
        backward.append(np.interp(_SCORES, scores, student - scores))
    return np.array(forward), np.array(backward)


def _changes(table: Floats, scores: Floats, shares: Floats) -> Floats:
    whole = np.empty((len(shares), scores.shape[1]))
    whole[:] = np.nan_to_num(scores)
    _interpolate(table, np.nan_to_num(shares).clip(0, 1), whole)
    return whole


@compiled
def _interpolate(table: Floats, shares: Floats, scores: Floats) -> None:
    """Bilinearly, in place."""
    for place in range(len(shares)):
        height = shares[place] * (len(table) - 1)
        row = min(int(height), len(table) - 2)
        for column in range(scores.shape[1]):
            position = (scores[place, column] - _FIRST_SCORE) / _SCORE_STEP
            position = min(max(position, 0.0), table.shape[1] - 1.0)
            left = min(int(position), table.shape[1] - 2)
            right_part = position - left
            lower = table[row, left] * (1 - right_part) + table[row, left + 1] * right_part
            upper = table[row + 1, left] * (1 - right_part) + table[row + 1, left + 1] * right_part
            scores[place, column] = lower + (height - row) * (upper - lower)
