"""The front door of the readers: an event, zones or a grid from paths and settings."""

import os
from pathlib import Path
from typing import Any

from catfp import registry
from catfp.event import Event
from catfp.grid import Grid
from catfp.options import Options
from catfp.readers.geotiff import open_raster, raster_axes
from catfp.zones.cleaning import REPEATED
from catfp.zones.zones import Zones

PathLike = str | os.PathLike[str]

_EVENT_KEYS = ("id", "footprint", "stations", "rate", "date", "footprint_format", "station_format")
_ZONE_KEYS = ("name", "path", "id", "label", "repeated", "country", "crs", "format")


def read_event(id: str, footprint: PathLike, stations: PathLike, **keys: Any) -> Event:
    """Read one storm. The keywords are the other keys of the project's [[event]] table."""
    values = {"id": id, "footprint": footprint, "stations": stations, **keys}
    return event_from(Options(values, f"event {id!r}"))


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


def check_event_keys(options: Options) -> None:
    """Refuse unknown and missing keys, without reading any file."""
    groups = registry.FOOTPRINT_READERS, registry.STATION_READERS
    options.allow([*_EVENT_KEYS, *(key for group in groups for key in registry.reader_keys(group))])
    options.require("id", "footprint", "stations")
    options.text("id", "")


def check_zone_keys(options: Options) -> None:
    """Refuse unknown and missing keys, without reading any file."""
    options.allow([*_ZONE_KEYS, *registry.reader_keys(registry.ZONE_READERS)])
    options.require("path")


def event_from(options: Options) -> Event:
    """Read the files of an [[event]] table."""
    check_event_keys(options)
    rate = options.number("rate", None, low=0)
    grid_path, station_path = options.path("footprint"), options.path("stations")
    footprints = registry.reader_for(
        registry.FOOTPRINT_READERS, grid_path, options, "footprint_format"
    )
    stations = registry.reader_for(
        registry.STATION_READERS, station_path, options, "station_format"
    )
    return Event(
        options.text("id", ""),
        footprints.read(grid_path, options),
        stations.read(station_path, options),
        rate,
        options.moment("date"),
    )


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
