"""The trend: the expected gust, on the model's scale, given the simulated one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from catfp.data.places import Places
from catfp.model import sites
from catfp.model.settings import ModelSettings, Prior
from catfp.model.sharing import USUAL_VARIANCE, Shared
from catfp.support.arrays import Floats

# Stored format 1's priors, in units of an event's variance.
_OFFSET_VARIANCE = 1.0
_SLOPE_VARIANCE = 0.075**2
# The variance of a coefficient that is fixed. With 0, the covariance would have no inverse.
_KNOWN = 1e-12
# As if four earlier stations had shown a variance of 8.
_SUM_OF_SQUARES = 32.0
_DEGREES_OF_FREEDOM = 4.0
# The trend must rise with the simulated gust at least so steeply.
_LEAST_SLOPE = 0.1
# In m/s. The correction is whole from this gust or a higher threshold, and none at half of that.
_LEAST_FULL_GUST = 5.0
# The offset is the correction at this gust, which is the same on every model's scale.
_CENTRE = 25
# The prior's deviations shrink by this factor at a time: gently, so that the trend only just rises.
_NARROWING = 0.8
SIMULATED, OFFSET, SLOPE, SLOPE_BEYOND, FIRST_SITE_TERM = range(5)


def with_known_term(covariance: Floats) -> Floats:
    """The covariance of the corrections, behind the simulated gust's, whose coefficient is 1."""
    whole = np.zeros((len(covariance) + 1, len(covariance) + 1))
    whole[SIMULATED, SIMULATED] = _KNOWN
    whole[OFFSET:, OFFSET:] = covariance
    return whole


class Trend(Protocol):
    """A basis with the prior of its coefficients."""

    @property
    def prior(self) -> Prior: ...

    def design(self, places: Places, heights: Floats | None = None) -> Floats:
        """One row for each place. `heights` are the elevations of stations."""

    def tightened(self, coefficients: Floats) -> "Trend | None":
        """The trend to try instead, if these coefficients are not acceptable."""


@dataclass(frozen=True, eq=False)
class Polynomial:
    """The paper's trend."""

    prior: Prior

    def design(self, places: Places, heights: Floats | None = None) -> Floats:
        return np.vander(places.simulated, len(self.prior.mean), increasing=True)

    def tightened(self, coefficients: Floats) -> None:
        return None


@dataclass(frozen=True, eq=False)
class BoundedCorrection:
    """The simulated gust, plus a correction that fades in calm air and stops growing at `highest`.

    The terms are the simulated gust itself, an offset, a slope up to `highest`, a slope beyond it
    that no station informs and that only widens the intervals there, the site's terms, and the
    covariates.
    """

    settings: ModelSettings
    highest: float
    prior: Prior

    @classmethod
    def up_to(
        cls, highest: float, settings: ModelSettings, shared: Shared | None
    ) -> "BoundedCorrection":
        """The trend for stations whose strongest simulated gust is `highest`."""
        if shared is None:
            variances = [_OFFSET_VARIANCE, _SLOPE_VARIANCE, _SLOPE_VARIANCE]
            variances += [value for each in settings.covariates for value in each.prior_variances]
            mean: Floats = np.zeros(len(variances))
            covariance = np.diag(variances)
        else:
            mean = shared.mean
            covariance = (shared.of_mean + shared.of_storms) / USUAL_VARIANCE
        prior = Prior(
            np.append(1, mean), with_known_term(covariance), _SUM_OF_SQUARES, _DEGREES_OF_FREEDOM
        )
        return cls(settings, highest, prior)

    def _design(self, simulated: Floats, more: Sequence[Floats]) -> Floats:
        forward = self.settings.transform.forward
        full = max(self.settings.threshold, _LEAST_FULL_GUST)
        fading = np.clip(2 * simulated / full - 1, 0, 1)[:, None]
        within = forward(np.clip(simulated, min(full, self.highest), self.highest)) - _CENTRE
        beyond = np.maximum(forward(simulated) - forward(np.array(self.highest)), 0)
        terms = np.column_stack([np.ones_like(simulated), within, beyond, *more])
        return np.column_stack([forward(simulated), fading * terms])

    def design(self, places: Places, heights: Floats | None = None) -> Floats:
        more = [] if places.site is None else [places.site[:, : sites.TERMS]]
        more += [each.terms(places, heights) for each in self.settings.covariates]
        return self._design(places.simulated, more)

    def tightened(self, coefficients: Floats) -> "BoundedCorrection | None":
        """A narrower prior, if the trend fails to rise for some value of the covariates."""
        simulated = np.linspace(1, self.highest + 1, 200)
        site_terms = sites.TERMS if self.settings.tells_sites_apart else 0
        lowest = [np.zeros((len(simulated), site_terms))]
        column = FIRST_SITE_TERM + site_terms
        for each in self.settings.covariates:
            width = len(each.prior_variances)
            terms = np.pad(
                each.ramps(np.array(each.knots)), ((0, 0), (0, width - len(each.centres)))
            )
            worst = terms[np.argmin(terms @ coefficients[column : column + width])]
            lowest.append(np.tile(worst, (len(simulated), 1)))
            column += width
        design = self._design(simulated, lowest)
        if (np.diff(design @ coefficients) >= _LEAST_SLOPE * np.diff(design[:, SIMULATED])).all():
            return None
        # The slope gives way first; the rest only if the fault is where the correction fades.
        slope_rises = 1 + coefficients[SLOPE] >= _LEAST_SLOPE
        factors = np.full(len(coefficients), _NARROWING if slope_rises else 1.0)
        factors[[SIMULATED, SLOPE_BEYOND]] = 1
        factors[SLOPE] = _NARROWING
        factors[FIRST_SITE_TERM : FIRST_SITE_TERM + site_terms] = 1
        mean = self.prior.mean * factors
        covariance = self.prior.covariance * np.outer(factors, factors)
        return replace(self, prior=replace(self.prior, mean=mean, covariance=covariance))


def trend_for(highest: float, settings: ModelSettings, shared: Shared | None = None) -> Trend:
    """The preset's trend, for stations whose strongest simulated gust is `highest`."""
    if settings.is_paper:
        return Polynomial(settings.prior)
    return BoundedCorrection.up_to(highest, settings, shared)
