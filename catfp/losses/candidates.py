"""Fit curves to observed losses, and score each on the storms that its fit did not see."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import xlogy

from catfp.support.arrays import Floats, Integers, Mask

EXPONENTS = np.arange(10, 61) / 10
# Storms' totals fix an exponent to about 0.5 from so many. Losses by zone do so from fewer.
FEWEST_FOR_EXPONENT = 12
FEWEST_WITH_ZONES = 3
FEWEST_ZONE_LOSSES = 30


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each row's `observed` loss, the number of its storm, and its insured `values` by class."""

    observed: Floats
    storms: Integers
    values: sparse.csr_array

    @property
    def count(self) -> int:
        """The number of storms."""
        return int(self.storms.max()) + 1

    def by_storm(self, losses: Floats) -> Floats:
        """The sums of the rows."""
        return np.bincount(self.storms, losses, self.count).astype(float)

    def losses(self, ratios: Floats, scale: float) -> Floats:
        """Each row's loss, if the classes have these damage ratios times a scale, capped at 1."""
        return np.asarray(self.values @ np.minimum(scale * ratios, 1))

    def scale(self, ratios: Floats, fitted: Mask) -> float:
        """The scale at which the `fitted` rows' losses add up to the observed ones.

        Without the cap, that is the ratio of the sums. It is also given if no scale is enough.
        """
        values = fitted @ self.values
        total = float(self.observed[fitted].sum())
        is_damaged = (values > 0) & (ratios > 0)
        if not is_damaged.any():
            return np.nan
        values = values[is_damaged]
        ratios = ratios[is_damaged]
        uncapped = total / float(values @ ratios)
        if uncapped * ratios.max() <= 1 or total >= values.sum():
            return uncapped

        def excess(log_scale: float) -> float:
            return float(values @ np.minimum(np.exp(log_scale) * ratios, 1)) - total

        return float(np.exp(brentq(excess, np.log(uncapped / 2), np.log(2 / ratios.min()))))

    def left_out(self, ratios_for: Callable[[Mask], Floats]) -> tuple[Floats, Floats]:
        """Leave-one-out cross-validation: each storm's scale from the others, and its rows' losses.

        `ratios_for` gives the curve's shape, which may itself be fitted to the other rows.
        """
        scales = np.full(self.count, np.nan)
        losses = np.full(len(self.observed), np.nan)
        for storm in range(self.count if self.count > 1 else 0):
            others = self.storms != storm
            ratios = ratios_for(others)
            scales[storm] = self.scale(ratios, others)
            losses[~others] = self.losses(ratios, scales[storm])[~others]
        return scales, losses

    def errors(self, left_out: Floats) -> dict[str, float]:
        """The leave-one-out errors of the rows' losses.

        `log_error` is the RMSE of log(predicted / observed) over the storms. `left_out_error` is
        the sum of their absolute errors over the observed total, and `zone_error` that of the rows.
        """
        observed = self.by_storm(self.observed)
        predicted = self.by_storm(left_out)
        with np.errstate(divide="ignore"):
            logs = np.log(predicted[observed > 0] / observed[observed > 0])
        return {
            "log_error": float(np.sqrt(np.mean(logs**2))),
            "left_out_error": float(np.abs(predicted - observed).sum() / observed.sum()),
            "zone_error": float(np.abs(left_out - self.observed).sum() / observed.sum()),
        }


@dataclass(frozen=True, eq=False)
class Steepness:
    """Fits the exponent of a power law. `excess` is gust / threshold - 1 in each class, or 0."""

    comparison: Comparison
    excess: Floats

    @cached_property
    def _indices(self) -> Floats:
        """Each row's loss with a scale of 1 and no cap, indexed [exponent, row]."""
        return np.array([self.comparison.values @ self.excess**each for each in EXPONENTS])

    @cached_property
    def by_zones(self) -> bool:
        """Whether there are enough losses by zone to go by."""
        rows = self.comparison
        with_loss = np.bincount(rows.storms, rows.observed > 0)
        divided = with_loss[with_loss > 1]
        return len(divided) >= FEWEST_WITH_ZONES and divided.sum() >= FEWEST_ZONE_LOSSES

    @property
    def can_be_fitted(self) -> bool:
        """Whether the losses are enough."""
        rows = self.comparison
        with_loss = np.count_nonzero(rows.by_storm(rows.observed))
        return self.by_zones or bool(with_loss >= FEWEST_FOR_EXPONENT)

    def exponent(self, fitted: Mask) -> float:
        """The exponent with the least misfit on the `fitted` rows."""
        misfit = self._misfit_of_zones if self.by_zones else self._misfit_of_storms
        counts = fitted & (self._indices[0] > 0)
        return float(EXPONENTS[np.argmin([misfit(index, counts) for index in self._indices])])

    def ratios(self, fitted: Mask) -> Floats:
        """Each class's damage ratio with that exponent, and a scale of 1."""
        return np.asarray(self.excess ** self.exponent(fitted))

    def _misfit_of_storms(self, index: Floats, fitted: Mask) -> float:
        """The variance of log(observed / modelled): least squares on the logarithms."""
        observed = self.comparison.by_storm(self.comparison.observed * fitted)
        modelled = self.comparison.by_storm(index * fitted)
        known = observed > 0
        return float(np.log(observed[known] / modelled[known]).var()) if known.any() else 0.0

    def _misfit_of_zones(self, index: Floats, fitted: Mask) -> float:
        """The cross-entropy of the zones' shares of each storm, which ignores its level."""
        storms = self.comparison.storms[fitted]
        observed = self.comparison.observed[fitted]
        totals = np.bincount(storms, observed)[storms]
        observed_shares = observed / np.where(totals > 0, totals, 1)
        modelled_shares = index[fitted] / np.bincount(storms, index[fitted])[storms]
        return float(-xlogy(observed_shares, modelled_shares).sum())
