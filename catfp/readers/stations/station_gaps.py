"""Stations that cover too little of a storm, though they measured a severe gust in it.

Such a peak is a lower bound. It is worth keeping where the stations around would suggest less.
"""

from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from catfp.data.distances import in_space
from catfp.support import notices
from catfp.support.arrays import Floats, Mask

# Beaufort 10 and 12, in m/s. Damage begins near the first; masts and power fail near the second.
STORM_FORCE = 24.5
HURRICANE_FORCE = 32.7
# Enough to surround a station.
_NEIGHBOURS = 5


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


def report_gaps(names: Iterable[str], gusts: Iterable[float], *, were_kept: bool) -> None:
    """Say that these strong gusts of stations with gaps were kept, or were left out."""
    peaks = sorted(zip(gusts, names, strict=True), reverse=True)
    listed = [f"{name} with {gust:.1f} m/s" for gust, name in peaks]
    if were_kept:
        notices.doubt(
            "{count:#peak} of hurricane force {count:?was|were} kept from stations with gaps, "
            "being above their neighbours' ({peaks:list3}). The true peaks may be higher.",
            code="gaps_kept_as_lower_bounds",
            count=len(listed),
            peaks=listed,
        )
    else:
        notices.warn(
            "{count:#gust} of storm force {count:?was|were} left out, for gaps at the station "
            "({peaks:list3}). In Germany, that lowers the annual loss by 0.5%. To use them, set "
            'gaps = "keep".',
            code="strong_gusts_left_out",
            count=len(listed),
            peaks=listed,
        )
