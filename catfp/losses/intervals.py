"""Losses by return period without simulated years, and their spread over resampled records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from catfp.catalogue.resampling import Resampling
from catfp.catalogue.settings import CatalogueSettings
from catfp.support.arrays import Floats

_BINS = 4096
# Damps what the Fourier transform would wrap round from the highest losses to the lowest.
_TILT = np.exp(-10.0 * np.arange(_BINS) / _BINS)


def _generating(missing_rate: np.ndarray, total: Floats, settings: CatalogueSettings) -> np.ndarray:
    """The generating function of a year's count of storms, at 1 - missing_rate / total."""
    if settings.occurrence != "clustered":
        return np.asarray(np.exp(-missing_rate))
    excess = settings.dispersion - 1
    return np.asarray((1 + excess * missing_rate / total) ** (-total / excess))


def _first_above(values: Floats, chances: Floats, periods: Sequence[float]) -> Floats:
    """Of descending values, the first that is reached with the chance 1 / period; or else 0."""
    return np.asarray(np.append(values, 0.0)[np.searchsorted(chances, 1 / np.array(periods))])


def largest_losses(
    descending: Floats, rates: Floats, periods: Sequence[float], settings: CatalogueSettings
) -> Floats:
    """The year's largest loss that is exceeded in one year of each period."""
    chances = 1 - _generating(np.cumsum(rates), rates.sum(), settings)
    return _first_above(descending, chances, periods)


class YearlyLosses:
    """The curves of one set of event losses, for any rates of those events."""

    def __init__(self, losses: Floats, rates: Floats, settings: CatalogueSettings) -> None:
        self._order, self._settings = np.argsort(-losses, kind="stable"), settings
        self._descending = losses[self._order]
        spread = np.sqrt(settings.dispersion * rates @ losses**2)
        width = (2 * losses.max() + 3 * rates @ losses + 10 * spread) / _BINS or 1.0
        self._grid = width * np.arange(_BINS)[::-1]
        # A loss is shared between the two bins around it, which keeps its mean.
        below, events = (losses / width).astype(int), np.arange(len(losses))
        upper = losses / width - below
        entries = np.append(1 - upper, upper), (np.append(below, below + 1), np.tile(events, 2))
        self._binning = sparse.csr_array(entries, (_BINS, len(losses)))

    def curves(self, rates: Floats, periods: Sequence[float]) -> Floats:
        """Two rows: the year's largest loss and its total, by period.

        Only what the total adds to the largest comes from the bins, so their width hardly shows.
        """
        settings, total, binned = self._settings, rates.sum(), self._binning @ rates
        largest = largest_losses(self._descending, rates[self._order], periods, settings)
        transform = _generating(total - np.fft.rfft(binned * _TILT), total, settings)
        below = np.cumsum(np.fft.irfft(transform) / _TILT)
        reached = np.maximum.accumulate(1 - np.append(0, below[:-1])[::-1])
        summed = _first_above(self._grid, reached, periods)
        added = summed - largest_losses(self._grid, binned[::-1], periods, settings)
        return np.array([largest, largest + np.maximum(added, 0)])


@dataclass(frozen=True, eq=False)
class Intervals:
    """The 5% and 95% bounds, first: of the annual loss, and of the two curves by period."""

    annual: Floats
    curves: Floats


def record_intervals(
    losses: Floats,
    recorded: Floats,
    storm_rates: Floats,
    sample: Resampling,
    periods: Sequence[float],
    settings: CatalogueSettings,
) -> Intervals:
    """From the catalogue's event `losses`, and those `recorded`, indexed [storm, realisation].

    New storms are adjusted to their record's annual loss, so each resample's are scaled to its
    own. Each resample also takes the annual loss of one realisation, for the footprints' error.
    """
    yearly = YearlyLosses(losses, sample.rates, settings)
    of_record = storm_rates * recorded.mean(axis=1)
    of_catalogue = np.bincount(sample.storms, sample.rates * losses, len(storm_rates))
    by_realisation = storm_rates @ recorded
    annual, curves = [], []
    for each, weights in enumerate(sample.storm_weights.T):
        scale = 1.0
        if of_record.any() and of_catalogue.any():
            scale = np.average(weights, weights=of_record) / np.average(
                weights, weights=of_catalogue
            )
            scale *= by_realisation[each % len(by_realisation)] / of_record.sum()
        rates = sample.rates * weights[sample.storms] * sample.class_weights[sample.classes, each]
        annual.append(scale * (rates * losses).sum())
        curves.append(scale * yearly.curves(rates, periods))
    return Intervals(*(np.quantile(values, [0.05, 0.95], axis=0) for values in (annual, curves)))
