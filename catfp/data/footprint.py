"""A weather model's gust footprint, and its value between the cell centres."""

from dataclasses import dataclass

import numpy as np

from catfp.data.grid import Grid
from catfp.data.window import Window
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError

# Within this fraction of a cell, a position is the centre: a round trip through another
# coordinate system then finds the cell's own value.
_AT_CENTRE = 1e-6


def _bracket(position: Floats, axis: Floats, periodic: bool) -> tuple[Integers, Integers, Floats]:
    """The centres on both sides of each position, and the weight of the second."""
    count = len(axis)
    if periodic:
        around = np.concatenate([[axis[-1] - 360], axis, [axis[0] + 360]])
        index = np.interp(position, around, np.arange(-1, count + 1))
    else:
        index = np.interp(position, axis, np.arange(count))
    index = np.where(np.abs(index - np.rint(index)) < _AT_CENTRE, np.rint(index), index)
    first = np.floor(index).astype(np.int64)
    return first % count, (first + 1) % count, index - first


@dataclass(frozen=True, eq=False)
class Footprint:
    """The peak gusts of one storm, as a weather model simulated them.

    Parameters
    ----------
    grid : Grid
        The cells.
    gust : array_like
        In m/s, indexed [north, east]. NaN is missing.
    period : Window, optional
        The time that it covers, which a reader sets where the file says so.
    is_simulation : bool, optional
        False for the flat first guess that a storm with only stations has in its place.

    Examples
    --------
    >>> grid = catfp.Grid("EPSG:4326", east=[8, 9, 10], north=[50, 51])
    >>> footprint = catfp.Footprint(grid, [[20, 24, 22], [26, 30, 28]])
    >>> footprint.at([8.5], [50.5])
    array([25.])
    """

    grid: Grid
    gust: Floats
    period: Window | None = None
    is_simulation: bool = True

    def __post_init__(self) -> None:
        gust = np.array(self.gust, dtype=np.float32, order="C")
        if gust.shape != self.grid.shape:
            raise InputError(
                "footprint",
                f"the gusts have shape {gust.shape} and the grid {self.grid.shape}",
                "Index the gusts [north, east].",
            )
        gust.flags.writeable = False
        object.__setattr__(self, "gust", gust)

    def __repr__(self) -> str:
        rows, columns = self.grid.shape
        known = self.gust[np.isfinite(self.gust)]
        gusts = f"{known.min():.1f} to {known.max():.1f} m/s" if known.size else "all missing"
        if not self.is_simulation:
            gusts = "no simulation"
        return f"<catfp.Footprint: {columns} by {rows} cells, {gusts}>"

    def at(self, lon: Floats, lat: Floats) -> Floats:
        """Interpolate bilinearly. A point outside the grid, or in a missing cell, is NaN.

        At the rim and beside missing cells, the neighbours that exist share the weight.

        Parameters
        ----------
        lon, lat : numpy.ndarray
            Longitudes and latitudes in degrees.

        Returns
        -------
        numpy.ndarray
            The gust at each point, in m/s.
        """
        grid = self.grid
        east, north = grid.from_lonlat(np.asarray(lon, dtype=float), np.asarray(lat, dtype=float))
        east_edges, north_edges = grid.edges
        inside = (north >= north_edges[0]) & (north <= north_edges[-1]) & np.isfinite(east)
        if not grid.is_periodic:
            inside &= (east >= east_edges[0]) & (east <= east_edges[-1])
        left, right, across = _bracket(east[inside], grid.east, grid.is_periodic)
        below, above, up = _bracket(north[inside], grid.north, periodic=False)

        total = np.zeros(len(up))
        weights = np.zeros(len(up))
        for row, row_weight in ((below, 1 - up), (above, up)):
            for column, column_weight in ((left, 1 - across), (right, across)):
                value = self.gust[row, column]
                weight = row_weight * column_weight * np.isfinite(value)
                total += weight * np.nan_to_num(value)
                weights += weight
        own = self.gust[np.where(up < 0.5, below, above), np.where(across < 0.5, left, right)]
        result = np.full(inside.shape, np.nan)
        result[inside] = total / np.where(np.isfinite(own), weights, np.nan)
        return result


def as_simulated(footprint: Footprint, values: Floats) -> Floats:
    """Values from a footprint, as outputs show them: missing if no weather model gave them."""
    return values if footprint.is_simulation else np.full_like(values, np.nan)
