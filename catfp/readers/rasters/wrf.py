"""Output of the Weather Research and Forecasting model, which does not follow CF."""

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd
import xarray as xr
from pyproj import CRS

from catfp.data.grid import LONLAT
from catfp.readers.rasters.cf_grid import straight_axes
from catfp.readers.rasters.cf_mapping import SET_CRS, rotated_pole
from catfp.readers.rasters.dataset import DatasetSeries
from catfp.readers.rasters.gridded import FileGrid
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError
from catfp.support.options import Options

_PLANE = ("south_north", "west_east")
_EARTH = "+R=6370000"
_LAMBERT, _POLAR, _MERCATOR, _LONLAT = 1, 2, 3, 6


def series_of(dataset: xr.Dataset, place: str, options: Options) -> DatasetSeries:
    """The gust of a dataset, whether it is WRF's or follows CF."""
    is_wrf = {"XLAT", "XLONG"} <= set(dataset.variables) and set(_PLANE) <= set(dataset.dims)
    return (WrfSeries if is_wrf else DatasetSeries)(dataset, place, options)


def _projection(about: dict[Hashable, float], place: str) -> CRS:
    """The projection in which the rows are straight. XLAT and XLONG then fix the origin."""
    try:
        kind = int(about.get("MAP_PROJ", _LONLAT))
        if kind == _LONLAT:
            if about.get("POLE_LAT", 90) == 90:
                return LONLAT
            # Where the rotated longitudes start does not matter, and so POLE_LON does not.
            return rotated_pole(180 - float(about["STAND_LON"]), float(about["POLE_LAT"]))
        first = float(about["TRUELAT1"])
        meridian = float(about["STAND_LON"])
        if kind == _LAMBERT:
            second = float(about.get("TRUELAT2", first))
            # WRF takes parallels within a tenth of a degree as one.
            second = second if abs(second - first) > 0.1 and abs(second) <= 90 else first
            shape = f"+proj=lcc +lat_1={first} +lat_2={second} +lat_0={first}"
        elif kind == _POLAR:
            shape = f"+proj=stere +lat_0={np.copysign(90, first)} +lat_ts={first}"
        elif kind == _MERCATOR:
            shape = f"+proj=merc +lat_ts={first}"
            meridian = float(about.get("CEN_LON", meridian))
        else:
            raise InputError(place, f"WRF's projection MAP_PROJ = {kind} is not known", SET_CRS)
    except KeyError as error:
        raise InputError(place, f"it lacks WRF's attribute {error}", SET_CRS) from None
    return CRS(f"{shape} +lon_0={meridian} {_EARTH}")


def _with_times(dataset: xr.Dataset, place: str) -> xr.Dataset:
    """The dataset with `Times` as its valid time, and with its snapshots marked as such."""
    marked = {}
    for name, field in dataset.data_vars.items():
        if "max" not in f"{name} {field.attrs.get('description')}".lower():
            marked[name] = field.assign_attrs({"cell_methods": "time: point"} | field.attrs)
    dataset = dataset.assign(marked)
    if "Times" not in dataset.variables:
        return dataset
    texts = dataset["Times"].to_numpy().astype("S")
    dims = dataset["Times"].dims
    if texts.dtype.itemsize == 1:
        texts = np.ascontiguousarray(texts).view(f"S{texts.shape[-1]}")[..., 0]
        dims = dims[:-1]
    try:
        times = pd.to_datetime(texts.astype(str).ravel(), format="%Y-%m-%d_%H:%M:%S")
    except ValueError as error:
        raise InputError(place, f"its Times cannot be read ({error})", "Correct them.") from None
    valid = times.to_numpy().reshape(texts.shape)
    return dataset.drop_vars("Times").assign_coords(valid_time=(dims, valid))


class WrfSeries(DatasetSeries):
    """A nest that follows the storm is laid out on one grid that holds all of its positions."""

    def __init__(self, dataset: xr.Dataset, place: str, options: Options) -> None:
        self._corners: list[tuple[int, int]] = []
        super().__init__(_with_times(dataset, place), place, options)

    def _horizontal(
        self, dataset: xr.Dataset, gust: xr.DataArray, options: Options
    ) -> tuple[tuple[Hashable, Hashable], FileGrid]:
        if not set(_PLANE) <= set(gust.dims):
            raise InputError(self.place, "it is on a staggered grid", "Choose a surface field.")
        crs = options.crs("crs") or _projection(dataset.attrs, self.place)
        lon, lat = (dataset[name].transpose(..., *_PLANE) for name in ("XLONG", "XLAT"))
        if lon.ndim == 2:
            return _PLANE, self._axes(lon, lat, crs)
        first_cells = np.column_stack([lon[:, 0, 0], lat[:, 0, 0]])
        _, times, position = np.unique(first_cells, axis=0, return_index=True, return_inverse=True)
        grids = [self._axes(lon[time], lat[time], crs) for time in times]
        if len(grids) == 1:
            return _PLANE, grids[0]
        east, columns = self._united([grid.east for grid in grids])
        north, rows = self._united([grid.north for grid in grids])
        self._corners = [(rows[at], columns[at]) for at in position.ravel()]
        notices.note(
            "{subject}: the nest moves, and its {count} positions were joined.",
            code="nest_moves",
            subject=self.place,
            count=len(grids),
        )
        return _PLANE, FileGrid(crs, east, north)

    def _axes(self, lon: xr.DataArray, lat: xr.DataArray, crs: CRS) -> FileGrid:
        grid = straight_axes(lon.to_numpy().astype(float), lat.to_numpy().astype(float), crs)
        if grid is None:
            cause = "XLONG and XLAT do not lie in straight rows in the projection that it states"
            raise InputError(self.place, cause, SET_CRS)
        return grid

    def _united(self, axes: list[Floats]) -> tuple[Floats, list[int]]:
        """One axis that holds all of them, and where each starts on it."""
        step = (axes[0][-1] - axes[0][0]) / (len(axes[0]) - 1)
        shifts = np.array([axis[0] - axes[0][0] for axis in axes]) / step
        if np.abs(shifts - np.rint(shifts)).max() > 0.1:
            cause = "its nest moves by fractions of a cell"
            raise InputError(self.place, cause, "Give the output of the fixed outer domain.")
        first = np.rint(shifts).min()
        starts = [int(shift - first) for shift in np.rint(shifts)]
        return axes[0][0] + step * (first + np.arange(max(starts) + len(axes[0]))), starts

    def field(self, member: int, index: int) -> Floats:
        values = super().field(member, index)
        if not self._corners:
            return values
        row, column = self._corners[index]
        rows, columns = values.shape
        whole = np.full((len(self.grid.north), len(self.grid.east)), np.nan)
        whole[row : row + rows, column : column + columns] = values
        return whole

    def fields(self, member: int, indices: Integers) -> Iterator[Floats]:
        """One by one, since a moving nest puts each in another place."""
        return (self.field(member, int(index)) for index in indices)
