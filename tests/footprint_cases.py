"""One small gust field, and ways to read it."""

import numpy as np
import xarray as xr

from catfp.support import registry
from catfp.support.options import Options

LON, LAT = np.arange(-4, 6.0), np.arange(48, 54.0)
GUST = 20 + np.add.outer(0.7 * (LAT - 48), 0.1 * LON**2)


def read(path, **keys):
    options = Options(keys, "test")
    reader = registry.reader_for(registry.FOOTPRINT_READERS, path, options, "footprint_format")
    return reader.read(path, options)


def plain(unit="m s-1", factor=1.0):
    about = {"standard_name": "wind_speed_of_gust", "units": unit}
    return xr.Dataset({"g": (("lat", "lon"), GUST * factor, about)}, {"lon": LON, "lat": LAT})


def via_file(dataset, folder, **keys):
    dataset.to_netcdf(folder / "f.nc")
    return read(folder / "f.nc", **keys)
