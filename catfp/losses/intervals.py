"""Losses by return period without simulated years, and their spread over resampled records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from catfp.catalogue.resampling import Resampling, sampling_error
from catfp.support.arrays import Floats

_BINS = 4096
# Exponential tilting, against the aliasing of the highest totals onto the lowest (Grübel and
# Hermesmeier 1999).
_TILT = np.exp(-10.0 * np.arange(_BINS) / _BINS)


def _generating(missing_rate: np.ndarray, variance: float) -> np.ndarray:
    """The probability generating function of the annual count, at 1 - missing_rate / total rate.

    The count is Poisson, or negative binomial if the years' storminess has a `variance`:

        exp(-missing_rate), or (1 + variance * missing_rate) ^ (-1 / variance)
    """
    if not variance:
        return np.asarray(np.exp(-missing_rate))
    return np.asarray((1 + variance * missing_rate) ** (-1 / variance))


def yearly_chances(rates: Floats, variance: float) -> Floats:
    """The chance that a year has at least one event, of events with each of these total rates."""
    return np.asarray(1 - _generating(rates, variance))


def _first_above(values: Floats, probabilities: Floats, periods: Sequence[float]) -> Floats:
    """Of descending values, the first that is reached with the chance 1 / period; or else 0."""
    return np.asarray(np.append(values, 0.0)[np.searchsorted(probabilities, 1 / np.array(periods))])


def largest_losses(
    descending: Floats, rates: Floats, periods: Sequence[float], variance: float
) -> Floats:
    """The occurrence exceedance curve (OEP): the annual maximum loss by return period."""
    probabilities = yearly_chances(np.cumsum(rates), variance)
    return _first_above(descending, probabilities, periods)


class YearlyLosses:
    """The OEP and AEP curves of a compound Poisson or negative binomial model, for any rates.

    The year's total is a compound distribution, found by the fast Fourier transform. Its transform
    is the count's generating function at the transform of one event's loss.
    """

    def __init__(self, losses: Floats, rates: Floats, variance: float) -> None:
        self._order = np.argsort(-losses, kind="stable")
        self._variance = variance
        self._descending = losses[self._order]
        spread = np.sqrt(rates @ losses**2 + variance * (rates @ losses) ** 2)
        # The bins reach far beyond the largest loss, the mean total and that total's deviation.
        reach = 2 * losses.max() + 3 * rates @ losses + 10 * spread
        width = reach / _BINS or 1.0
        self._grid = width * np.arange(_BINS)[::-1]
        # A loss is shared between the two bins around it, which keeps its mean.
        below = (losses / width).astype(int)
        events = np.arange(len(losses))
        upper = losses / width - below
        entries = np.append(1 - upper, upper), (np.append(below, below + 1), np.tile(events, 2))
        self._binning = sparse.csr_array(entries, (_BINS, len(losses)))

    def annual_beyond(self, rates: Floats, period: float) -> float:
        """The annual loss from the costliest events, which together occur once in the period."""
        reached = np.minimum(np.cumsum(rates[self._order]), 1 / period)
        return float(np.diff(reached, prepend=0) @ self._descending)

    def curves(self, rates: Floats, periods: Sequence[float]) -> Floats:
        """Two rows: the year's largest loss and its total, by period.

        Only what the total adds to the largest comes from the bins, so their width hardly shows.
        """
        binned = self._binning @ rates
        largest = largest_losses(self._descending, rates[self._order], periods, self._variance)
        transform = _generating(rates.sum() - np.fft.rfft(binned * _TILT), self._variance)
        below = np.cumsum(np.fft.irfft(transform) / _TILT)
        reached = np.maximum.accumulate(1 - np.append(0, below[:-1])[::-1])
        summed = _first_above(self._grid, reached, periods)
        added = summed - largest_losses(self._grid, binned[::-1], periods, self._variance)
        return np.array([largest, largest + np.maximum(added, 0)])


@dataclass(frozen=True, eq=False)
class Intervals:
    """The annual loss and the two curves by period, in each resample along the first axis."""

    resampled_annual: Floats
    resampled_curves: Floats
    # The factor that each resample has on all losses.
    scales: Floats

    @property
    def annual(self) -> Floats:
        """The 5% and 95% bounds."""
        return np.asarray(np.quantile(self.resampled_annual, [0.05, 0.95]))

    @property
    def curves(self) -> Floats:
        """Indexed [bound, curve, period]."""
        return np.asarray(np.quantile(self.resampled_curves, [0.05, 0.95], axis=0))


def record_intervals(
    losses: Floats,
    recorded: Floats,
    storm_rates: Floats,
    sample: Resampling,
    periods: Sequence[float],
    variance: float,
) -> Intervals:
    """Bootstrap the annual loss and the curves. `recorded` is indexed [storm, realisation].

    New storms are adjusted to their record's annual loss, so each resample's are scaled to its
    own. Each resample also takes the annual loss of one realisation, for the footprints' error.
    With new storms, its record has a storm more, which is rarer than once in the record.
    """
    yearly = YearlyLosses(losses, sample.rates, variance)
    of_record = storm_rates * recorded.mean(axis=1)
    of_catalogue = sample.rates @ losses
    by_realisation = storm_rates @ recorded
    annual = []
    curves = []
    scales = []
    for each, weights in enumerate(sample.storm_weights.T):
        rates = sample.rates_in(each)
        unscaled = rates @ losses
        scale = 1.0
        if of_record.any() and unscaled > 0:
            change_of_record = np.average(weights, weights=of_record)
            scale = change_of_record * of_catalogue / unscaled
            scale *= by_realisation[each % len(by_realisation)] / of_record.sum()
            if sample.unseen_weights is not None:
                unseen = yearly.annual_beyond(rates, sample.record_years)
                scale *= 1 + sample.unseen_weights[each] * unseen / unscaled
        scales.append(scale)
        annual.append(scale * unscaled)
        curves.append(scale * yearly.curves(rates, periods))
    return Intervals(np.array(annual), np.array(curves), np.array(scales))


def sampling_errors(
    losses: Floats, sample: Resampling, periods: Sequence[float], variance: float, years: int
) -> Floats:
    """The Monte Carlo standard errors of the two curves, indexed [curve, period].

    The total also has the Monte Carlo error of the year table, which has so many `years`. The count
    of years above a loss is Poisson, and so errs by its square root.
    """
    yearly = YearlyLosses(losses, sample.rates, variance)
    halves = sample.halves()
    count = halves.class_weights.shape[1]
    curves = [yearly.curves(halves.rates_in(half), periods) for half in range(count)]
    errors = sampling_error(np.stack(curves, axis=-1))
    step = np.exp(np.sqrt(np.array(periods) / years))
    longer = yearly.curves(sample.rates, (periods * step).tolist())[1]
    shorter = yearly.curves(sample.rates, (periods / step).tolist())[1]
    errors[1] = np.hypot(errors[1], (longer - shorter) / 2)
    return errors
