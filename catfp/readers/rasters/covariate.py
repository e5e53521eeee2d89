"""Rasters of elevation, roughness or the like, cut to the footprints."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import Transformer
from rasterio.enums import Resampling
from rasterio.windows import Window

from catfp.data.footprint import Footprint
from catfp.data.grid import LONLAT, Grid, wrap
from catfp.readers.rasters.geotiff import open_raster, raster_axes
from catfp.readers.rasters.gridded import ordered_grid
from catfp.support import notices
from catfp.support.options import Options
from catfp.support.settings import Settings, setting

_MOST_CELLS = 25_000_000


@dataclass(frozen=True)
class CovariateSettings(Settings):
    """A [[covariate]] table."""

    name: str = setting(
        None, 'Any name. "elevation" is special: the stations\' own heights count.', required=True
    )
    path: Any = setting(None, "A raster in any coordinate system.", required=True, accepts="path")
    band: int = setting(1, "The band, counted from 1.", low=1)
    crs: Any = setting(None, "The coordinate system, in place of the file's.", accepts="str")


def raster_from(options: Options, grids: Iterable[Grid], what: str = "the footprints") -> Footprint:
    """Read the raster of a [[covariate]] table. A very fine one is averaged as it is read."""
    path = options.path("path")
    lon, lat = np.hstack([grid.outline(margin=1) for grid in grids])
    with open_raster(path) as source:
        band = options.integer("band", CovariateSettings.band, 1, source.count)
        crs, east, north = raster_axes(source, options)
        reach = Transformer.from_crs(LONLAT, crs, always_xy=True).transform(lon, lat)
        spans = []
        for axis, reached, is_longitude in zip(
            (east, north), reach, (crs.is_geographic, False), strict=True
        ):
            reached = reached[np.isfinite(reached)]
            step = abs(axis[-1] - axis[0]) / max(len(axis) - 1, 1)
            middle, half = (
                ((reached.max() + reached.min()) / 2, np.ptp(reached) / 2)
                if reached.size
                else (0, np.inf)
            )
            apart = wrap(axis - middle) if is_longitude else axis - middle
            inside = np.flatnonzero(np.abs(apart) <= half + 2 * step)
            if len(inside) < 2:
                raise options.error("path", f"{path} misses {what}", "Check its CRS.")
            spans.append((inside[0], inside[-1] + 1))
        window = Window.from_slices(*spans[::-1])
        coarser = math.ceil(math.sqrt(window.width * window.height / _MOST_CELLS))
        shape = max(window.height // coarser, 2), max(window.width // coarser, 2)
        values = source.read(
            band, window=window, out_shape=shape, resampling=Resampling.average, masked=True
        )
        values = (
            values.astype(np.float32).filled(np.nan) * source.scales[band - 1]
            + source.offsets[band - 1]
        )
        place = source.window_transform(window)
    if coarser > 1:
        notices.note(
            "{subject} was averaged over blocks of {coarser} by {coarser} cells.",
            code="covariate_averaged",
            subject=path,
            coarser=coarser,
        )
    east = place.c + place.a * window.width / shape[1] * (np.arange(shape[1]) + 0.5)
    north = place.f + place.e * window.height / shape[0] * (np.arange(shape[0]) + 0.5)
    grid, rows, columns = ordered_grid(path, crs, east, north)
    return Footprint(grid, values[np.ix_(rows, columns)])
