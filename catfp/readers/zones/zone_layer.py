"""Zones from any vector layer that GDAL reads, with the keys of GADM and NUTS found unaided."""

import re
import shutil
import tempfile
import warnings
from pathlib import Path, PurePosixPath
from typing import Any, NoReturn

import geopandas as gpd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from catfp.readers.files.archives import open_zip
from catfp.readers.files.decoding import decode, first_bytes, opening
from catfp.readers.files.json_files import require_shallow
from catfp.readers.zones import counting, gadm, nuts, topojson, zone_keys
from catfp.support import limits, notices
from catfp.support.errors import InputError, listing, suggestion
from catfp.support.options import Options

_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".topojson", ".fgb", ".gml", ".kml")
_SIDECARS = (".dbf", ".shx", ".prj", ".cpg")
_NAMES = ("zone_name", "name", "nom")


class LayerReader:
    """Shapefile, GeoPackage, GeoJSON, TopoJSON and the like, also in a zip."""

    keys = ("layer", "level", "encoding")

    def claims(self, path: Path) -> bool:
        if first_bytes(path, 2) == b"PK":
            with open_zip(path) as archive:
                return any(name.lower().endswith(_SUFFIXES) for name in archive.namelist())
        return (
            path.suffix.lower() in _SUFFIXES
            or first_bytes(path, 6) == b"SQLite"
            or opening(path).lstrip("\ufeff \r\n\t").startswith("{")
        )

    def read(self, path: Path, options: Options) -> gpd.GeoDataFrame:
        return identified(read_layer(path, options), path, options)


def identified(layer: gpd.GeoDataFrame, place: object, options: Options) -> gpd.GeoDataFrame:
    """The layer, whose `attrs` now name the columns of its identifiers and its labels."""
    columns = [str(name) for name in layer.columns if name != layer.geometry.name]
    keys = [_column(name, columns, place) for name in options.texts("id", [])]
    label = gadm.name_column(keys[0], columns) if keys else None
    level = options.integer("level", None, 0, 5)
    if not keys and (units := gadm.units(layer, level, place)):
        layer["zone_id"], layer["zone_name"] = units
        keys = ["zone_id"]
        label = "zone_name"
    if not keys and "zone_id" not in columns:
        keys = [nuts.key_column(layer) or _ask_for_key(layer, columns, place)]
    if len(keys) == 1 and nuts.is_key(keys[0]):
        layer = nuts.at_level(layer, keys[0], level, place, must_choose="id" not in options)
    if "label" in options:
        label = _column(options.text("label", ""), columns, place)
    layer.attrs = {"id": keys or ["zone_id"], "label": label or _usual_label(columns, keys)}
    return layer


def _usual_label(columns: list[str], keys: list[str]) -> str | None:
    """The column with a usual name for labels, or else that of the names of NUTS regions."""
    for name in _NAMES:
        for column in columns:
            if column.lower() == name and column not in keys:
                return column
    return nuts.name_column(columns) if any(map(nuts.is_key, keys)) else None


def _ask_for_key(layer: gpd.GeoDataFrame, columns: list[str], place: object) -> NoReturn:
    remedy = f"Set 'id' to one of {listing(columns, most=20)}, or give it as --zone-id."
    if codes := zone_keys.code_columns(zone_keys.of_layer(layer)):
        remedy += f" There are distinct codes in {listing(codes)}."
    raise InputError(place, "it is not known which column identifies the zones", remedy)


def read_layer(path: Path, options: Options) -> gpd.GeoDataFrame:
    """The chosen layer, as it is in the file."""
    with tempfile.TemporaryDirectory() as scratch:
        try:
            layers = _layers(path, Path(scratch), options.text("encoding", None))
            name = _chosen(list(layers), path, options)
            layer = _read(*layers[name], path, options)
        except (DataSourceError, DataLayerError, UnicodeError, LookupError) as error:
            raise InputError(
                path,
                f"it cannot be read as a vector layer ({error})",
                "Check that it is complete; a shapefile needs its .shx and .dbf beside it.",
            ) from None
    if (crs := options.crs("crs")) is not None:
        layer = layer.set_crs(crs, allow_override=True)
    return layer


def layer_names(path: Path) -> list[str]:
    """The layers with geometry, or none if the file cannot be read."""
    with tempfile.TemporaryDirectory() as scratch:
        try:
            return list(_layers(path, Path(scratch), None))
        except (DataSourceError, DataLayerError):
            return []


def _unzipped(path: Path, scratch: Path) -> list[Path]:
    """The files of layers in a zip, which are unpacked with their sidecars into one folder."""
    with open_zip(path) as archive:
        members = [n for n in archive.namelist() if n.lower().endswith(_SUFFIXES + _SIDECARS)]
        members = [n for n in members if not PurePosixPath(n).name.startswith(".")]
        for member in members:
            flat = PurePosixPath(re.sub(r"[\\:]", "_", member)).name
            if (scratch / flat).exists():
                raise InputError(path, f"it holds {flat} twice", "Unpack it, and name one.")
            with archive.open(member) as source, (scratch / flat).open("wb") as target:
                shutil.copyfileobj(source, target)
    return sorted(file for file in scratch.iterdir() if file.suffix.lower() in _SUFFIXES)


def _layers(path: Path, scratch: Path, encoding: str | None) -> dict[str, tuple[Path, str | None]]:
    """For each layer's name, its file and its name within that."""
    files = [path]
    if first_bytes(path, 2) == b"PK":
        files = _unzipped(path, scratch)
    elif path.suffix.lower() == ".shp":
        for sidecar in filter(None, (_sidecar(path, suffix) for suffix in _SIDECARS)):
            notices.used(sidecar)
    layers: dict[str, tuple[Path, str | None]] = {}
    for file in files:
        if not _is_json(file):
            inner = [name for name, kind in pyogrio.list_layers(file) if kind]
        elif topojson.is_topojson(file):
            counting.require_few_features(file, counting.TOPOLOGY_FEATURE, path)
            inner = topojson.Topology(file, path, encoding).names
        else:
            inner = [None]
        for name in inner:
            shown = file.stem if _is_json(file) and len(inner) == 1 else name
            layers[f"{file.name}/{shown}" if shown in layers else shown] = file, name
    return layers


def _is_json(path: Path) -> bool:
    return path.suffix.lower().endswith("json") or opening(path).lstrip().startswith("{")


def _sidecar(path: Path, suffix: str) -> Path | None:
    spellings = (path.with_suffix(each) for each in (suffix, suffix.upper()))
    return next((sidecar for sidecar in spellings if sidecar.is_file()), None)


def _chosen(names: list[str], path: Path, options: Options) -> str:
    if "layer" in options or len(names) == 1:
        return options.text("layer", names[0], names)
    levels = gadm.levels(names) or nuts.levels(names)
    if (level := options.integer("level", None, 0, 5)) in levels:
        return levels[level]
    remedy = f"Set 'layer' to one of {listing(names, most=20)}."
    if levels:
        remedy = f"Set 'level' to one of {', '.join(map(str, sorted(levels)))}."
    raise InputError(path, f"it has {len(names)} layers with geometry", remedy)


def _read(file: Path, name: str | None, shown: Path, options: Options) -> gpd.GeoDataFrame:
    encoding = options.text("encoding", None)
    keys: dict[str, Any] = {"layer": name, "on_invalid": "fix"}
    source: Path | bytes = file
    if _is_json(file):
        source = _geojson(file, name, shown, encoding)
        keys["layer"] = None
        keys["DATE_AS_STRING"] = "YES"  # Or an identifier that looks like a date is respelled.
    else:
        about = pyogrio.read_info(file, layer=name, force_feature_count=True)
        limits.require_zones(about["features"], shown)
    if file.suffix.lower() == ".shp":
        keys["encoding"] = encoding or _dbf_encoding(file, shown)
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always", RuntimeWarning)
        layer = pyogrio.read_dataframe(source, **keys)
    for text in {str(each.message) for each in complaints if each.category is RuntimeWarning}:
        notices.note("{subject}: {words}", code="zone_layer", subject=shown, words=text)
    # GDAL passes over a malformed feature without a word.
    listed = len(counting.FEATURE.findall(source)) if isinstance(source, bytes) else 0
    if listed > len(layer):
        cause = f"only {len(layer):,} of its {listed:,} features can be read"
        raise InputError(shown, cause, 'Check that each has "type": "Feature".')
    return layer


def _geojson(file: Path, name: str | None, shown: Path, encoding: str | None) -> bytes:
    """A GeoJSON file, or the named object of a TopoJSON file, as GeoJSON in UTF-8."""
    if name is not None:
        return topojson.Topology(file, shown, encoding).geojson(name)
    counting.require_few_features(file, counting.FEATURE, shown)
    content = decode(file.read_bytes(), shown, encoding).encode()
    require_shallow(content, shown)
    return content


def _dbf_encoding(file: Path, shown: Path) -> str | None:
    """The encoding of a shapefile without a .cpg file; None leaves it to what the file says."""
    if _sidecar(file, ".cpg") or (table := _sidecar(file, ".dbf")) is None:
        return None
    data = table.read_bytes()
    try:
        data[int.from_bytes(data[8:10], "little") :].decode()
    except UnicodeError:
        if data[29:30] not in (b"\0", b"\x57"):  # It names a code page itself.
            return None
        notices.note(
            "{shown} has no .cpg file and is not UTF-8, so it was read as Windows-1252. If names "
            "look wrong, set 'encoding'.",
            code="encoding_assumed",
            shown=shown,
        )
        return "cp1252"
    return "UTF-8"


def _column(name: str, columns: list[str], place: object) -> str:
    matches = [name] if name in columns else [c for c in columns if c.lower() == name.lower()]
    if len(matches) != 1:
        raise InputError(place, f"it has no column {name!r}", suggestion(name, columns))
    return matches[0]
