"""Patches of corrupt cells, as some published footprints have over Greenland and Iceland."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from catfp.data.footprint import Footprint
from catfp.support import notices

# Only tropical cyclones bring such gusts over a weather model's cell, and only up to this latitude.
_IMPOSSIBLE_GUST = 90.0
_TROPICAL_LATITUDE = 35.0
# A patch reaches as far as its cells stay above this. The worst storms' cores over land do not.
_EDGE_GUST = 55.0


def without_corrupt_patches(footprint: Footprint, storm: str) -> Footprint:
    """The footprint, with such patches named and made missing."""
    gust = footprint.gust.ravel()
    cells = np.flatnonzero(gust > _IMPOSSIBLE_GUST)
    if not len(cells):
        return footprint
    cells = cells[np.argsort(-gust[cells], kind="stable")]
    lon, lat = footprint.grid.centres(cells)
    labels = ndimage.label(footprint.gust > _EDGE_GUST, np.ones((3, 3)))[0]
    places: dict[int, str] = {}
    for row in np.flatnonzero(np.abs(lat) > _TROPICAL_LATITUDE):
        label = int(labels.flat[cells[row]])
        places.setdefault(label, f"lon {lon[row]:.1f}, lat {lat[row]:.1f}")
    is_corrupt = np.isin(labels, list(places))
    if not places or is_corrupt.sum() > np.isfinite(gust).sum() / 2:
        return footprint  # So many cells are no patch, but a wrong unit, which other checks name.
    notices.warn(
        "{subject}: the footprint is corrupt near {names:list3}, with gusts over "
        "{impossible_gust:g} m/s. The {count:,} cells there that exceed {edge_gust:g} m/s are "
        "treated as missing. Check that you insure nothing there.",
        code="footprint_corrupt",
        subject=storm,
        names=places.values(),
        impossible_gust=_IMPOSSIBLE_GUST,
        count=is_corrupt.sum(),
        edge_gust=_EDGE_GUST,
    )
    return replace(footprint, gust=np.where(is_corrupt, np.nan, footprint.gust))
