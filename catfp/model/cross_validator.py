"""Screen stations, and predict withheld ones from the rest, by updates of one precision matrix."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from catfp.model.posterior import Posterior
from catfp.support.arrays import Floats, Integers, Mask

# A station is suspect beyond so many deviations, estimated without it.
_DEVIATIONS = 5.0
# Or if knots explain it better than m/s, by these odds for each station of the storm: the more
# stations there are, the likelier it is that one has a real peak.
_KNOTS_ODDS_PER_STATION = 4
# Several gross errors can hide each other from the variance, but not from the median.
_MEDIAN_DEVIATIONS, _LEAST_GROSS = 7.0, 8.0
_MOST_REJECTED = 0.2
# A suspect stays if two of its five nearest stations, within this many degrees, err with it.
_NEIGHBOURS, _WITNESSES, _NEARBY, _SHARE_OF_ERROR = 5, 2, 0.6, 0.4
# One is enough if it is this close, and errs nearly as much.
_ADJACENT, _SHARE_IF_ALONE = 0.2, 0.6


@dataclass(frozen=True, eq=False)
class Prediction:
    """The joint Student-t distribution of some measurements, on the model's scale."""

    location: Floats
    scale_matrix: Floats
    degrees_of_freedom: float


class _Remaining:
    """The leave-one-out errors among the stations that have not been removed."""

    def __init__(self, posterior: Posterior, precision: Floats) -> None:
        self.precision = precision
        self.weights, self.diagonal = posterior.weights.copy(), np.diag(precision).copy()
        self.squares = posterior.variance * posterior.degrees_of_freedom
        self.freedom = posterior.degrees_of_freedom
        self.present = np.ones(len(precision), dtype=bool)
        self._updates = np.zeros((0, len(precision)))

    def column(self, station: int) -> Floats:
        return np.asarray(self.precision[station] - self._updates[:, station] @ self._updates)

    def remove(self, station: int) -> None:
        column = self.column(station)
        self.squares -= self.weights[station] ** 2 / column[station]
        self.weights -= column * (self.weights[station] / column[station])
        self.diagonal -= column**2 / column[station]
        self._updates = np.vstack([self._updates, column / np.sqrt(column[station])])
        self.present[station], self.diagonal[station], self.weights[station] = False, 1, 0
        self.freedom -= 1


class CrossValidator:
    """Over a posterior of all stations. `dropped` ones never count, and `kept` ones always do."""

    def __init__(self, posterior: Posterior, dropped: Mask, kept: Mask) -> None:
        self.posterior, self.dropped, self.kept = posterior, dropped, kept
        self._precision = posterior.precision()

    @cached_property
    def _neighbours(self) -> list[Integers]:
        places = self.posterior.observations.features[:, :2]
        apart, found = KDTree(places).query(places, k=min(_NEIGHBOURS + 1, len(places)))
        return [
            row[(near <= _NEARBY) & (row != i)]
            for i, (near, row) in enumerate(zip(apart, found, strict=True))
        ]

    def _is_witnessed(self, station: int, left: _Remaining) -> bool:
        others = self._neighbours[station][left.present[self._neighbours[station]]]
        column = left.column(station)
        error = left.weights[station] / column[station]
        weights = left.weights[others] - column[others] * error
        errors = weights / (left.diagonal[others] - column[others] ** 2 / column[station])
        places = self.posterior.observations.features[:, :2]
        adjacent = np.linalg.norm(places[others] - places[station], axis=1) <= _ADJACENT
        alone = (errors[adjacent] / error >= _SHARE_IF_ALONE).any()
        return bool(alone or (errors / error >= _SHARE_OF_ERROR).sum() >= _WITNESSES)

    def _misfit_as_knots(self, station: int, left: _Remaining) -> float:
        """What the station's weighted square error would be, had it reported in knots."""
        transform, measured = (
            self.posterior.settings.transform,
            self.posterior.observations.measured[station],
        )
        converted = transform.forward(transform.gust(measured) * 1852 / 3600)
        predicted = measured - left.weights[station] / left.diagonal[station]
        return float((converted - predicted) ** 2 * left.diagonal[station])

    def _screened(self, withheld: Iterable[int]) -> tuple[_Remaining, list[int]]:
        """What is left after the screening of all but the withheld; and the witnessed suspects."""
        left, witnessed = _Remaining(self.posterior, self._precision), []
        for station in {*withheld, *np.flatnonzero(self.dropped).tolist()}:
            left.remove(station)
        allowed = (
            int(_MOST_REJECTED * left.present.sum()) if self.posterior.settings.screening else 0
        )
        open_to_doubt = ~self.kept
        while allowed:
            squares = left.weights**2 / left.diagonal
            worst = int(np.argmax(squares * open_to_doubt))
            others = max(left.squares - squares[worst], 0) / (left.freedom - 1)
            by_variance = _DEVIATIONS**2 * others
            by_median = (1.48 * _MEDIAN_DEVIATIONS) ** 2 * np.median(squares[left.present])
            limit = min(by_variance, max(by_median, _LEAST_GROSS**2))
            odds = _KNOTS_ODDS_PER_STATION * left.present.sum()
            limit = min(limit, self._misfit_as_knots(worst, left) + 2 * math.log(odds) * others)
            if not open_to_doubt[worst] or squares[worst] <= limit:
                break
            open_to_doubt[worst] = False
            if self._is_witnessed(worst, left):
                witnessed.append(worst)
            else:
                left.remove(worst)
                allowed -= 1
        return left, witnessed

    def screen(self) -> tuple[Mask, Mask]:
        """The stations to reject, and the suspects that their neighbours bear out."""
        left, witnessed = self._screened([])
        return ~left.present & ~self.dropped, np.isin(np.arange(len(left.present)), witnessed)

    def predict(self, withheld: Integers) -> Prediction:
        """The withheld measurements, given the others as screened without them."""
        left, _ = self._screened(withheld.tolist())
        absent = np.concatenate([withheld, np.setdiff1d(np.flatnonzero(~left.present), withheld)])
        covariance = np.linalg.inv(self._precision[np.ix_(absent, absent)])[: len(withheld)]
        errors = covariance @ self.posterior.weights[absent]
        return Prediction(
            self.posterior.observations.measured[withheld] - errors,
            left.squares / left.freedom * covariance[:, : len(withheld)],
            left.freedom,
        )

    def errors(self) -> tuple[Floats, Floats, float]:
        """Each station's error and its variance given the accepted others; and the variance."""
        left, _ = self._screened([])
        errors, spreads = left.weights / left.diagonal, 1 / left.diagonal
        absent = np.flatnonzero(~left.present)
        covariance = np.linalg.inv(self._precision[np.ix_(absent, absent)])
        errors[absent] = covariance @ self.posterior.weights[absent]
        spreads[absent] = np.diag(covariance)
        variance = left.squares / left.freedom
        return errors, variance * spreads, variance
