"""Recognise the horizontal axes and the CRS of a variable from its CF metadata."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from catfp.data.grid import LONLAT, wrap
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing
from catfp.support.options import Options

_EAST = {"lon", "longitude", "degrees_east", "degree_east", "degrees_e", "degree_e"}
_NORTH = {"lat", "latitude", "degrees_north", "degree_north", "degrees_n", "degree_n"}
_ROTATED_EAST, _ROTATED_NORTH = {"rlon", "grid_longitude"}, {"rlat", "grid_latitude"}
_ANY_EAST = _EAST | _ROTATED_EAST | {"x", "projection_x_coordinate", "easting"}
_ANY_NORTH = _NORTH | _ROTATED_NORTH | {"y", "projection_y_coordinate", "northing"}
_METRES = {"km": 1000.0, "kilometer": 1000.0, "kilometre": 1000.0, "m": 1.0, "metre": 1.0}
_SET_CRS = "Set 'crs' to the grid's coordinate system, as an EPSG code or a PROJ string."


@dataclass(frozen=True, eq=False)
class FileGrid:
    """The two horizontal dimensions, with their values in the order of the file."""

    crs: CRS
    east_name: Hashable
    north_name: Hashable
    east: Floats
    north: Floats


def _marks(variable: xr.DataArray) -> set[str]:
    """The words by which a coordinate may be known."""
    described = (variable.attrs.get(key, "") for key in ("standard_name", "units", "axis"))
    return {str(word).lower() for word in (variable.name, *described)}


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


def _from_positions(dataset: xr.Dataset, field: xr.DataArray, crs: CRS, place: str) -> FileGrid:
    """The axes of a grid that gives only each cell's position, if they are straight in `crs`."""
    if not (listed := _listed_positions(dataset, set(field.dims))):
        raise InputError(
            place,
            f"its horizontal axes cannot be told from the dimensions {listing(field.dims)}",
            "Give a rectangular grid with a coordinate for each axis, named lon and lat, rlon and "
            "rlat, or x and y.",
        )
    to_grid = Transformer.from_crs(LONLAT, crs, always_xy=True)
    for dims in (listed[0].dims, listed[0].dims[::-1]):
        lon, lat = (each.transpose(*dims).to_numpy() for each in listed)
        east, north = to_grid.transform(lon, lat)
        if crs.is_geographic:
            east = wrap(east - east[0]) + east[0]
        step = np.median(np.abs(np.diff(north, axis=0)))
        if max(np.ptp(east, axis=0).max(), np.ptp(north, axis=1).max()) < 0.05 * step:
            return FileGrid(crs, dims[1], dims[0], east.mean(axis=0), north.mean(axis=1))
    raise InputError(place, f"its cells do not lie in straight rows in {crs.name}", _SET_CRS)


def horizontal_grid(
    dataset: xr.Dataset, field: xr.DataArray, place: str, options: Options
) -> FileGrid:
    """The grid that `field` lies on."""
    east, north = (_axis(dataset, field, marks) for marks in (_ANY_EAST, _ANY_NORTH))
    crs = options.crs("crs") or _mapped_crs(dataset, field, place)
    if east is None or north is None:
        return _from_positions(dataset, field, crs or LONLAT, place)
    if east.dims == north.dims:
        raise InputError(place, "it is a list of points", "Give a rectangular grid.")
    if crs is None:
        if _marks(east) & _ROTATED_EAST or not (_marks(east) & _EAST and _marks(north) & _NORTH):
            if _listed_positions(dataset, set(field.dims)):
                return _from_positions(dataset, field, LONLAT, place)
            cause = f"its axes are {east.name!r} and {north.name!r}, and it has no grid mapping"
            raise InputError(place, cause, _SET_CRS)
        crs = LONLAT
    scale = 1.0
    if not crs.is_geographic and (unit := str(east.attrs.get("units")).rstrip("s")) in _METRES:
        scale = _METRES[unit] / crs.axis_info[0].unit_conversion_factor
    values = (axis.to_numpy().astype(float) * scale for axis in (east, north))
    grid = FileGrid(crs, east.dims[0], north.dims[0], *values)
    _check_true_positions(dataset, grid, place)
    return grid


def _number_if_possible(value: Any) -> Any:
    try:
        return float(value) if isinstance(value, str | np.generic) else value
    except ValueError:
        return value


def _mapped_crs(dataset: xr.Dataset, field: xr.DataArray, place: str) -> CRS | None:
    """The CRS of the field's grid mapping, or of the file's only one."""
    mappings = {
        name: variable.attrs
        for name, variable in dataset.variables.items()
        if {"grid_mapping_name", "crs_wkt", "spatial_ref", "grid_north_pole_latitude"}
        & set(variable.attrs)
    }
    named = str(field.attrs.get("grid_mapping") or field.encoding.get("grid_mapping") or "")
    named = named.split(":")[0].strip()
    if named in mappings:
        attributes = mappings[named]
    elif len(mappings) == 1:
        (attributes,) = mappings.values()
    elif mappings or "rotated" in named.lower():
        raise InputError(place, f"its grid mapping {named!r} is not in the file", _SET_CRS)
    else:
        return None
    attributes = {key: _number_if_possible(value) for key, value in attributes.items()}
    if "grid_north_pole_latitude" in attributes:
        attributes.setdefault("grid_mapping_name", "rotated_latitude_longitude")
    try:
        return CRS.from_cf(attributes)
    except (CRSError, KeyError) as error:
        raise InputError(place, f"its grid mapping is not understood ({error})", _SET_CRS) from None


def _check_true_positions(dataset: xr.Dataset, grid: FileGrid, place: str) -> None:
    """Where the file also lists each cell's longitude and latitude, the CRS must lead there."""
    if not (listed := _listed_positions(dataset, {grid.north_name, grid.east_name})):
        return
    corners = {grid.north_name: [0, -1], grid.east_name: [0, -1]}
    lon, lat = (m.isel(corners).transpose(*corners).to_numpy() for m in listed)
    to_lonlat = Transformer.from_crs(grid.crs, LONLAT, always_xy=True)
    own_lon, own_lat = to_lonlat.transform(*np.meshgrid(grid.east[[0, -1]], grid.north[[0, -1]]))
    apart = np.hypot(wrap(own_lon - lon) * np.cos(np.radians(lat)), own_lat - lat)
    if (apart > 0.05).any():
        cause = (
            f"its CRS puts cells {np.nanmax(apart):.2f} degrees from the positions that it lists"
        )
        raise InputError(place, cause, _SET_CRS)
