"""The trend's coefficients as the storms share them, under a firm prior.

Each storm's coefficients are a common mean plus a deviation of its own, which the terms of the
ground do not have. Vectors hold every term but the simulated gust itself, on the model's scale.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from catfp.model.settings import ModelSettings
from catfp.support.arrays import Floats


class Term(NamedTuple):
    """The prior mean and deviation of a common coefficient, and how much storms differ in it."""

    mean: float
    deviation: float
    between_storms: float


# In the order of the trend's columns. From `smoothing` on, they are the terms of a site.
TERMS = {
    "offset": Term(0.0, 2.5, 1.5),
    "slope": Term(0.0, 0.1, 0.1),
    "slope_beyond": Term(0.0, 0.1, 0.15),
    "smoothing": Term(0.3, 0.2, 0.1),
    "hill": Term(5.0, 0.8, 0.0),
    "hollow": Term(-2.0, 0.8, 0.0),
    "sea": Term(3.0, 0.8, 0.0),
    "over_raster": Term(2.5, 0.8, 0.0),
    "over_neighbours": Term(1.7, 0.5, 0.0),
}
# Priors are in units of a storm's variance, which is about this.
USUAL_VARIANCE = 7.0
# How far a whole storm's stations are from the common line.
_FROM_LINE = 2.0
# The offset and the slope, and all other terms.
_LINE = slice(2)
_REST = slice(2, None)
# The terms that correct a weather model, and those of the ground, which every storm has.
_OF_FOOTPRINT = slice(4)
_OF_GROUND = slice(4, None)
# The deviation of a storm's level about its first guess, and that of a term that is switched off.
_FROM_FIRST_GUESS = 4.0
_NO_DEVIATION = 1e-3
# The usual differences between storms count as so many storms.
_USUAL_WEIGHT = 2.0
_EM_STEPS = 30


@dataclass(frozen=True, eq=False)
class Evidence:
    """What one storm's stations say about its coefficients, free of any prior.

    `information` and `score` are those of generalised least squares. The two for the `line` ignore
    the correlation between stations, and count the storm as one measurement. Events with the same
    `storm` have the same measurements, and share one storm's `weight`. A site that reports in many
    storms says less than as many sites would, since part of its error lasts: that is `novelty`.
    """

    information: Floats
    score: Floats
    line_information: Floats
    line_score: Floats
    storm: int
    weight: float
    novelty: float

    def others(self, storms: Iterable["Evidence"]) -> list["Evidence"]:
        """Those that do not hold this one's measurements."""
        return [each for each in storms if each.storm != self.storm]

    def of_ground_alone(self) -> "Evidence":
        """For a storm without a footprint, which says nothing of a weather model's errors.

        Its offset is integrated out, by the Schur complement of the information matrix.
        """
        with_offset = self.information[_OF_GROUND, 0]
        of_offset = self.information[0, 0] + 1 / _FROM_FIRST_GUESS**2
        information = np.zeros_like(self.information)
        information[_OF_GROUND, _OF_GROUND] = (
            self.information[_OF_GROUND, _OF_GROUND]
            - np.outer(with_offset, with_offset) / of_offset
        )
        score = np.zeros_like(self.score)
        score[_OF_GROUND] = self.score[_OF_GROUND] - with_offset * self.score[0] / of_offset
        return replace(
            self,
            information=information,
            score=score,
            line_information=np.zeros_like(self.line_information),
            line_score=np.zeros_like(self.line_score),
        )


@dataclass(frozen=True, eq=False)
class Shared:
    """The common mean with its covariance, and the covariance of a storm's own deviation."""

    mean: Floats
    of_mean: Floats
    of_storms: Floats

    def without_footprint(self) -> "Shared":
        """The terms of the ground as they are, a free offset, and no weather model's bias."""
        mean = self.mean.copy()
        mean[_OF_FOOTPRINT] = 0
        deviations = np.array([_FROM_FIRST_GUESS, _NO_DEVIATION, _NO_DEVIATION, _NO_DEVIATION])
        of_mean = np.zeros_like(self.of_mean)
        of_mean[_OF_GROUND, _OF_GROUND] = self.of_mean[_OF_GROUND, _OF_GROUND]
        of_storms = np.zeros_like(self.of_storms)
        of_storms[_OF_GROUND, _OF_GROUND] = self.of_storms[_OF_GROUND, _OF_GROUND]
        of_storms[_OF_FOOTPRINT, _OF_FOOTPRINT] = np.diag(deviations**2)
        return Shared(mean, of_mean, of_storms)


def _prior(settings: ModelSettings) -> Shared:
    terms = list(TERMS.values())
    for each in settings.covariates:
        deviations = np.sqrt(USUAL_VARIANCE * np.array(each.prior_variances) / 2)
        terms += [Term(0.0, deviation, deviation) for deviation in deviations]
    mean, deviation, between = np.transpose(terms)
    return Shared(mean, np.diag(deviation**2), np.diag(between**2))


def shared_by(
    storms: Sequence[Evidence], settings: ModelSettings, *, own_scatter: bool = False
) -> Shared:
    """What these storms say about another. With `own_scatter`, also about how much storms differ.

    Within a storm, gusts follow the footprint less steeply than they do from storm to storm,
    because its details are partly noise. The smoothing term takes that up. The offset and the slope
    come from one line through all storms, so that weak and strong ones keep their distance.
    """
    prior = _prior(settings)
    if not storms:
        return prior
    shared = _common_mean(storms, prior, prior.of_storms)
    if own_scatter:
        return _common_mean(storms, prior, _scatter(storms, shared.mean, prior.of_storms))
    return shared


def shared_by_others(storms: Sequence[Evidence], settings: ModelSettings) -> list[Shared]:
    """For each storm, `shared_by` those that do not hold its measurements, in linear time.

    The others' sums are those of all storms before it plus those of all after it. So not even the
    rounding of its own terms reaches a storm.
    """
    if not storms:
        return []
    prior = _prior(settings)
    _, which = np.unique([each.storm for each in storms], return_inverse=True)
    of_others = []
    for terms in _terms(storms, prior.of_storms):
        # The first and the last row stay zero.
        by_storm = np.zeros((which.max() + 3, *terms.shape[1:]))
        np.add.at(by_storm, which + 1, terms)
        up_to = np.cumsum(by_storm, axis=0)
        onwards = np.cumsum(by_storm[::-1], axis=0)[::-1]
        of_others.append(up_to[which] + onwards[which + 2])
    return [_solved(_Terms(*sums), prior, prior.of_storms) for sums in zip(*of_others, strict=True)]


class _Terms(NamedTuple):
    """What storms add to the normal equations of the common mean: one by one, or summed."""

    information: Floats
    score: Floats
    line_information: Floats
    line_score: Floats


def _terms(storms: Sequence[Evidence], between: Floats) -> _Terms:
    informations = np.array([each.information for each in storms])
    scores = np.array([each.score for each in storms])[..., None]
    weights = np.array([each.weight for each in storms])[:, None, None]
    novelties = np.array([each.novelty for each in storms])[:, None, None]
    # Each storm's own deviation is integrated out.
    passed_on = weights * novelties * np.linalg.inv(np.eye(len(between)) + informations @ between)
    on_line = weights / _FROM_LINE**2
    return _Terms(
        information=passed_on @ informations,
        score=(passed_on @ scores)[..., 0],
        line_information=on_line * np.array([each.line_information for each in storms]),
        line_score=on_line[:, 0] * np.array([each.line_score for each in storms]),
    )


def _solved(sums: _Terms, prior: Shared, between: Floats) -> Shared:
    precision = np.linalg.inv(prior.of_mean)
    covariance = np.linalg.inv((sums.information + sums.information.T) / 2 + precision)
    mean = covariance @ (sums.score + precision @ prior.mean)
    score = sums.line_score - sums.line_information[:, _REST] @ mean[_REST]
    mean[_LINE] = np.linalg.solve(sums.line_information[:, _LINE] + precision[_LINE, _LINE], score)
    return Shared(mean, covariance, between)


def _common_mean(storms: Sequence[Evidence], prior: Shared, between: Floats) -> Shared:
    sums = _Terms(*(terms.sum(axis=0) for terms in _terms(storms, between)))
    return _solved(sums, prior, between)


def _scatter(storms: Sequence[Evidence], mean: Floats, usual: Floats) -> Floats:
    """The covariance between storms that explains them best, by expectation and maximisation."""
    informations = np.array([each.information for each in storms])
    scores = np.array([each.score for each in storms]) - informations @ mean
    weights = np.array([each.weight for each in storms])
    between = usual
    for _ in range(_EM_STEPS):
        within = between @ np.linalg.inv(np.eye(len(usual)) + informations @ between)
        apart = np.einsum("sij,sj->si", within, scores)
        total = apart.T * weights @ apart + np.tensordot(weights, within, axes=1)
        between = ((total + total.T) / 2 + _USUAL_WEIGHT * usual) / (weights.sum() + _USUAL_WEIGHT)
    return between
