"""A raster of people or buildings, brought to pixels of about a kilometre over some polygons."""

import math
from typing import Any

import numpy as np
from pyproj import CRS
from rasterio.windows import Window

from catfp.data.distances import KM_PER_DEGREE
from catfp.data.grid import wrap
from catfp.readers.rasters.geotiff import open_raster, raster_axes
from catfp.readers.rasters.gridded import ordered_grid
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.zones.settlement import Weights
from catfp.zones.zones import Zones

_MOST_PIXELS = 25_000_000
_VALUES_AT_ONCE = 1 << 22
# A pixel that is wider than this is divided evenly, so that a zone's sites can spread over it.
_WIDEST_KM = 2.0


def weights_from(options: Options, zones: Zones) -> Weights:
    """Read the file that the key `weights` names. A missing pixel holds nothing."""
    if zones.are_points:
        raise options.error(
            "weights", "it is for polygons, and these zones are points", "Remove it."
        )
    path = options.path("weights")
    with open_raster(path) as source:
        if source.crs is None:
            raise InputError(path, "it has no CRS", "Give it one, for example with gdal_edit.")
        if source.count > 1:
            notices.note(
                "{subject} has {count} bands. The weights are the first.",
                code="weights_band",
                subject=path,
                count=source.count,
            )
        crs, east, north = raster_axes(source, Options({}, options.place))
        window = _window_over(zones, crs, east, north, source.res)
        if window is None:
            remedy = "Give a raster of their region, and check the CRS of both."
            raise options.error("weights", f"{path} misses the zones", remedy)
        pixel_km = _pixel_km(source, crs)
        room = math.sqrt(_MOST_PIXELS / (window.width * window.height))
        joined = max(int(1 / pixel_km), math.ceil(1 / room))
        amounts = _summed(source, window, joined)
        corner = source.window_transform(window)
    if not amounts.any():
        remedy = "Give a raster of people or buildings, or remove the key."
        raise options.error("weights", f"{path} has no value above 0 around the zones", remedy)
    divided = max(min(math.ceil(pixel_km / _WIDEST_KM), int(room)), 1)
    if min(amounts.shape) * divided < 2:  # A grid needs two cells along each axis.
        divided = 2
    amounts = np.repeat(np.repeat(amounts, divided, axis=0), divided, axis=1) / divided**2
    east = corner.c + corner.a * joined / divided * (np.arange(amounts.shape[1]) + 0.5)
    north = corner.f + corner.e * joined / divided * (np.arange(amounts.shape[0]) + 0.5)
    grid, rows, columns = ordered_grid(path, crs, east, north)
    return Weights(grid, amounts[np.ix_(rows, columns)])


def _pixel_km(source: Any, crs: CRS) -> float:
    metres = crs.axis_info[0].unit_conversion_factor
    return float(source.res[1] * (KM_PER_DEGREE if crs.is_geographic else metres / 1000))


def _window_over(
    zones: Zones, crs: CRS, east: Floats, north: Floats, sizes: tuple[float, float]
) -> Window | None:
    """The rows and columns around the zones, or None if the raster has none there."""
    bounds = zones.table.geometry.to_crs(crs).bounds.to_numpy()
    bounds = bounds[np.isfinite(bounds).all(axis=1)]
    if not len(bounds):
        return None
    spans = []
    for axis, centres in enumerate((east, north)):
        low = bounds[:, axis].min()
        high = bounds[:, axis + 2].max()
        apart = centres - (low + high) / 2
        if axis == 0 and crs.is_geographic:
            apart = wrap(apart)
        # The margin allows for edges that bend in the raster's CRS.
        near = np.flatnonzero(np.abs(apart) <= 0.6 * (high - low) + 2 * sizes[axis])
        if not len(near):
            return None
        spans.append((near[0], near[-1] + 1))
    return Window.from_slices(*spans[::-1])


def _summed(source: Any, window: Window, joined: int) -> Floats:
    """The sums over squares of `joined` pixels a side, read a strip at a time."""
    width = int(window.width)
    height = int(window.height)
    strip = joined * max(_VALUES_AT_ONCE // (joined * width), 1)
    strips = []
    negative = 0
    for first in range(0, height, strip):
        part = Window(window.col_off, window.row_off + first, width, min(strip, height - first))
        stored = source.read(1, window=part, masked=True).astype(np.float64).filled(np.nan)
        values = stored * source.scales[0] + source.offsets[0]
        negative += int((values < 0).sum())
        values = np.where(np.isfinite(values) & (values > 0), values, 0)
        for axis in range(2):
            values = np.add.reduceat(values, np.arange(0, values.shape[axis], joined), axis)
        strips.append(values.astype(np.float32))
    if negative:
        notices.note(
            "{subject}: negative values count as 0 ({pixels:#pixel}).",
            code="weights_negative",
            subject=source.name,
            pixels=negative,
        )
    return np.vstack(strips)
