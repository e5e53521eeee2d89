"""What the fitted storms say about a storm that has no stations."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catfp.data.event import Event
from catfp.data.places import Places
from catfp.model.covariates import Covariate
from catfp.model.event_model import surroundings_of
from catfp.model.kernel import Kernel
from catfp.model.observations import Observations
from catfp.model.posterior import Posterior
from catfp.model.settings import COMMON_BIAS, ModelSettings, Theta
from catfp.model.sharing import USUAL_VARIANCE, Shared
from catfp.model.trend import trend_for, with_known_term
from catfp.support.arrays import Floats

# Before any data, the logarithm of a storm's variance is taken to vary this much, as if in two.
_USUAL_SPREAD = 0.1
_USUAL_WEIGHT = 2.0
# The degrees of freedom of the variance stay within these. With 5, gusts still have a kurtosis.
_LEAST_FREEDOM = 5
_MOST_FREEDOM = 100
# The highest simulated gust at the stations of a usual storm, in m/s.
_USUAL_HIGHEST = 35.0


@dataclass(frozen=True, eq=False)
class StormSummary:
    """One fitted storm's trend, with its uncertainty, and its variance."""

    coefficients: Floats
    covariance: Floats
    variance: float
    highest_simulated: float

    @classmethod
    def of(cls, posterior: Posterior) -> "StormSummary":
        """From the storm's posterior."""
        root = posterior.coefficient_root
        variance = posterior.variance
        return cls(
            posterior.coefficients, variance * root @ root.T, variance, posterior.highest_simulated
        )

    @classmethod
    def usual(cls, shared: Shared) -> "StormSummary":
        """The prior's storm, for when no footprint has been held against stations."""
        coefficients = np.append(1, shared.mean)
        return cls(coefficients, with_known_term(shared.of_storms), USUAL_VARIANCE, _USUAL_HIGHEST)


def _from_free_estimates(apart: Floats, within: Floats) -> tuple[Floats, Floats]:
    """The covariance of a storm's coefficients and of their mean, under a very wide prior.

    The estimates scatter by the storms' true differences plus their own errors, which are taken
    out. What is left is never less than the standard error of doing so.
    """
    count = len(apart)
    root = np.linalg.cholesky(within)
    white = np.linalg.solve(root, apart.T)
    freedom = max(count - 1, 1)
    scatter, directions = np.linalg.eigh(white @ white.T / freedom)
    of_storms = np.maximum(scatter - 1, min(np.sqrt(2 / freedom), 1))
    of_their_mean = (of_storms + 1) / count
    axes = root @ directions
    return axes * of_storms @ axes.T, axes * of_their_mean @ axes.T


def _from_shrunk_estimates(apart: Floats, within: Floats, prior: Floats) -> Floats:
    """The sum of the two in stored format 1, with a prior that counts as one more storm."""
    count = len(apart)
    between = (apart.T @ apart * (1 + 1 / count) + prior) / count
    # A term that no storm informs has its prior in both parts, and must have it only once.
    unseen = ~np.any(apart, axis=0)
    between[unseen] = between[:, unseen] = 0
    return np.asarray(between + within)


class Unconditioned(Posterior):
    """The posterior of a storm without stations, taken to be like the fitted ones.

    Its trend is the storms' mean trend, as uncertain as they are scattered. Its variance follows
    a scaled inverse chi-square distribution with the scatter of theirs. The error of those two
    means is the weather model's, so all storms without stations have it in common.
    """

    def __init__(
        self,
        event: Event,
        summaries: Sequence[StormSummary],
        settings: ModelSettings,
        theta: Theta,
        shared: Shared | None,
    ) -> None:
        assert settings.pole is not None
        count = len(summaries)
        logarithms = np.log([each.variance for each in summaries])
        scatter = np.sum((logarithms - logarithms.mean()) ** 2) + _USUAL_WEIGHT * _USUAL_SPREAD
        self.variance = float(np.exp(logarithms.mean()))
        # The logarithm of a chi-square variable has a variance of about 2 / degrees of freedom.
        freedom = 2 * (count - 1 + _USUAL_WEIGHT) / scatter
        self.degrees_of_freedom = float(np.clip(freedom, _LEAST_FREEDOM, _MOST_FREEDOM))
        self.instrument_noise = settings.measurement_sd**2 / self.variance
        self._highest = float(np.median([each.highest_simulated for each in summaries]))
        trend = trend_for(self._highest, settings, shared)

        coefficients = np.array([each.coefficients for each in summaries])
        self.coefficients = coefficients.mean(axis=0)
        apart = coefficients - self.coefficients
        within = np.mean([each.covariance for each in summaries], axis=0)
        if settings.is_paper:
            of_storms, of_mean = _from_free_estimates(apart, within)
        elif shared is None:
            of_storms = _from_shrunk_estimates(
                apart, within, self.variance * trend.prior.covariance
            )
            of_mean = np.zeros_like(of_storms)
        else:
            self.coefficients = trend.prior.mean
            of_storms = with_known_term(shared.of_storms)
            of_mean = with_known_term(shared.of_mean)
        root = np.linalg.cholesky((of_storms + of_mean) / self.variance)
        self.coefficient_root = root
        if COMMON_BIAS in settings.features:
            self.common_variance = np.array([[1 / (count + 1)]])
            self.common_trend = (
                np.linalg.solve(root, np.linalg.solve(root, of_mean).T) / self.variance
            )

        self.settings = settings
        self.kernel = Kernel(theta)
        rows, columns = event.footprint.grid.shape
        centre = event.footprint.grid.centres(np.array([rows // 2 * columns + columns // 2]))
        nothing = np.zeros(1)
        terms = len(self.coefficients)
        # Longitudes jump on the far side of the globe from this one place.
        middle = Places(*centre, nothing)
        around = surroundings_of(event.footprint, settings)
        self.observations = Observations(
            middle, nothing, nothing, settings.pole, trend, nothing, nothing, 0, around
        )
        self.positions = np.zeros((0, 3))
        self.noise = np.zeros(0)
        self.weights = np.zeros(0)
        self.design = self._white_design = np.zeros((0, terms))
        self.log_posterior = 0.0

    @cached_property
    def whitener(self) -> Floats:
        return np.zeros((0, 0))

    @property
    def highest_simulated(self) -> float:
        return self._highest

    def _seen(self, covariate: Covariate) -> Floats:
        return np.array(covariate.knots)
