"""Zones from any vector layer that GDAL reads, with GADM's keys and names found unaided."""

import re
from pathlib import Path

import geopandas as gpd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from catfp import notices
from catfp.errors import InputError, listing, suggestion
from catfp.options import Options
from catfp.readers.decoding import first_bytes, opening

_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".zip", ".fgb", ".gml", ".kml", ".tab")
_SIDECARS = (".dbf", ".shx", ".prj", ".cpg")
_NAMES = ("zone_name", "name", "nom")


class LayerReader:
    """Shapefile, GeoPackage, GeoJSON and the like."""

    keys = ("layer", "encoding")

    def claims(self, path: Path) -> bool:
        return (
            path.suffix.lower() in _SUFFIXES
            or first_bytes(path, 6) == b"SQLite"
            or opening(path).lstrip().startswith("{")
        )

    def read(self, path: Path, options: Options) -> gpd.GeoDataFrame:
        layer = _read_layer(path, options)
        if (crs := options.crs("crs")) is not None:
            layer = layer.set_crs(crs, allow_override=True)
        columns = [name for name in layer.columns if name != layer.geometry.name]
        gadm_keys, gadm_label = _gadm_columns(columns)
        keys = [_column(name, columns, path) for name in options.texts("id", gadm_keys)]
        if not keys and "zone_id" not in columns:
            raise InputError(
                path,
                "it is not known which column identifies the zones",
                f"Set 'id' to one of {listing(columns, most=20)}.",
            )
        label: str | None
        if "label" in options:
            label = _column(options.text("label", ""), columns, path)
        else:
            label = _evident_label(keys, columns, gadm_label if keys == gadm_keys else None)
        layer.attrs = {"id": keys or ["zone_id"], "label": label}
        return layer


def _read_layer(path: Path, options: Options) -> gpd.GeoDataFrame:
    if path.suffix.lower() == ".shp":
        for suffix in (*_SIDECARS, *map(str.upper, _SIDECARS)):
            if path.with_suffix(suffix).is_file():
                notices.used(path.with_suffix(suffix))
    try:
        layers = [name for name, geometry in pyogrio.list_layers(path) if geometry]
        chosen = options.text("layer", None, layers)
        if chosen is None and len(layers) != 1:
            raise InputError(
                path,
                f"it has {len(layers)} layers with geometry",
                f"Set 'layer' to one of {listing(layers, most=20)}.",
            )
        chosen = chosen or layers[0]
        is_json = pyogrio.read_info(path, layer=chosen)["driver"] == "GeoJSON"
        # Otherwise an identifier that looks like a date comes back respelled.
        as_written = {"DATE_AS_STRING": "YES"} if is_json else {}
        encoding = options.text("encoding", None)
        layer = pyogrio.read_dataframe(
            path, layer=chosen, encoding=encoding, on_invalid="fix", **as_written
        )
    except (DataSourceError, DataLayerError, UnicodeError, LookupError) as error:
        raise InputError(
            path,
            f"it cannot be read as a vector layer ({error})",
            "Check that it is complete; a shapefile needs its .shx and .dbf beside it.",
        ) from None
    if is_json and first_bytes(path, 2) != b"PK":
        # GDAL passes over a malformed feature without a word.
        listed = len(re.findall(rb'"geometry"\s*:\s*(?:\{|null)', path.read_bytes()))
        if listed > len(layer):
            raise InputError(
                path,
                f"only {len(layer):,} of its {listed:,} features can be read",
                'Check that each has "type": "Feature".',
            )
    return layer


def _column(name: str, columns: list[str], path: Path) -> str:
    matches = [name] if name in columns else [c for c in columns if c.lower() == name.lower()]
    if len(matches) != 1:
        raise InputError(path, f"it has no column {name!r}", suggestion(name, columns))
    return matches[0]


def _gadm_columns(columns: list[str]) -> tuple[list[str], str | None]:
    """The key columns of the deepest GADM level, and that level's name column."""
    by_name = {name.upper(): name for name in columns}
    for prefix in ("GID", "ID"):
        levels = [int(m[1]) for name in by_name if (m := re.fullmatch(prefix + r"_(\d)", name))]
        if not levels:
            continue
        level = max(levels)
        label = by_name.get(f"NAME_{level}") or (by_name.get("COUNTRY") if level == 0 else None)
        # Before version 3 there is no GID, and the numbers are unique only together.
        parts = (
            [f"GID_{level}"] if prefix == "GID" else ["ISO", *map("ID_{}".format, sorted(levels))]
        )
        if prefix == "GID" or label:
            return [by_name[part] for part in parts if part in by_name], label
    return [], None


def _evident_label(keys: list[str], columns: list[str], gadm_label: str | None) -> str | None:
    if gadm_label:
        return gadm_label
    if len(keys) == 1 and keys[0].upper().startswith("GID_"):
        return _gadm_columns([c for c in columns if c[-1] == keys[0][-1] or c == "COUNTRY"])[1]
    return next(
        (c for name in _NAMES for c in columns if c.lower() == name and c not in keys), None
    )
