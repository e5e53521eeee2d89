"""A rectangular grid of cells in any coordinate reference system."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyproj import CRS, Transformer

from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError

LONLAT = CRS.from_epsg(4326)
# As a part of the step: how far a file's rounding may move the centres of an even axis.
_MOST_WOBBLE = 0.04

# West, south, east and north, in degrees.
Box = tuple[float, float, float, float]


def wrap(longitude: Floats, centre: float = 0.0) -> Floats:
    """Shift longitudes by whole turns to within 180 degrees of `centre`."""
    return np.asarray(longitude - 360 * np.floor((longitude - centre + 180) / 360))


def box_around(grids: Iterable["Grid"]) -> Box:
    """The longitudes and latitudes that hold all the grids. The longitudes may pass 180."""
    outlines = [grid.outline(margin=1) for grid in grids]
    lon, lat = np.hstack(outlines)
    if any(abs(each[-1] - each[0]) > 180 for each, _ in outlines):  # A border goes round a pole.
        return -180.0, -90.0, 180.0, 90.0
    return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())


def even_axis(centres: Floats) -> tuple[float, float] | None:
    """The first centre and the step, if the axis is even but for the rounding that files have."""
    index = np.arange(len(centres))
    step = (centres[-1] - centres[0]) / index[-1]
    wobble = np.abs(centres - centres[0] - step * index).max()
    if wobble > _MOST_WOBBLE * step:
        return None
    # The fewest decimals that fit about as well as the file's own values do.
    for digits in range(13):
        first = round(float(centres[0]), digits)
        rounded = round(float(step), digits)
        if np.abs(centres - first - rounded * index).max() <= 1.5 * wobble + 1e-10 * step:
            return first, rounded
    return float(centres[0]), float(step)


def _edges(centres: Floats) -> Floats:
    if even := even_axis(centres):
        return even[0] + even[1] * (np.arange(len(centres) + 1) - 0.5)
    middle = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middle[0]], middle, [2 * centres[-1] - middle[-1]]])


def _cells_from_edge(position: Floats, edges: Floats) -> Floats:
    """Positions counted in cells from the first edge, continued linearly beyond both ends."""
    before = np.minimum(position - edges[0], 0) / (edges[1] - edges[0])
    after = np.maximum(position - edges[-1], 0) / (edges[-1] - edges[-2])
    return np.asarray(np.interp(position, edges, np.arange(len(edges))) + before + after)


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell centres along two ascending axes, in the units of `crs`.

    Arrays on a grid are indexed [north, east], and cells are numbered in that order, from 0.

    Parameters
    ----------
    crs : pyproj.CRS or str
        The coordinate system, such as "EPSG:4326".
    east, north : array_like
        The centres of the columns and of the rows, both ascending.

    Examples
    --------
    >>> grid = catfp.Grid("EPSG:4326", east=[8, 9, 10], north=[50, 51])
    >>> grid.shape
    (2, 3)
    """

    crs: CRS
    east: Floats
    north: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "crs", CRS.from_user_input(self.crs))
        for name in ("east", "north"):
            axis = np.array(getattr(self, name), dtype=float)
            ascending = axis.ndim == 1 and np.isfinite(axis).all() and (np.diff(axis) > 0).all()
            if axis.size < 2 or not ascending:
                raise InputError(
                    f"the grid's {name} axis",
                    "it is not a list of two or more ascending numbers",
                    "Give distinct cell centres, at least two along each axis.",
                )
            axis.flags.writeable = False
            object.__setattr__(self, name, axis)

    def __repr__(self) -> str:
        spans = " and ".join(f"{axis[0]:g} to {axis[-1]:g}" for axis in (self.east, self.north))
        system = self.crs.to_cf().get("grid_mapping_name", self.crs.name).replace("_", " ")
        return f"<catfp.Grid: {len(self.east)} by {len(self.north)} cells, {spans}, {system}>"

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return len(self.north), len(self.east)

    @property
    def size(self) -> int:
        """The number of cells."""
        return len(self.north) * len(self.east)

    @cached_property
    def is_lonlat(self) -> bool:
        """Whether the axes are true longitude and latitude."""
        return self.crs.equals(LONLAT, ignore_axis_order=True)

    @cached_property
    def edges(self) -> tuple[Floats, Floats]:
        """The cell boundaries along the east and north axes: midway between the centres."""
        north = _edges(self.north)
        return _edges(self.east), np.clip(north, -90, 90) if self.crs.is_geographic else north

    @cached_property
    def is_periodic(self) -> bool:
        """Whether the last column adjoins the first."""
        east, _ = self.edges
        gap = abs(east[-1] - east[0] - 360)
        return bool(self.crs.is_geographic and gap < 0.1 * (east[1] - east[0]))

    @cached_property
    def fingerprint(self) -> str:
        """Equal for equal grids."""
        header = f"{self.crs.to_wkt()}{self.shape}".encode()
        return hashlib.sha256(header + self.east.tobytes() + self.north.tobytes()).hexdigest()

    @cached_property
    def _transformer(self) -> Transformer:
        return Transformer.from_crs(self.crs, LONLAT, always_xy=True)

    def to_lonlat(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        """Longitude and latitude of positions along the grid's axes.

        Parameters
        ----------
        east, north : numpy.ndarray
            Positions along the grid's axes, in the units of `crs`.

        Returns
        -------
        lon, lat : numpy.ndarray
            In degrees.
        """
        return (east, north) if self.is_lonlat else self._transformer.transform(east, north)

    def from_lonlat(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Turn longitudes and latitudes into positions along the grid's axes.

        Parameters
        ----------
        lon, lat : numpy.ndarray
            Longitudes and latitudes in degrees.

        Returns
        -------
        east, north : numpy.ndarray
            In the units of `crs`; not finite where the projection does not reach.
        """
        east, north = lon, lat
        if not self.is_lonlat:
            east, north = self._transformer.transform(lon, lat, direction="INVERSE")
        if self.crs.is_geographic:
            with np.errstate(invalid="ignore"):
                east = wrap(east, (self.east[0] + self.east[-1]) / 2)
        return east, north

    def in_cells(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        """Count positions in cells, so that column 3 reaches from 3.0 to 4.0.

        Parameters
        ----------
        east, north : numpy.ndarray
            Positions along the grid's axes, in the units of `crs`.

        Returns
        -------
        column, row : numpy.ndarray
            With fractions.
        """
        return _cells_from_edge(east, self.edges[0]), _cells_from_edge(north, self.edges[1])

    def locate(self, lon: Floats, lat: Floats) -> Integers:
        """Find the cell that holds each point.

        Parameters
        ----------
        lon, lat : numpy.ndarray
            Longitudes and latitudes in degrees.

        Returns
        -------
        numpy.ndarray of int
            The cell's number, or -1 off the grid.
        """
        column, row = np.floor(self.in_cells(*self.from_lonlat(lon, lat)))
        inside = (column >= 0) & (column < len(self.east)) & (row >= 0) & (row < len(self.north))
        return np.where(inside, row * len(self.east) + column, -1).astype(np.int64)

    def centres(self, cells: Integers | None = None) -> tuple[Floats, Floats]:
        """Longitude and latitude of the numbered cells, or of all.

        Parameters
        ----------
        cells : numpy.ndarray of int, optional
            The cells' numbers. The default is all.

        Returns
        -------
        lon, lat : numpy.ndarray
            In degrees.
        """
        rows, columns = np.divmod(np.arange(self.size) if cells is None else cells, len(self.east))
        return self.to_lonlat(self.east[columns], self.north[rows])

    def corners(self, cells: Integers) -> tuple[Floats, Floats]:
        """Find each cell's corners, anticlockwise.

        Parameters
        ----------
        cells : numpy.ndarray of int
            The cells' numbers.

        Returns
        -------
        lon, lat : numpy.ndarray
            In degrees, each of shape (cells, 4).
        """
        rows, columns = np.divmod(cells[:, None], len(self.east))
        east, north = self.edges
        return self.to_lonlat(
            east[columns + np.array([0, 1, 1, 0])], north[rows + np.array([0, 0, 1, 1])]
        )

    def outline(self, margin: float = 0.0) -> tuple[Floats, Floats]:
        """Trace the grid's border.

        Parameters
        ----------
        margin : float, optional
            How many cells further out to go.

        Returns
        -------
        lon, lat : numpy.ndarray
            A ring whose longitudes never jump.
        """
        east, north = (edges.copy() for edges in self.edges)
        for edges in (east, north):
            edges[[0, -1]] += margin * (edges[[0, -1]] - edges[[1, -2]])
        along, up = np.ones_like(east), np.ones_like(north)
        lon, lat = self.to_lonlat(
            np.concatenate([east, east[-1] * up, east[::-1], east[0] * up]),
            np.concatenate([north[0] * along, north, north[-1] * along, north[::-1]]),
        )
        reached = np.isfinite(lon) & np.isfinite(lat)
        return np.unwrap(lon[reached], period=360), lat[reached]
