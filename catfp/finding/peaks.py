"""Each station's independent peaks, from its daily gusts."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from catfp.support.arrays import Floats, Integers

# High gusts within so many days of each other are one storm's.
_DAYS_APART = 2
_MOST_PER_YEAR = 10


def highest_peaks(gust: Floats, years: float) -> tuple[Floats, Integers]:
    """The peaks of gust[day, station] and their days, indexed [station, rank]. NaN pads them."""
    depth = min(math.ceil(_MOST_PER_YEAR * years), len(gust))
    peaks = np.full((gust.shape[1], depth), np.nan, dtype=np.float32)
    days = np.zeros(peaks.shape, dtype=np.int64)
    for station, series in enumerate(np.nan_to_num(gust).T):
        is_highest = series == maximum_filter1d(series, 2 * _DAYS_APART + 1)
        found = np.flatnonzero(is_highest & (series > 0))
        # Of equal gusts that follow each other, the first stands for all.
        found = found[np.diff(found, prepend=-_DAYS_APART - 1) > _DAYS_APART]
        found = found[np.argsort(-series[found], kind="stable")[:depth]]
        peaks[station, : len(found)] = series[found]
        days[station, : len(found)] = found
    return peaks, days
