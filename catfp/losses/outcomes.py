"""What a storm or a year may really cost: the modelled loss, times the error of the curve.

That error is lognormal. Its mean and variance come from a few storms, so the logarithm of a new
one follows Student's t, as in a prediction interval.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri, stdtr, stdtrit

from catfp.support.arrays import Floats

_PROBABILITIES = (0.05, 0.95)
# From the eight German storms of `benchmarks.german_losses`: the deviation of log(reported /
# modelled), rounded up; the part of it that is due to the gusts; and the sum of the storms'
# squared shares of the loss.
GERMAN_STORMS = 8
GERMAN_DEVIATION = 0.29
GERMAN_GUST_DEVIATION = 0.08
GERMAN_CONCENTRATION = 0.18
# The tabulated curves were not fitted to those storms, so theirs are root mean squares.
TABULATED_DEVIATIONS = {"schwierz_2010": 1.06, "welker_2021": 0.72}
# Fewer of the user's storms set the level alone, and the German ones the scatter.
_FEWEST_FOR_SCATTER = 3
# A smaller deviation counts as none.
_NEGLIGIBLE = 1e-6
_TINY = 1e-15
# Of a bound's logarithm.
_TOLERANCE = 1e-8
# Keeps the exponential of a variance from overflowing.
_MOST_VARIANCE = 100


@dataclass(frozen=True)
class LogError:
    """A factor whose logarithm is centre + deviation times Student's t."""

    centre: float
    deviation: float
    freedom: float

    def bounds(self, losses: Floats) -> Floats:
        """The 5% and 95% quantiles of the factor times one of these equally likely losses."""
        if np.isnan(losses).any():
            return np.full(2, np.nan)
        if self.deviation < _NEGLIGIBLE:
            return np.asarray(np.exp(self.centre) * np.quantile(losses, _PROBABILITIES))
        return np.array([self._quantile(losses, chance) for chance in _PROBABILITIES])

    def factors(self, count: int, random: np.random.Generator) -> Floats:
        """A stratified sample of the factor, in a random order."""
        probabilities = (random.permutation(count) + 0.5) / count
        return np.asarray(
            np.exp(self.centre + self.deviation * stdtrit(self.freedom, probabilities))
        )

    def _quantile(self, losses: Floats, chance: float) -> float:
        harmless = float(np.mean(losses <= 0))
        if harmless >= chance:
            return 0.0
        among_others = (chance - harmless) / (1 - harmless)
        logs = np.log(losses[losses > 0]) + self.centre

        def excess(log_loss: float) -> float:
            """On the scale of Student's t, where it is nearly straight and so is quickly solved."""
            below = stdtr(self.freedom, (log_loss - logs) / self.deviation).mean()
            return float(stdtrit(self.freedom, np.clip(below, _TINY, 1 - _TINY)) - score)

        score = stdtrit(self.freedom, among_others)
        shift = self.deviation * score
        ends = logs.min() + shift - self.deviation, logs.max() + shift + self.deviation
        return float(np.exp(brentq(excess, *ends, xtol=_TOLERANCE)))


@dataclass(frozen=True)
class CurveError:
    """The error in one storm, and that of the level which all storms share.

    `basis` says where they come from, in words.
    """

    of_storm: LogError
    of_level: LogError
    basis: str


def variance_of_sum(variance: float, concentration: float) -> float:
    """The Fenton-Wilkinson variance of the logarithm of a weighted mean of lognormal errors.

    It is log(1 + (exp(variance) - 1) c), where the `concentration` c sums the squared weights.
    """
    return float(np.log1p(np.expm1(min(variance, _MOST_VARIANCE)) * concentration))


def _deviation_of_storm(variance: float, gust_variance: float, count: int, freedom: int) -> float:
    """With it, a usual storm gets the textbook prediction interval, t sqrt(variance (1 + 1/count)).

    The realisations bring z sqrt(gust_variance) of that half-width, where z is the normal quantile.
    """
    from_gusts = gust_variance * (ndtri(0.95) / stdtrit(freedom, 0.95)) ** 2
    return float(np.sqrt(max(variance - from_gusts, 0) + variance / count))


def german_error(curve_name: str) -> CurveError:
    """The curve's error from the German storms, for use without observed losses."""
    variance = TABULATED_DEVIATIONS.get(curve_name, GERMAN_DEVIATION) ** 2
    gust_variance = GERMAN_GUST_DEVIATION**2
    freedom = GERMAN_STORMS - 1
    deviation = _deviation_of_storm(variance, gust_variance, GERMAN_STORMS, freedom)
    of_storm = LogError((gust_variance - variance) / 2, deviation, freedom)
    of_level = LogError(0, np.sqrt(variance_of_sum(variance, GERMAN_CONCENTRATION)), freedom)
    return CurveError(of_storm, of_level, "eight German storms")


def fitted_error(
    observed: Floats, fitted: Floats, level: float, gust_variance: float
) -> CurveError:
    """Estimate the curve's error from the storms' observed and calibrated losses.

    `level` is the factor from the run's losses to those. `gust_variance` is the part of the
    variance of the logarithms that the realisations hold already.
    """
    logs = np.log(observed[observed > 0] / fitted[observed > 0])
    if len(logs) >= _FEWEST_FOR_SCATTER:
        variance = float(logs.var(ddof=1))
        freedom = len(logs) - 1
        basis = f"your {len(logs):,} observed losses"
    else:
        variance = GERMAN_DEVIATION**2 - GERMAN_GUST_DEVIATION**2 + gust_variance
        freedom = GERMAN_STORMS - 1
        basis = "your observed losses for the level, and eight German storms for the scatter"
    # The logarithm of a storm's realisations lies below that of their mean, by half its variance.
    centre = np.log(level) + logs.mean() + gust_variance / 2
    deviation = _deviation_of_storm(variance, gust_variance, len(logs), freedom)
    of_storm = LogError(centre, deviation, freedom)
    concentration = float(np.sum((fitted / fitted.sum()) ** 2))
    of_level = LogError(np.log(level), np.sqrt(variance_of_sum(variance, concentration)), freedom)
    return CurveError(of_storm, of_level, basis)
