"""The grid of a GRIB field, and the order in which its values run (WMO code table 3.4)."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Transformer

from catfp.data.grid import LONLAT
from catfp.readers.rasters.cf_mapping import rotated_pole
from catfp.readers.rasters.grib_messages import Handle
from catfp.readers.rasters.gridded import FileGrid, degrees_apart
from catfp.support import limits
from catfp.support.arrays import Floats
from catfp.support.errors import InputError

_WESTWARDS = 128
_NORTHWARDS = 64
_BY_COLUMNS = 32
_ALTERNATING = 16
_STAGGERED = 15
_GEOGRAPHIC = ("regular_ll", "rotated_ll", "regular_gg")
_PROJECTED = (
    "lambert",
    "lambert_lam",
    "polar_stereographic",
    "mercator",
    "lambert_azimuthal_equal_area",
)
_REGRID = "Regrid it to longitude and latitude, for example with `cdo remapbil`."


@dataclass(frozen=True)
class Scan:
    """A grid whose axes start at the first value, and how the values run over it."""

    grid: FileGrid
    mode: int

    def arranged(self, values: Floats) -> Floats:
        """Values in the order of the file, indexed [north, east]."""
        rows, columns = len(self.grid.north), len(self.grid.east)
        by_columns = self.mode & _BY_COLUMNS
        lines = values.reshape((columns, rows) if by_columns else (rows, columns)).copy()
        if self.mode & _ALTERNATING:
            lines[1::2] = lines[1::2, ::-1]
        return lines.T if by_columns else lines


def scan_of(handle: Handle, place: str) -> Scan:
    """The field's grid, checked against the positions that ecCodes gives its values."""
    kind = handle.get("gridType", str)
    mode = handle.get("scanningMode", int, 0)
    if kind not in (*_GEOGRAPHIC, *_PROJECTED):
        raise InputError(place, f"its grid, {kind!r}, is not of rows and columns", _REGRID)
    if mode & _STAGGERED or handle.get("angleOfRotationInDegrees", default=0):
        raise InputError(place, "its grid is staggered, or turned about its pole", _REGRID)
    columns, rows = (handle.get(f"N{a}", int) or handle.get(f"N{b}", int) for a, b in ("ix", "jy"))
    limits.require_cells(columns * rows, place)
    if min(columns, rows) < 2 or columns * rows != handle.get("numberOfPoints", int):
        cause = f"its {columns} by {rows} points do not form a grid with one value for each"
        raise InputError(place, cause, "Give a gridded field.")
    build = _geographic if kind in _GEOGRAPHIC else _projected
    scan = Scan(build(handle, columns, rows, mode), mode)
    _check(scan, handle, place)
    return scan


def _geographic(handle: Handle, columns: int, rows: int, mode: int) -> FileGrid:
    first, last = (handle.get(f"longitudeOf{end}GridPointInDegrees") for end in ("First", "Last"))
    direction = -1 if mode & _WESTWARDS else 1
    east = first + direction * np.linspace(0, direction * (last - first) % 360 or 360, columns)
    first, last = (handle.get(f"latitudeOf{end}GridPointInDegrees") for end in ("First", "Last"))
    north = np.linspace(first, last, rows)
    kind = handle.get("gridType", str)
    if kind == "regular_gg":
        north = np.sort(handle.array("distinctLatitudes"))[:: 1 if last > first else -1]
    if kind != "rotated_ll":
        return FileGrid(LONLAT, east, north)
    lon, lat = (handle.get(f"{name}OfSouthernPoleInDegrees") for name in ("longitude", "latitude"))
    return FileGrid(rotated_pole(lon - 180, -lat), east, north)


def _projected(handle: Handle, columns: int, rows: int, mode: int) -> FileGrid:
    crs = CRS(handle.get("projString", str))
    first = (handle.get(f"{name}OfFirstGridPointInDegrees") for name in ("longitude", "latitude"))
    east, north = Transformer.from_crs(LONLAT, crs, always_xy=True).transform(*first)
    across, up = (
        handle.get(f"D{a}InMetres") or handle.get(f"D{b}InMetres") for a, b in ("xi", "yj")
    )
    return FileGrid(
        crs,
        east + (-across if mode & _WESTWARDS else across) * np.arange(columns),
        north + (up if mode & _NORTHWARDS else -up) * np.arange(rows),
    )


def _check(scan: Scan, handle: Handle, place: str) -> None:
    """ecCodes lists alternating rows as if they were not, and most projections as if northwards."""
    grid = scan.grid
    listed = (handle.array("longitudes"), handle.array("latitudes"))
    readings = [Scan(grid, scan.mode & ~_ALTERNATING), scan]
    if not grid.crs.is_geographic:
        east, north = (axis[0] + np.abs(axis - axis[0]) for axis in (grid.east, grid.north))
        readings.append(Scan(FileGrid(grid.crs, east, north), _NORTHWARDS))
    some = np.ix_(*(np.linspace(0, len(a) - 1, 9).astype(int) for a in (grid.north, grid.east)))
    worst = np.inf
    for reading in readings:
        east, north = np.meshgrid(reading.grid.east[some[1][0]], reading.grid.north[some[0][:, 0]])
        lon, lat = (reading.arranged(values)[some] for values in listed)
        worst = min(worst, float(degrees_apart(grid.crs, east, north, lon, lat).max()))
    cell = abs(grid.north[1] - grid.north[0]) / (1 if grid.crs.is_geographic else 111_000)
    if worst > max(0.25 * cell, 0.005):
        cause = f"its header puts cells {worst:.2f} degrees from where ecCodes puts them"
        raise InputError(place, cause, "The header contradicts itself: ask its producer.")
