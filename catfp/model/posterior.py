"""One event's Student-t posterior, given theta."""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from catfp.data.places import Places
from catfp.hazard.marginals import Marginals
from catfp.hazard.site_tail import SiteTail
from catfp.model.covariates import Covariate
from catfp.model.kernel import Kernel
from catfp.model.nearby import LastingEffects, Nearby
from catfp.model.observations import Observations
from catfp.model.settings import ModelSettings, Theta
from catfp.model.sites import variability
from catfp.numerics import lapack
from catfp.support.arrays import Floats, Mask
from catfp.support.parallel import ordered_map

# Entries of the cross-correlation held at once: few enough to stay in the processor's cache.
_BLOCK_ENTRIES = 1 << 17
# Of the fixed-point iteration for the variance.
_MOST_ITERATIONS = 200


class Posterior:
    """The actual gust everywhere, on the model's scale, given one event's measurements.

    This is universal kriging under a normal inverse-gamma prior. With the stations' correlation
    matrix R, nuggets included, their trend terms X and their measurements y,

        weights = R^-1 (y - X coefficients)
        mean at a place = its trend terms @ coefficients + its correlations @ weights

    The coefficients come from generalised least squares, with their prior.

    `noise_variance` is the value of `variance` that converts stations' own measurement errors
    into nuggets. It has no effect if every station has the usual error.
    """

    # Of the standard normal scores behind the variance and the trend, the part that other storms
    # have too: their covariance matrices. A storm with stations has none.
    common_variance: Floats | None = None
    common_trend: Floats | None = None

    def __init__(
        self,
        observations: Observations,
        settings: ModelSettings,
        theta: Theta,
        noise_variance: float = 1.0,
    ) -> None:
        self.observations = observations
        self.settings = settings
        self.kernel = Kernel(theta)
        self.positions = self.kernel.scale(observations.features)
        self.design = observations.design
        self.noise, self._noise_slope = observations.noise(theta.nugget, noise_variance)
        matrix = self.kernel.among(self.positions)
        matrix[np.diag_indices_from(matrix)] += self.noise
        self._factor = lapack.factorise(matrix)

        # The prior enters as extra rows of a least-squares problem, whose residual is the sum
        # of squares itself, free of cancellation.
        prior = observations.trend.prior
        prior_whitener = np.linalg.inv(np.linalg.cholesky(prior.covariance))
        self._white_design = self._whiten(self.design)
        rows = np.vstack([self._white_design, prior_whitener])
        values = np.concatenate([self._whiten(observations.measured), prior_whitener @ prior.mean])
        orthogonal, triangle = np.linalg.qr(rows)
        signs = np.sign(np.diag(triangle))
        self.coefficient_root: Floats = np.linalg.inv(triangle) * signs
        self.coefficients: Floats = self.coefficient_root @ (signs * (orthogonal.T @ values))
        residual = values - rows @ self.coefficients
        self.weights: Floats = solve_triangular(
            self._factor, residual[: len(observations)], lower=True, trans="T", check_finite=False
        )

        sum_of_squares = prior.sum_of_squares + float(residual @ residual)
        self.degrees_of_freedom = len(observations) + prior.degrees_of_freedom
        self.variance = sum_of_squares / self.degrees_of_freedom
        self.instrument_noise = observations.usual_sd**2 / self.variance
        self.log_posterior = float(
            -np.log(np.diag(self._factor)).sum()
            - np.log(np.abs(np.diag(triangle))).sum()
            + np.log(np.diag(prior_whitener)).sum()
            - self.degrees_of_freedom / 2 * math.log(sum_of_squares)
        )

    def _whiten(self, values: Floats) -> Floats:
        return np.asarray(solve_triangular(self._factor, values, lower=True, check_finite=False))

    @cached_property
    def whitener(self) -> Floats:
        """The inverse of the Cholesky factor of the stations' correlation, nuggets included."""
        return lapack.inverse_of_factor(self._factor)

    @property
    def block_size(self) -> int:
        """How many places to correlate with the stations at once."""
        return max(_BLOCK_ENTRIES // max(len(self.positions), 64), 128)

    @property
    def variance_inflation(self) -> float:
        """The variance of the Student-t distribution with scale 1."""
        return self.degrees_of_freedom / (self.degrees_of_freedom - 2)

    def positions_of(self, places: Places) -> Floats:
        """Where the kernel sees these places."""
        return self.kernel.scale(self.observations.features_of(places))

    def design_of(self, places: Places) -> Floats:
        """The trend's basis functions at these places."""
        return self.observations.trend.design(self.observations.describe(places))

    @property
    def micro_scale(self) -> float:
        """The part of the nugget that is real variation between sites, where they vary least."""
        return max(self.kernel.theta.nugget - self.instrument_noise, 0.0)

    def micro_scale_at(self, places: Places) -> Floats:
        """The same at each place."""
        nuggets = self.kernel.theta.nugget * variability(self.observations.describe(places))
        return np.maximum(nuggets - self.instrument_noise, 0)

    @cached_property
    def _lasting_effects(self) -> LastingEffects:
        micro_scale = self.micro_scale_at(self.observations.places)
        nugget = self.kernel.theta.nugget
        return LastingEffects(self.observations, micro_scale, self.noise, nugget, self.variance)

    def site_variation(self, places: Places) -> tuple[Floats, Nearby]:
        """The variance between sites that is each place's own, and what it shares with stations."""
        variances = self.micro_scale_at(places)
        if self.observations.effect is None:
            return variances, Nearby.none()
        nearby = self._lasting_effects.near(places, variances)
        variances[nearby.places] -= nearby.explained
        return variances, nearby

    @property
    def highest_simulated(self) -> float:
        """The strongest simulated gust that the trend has been fitted to."""
        return float(self.observations.places.simulated.max())

    def is_extrapolated(self, places: Places) -> Mask:
        """Above the stations' simulated gusts, outside their covariates, or off the terrain."""
        flags = places.simulated > self.highest_simulated
        for each in self.settings.covariates:
            flags |= each.is_beyond(places, self._seen(each))
        if self.settings.terrain is not None:
            flags |= self.settings.terrain.under(places).known < 0.5
        return np.asarray(flags)

    def _seen(self, covariate: Covariate) -> Floats:
        return covariate.values(self.observations.places, self.observations.heights)

    def _precision_parts(self) -> tuple[Floats, Floats]:
        """The lower triangle of the inverse correlation, and the root of what the trend takes."""
        white = self._white_design @ self.coefficient_root
        trend = solve_triangular(self._factor, white, lower=True, trans="T", check_finite=False)
        return lapack.inverse_from_factor(self._factor), np.ascontiguousarray(trend)

    def precision(self) -> Floats:
        """The inverse of the measurements' correlation, with the trend integrated out."""
        lower, trend = self._precision_parts()
        return np.asarray(np.tril(lower) + np.tril(lower, -1).T - trend @ trend.T)

    def gradient(self) -> dict[str, float]:
        """Of `log_posterior`: by omega, and by the logarithm of every other parameter."""
        lower, trend = self._precision_parts()
        root = np.column_stack([trend, self.weights / math.sqrt(self.variance)])
        weights = np.subtract(root @ root.T.copy(), lower, out=lower)
        nugget = float(np.diag(weights) @ self._noise_slope) / 2
        return {"nugget": nugget, **self.kernel.gradient(self.positions, weights)}

    def likelihood(self) -> tuple[Floats, Floats]:
        """The information matrix and the score of the trend's coefficients, without their prior."""
        white = self._white_design
        measured = self._whiten(self.observations.measured)
        return white.T @ white / self.variance, white.T @ measured / self.variance

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Mean and deviation of each measurement given the others, theta and the variance."""
        precision = np.diag(self.precision())
        mean = self.observations.measured - self.weights / precision
        return mean, np.sqrt(self.variance / precision)

    def _parts(
        self, positions: Floats, design: Floats, nearby: Nearby
    ) -> tuple[Floats, Floats, Floats]:
        """The mean, and roots of the correlation that stations remove and the trend adds."""
        cross = self.kernel.between(positions, self.positions)
        noise_deviations = np.sqrt(self.noise[nearby.stations])
        cross[nearby.places, nearby.stations] += nearby.loading * noise_deviations
        explained = lapack.times_transposed(cross, self.whitener)
        trend = (design - explained @ self._white_design) @ self.coefficient_root
        mean = design @ self.coefficients + cross @ self.weights
        mean[nearby.places] += nearby.offset
        return mean, explained, trend

    def marginals(
        self, places: Places, workers: int = 1, *, with_sites: bool = True
    ) -> tuple[Floats, Floats]:
        """The location and scale of the Student-t distribution at each place."""
        mean = np.empty(len(places))
        scale = np.empty(len(places))

        def fill(start: int) -> None:
            part = slice(start, start + stride)
            some = self.observations.describe(places[part])
            positions = self.positions_of(some)
            design = self.design_of(some)
            nearby = Nearby.none()
            prior = np.ones(len(some))
            if with_sites:
                own_variances, nearby = self.site_variation(some)
                prior += own_variances
                prior[nearby.places] += nearby.loading**2
            for first in range(0, len(positions), self.block_size):
                block = slice(first, first + self.block_size)
                mean[part][block], explained, trend = self._parts(
                    positions[block], design[block], nearby.within(block)
                )
                left = np.maximum(prior[block] - np.einsum("ij,ij->i", explained, explained), 0)
                left += np.einsum("ij,ij->i", trend, trend)
                scale[part][block] = np.sqrt(self.variance * left)

        stride = 16 * self.block_size
        list(ordered_map(fill, range(0, len(places), stride), workers))
        return mean, scale

    def distribution(
        self, places: Places, tail: SiteTail, workers: int = 1, *, measured: bool = False
    ) -> Marginals:
        """That of the gust at each place, or of what a new station would have `measured` there."""
        if tail.stretch:
            places = self.observations.describe(places)
        location, scale = self.measurements(places) if measured else self.marginals(places, workers)
        share = self.variance * self.site_variation(places)[0] / scale**2 if tail.stretch else 0.0
        transform = self.settings.transform
        return Marginals(location, scale, self.degrees_of_freedom, transform, tail, share)

    def measurements(self, places: Places) -> tuple[Floats, Floats]:
        """Like `marginals`, for what new stations would measure there."""
        places = self.observations.describe(places)
        location, scale = self.marginals(places)
        error = self.kernel.theta.nugget * variability(places) - self.micro_scale_at(places)
        return location, np.sqrt(scale**2 + self.variance * error)

    def explained(self, places: Places, workers: int = 1) -> Floats:
        """The share of the correlated discrepancy's variance that the stations remove."""
        shares = np.empty(len(places))

        def fill(start: int) -> None:
            block = slice(start, start + self.block_size)
            cross = self.kernel.between(self.positions_of(places[block]), self.positions)
            shares[block] = np.square(lapack.times_transposed(cross, self.whitener)).sum(axis=1)

        list(ordered_map(fill, range(0, len(places), self.block_size), workers))
        return np.minimum(shares, 1)

    def joint(self, places: Places) -> tuple[Floats, Floats]:
        """The mean and the full Student-t scale matrix. Quadratic in the places."""
        positions = self.positions_of(places)
        keys = places.keys()
        own_variances, nearby = self.site_variation(places)
        mean, explained, trend = self._parts(positions, self.design_of(places), nearby)
        matrix = self.kernel.between(positions, positions)
        matrix += trend @ trend.T - explained @ explained.T
        matrix += own_variances * np.equal.outer(keys, keys)
        same_station = np.equal.outer(nearby.stations, nearby.stations)
        shared = np.outer(nearby.loading, nearby.loading) * same_station
        matrix[np.ix_(nearby.places, nearby.places)] += shared
        return mean, self.variance * matrix


def condition(observations: Observations, settings: ModelSettings, theta: Theta) -> Posterior:
    """The posterior whose variance is also the one that converts the stations' own errors."""
    if (observations.error_sd == observations.usual_sd).all():
        return Posterior(observations, settings, theta)
    residuals = observations.measured - observations.design @ observations.trend.prior.mean
    variance = float(np.var(residuals)) + 1
    for _ in range(_MOST_ITERATIONS):
        posterior = Posterior(observations, settings, theta, variance)
        if math.isclose(posterior.variance, variance, rel_tol=1e-9):
            break
        variance = posterior.variance
    return posterior
