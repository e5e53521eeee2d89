"""The front door of the readers: zones or a grid from paths and settings."""

import os
from pathlib import Path
from typing import Any

from catfp.data.grid import Grid
from catfp.readers.rasters.geotiff import open_raster, raster_axes
from catfp.support import registry
from catfp.support.options import Options
from catfp.zones.cleaning import REPEATED
from catfp.zones.zones import Zones

PathLike = str | os.PathLike[str]

_ZONE_KEYS = ("name", "path", "id", "label", "repeated", "country", "crs", "format")


def read_zones(path: PathLike, **keys: Any) -> Zones:
    """Read polygons or points. The keywords are the other keys of the [[zones]] table."""
    return zones_from(Options({"path": path, **keys}, "catfp.read_zones"))


def read_grid(path: PathLike) -> Grid:
    """The cells of a raster, for example of exposure, to draw gusts on."""
    options = Options({"path": path}, "catfp.read_grid")
    with open_raster(options.path("path")) as source:
        crs, east, north = raster_axes(source, options)
    return Grid(
        crs, east[:: 1 if east[0] < east[-1] else -1], north[:: 1 if north[0] < north[-1] else -1]
    )


def check_zone_keys(options: Options) -> None:
    """Refuse unknown and missing keys, without reading any file."""
    options.allow([*_ZONE_KEYS, *registry.reader_keys(registry.ZONE_READERS)])
    options.require("path")


def zones_from(options: Options) -> Zones:
    """Read the file of a [[zones]] table."""
    check_zone_keys(options)
    path = options.path("path")
    layer = registry.reader_for(registry.ZONE_READERS, path, options, "format").read(path, options)
    return Zones(
        options.text("name", Path(path).stem),
        layer,
        id=layer.attrs.get("id", "zone_id"),
        label=layer.attrs.get("label", "zone_name" if "zone_name" in layer else None),
        repeated=options.text("repeated", None, REPEATED),
        country=options.text("country", None),
        source=str(path),
    )
