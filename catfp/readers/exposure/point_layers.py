"""Portfolios that are layers of points: GeoPackage, GeoJSON and GeoDataFrames."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import CRSError

from catfp.data.grid import LONLAT
from catfp.readers.files import formats
from catfp.readers.files.decoding import decode, unpacked
from catfp.readers.files.json_files import parse_json
from catfp.readers.tables.table import LATITUDE, LONGITUDE, format_of, plain_name
from catfp.support import notices
from catfp.support.errors import InputError, listing

_SAVE_AGAIN = "Save the layer again."


def read_layer(
    path: Path, encoding: str | None, is_known: Callable[[str], bool]
) -> pd.DataFrame | None:
    """The features of a GeoPackage or a GeoJSON file, or None for any other file."""
    kind = format_of(path)
    if kind is formats.GEOPACKAGE:
        return _geopackage(path, is_known)
    if kind is formats.JSON:
        return _geojson(parse_json(decode(unpacked(path), path, encoding), path), path)
    return None


def with_coordinates(layer: pd.DataFrame, place: str) -> pd.DataFrame:
    """The points of the geometry, in place of any columns of coordinates."""
    if not isinstance(layer, gpd.GeoDataFrame) or layer.active_geometry_name is None:
        return pd.DataFrame(layer)
    frame = pd.DataFrame(layer.drop(columns=layer.geometry.name))
    if layer.geometry.isna().all():
        return frame
    if layer.crs is None:
        remedy = "Save it with its CRS, or call the GeoDataFrame's set_crs."
        raise InputError(place, "the layer has no CRS", remedy)
    # GIS programs often store a single point as a MultiPoint.
    is_single = (layer.geom_type == "MultiPoint") & (layer.count_geometries() == 1)
    points = layer.geometry.mask(is_single, layer.geometry.get_geometry(0))
    if others := set(points.geom_type.dropna()) - {"Point"}:
        cause = f"the locations' geometry holds {listing(sorted(others))}"
        remedy = "Give points, such as the centroids or those of representative_point()."
        raise InputError(place, cause, remedy)
    if not (layer.crs.is_geographic or layer.crs.is_projected):
        cause = f"its CRS, {layer.crs.name!r}, is not tied to the Earth"
        raise InputError(place, cause, "Save the layer with its true CRS.")
    points = points.to_crs(LONLAT)
    old = [name for name in frame if plain_name(str(name)) in (*LONGITUDE, *LATITUDE)]
    frame = frame.drop(columns=old)
    return frame.assign(Longitude=points.x.to_numpy(), Latitude=points.y.to_numpy())


def _geopackage(path: Path, is_known: Callable[[str], bool]) -> pd.DataFrame:
    """The layer that has a column of insured values."""
    try:
        with warnings.catch_warnings(action="ignore"):
            names = [str(name) for name, _ in pyogrio.list_layers(path)]
            fitting = [
                name
                for name in names
                if len(names) == 1 or any(map(is_known, pyogrio.read_info(path, name)["fields"]))
            ]
            if len(fitting) != 1:
                cause = f"none of its layers, {listing(names)}, has a column of insured values"
                if fitting:
                    cause = f"the layers {listing(fitting)} all hold insured values"
                raise InputError(path, cause, "Save the portfolio's layer in a file of its own.")
            layer: pd.DataFrame = pyogrio.read_dataframe(path, layer=fitting[0])
    except (DataSourceError, DataLayerError, CRSError, shapely.errors.ShapelyError) as error:
        cause = f"it cannot be read as a GeoPackage ({error})"
        raise InputError(path, cause, _SAVE_AGAIN) from None
    if others := [name for name in names if name not in fitting]:
        notices.note(
            "{subject}: the layer {fitting!r} was read, and not {names:list}.",
            code="layer_chosen",
            subject=path,
            fitting=fitting[0],
            names=others,
        )
    return layer


def _geojson(content: Any, path: Path) -> pd.DataFrame:
    """Read without GDAL, which passes over a malformed feature without a word."""
    is_object = isinstance(content, dict)
    if is_object and content.get("type") == "Feature":
        content = {"features": [content], "crs": content.get("crs")}
    if not is_object or not isinstance(content.get("features"), list):
        cause = "it is JSON, but not a GeoJSON collection of features"
        raise InputError(path, cause, "Save the portfolio as GeoJSON, csv or xlsx.")
    if not content["features"]:
        raise InputError(path, "it has no features", "Give one for each location.")
    rows = []
    shapes = []
    for number, feature in enumerate(content["features"], start=1):
        try:
            rows.append(dict(feature["properties"] or {}))
            geometry = feature.get("geometry")
            shapes.append(shapely.geometry.shape(geometry) if geometry else None)
        except (LookupError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError):
            cause = "it lacks GeoJSON's properties, or its geometry is malformed"
            raise InputError(f"{path}, feature {number}", cause, _SAVE_AGAIN) from None
    geometry = gpd.GeoSeries(shapes, crs=_crs(content, path))
    layer: pd.DataFrame = gpd.GeoDataFrame(pd.DataFrame(rows), geometry=geometry)
    return layer


def _crs(content: dict[str, Any], path: Path) -> CRS:
    """Longitude and latitude, unless the file names another CRS, as GeoJSON of 2008 may."""
    if not content.get("crs"):
        return CRS(LONLAT)
    try:
        return CRS(content["crs"]["properties"]["name"])
    except (LookupError, TypeError, CRSError):
        remedy = "Save the layer in longitude and latitude."
        raise InputError(path, "its CRS is not known", remedy) from None
