"""The region whose gusts rank a record's storms."""

import os
from collections.abc import Callable

import numpy as np

from catfp.readers.zones.zone_sets import as_zones
from catfp.support.arrays import Floats, Mask
from catfp.support.options import Options

# Says which longitudes and latitudes lie in it.
Region = Callable[[Floats, Floats], Mask]
_REMEDY = "Give [west, south, east, north] in degrees, or a file of polygons."


def region_of(options: Options) -> Region:
    """What the key 'region' says. Without it, the region is everywhere."""
    value = options.values.get("region")
    if value is None:
        return lambda lon, lat: np.ones(len(lon), dtype=bool)
    if isinstance(value, list | tuple):
        return _box(options)
    zones = as_zones(options.path("region") if isinstance(value, str | os.PathLike) else value)
    if zones.are_points:
        raise options.error("region", "it holds points", _REMEDY)
    return lambda lon, lat: zones.locate(lon, lat) >= 0


def _box(options: Options) -> Region:
    box = options.numbers("region", [], -360, 360)
    if len(box) != 4 or not -90 <= box[1] < box[3] <= 90 or box[0] == box[2]:
        raise options.error("region", f"{box} is not a box", _REMEDY)
    west, south, east, north = box
    width = (east - west) % 360 or 360
    return lambda lon, lat: ((lon - west) % 360 <= width) & (lat >= south) & (lat <= north)
