"""Distances on the globe, and the sizes of a grid's cells."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from catfp.data.grid import Grid
from catfp.support.arrays import Floats, Integers, Mask

EARTH_KM = 6371.0
KM_PER_DEGREE = EARTH_KM * np.pi / 180
# Beyond this distance, a station says little about a place.
FAR_KM = 100.0
_SQUARE_DEGREES = 0.4


def in_space(lon: Floats, lat: Floats) -> Floats:
    """Rows of three coordinates in kilometres, from the centre of the globe."""
    lon, lat = np.radians(lon), np.radians(lat)
    axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.asarray(EARTH_KM * np.column_stack(axes))


def nearest_km(lon: Floats, lat: Floats, to_lon: Floats, to_lat: Floats) -> Floats:
    """From each position to the nearest of the others. NaN if it is unknown, or there are none."""
    distances = np.full(len(lon), np.nan)
    known = np.isfinite(lon + lat)
    if len(to_lon):
        chords = KDTree(in_space(to_lon, to_lat)).query(in_space(lon[known], lat[known]))[0]
        distances[known] = 2 * EARTH_KM * np.arcsin(np.minimum(chords / (2 * EARTH_KM), 1))
    return distances


def is_far(lon: Floats, lat: Floats, to_lon: Floats, to_lat: Floats) -> Mask:
    """Whether none of the others is within `FAR_KM` of each position, or that is unknown.

    The distance from a coarse square's centre decides for most positions, by the triangle
    inequality. Only those near the limit are looked up singly.
    """
    far = np.ones(len(lon), dtype=bool)
    known = np.flatnonzero(np.isfinite(lon + lat))
    squares = np.rint(lon[known] / _SQUARE_DEGREES) + 1j * np.rint(lat[known] / _SQUARE_DEGREES)
    which, distinct = pd.factorize(squares)
    centres = _SQUARE_DEGREES * distinct
    roughly = nearest_km(centres.real, centres.imag, to_lon, to_lat)[which]
    far[known] = ~(roughly <= FAR_KM)
    doubtful = known[np.abs(roughly - FAR_KM) <= _SQUARE_DEGREES * KM_PER_DEGREE]
    far[doubtful] = nearest_km(lon[doubtful], lat[doubtful], to_lon, to_lat) > FAR_KM
    return far


def local_median(lon: Floats, lat: Floats, values: Floats, count: int) -> Floats:
    """At each position, the median of the `count` nearest values, its own among them."""
    positions = in_space(lon, lat)
    nearest = KDTree(positions).query(positions, k=min(count, len(positions)))[1]
    return np.asarray(np.median(values[nearest], axis=1))


def cell_sides_km(grid: Grid, rows: Integers) -> tuple[Floats, Floats]:
    """The width and the height of the middle cell of these rows."""
    columns = grid.shape[1]
    lon, lat = grid.corners(rows * columns + columns // 2)
    corners = in_space(lon.ravel(), lat.ravel()).reshape(-1, 4, 3)
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    return (sides[:, 1] + sides[:, 3]) / 2, (sides[:, 0] + sides[:, 2]) / 2


def cell_extents(grid: Grid, cells: Integers, lat: Floats) -> Floats:
    """Rows of the width and the height in degrees of cells whose centres are at `lat`.

    A cell of a rotated or projected grid is taken as if its sides ran east and north.
    """
    rows, columns = np.divmod(cells, grid.shape[1])
    if grid.is_lonlat:
        width, height = np.diff(grid.edges[0])[columns], np.diff(grid.edges[1])[rows]
    else:
        across, up = cell_sides_km(grid, np.arange(grid.shape[0]))
        width = across[rows] / KM_PER_DEGREE / np.maximum(np.cos(np.radians(lat)), 0.01)
        height = up[rows] / KM_PER_DEGREE
    return np.nan_to_num(np.column_stack([width, height]).astype(np.float32))
