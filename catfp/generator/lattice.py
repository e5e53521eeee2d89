"""The even grid of squares on which the storms' regional patterns are held and moved."""

import math
from collections.abc import Iterable

import numpy as np
from pyproj import CRS, Transformer
from scipy import ndimage

from catfp.catalogue.settings import NEW_STORMS_KEY
from catfp.data.grid import LONLAT, Grid
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import InputError

# What is smaller than this belongs to the place, and stays where it is.
_STEP_KM = 25.0
_MOST_NODES = 60_000
# Further from its centre, the equal-area projection distorts a storm's shape too much.
_WIDEST_DEGREES = 60
# A grid that spans more longitudes than this goes round the globe.
_ROUND_THE_GLOBE = 300


def lattice_over(grids: Iterable[Grid]) -> Grid:
    """Squares of equal area, in km, that cover all the grids."""
    outlines = [grid.outline() for grid in grids]
    lon, lat = np.radians(np.hstack(outlines))
    vectors = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    centre = vectors.mean(axis=1)
    centre /= np.linalg.norm(centre) or 1
    is_global = max(np.ptp(each_lon) for each_lon, _ in outlines) > _ROUND_THE_GLOBE
    if is_global or (centre @ vectors).min() < math.cos(math.radians(_WIDEST_DEGREES)):
        cause = "the footprints reach over more than a continent"
        raise InputError(NEW_STORMS_KEY, cause, "Cut them to the region whose storms you model.")
    origin = math.degrees(math.atan2(centre[1], centre[0])), math.degrees(math.asin(centre[2]))
    crs = CRS(f"+proj=laea +lon_0={origin[0]:.1f} +lat_0={origin[1]:.1f} +ellps=WGS84 +units=km")
    project = Transformer.from_crs(LONLAT, crs, always_xy=True)
    east, north = project.transform(np.degrees(lon), np.degrees(lat))
    step = max(_STEP_KM, math.ceil(math.sqrt(np.ptp(east) * np.ptp(north) / _MOST_NODES)))
    axes = (
        step * np.arange(math.floor(each.min() / step), math.ceil(each.max() / step) + 1)
        for each in (east, north)
    )
    return Grid(crs, *axes)


def step_of(lattice: Grid) -> float:
    """The side of a square, in km."""
    return float(lattice.east[1] - lattice.east[0])


def node_positions(lattice: Grid, lon: Floats, lat: Floats) -> Floats:
    """Rows of each place's column and row, with fractions. Node 0 is at 0."""
    east, north = lattice.from_lonlat(lon, lat)
    corner = np.array([lattice.east[0], lattice.north[0]])
    return np.asarray((np.column_stack([east, north]) - corner) / step_of(lattice))


def at_positions(field: Floats, positions: Floats) -> Floats:
    """A field without gaps, interpolated bilinearly."""
    return np.asarray(ndimage.map_coordinates(field, positions.T[::-1], order=1, mode="nearest"))


def smoothed(field: Floats, nodes: float) -> Floats:
    """A Gaussian filter that ignores missing values, by normalised convolution."""
    known = np.isfinite(field)
    total, weight = (
        ndimage.gaussian_filter(each, nodes, mode="constant")
        for each in (np.where(known, field, 0.0), known.astype(float))
    )
    return np.asarray(total / np.where(known, weight, np.nan))


def _nearest(known: Mask) -> np.typing.NDArray[np.int64]:
    found = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    return np.asarray(found)


def filled(field: Floats) -> Floats:
    """Fill the gaps by nearest-neighbour interpolation."""
    return np.asarray(field[tuple(_nearest(np.isfinite(field)))])


def mirrored(field: Floats, margin: int) -> Floats:
    """Pad the field by reflection, into a margin and into its gaps.

    So what a displacement brings in from beyond an edge is as stormy as what lies within it.
    """
    padded = np.pad(field, margin, constant_values=np.nan)
    nearest = _nearest(np.isfinite(padded))
    last = np.array(padded.shape)[:, None, None] - 1
    opposite = np.clip(2 * nearest - np.indices(padded.shape), 0, last)
    return np.asarray(padded[tuple(nearest)][tuple(opposite)])
