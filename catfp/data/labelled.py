"""Put values on a grid into xarray objects with CF coordinates."""

from typing import Any

import numpy as np
import xarray as xr

from catfp.data.cf_mapping import grid_mapping
from catfp.data.grid import Grid
from catfp.support.arrays import Floats, Integers

GUST_ATTRIBUTES = {"standard_name": "wind_speed_of_gust", "units": "m s-1"}

_LON = {"standard_name": "longitude", "units": "degrees_east"}
_LAT = {"standard_name": "latitude", "units": "degrees_north"}


def dimensions(grid: Grid) -> tuple[str, str]:
    """The names of the north and east axes."""
    if grid.is_lonlat:
        return "lat", "lon"
    return ("rlat", "rlon") if grid.crs.is_geographic else ("y", "x")


def empty_map(grid: Grid) -> xr.Dataset:
    """A dataset with the grid's axes, its true positions and its CRS."""
    north, east = dimensions(grid)
    coordinates: dict[str, Any] = {"crs": ((), np.int32(0), grid_mapping(grid))}
    if grid.is_lonlat:
        axes = _LAT, _LON
    else:
        lon, lat = (values.reshape(grid.shape) for values in grid.centres())
        coordinates |= {"lon": ((north, east), lon, _LON), "lat": ((north, east), lat, _LAT)}
        if grid.crs.is_geographic:
            names = "grid_latitude", "grid_longitude"
            unit = "degrees"
        else:
            metres = grid.crs.axis_info[0].unit_conversion_factor
            names = "projection_y_coordinate", "projection_x_coordinate"
            unit = "m" if metres == 1 else f"{metres} m"
        axes = (
            {"standard_name": names[0], "units": unit},
            {"standard_name": names[1], "units": unit},
        )
    coordinates[north] = (north, grid.north, {**axes[0], "axis": "Y"})
    coordinates[east] = (east, grid.east, {**axes[1], "axis": "X"})
    return xr.Dataset(coords=coordinates)


def on_grid(grid: Grid, cells: Integers, values: Floats) -> Floats:
    """The values of numbered cells as a map that is NaN elsewhere."""
    result = np.full(grid.size, np.nan, dtype=np.float32)
    result[cells] = values
    return result.reshape(grid.shape)
