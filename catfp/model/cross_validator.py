"""Screen stations, and predict withheld ones from the rest, by updates of one precision matrix."""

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
_MEDIAN_DEVIATIONS = 7.0
# By the median, a smaller error is never gross, however well the other stations agree.
_LEAST_GROSS = 8.0
# A normal variable's deviation over its median size.
_SD_PER_MEDIAN = 1.48
# As a share of the storm's stations.
_MOST_REJECTED = 0.2
# A suspect stays if two of its five nearest stations lie nearby, and have a share of its error.
_NEIGHBOURS = 5
_WITNESSES = 2
_NEARBY_DEGREES = 0.6
_SHARE_OF_ERROR = 0.4
# One is enough if it is this close, and errs nearly as much.
_ADJACENT_DEGREES = 0.2
_SHARE_IF_ALONE = 0.6
# Trials times stations that are screened side by side: few enough for the processor's cache.
_ENTRIES_AT_ONCE = 1 << 16


@dataclass(frozen=True, eq=False)
class Prediction:
    """The joint Student-t distribution of some measurements, on the model's scale."""

    location: Floats
    scale_matrix: Floats
    degrees_of_freedom: float


class _Remaining:
    """The leave-one-out errors among the stations that have not been removed, in several trials.

    With the precision matrix Q and the weights w = Q (measured - prior mean), station i has the
    error w[i] / Q[i, i], of variance 1 / Q[i, i]. Removing a station takes a Schur complement.

    Arrays are indexed [trial, station]. Methods take some `trials`, and one station for each.
    """

    def __init__(self, posterior: Posterior, precision: Floats, withheld: Integers) -> None:
        """Each row of `withheld` is a trial that starts without those stations."""
        self.precision = precision
        blocks = precision[withheld[:, :, None], withheld[:, None, :]]
        whiteners = np.linalg.inv(np.linalg.cholesky(blocks))
        # Indexed [trial, removal, station]. Its outer products come off the precision.
        self._updates = whiteners @ precision[withheld]
        white = whiteners @ posterior.weights[withheld][:, :, None]
        self.weights = posterior.weights - (white * self._updates).sum(axis=1)
        self.diagonal = np.diag(precision) - np.square(self._updates).sum(axis=1)
        freedom = posterior.degrees_of_freedom
        self.squares = posterior.variance * freedom - np.square(white).sum(axis=(1, 2))
        self.freedom = np.full(len(withheld), float(freedom - withheld.shape[1]))
        self.present = np.ones(self.weights.shape, dtype=bool)
        self.witnessed = np.zeros(self.weights.shape, dtype=bool)
        self._forget(np.arange(len(withheld))[:, None], withheld)

    def _forget(self, trials: Integers, stations: Integers) -> None:
        self.present[trials, stations] = False
        self.diagonal[trials, stations] = 1
        self.weights[trials, stations] = 0

    def columns(self, trials: Integers, stations: Integers) -> Floats:
        """Each station's column of what is left of its trial's precision."""
        taken = self._updates[trials, :, stations][:, None] @ self._updates[trials]
        return np.asarray(self.precision[stations] - taken[:, 0])

    def remove(self, trials: Integers, stations: Integers) -> None:
        columns = self.columns(trials, stations)
        pivots = columns[np.arange(len(trials)), stations][:, None]
        weights = self.weights[trials, stations][:, None]
        self.squares[trials] -= (weights**2 / pivots)[:, 0]
        self.weights[trials] -= columns * (weights / pivots)
        self.diagonal[trials] -= columns**2 / pivots
        update = np.zeros((len(self.weights), 1, len(self.precision)))
        update[trials, 0] = columns / np.sqrt(pivots)
        self._updates = np.concatenate([self._updates, update], axis=1)
        self._forget(trials, stations)
        self.freedom[trials] -= 1


def _medians(values: Floats, present: Mask) -> Floats:
    """Each row's median, ignoring missing values."""
    ordered = np.sort(np.where(present, values, np.inf))
    rows = np.arange(len(values))
    counts = present.sum(axis=1)
    return np.asarray((ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2)


class CrossValidator:
    """Closed-form cross-validation. `dropped` stations never count, and `kept` ones always do."""

    def __init__(self, posterior: Posterior, dropped: Mask, kept: Mask) -> None:
        self.posterior = posterior
        self.dropped = dropped
        self.kept = kept
        self._precision = posterior.precision()

    @cached_property
    def _neighbours(self) -> tuple[Floats, Integers]:
        """The distances and numbers of each station's nearest ones, itself among them."""
        places = self.posterior.observations.features[:, :2]
        apart, found = KDTree(places).query(places, k=min(_NEIGHBOURS + 1, len(places)))
        return np.reshape(apart, (len(places), -1)), np.reshape(found, (len(places), -1))

    def _are_witnessed(self, left: _Remaining, trials: Integers, suspects: Integers) -> Mask:
        apart = self._neighbours[0][suspects]
        others = self._neighbours[1][suspects]
        columns = left.columns(trials, suspects)
        rows = np.arange(len(trials))[:, None]
        pivots = columns[rows, suspects[:, None]]
        error = left.weights[trials, suspects][:, None] / pivots
        at_others = trials[:, None], others
        can_witness = (
            (apart <= _NEARBY_DEGREES) & (others != suspects[:, None]) & left.present[at_others]
        )
        weights = left.weights[at_others] - columns[rows, others] * error
        diagonal = left.diagonal[at_others] - columns[rows, others] ** 2 / pivots
        shares = can_witness * weights / np.where(can_witness, diagonal, 1) / error
        alone = ((apart <= _ADJACENT_DEGREES) & (shares >= _SHARE_IF_ALONE)).any(axis=1)
        return np.asarray(alone | ((shares >= _SHARE_OF_ERROR).sum(axis=1) >= _WITNESSES))

    def _misfit_as_knots(self, left: _Remaining, trials: Integers, stations: Integers) -> Floats:
        """What each station's weighted square error would be, had it reported in knots."""
        transform = self.posterior.settings.transform
        measured = self.posterior.observations.measured[stations]
        converted = transform.forward(transform.gust(measured) * 1852 / 3600)
        diagonal = left.diagonal[trials, stations]
        predicted = measured - left.weights[trials, stations] / diagonal
        return np.asarray((converted - predicted) ** 2 * diagonal)

    def _suspects(self, left: _Remaining, trials: Integers) -> tuple[Integers, Integers]:
        """Those of the trials whose worst station is suspect, and those stations."""
        present = left.present[trials]
        open_to_doubt = present & ~left.witnessed[trials] & ~self.kept
        squares = left.weights[trials] ** 2 / left.diagonal[trials]
        doubted = squares * open_to_doubt
        worst = np.argmax(doubted, axis=1)
        largest = doubted.max(axis=1)
        others = np.maximum(left.squares[trials] - largest, 0) / (left.freedom[trials] - 1)
        by_variance = _DEVIATIONS**2 * others
        by_median = (_SD_PER_MEDIAN * _MEDIAN_DEVIATIONS) ** 2 * _medians(squares, present)
        limit = np.minimum(by_variance, np.maximum(by_median, _LEAST_GROSS**2))
        odds = _KNOTS_ODDS_PER_STATION * present.sum(axis=1)
        by_knots = self._misfit_as_knots(left, trials, worst) + 2 * np.log(odds) * others
        suspect = largest > np.minimum(limit, by_knots)
        return trials[suspect], worst[suspect]

    def _screened(self, withheld: Integers) -> _Remaining:
        """For each row of `withheld`, what is left after the screening of all other stations."""
        left = _Remaining(self.posterior, self._precision, withheld)
        for station in np.flatnonzero(self.dropped):
            holding = np.flatnonzero(left.present[:, station])
            left.remove(holding, np.full(len(holding), station))
        if not self.posterior.settings.screening:
            return left
        allowed = (_MOST_REJECTED * left.present.sum(axis=1)).astype(int)
        trials: Integers = np.arange(len(withheld))
        while len(trials := trials[allowed[trials] > 0]):
            trials, suspects = self._suspects(left, trials)
            if not len(trials):
                break
            witnessed = self._are_witnessed(left, trials, suspects)
            left.witnessed[trials, suspects] = witnessed
            left.remove(trials[~witnessed], suspects[~witnessed])
            allowed[trials] -= ~witnessed
        return left

    @cached_property
    def _of_all(self) -> _Remaining:
        """The one trial in which no station is withheld."""
        return self._screened(np.zeros((1, 0), dtype=np.int64))

    def screen(self) -> tuple[Mask, Mask]:
        """The stations to reject, and the suspects that their neighbours bear out."""
        return ~self._of_all.present[0] & ~self.dropped, self._of_all.witnessed[0]

    def _given_the_rest(self, absent: Integers) -> tuple[Floats, Floats]:
        """The errors of these stations, and their covariance in units of the storm's variance."""
        covariance = np.linalg.inv(self._precision[absent[:, None], absent])
        return covariance @ self.posterior.weights[absent], covariance

    def predict(self, withheld: Integers) -> Prediction:
        """The withheld measurements, given the others as screened without them."""
        left = self._screened(withheld[None])
        count = len(withheld)
        removed = np.setdiff1d(np.flatnonzero(~left.present[0]), withheld)
        errors, covariance = self._given_the_rest(np.concatenate([withheld, removed]))
        return Prediction(
            self.posterior.observations.measured[withheld] - errors[:count],
            left.squares[0] / left.freedom[0] * covariance[:count, :count],
            float(left.freedom[0]),
        )

    def predict_each(self) -> tuple[Floats, Floats, Floats]:
        """`predict` for each station alone: locations, squared scales and degrees of freedom."""
        count = len(self._precision)
        errors, variances, freedom = np.empty((3, count))
        step = max(_ENTRIES_AT_ONCE // count, 1)
        for start in range(0, count, step):
            stations = np.arange(start, min(start + step, count))
            left = self._screened(stations[:, None])
            freedom[stations] = left.freedom
            variances[stations] = left.squares / left.freedom
            for station, present in zip(stations, left.present, strict=True):
                absent = np.flatnonzero(~present)
                own = np.searchsorted(absent, station)
                of_absent, covariance = self._given_the_rest(absent)
                errors[station] = of_absent[own]
                variances[station] *= covariance[own, own]
        return self.posterior.observations.measured - errors, variances, freedom

    def errors(self) -> tuple[Floats, Floats, float]:
        """Each station's error and its variance given the accepted others; and the variance."""
        left = self._of_all
        errors = left.weights[0] / left.diagonal[0]
        spreads = 1 / left.diagonal[0]
        absent = np.flatnonzero(~left.present[0])
        errors[absent], covariance = self._given_the_rest(absent)
        spreads[absent] = np.diag(covariance)
        variance = float(left.squares[0] / left.freedom[0])
        return errors, variance * spreads, variance
