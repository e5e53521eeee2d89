"""Stations that cover too little of a storm, though they measured a severe gust in it.

Such a peak is a lower bound. It is worth keeping where the stations around would suggest less.
"""

from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from catfp.data.distances import in_space
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import listing

# Beaufort 10 and 12, in m/s. Damage begins near the first; masts and power fail near the second.
STORM_FORCE = 24.5
HURRICANE_FORCE = 32.7
# Enough to surround a station.
_NEIGHBOURS = 5
KEPT_BECAUSE = "of hurricane force, and above those of the nearest stations without a gap"


def lower_bounds(lon: Floats, lat: Floats, gust: Floats, failed: Mask) -> Mask:
    """Which of one storm's `failed` stations to keep. None, if all have failed."""
    kept = failed & (gust >= HURRICANE_FORCE)
    if failed.all() or not kept.any():
        return np.zeros(len(gust), dtype=bool)
    points = in_space(lon, lat)
    count = min(_NEIGHBOURS, int(np.count_nonzero(~failed)))
    _, nearest = KDTree(points[~failed]).query(points[kept], k=range(1, count + 1))
    kept[kept.copy()] = gust[kept] > gust[~failed][nearest].max(axis=1)
    return kept


def with_peaks(ids: Iterable[str], gusts: Iterable[float]) -> str:
    """A list of stations and their peaks, from the highest down."""
    peaks = sorted(zip(gusts, ids, strict=True), reverse=True)
    return listing([f"{key} with {gust:.1f} m/s" for gust, key in peaks], most=20)
