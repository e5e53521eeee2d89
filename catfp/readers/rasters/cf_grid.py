"""Recognise the horizontal axes and the CRS of a variable from its CF metadata."""

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr
from pyproj import CRS, Transformer

from catfp.data.grid import LONLAT, wrap
from catfp.readers.rasters.cf_mapping import SET_CRS, crs_of, is_mapping
from catfp.readers.rasters.gridded import FileGrid, degrees_apart
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing
from catfp.support.options import Options

_EAST = {"lon", "longitude", "degrees_east", "degree_east", "degrees_e", "degree_e"}
_NORTH = {"lat", "latitude", "degrees_north", "degree_north", "degrees_n", "degree_n"}
_ROTATED_EAST, _ROTATED_NORTH = {"rlon", "grid_longitude"}, {"rlat", "grid_latitude"}
_ANY_EAST = _EAST | _ROTATED_EAST | {"x", "projection_x_coordinate", "easting"}
_ANY_NORTH = _NORTH | _ROTATED_NORTH | {"y", "projection_y_coordinate", "northing"}
_METRES = {
    r"m|met(er|re)s?": 1.0,
    r"km|kilomet(er|re)s?": 1000.0,
    r"(international[ _])?(ft|foot|feet)": 0.3048,
    r"us[ _-]?(survey[ _])?(ft|foot|feet)": 1200 / 3937,
}
# No weather model has smaller cells, so axes without a unit are then in something else.
_SMALLEST_CELL_METRES = 20
# A pole is rotated to bring the region to the equator.
_NEAR_EQUATOR = 25

Plane = tuple[Hashable, Hashable]


def _marks(variable: xr.DataArray) -> set[str]:
    """The words by which a coordinate may be known."""
    described = (variable.attrs.get(key, "") for key in ("standard_name", "units", "axis"))
    return {str(word).lower() for word in (variable.name, *described)}


def _unit(axis: xr.DataArray) -> str:
    unit = str(axis.attrs.get("units", "")).strip().lower()
    return "" if unit in ("1", "none", "unknown") else unit


def _metres(axis: xr.DataArray) -> float | None:
    """The length of the axis' unit, if it is a length, such as "km" or "100 m"."""
    found = re.fullmatch(r"(\d+(?:\.\d*)?(?:e\d+)?)? *\*? *(.*)", _unit(axis), re.DOTALL)
    count, name = found.groups() if found else (None, "")
    lengths = (metres for pattern, metres in _METRES.items() if re.fullmatch(pattern, name))
    return next((float(count or 1) * metres for metres in lengths), None)


def _axis(dataset: xr.Dataset, field: xr.DataArray, marks: set[str]) -> xr.DataArray | None:
    lines = [dataset[name] for name, values in dataset.variables.items() if values.ndim == 1]
    found = [line for line in lines if line.dims[0] in field.dims and _marks(line) & marks]
    if len({line.dims for line in found}) != 1:
        return None
    return max(found, key=lambda line: line.name == line.dims[0])


def _listed_positions(dataset: xr.Dataset, dims: set[Hashable]) -> list[xr.DataArray]:
    """Each cell's longitude and latitude, if the file has them, else nothing."""
    maps = [dataset[n] for n, v in dataset.variables.items() if v.ndim == 2 and set(v.dims) <= dims]
    found = [[each for each in maps if _marks(each) & marks] for marks in (_EAST, _NORTH)]
    return [each[0] for each in found] if all(found) else []


def straight_axes(lon: Floats, lat: Floats, crs: CRS) -> FileGrid | None:
    """The axes through each cell's position, if those lie in straight rows in `crs`."""
    east, north = Transformer.from_crs(LONLAT, crs, always_xy=True).transform(lon, lat)
    if min(east.shape) < 2 or not np.isfinite(east + north).all():
        return None
    if crs.is_geographic:
        east = wrap(east - east[0]) + east[0]
    step = np.median(np.abs(np.diff(north, axis=0)))
    if max(np.ptp(east, axis=0).max(), np.ptp(north, axis=1).max()) < 0.05 * step:
        return FileGrid(crs, east.mean(axis=0), north.mean(axis=1))
    return None


def _from_positions(
    dataset: xr.Dataset, field: xr.DataArray, systems: list[CRS], place: str
) -> tuple[Plane, FileGrid]:
    """The axes of a grid that gives only each cell's position, in the first system that fits."""
    if not (listed := _listed_positions(dataset, set(field.dims))):
        raise InputError(
            place,
            f"its horizontal axes cannot be told from the dimensions {listing(field.dims)}",
            "Give a rectangular grid with a coordinate for each axis, named lon and lat, rlon and "
            "rlat, or x and y.",
        )
    for crs in systems:
        for dims in (listed[0].dims, listed[0].dims[::-1]):
            lon, lat = (each.transpose(*dims).to_numpy() for each in listed)
            if grid := straight_axes(lon, lat, crs):
                return (dims[0], dims[1]), grid
    raise InputError(place, f"its cells do not lie in straight rows in {systems[0].name}", SET_CRS)


def horizontal_grid(
    dataset: xr.Dataset, field: xr.DataArray, place: str, options: Options
) -> tuple[Plane, FileGrid]:
    """The dimensions of the rows and the columns of `field`, and the grid that they span."""
    east, north = (_axis(dataset, field, marks) for marks in (_ANY_EAST, _ANY_NORTH))
    chosen = options.crs("crs")
    if east is None or north is None:
        name, _ = (None, False) if chosen else _mapping(dataset, field, None, place)
        mapped = [crs_of(dataset[name].attrs, 1, place)] if name else []
        return _from_positions(dataset, field, [chosen] if chosen else [*mapped, LONLAT], place)
    if east.dims == north.dims:
        raise InputError(place, "it is a list of points", "Give a rectangular grid.")
    plane = north.dims[0], east.dims[0]
    listed = _listed_positions(dataset, set(plane))
    crs = chosen or _crs_of_axes(dataset, field, east, north, place)
    if crs is None:
        if listed:
            return _from_positions(dataset, field, [LONLAT], place)
        cause = f"its axes are {east.name!r} and {north.name!r}, and it has no grid mapping"
        raise InputError(place, cause, SET_CRS)
    trusted = bool(chosen or listed)
    grid = FileGrid(crs, *(_in_crs_unit(axis, crs, trusted, place) for axis in (east, north)))
    if listed:
        _check_true_positions(listed, plane, grid, place)
    return plane, grid


def _mapping(
    dataset: xr.Dataset, field: xr.DataArray, axis: Hashable, place: str
) -> tuple[Hashable, bool]:
    """The field's grid mapping or the file's only one, and whether the field uses it."""
    mappings = [name for name, each in dataset.variables.items() if is_mapping(each.attrs)]
    named = str(field.attrs.get("grid_mapping") or field.encoding.get("grid_mapping") or "").strip()
    # The extended form says which coordinates each mapping is for: "osgb: x y wgs84: lat lon".
    if pairs := re.findall(r"(\w+) *:((?: +\w+\b(?! *:))*)", named):
        named = next((name for name, axes in pairs if axis in axes.split()), pairs[0][0])
    if named in mappings:
        return named, True
    if len(mappings) == 1:
        return mappings[0], bool(named)
    if named and (mappings or "rotated" in named.lower()):
        raise InputError(place, f"its grid mapping {named!r} is not in the file", SET_CRS)
    return None, False


def _crs_of_axes(
    dataset: xr.Dataset, field: xr.DataArray, east: xr.DataArray, north: xr.DataArray, place: str
) -> CRS | None:
    """A mapping that is left over from before a regridding does not apply to lon and lat."""
    name, is_used = _mapping(dataset, field, east.name, place)
    marks = _marks(east)
    like_lonlat = marks & _EAST and _marks(north) & _NORTH and not marks & _ROTATED_EAST
    if name is None:
        return LONLAT if like_lonlat else None
    crs = crs_of(dataset[name].attrs, _metres(east) or 1, place)
    if not like_lonlat or _metres(east) or (crs.is_geographic and not crs.is_derived):
        return crs
    if crs.is_geographic:
        if _are_rotated(east, north, name, place, is_used=is_used):
            return crs
    elif np.abs(north.to_numpy()).max() > 90:
        return crs
    notices.note(
        "{subject}: its axes are longitude and latitude, so the mapping {name!r} is unused.",
        code="grid_mapping_unused",
        subject=place,
        name=name,
    )
    return LONLAT


def _are_rotated(
    east: xr.DataArray, north: xr.DataArray, mapping: Hashable, place: str, *, is_used: bool
) -> bool:
    """Whether axes named lon and lat are on the mapping's rotated pole, as in the XWS files."""
    latitudes = np.abs(north.to_numpy())
    may_be_rotated = latitudes.min() < _NEAR_EQUATOR and latitudes.max() < 80
    said_true = east.attrs.get("standard_name") == "longitude"
    if is_used and (may_be_rotated or not said_true):
        return True
    if may_be_rotated and not said_true:
        notices.note(
            "{subject}: its axes are taken to be on the rotated pole of {mapping!r}.",
            code="rotated_pole_assumed",
            subject=place,
            mapping=mapping,
        )
        return True
    if is_used or may_be_rotated:
        cause = f"its axes are called true longitude and latitude, and {mapping!r} rotates the pole"
        raise InputError(place, cause, f'{SET_CRS} True longitudes are "EPSG:4326".')
    return False


def _in_crs_unit(axis: xr.DataArray, crs: CRS, trusted: bool, place: str) -> Floats:
    """An axis without a unit is in the CRS's, if it is `trusted` or that is plausible."""
    values = np.asarray(axis, dtype=np.float64)
    unit = _unit(axis)
    crs_metres = float(crs.axis_info[0].unit_conversion_factor)
    if crs.is_geographic and (not unit or re.match("deg|°|arc_?deg|decimal[ _]deg", unit)):
        return values
    if crs.is_geographic and re.fullmatch("rad(ians?)?", unit):
        return np.degrees(values)
    if not crs.is_geographic and (metres := _metres(axis)):
        return values * (metres / crs_metres)
    if not unit:
        if trusted:
            return values
        if np.abs(np.diff(values)).min(initial=np.inf) * crs_metres >= _SMALLEST_CELL_METRES:
            taken = crs.axis_info[0].unit_name
            notices.note(
                "{subject}: its axis {name!r} has no unit, and is taken as {taken}s.",
                code="axis_unit_assumed",
                subject=place,
                name=axis.name,
                taken=taken,
            )
            return values
    stated = f"the unit {axis.attrs['units']!r}" if unit else "no unit"
    needed = '"degrees"' if crs.is_geographic else '"m" or "km"'
    raise InputError(
        place,
        f"its axis {axis.name!r} has {stated}, which does not fit its coordinate system",
        f"Set that variable's attribute 'units' to {needed}, whichever is true, or correct 'crs'.",
    )


def _check_true_positions(
    listed: list[xr.DataArray], plane: Plane, grid: FileGrid, place: str
) -> None:
    """Where the file also lists each cell's longitude and latitude, the CRS must lead there."""
    corners = {name: [0, -1] for name in plane}
    lon, lat = (each.isel(corners).transpose(*plane).to_numpy() for each in listed)
    apart = degrees_apart(grid.crs, *np.meshgrid(grid.east[[0, -1]], grid.north[[0, -1]]), lon, lat)
    if (apart > 0.05).any():
        cause = (
            f"its CRS puts cells {np.nanmax(apart):.2f} degrees from the positions that it lists"
        )
        raise InputError(place, cause, SET_CRS)
