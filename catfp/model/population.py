"""What the fitted storms say about a storm that has no stations."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catfp.data.places import Places
from catfp.model.kernel import Kernel
from catfp.model.observations import Observations
from catfp.model.posterior import Posterior
from catfp.model.settings import ModelSettings, Theta
from catfp.model.trend import trend_for
from catfp.support.arrays import Floats, Mask

# Before any data, the logarithm of a storm's variance is taken to vary this much, as if in two.
_USUAL_SPREAD, _USUAL_WEIGHT = 0.1, 2.0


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
        root, variance = posterior.coefficient_root, posterior.variance
        return cls(
            posterior.coefficients, variance * root @ root.T, variance, posterior.highest_simulated
        )


def _from_free_estimates(apart: Floats, within: Floats) -> Floats:
    """A new storm's covariance of coefficients, where the prior is too wide to matter.

    The estimates scatter by the storms' true differences plus their own errors, which are taken
    out. What is left is never less than the standard error of doing so.
    """
    count, root = len(apart), np.linalg.cholesky(within)
    white, freedom = np.linalg.solve(root, apart.T), max(count - 1, 1)
    scatter, directions = np.linalg.eigh(white @ white.T / freedom)
    of_storms = np.maximum(scatter - 1, min(np.sqrt(2 / freedom), 1))
    of_their_mean = (of_storms + 1) / count
    axes = root @ directions
    return np.asarray(axes * (of_storms + of_their_mean) @ axes.T)


def _from_shrunk_estimates(apart: Floats, within: Floats, prior: Floats) -> Floats:
    """The same, where the prior has drawn the estimates together. It counts as one more storm."""
    count = len(apart)
    between = (apart.T @ apart * (1 + 1 / count) + prior) / count
    # A term that no storm informs has its prior in both parts, and must have it only once.
    unseen = ~np.any(apart, axis=0)
    between[unseen] = between[:, unseen] = 0
    return np.asarray(between + within)


class Unconditioned(Posterior):
    """The distribution of a new storm from the same population: a posterior without stations.

    Its trend is the storms' mean trend, as uncertain as they are scattered. Its variance follows
    a scaled inverse chi-square distribution with the scatter of theirs.
    """

    def __init__(
        self,
        summaries: Sequence[StormSummary],
        settings: ModelSettings,
        theta: Theta,
        middle: Places,
    ) -> None:
        """`middle` is one place in the footprint, on the far side from which longitudes jump."""
        assert settings.pole is not None
        count, logarithms = len(summaries), np.log([each.variance for each in summaries])
        scatter = np.sum((logarithms - logarithms.mean()) ** 2) + _USUAL_WEIGHT * _USUAL_SPREAD
        self.variance = float(np.exp(logarithms.mean()))
        self.degrees_of_freedom = float(np.clip(2 * (count - 1 + _USUAL_WEIGHT) / scatter, 5, 100))
        self.micro_scale = max(theta.nugget - settings.measurement_sd**2 / self.variance, 0.0)
        self._highest = float(np.median([each.highest_simulated for each in summaries]))
        trend = trend_for(self._highest, settings)

        coefficients = np.array([each.coefficients for each in summaries])
        self.coefficients = coefficients.mean(axis=0)
        apart = coefficients - self.coefficients
        within = np.mean([each.covariance for each in summaries], axis=0)
        if settings.is_paper:
            covariance = _from_free_estimates(apart, within)
        else:
            covariance = _from_shrunk_estimates(
                apart, within, self.variance * trend.prior.covariance
            )
        self.coefficient_root = np.linalg.cholesky(covariance / self.variance)

        self.settings, self.kernel = settings, Kernel(theta)
        nothing, terms = np.zeros(1), len(self.coefficients)
        self.observations = Observations(
            middle, nothing, nothing, settings.pole, trend, nothing, nothing, 0
        )
        self.positions, self.noise, self.weights = np.zeros((0, 3)), np.zeros(0), np.zeros(0)
        self.design = self._white_design = np.zeros((0, terms))
        self.log_posterior = 0.0

    @cached_property
    def whitener(self) -> Floats:
        return np.zeros((0, 0))

    @property
    def highest_simulated(self) -> float:
        return self._highest

    def is_extrapolated(self, places: Places) -> Mask:
        flags = places.simulated > self._highest
        for each in self.settings.covariates:
            flags |= each.is_beyond(places, np.array(each.knots))
        return np.asarray(flags)

    def measurements(self, stations: Observations) -> tuple[Floats, Floats]:
        """The location and scale of these stations' measurements, had there been any."""
        design = self.observations.trend.design(stations.places, stations.heights)
        spread = (
            1 + self.kernel.theta.nugget + np.square(design @ self.coefficient_root).sum(axis=1)
        )
        return design @ self.coefficients, np.sqrt(self.variance * spread)
