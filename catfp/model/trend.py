"""The trend: the expected gust, on the model's scale, given the simulated one."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from catfp.data.places import Places
from catfp.model.settings import ModelSettings, Prior
from catfp.support.arrays import Floats

# In units of an event's variance, which is about 10: an offset of 3 m/s, and slopes of 1 +- 0.25.
_OFFSET_VARIANCE, _SLOPE_VARIANCE = 1.0, 0.075**2
_KNOWN = 1e-12
# As if four earlier stations had shown a variance of 8.
_SUM_OF_SQUARES, _DEGREES_OF_FREEDOM = 32.0, 4.0
_LEAST_SLOPE = 0.1
# The prior's deviations shrink by this factor at a time: gently, so that the trend only just rises.
_NARROWING = 0.8
_SIMULATED, _OFFSET, _SLOPE, _SLOPE_BEYOND, _FIRST_COVARIATE = range(5)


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
    that no station informs and that only widens the intervals there, and the covariates.
    """

    settings: ModelSettings
    highest: float
    prior: Prior

    @classmethod
    def up_to(cls, highest: float, settings: ModelSettings) -> "BoundedCorrection":
        """The trend for stations whose strongest simulated gust is `highest`."""
        variances = [_KNOWN, _OFFSET_VARIANCE, _SLOPE_VARIANCE, _SLOPE_VARIANCE]
        variances += [value for each in settings.covariates for value in each.prior_variances]
        mean = np.eye(len(variances))[0]
        prior = Prior(mean, np.diag(variances), _SUM_OF_SQUARES, _DEGREES_OF_FREEDOM)
        return cls(settings, highest, prior)

    def _design(self, simulated: Floats, covariates: list[Floats]) -> Floats:
        forward, full = self.settings.transform.forward, max(self.settings.threshold, 5.0)
        fading = np.clip(2 * simulated / full - 1, 0, 1)[:, None]
        within = forward(np.clip(simulated, min(full, self.highest), self.highest)) - 25
        beyond = np.maximum(forward(simulated) - forward(np.array(self.highest)), 0)
        terms = np.column_stack([np.ones_like(simulated), within, beyond, *covariates])
        return np.column_stack([forward(simulated), fading * terms])

    def design(self, places: Places, heights: Floats | None = None) -> Floats:
        covariates = [each.terms(places, heights) for each in self.settings.covariates]
        return self._design(places.simulated, covariates)

    def tightened(self, coefficients: Floats) -> "BoundedCorrection | None":
        """A narrower prior, if the trend fails to rise for some value of the covariates."""
        simulated = np.linspace(1, self.highest + 1, 200)
        lowest, column = [], _FIRST_COVARIATE
        for each in self.settings.covariates:
            width = len(each.prior_variances)
            terms = np.pad(
                each.ramps(np.array(each.knots)), ((0, 0), (0, width - len(each.centres)))
            )
            worst = terms[np.argmin(terms @ coefficients[column : column + width])]
            lowest.append(np.tile(worst, (len(simulated), 1)))
            column += width
        design = self._design(simulated, lowest)
        if (np.diff(design @ coefficients) >= _LEAST_SLOPE * np.diff(design[:, _SIMULATED])).all():
            return None
        # The slope gives way first; the rest only if the fault is where the correction fades.
        slope_rises = 1 + coefficients[_SLOPE] >= _LEAST_SLOPE
        factors = np.full(len(coefficients), _NARROWING if slope_rises else 1.0)
        factors[[_SIMULATED, _SLOPE_BEYOND]] = 1
        factors[_SLOPE] = _NARROWING
        covariance = self.prior.covariance * np.outer(factors, factors)
        return replace(self, prior=replace(self.prior, covariance=covariance))


def trend_for(highest: float, settings: ModelSettings) -> Trend:
    """The preset's trend, for stations whose strongest simulated gust is `highest`."""
    if settings.is_paper:
        return Polynomial(settings.prior)
    return BoundedCorrection.up_to(highest, settings)
