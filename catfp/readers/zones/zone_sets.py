"""The [[zones]] table: zones from a file, a DataFrame or a GeoDataFrame."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from catfp.readers.zones import gadm, nuts, zone_keys
from catfp.readers.zones.weights import weights_from
from catfp.readers.zones.zone_layer import LayerReader, identified, read_layer
from catfp.readers.zones.zone_points import points_from
from catfp.support import limits, notices, registry
from catfp.support.arrays import PathLike
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.settings import Settings, setting, takes
from catfp.zones.cleaning import REPEATED
from catfp.zones.zones import POINTS, Zones, set_weights

ZoneSource = Zones | PathLike | pd.DataFrame
ZoneSources = ZoneSource | Sequence[ZoneSource] | Mapping[str, ZoneSource]

_ROW_LABEL = "row label"


@dataclass(frozen=True)
class ZoneSettings(Settings):
    """Polygons or points. The reader of the file's format checks the keys that only it uses."""

    path: Any = setting(
        None,
        "A layer of polygons or points, or a table with lon and lat.",
        required=True,
        accepts="path",
    )
    name: str | None = setting(None, "The zones' name in the outputs. Unless set, the file's name.")
    id: Any = setting(
        None,
        "The column that identifies the zones, or several, which are joined by dots. GADM and "
        "NUTS need none.",
        accepts="str or list of str",
    )
    label: str | None = setting(None, "The column of the zones' names, if it is not found.")
    columns: Any = setting(
        None,
        'The headers of a table of points, where catfp does not know them, as in { lon = "X", '
        'lat = "Y", id = "Nr" }.',
        accepts="dict",
    )
    layer: Any = setting(None, "The layer of a GeoPackage or zip that has several.", accepts="str")
    level: Any = setting(None, "The level of GADM or NUTS, if the file has several.", accepts="int")
    repeated: str | None = setting(
        None,
        "What becomes of features with one identifier. Unless set, those that share their name "
        "too are merged.",
        choices=REPEATED,
    )
    country: str | None = setting(
        None, 'A code or a name, such as "DE". Only locations in that country match these zones.'
    )
    points: str | None = setting(
        None,
        "What points stand for. An area gets the terrain where its buildings are likely to be, and "
        "a site keeps its own. Unless set, points whose key is a postcode are areas.",
        choices=POINTS,
    )
    weights: Any = setting(
        None,
        "A raster of the people or buildings in each pixel, in any coordinate system. It says "
        "where in a polygon the insured sites are. Unless set, the ground says so.",
        accepts="path",
    )
    crs: Any = setting(None, "The coordinate system, in place of the file's.", accepts="str")
    encoding: str | None = setting(None, 'The file\'s code page, such as "cp1250".')
    format: str | None = setting(None, "The reader's name, if the one found is wrong.")


def zone_settings(options: Options) -> ZoneSettings:
    """The checked keys of a [[zones]] table. No file is read."""
    return ZoneSettings.read(options, registry.reader_keys(registry.ZONE_READERS))


@takes(ZoneSettings)
def read_zones(path: PathLike | pd.DataFrame, **keys: Any) -> Zones:
    """Read polygons or points, and repair them.

    Parameters
    ----------
    path : path, pandas.DataFrame or geopandas.GeoDataFrame
        A GeoPackage, shapefile, GeoJSON or TopoJSON, also zipped, or a table of an identifier,
        lon and lat.

    Returns
    -------
    Zones
        Ready for `EventSet.hazard` and the other methods that take zones.

    Examples
    --------
    >>> catfp.read_zones("postcodes.geojson", id="postcode", country="DE")
    <catfp.Zones 'postcodes': 40 polygons>
    """
    return zones_from(Options({"path": path, **keys}, "catfp.read_zones"))


def as_zones(source: ZoneSource, name: str | None = None, *, postcodes: bool = False) -> Zones:
    """The zones that a function was given, where nobody can say which column identifies them.

    The rows' labels are the last resort, except for `postcodes`, which they would match by chance.
    """
    if isinstance(source, Zones):
        return source
    options = Options({"path": source, "name": name}, "zones")
    if postcodes:
        options = options.changed(points="areas")
    if isinstance(source, gpd.GeoDataFrame | gpd.GeoSeries):
        layer = _layer_of(source, options)
        place = "the GeoDataFrame"
    elif isinstance(source, pd.DataFrame):
        return zones_from(options)
    else:
        path = options.path("path")
        reader = registry.reader_for(registry.ZONE_READERS, path, options, "format")
        if not isinstance(reader, LayerReader):
            return zones_from(options)
        layer = read_layer(path, options)
        place = str(path)
        options = options.changed(name=name or path.stem)
    with notices.collecting():
        is_keyed = "zone_id" in layer or gadm.units(layer, None, place) is not None
    if not is_keyed:
        key = nuts.key_column(layer) or _likely_key(layer, place, postcodes)
        if key is None and postcodes:
            cause = f"none of {listing(layer.columns)} is evidently the postcode"
            raise InputError(place, cause, "Pass catfp.read_zones(..., id=COLUMN).")
        if key is None:
            key = _ROW_LABEL
            layer[_ROW_LABEL] = layer.index
        notices.note(
            "{subject}: {key!r} identifies the zones. catfp.read_zones takes another 'id'.",
            code="zone_id_chosen",
            subject=place,
            key=key,
        )
        options = options.changed(id=key)
    return _zones(identified(layer, place, options), "zones", place, ZoneSettings.pick(options))


def as_zone_sets(given: Any, *, postcodes: bool = False) -> list[Zones]:
    """One set of zones or many. The keys of a mapping name those that have no name yet."""
    if isinstance(given, Mapping):
        return [as_zones(source, name, postcodes=postcodes) for name, source in given.items()]
    if isinstance(given, str | Zones | os.PathLike | pd.DataFrame | pd.Series):
        given = [given]
    return [as_zones(source, postcodes=postcodes) for source in given]


def _layer_of(frame: gpd.GeoDataFrame | gpd.GeoSeries, options: Options) -> gpd.GeoDataFrame:
    """A copy with text for column names, and with its index as a column if that has a name."""
    limits.require_zones(len(frame), options.place)
    layer = gpd.GeoDataFrame(geometry=frame) if isinstance(frame, gpd.GeoSeries) else frame
    if layer.active_geometry_name is None:
        raise InputError(options.place, "the GeoDataFrame has no geometry", "Call set_geometry.")
    if any(name is not None and name not in layer.columns for name in layer.index.names):
        layer = layer.reset_index()
    crs = options.crs("crs")
    layer = layer.rename(columns=str)
    return layer if crs is None else layer.set_crs(crs, allow_override=True)


def _likely_key(layer: gpd.GeoDataFrame, place: str, postcodes: bool) -> str | None:
    """A column with a key's usual name, or else the first whose texts all differ; or codes."""
    columns = zone_keys.of_layer(layer)
    texts = (column for column in columns if pd.api.types.is_string_dtype(layer[column]))
    usual = zone_keys.usual_key(columns) or next((c for c in texts if layer[c].is_unique), None)
    key = zone_keys.chosen_key(columns, usual, place)
    if postcodes and key is not None and zone_keys.only_counts(key, columns[key]):
        return None
    return key


def zones_from(options: Options) -> Zones:
    """Read the sources of a [[zones]] table."""
    zones = _unweighted(options)
    if "weights" in options:
        set_weights(zones, weights_from(options, zones))
    return zones


def _unweighted(options: Options) -> Zones:
    settings = zone_settings(options)
    place = f"{options.place}, the DataFrame"
    if isinstance(settings.path, gpd.GeoDataFrame):
        _refuse_columns(options)
        layer = identified(_layer_of(settings.path, options), place, options)
        return _zones(layer, "zones", place, settings)
    if isinstance(settings.path, pd.DataFrame):
        limits.require_zones(len(settings.path), place)
        return _zones(points_from(options), "zones", place, settings)
    path = options.path("path")
    reader = registry.reader_for(registry.ZONE_READERS, path, options, "format")
    if "columns" not in reader.keys:
        _refuse_columns(options)
    return _zones(reader.read(path, options), Path(path).stem, str(path), settings)


def _refuse_columns(options: Options) -> None:
    if "columns" in options:
        cause = "it is for tables of points, and these zones have a geometry"
        raise options.error("columns", cause, "Choose their columns with 'id' and 'label'.")


def _zones(layer: gpd.GeoDataFrame, name: str, place: str, settings: ZoneSettings) -> Zones:
    return Zones(
        settings.name or name,
        layer,
        id=layer.attrs.get("id", "zone_id"),
        label=layer.attrs.get("label", "zone_name" if "zone_name" in layer else None),
        repeated=settings.repeated,
        country=settings.country,
        source=place,
        points=settings.points,
    )
