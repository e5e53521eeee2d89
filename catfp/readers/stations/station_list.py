"""Lists of stations, which give the positions that some files of gusts lack."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.readers.files import remembered
from catfp.readers.files.decoding import loosely, unpacked, unpacked_opening
from catfp.readers.stations import station_columns
from catfp.readers.stations.station_columns import ELEVATION as ELEVATION
from catfp.readers.stations.station_columns import ID as ID
from catfp.readers.tables.mapping import NO_MAPPING, ColumnMapping
from catfp.readers.tables.table import LATITUDE, LONGITUDE, Table, is_table, parse_table, read_table
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.options import Options

PLACE = ["lon", "lat", "elevation"]

_SIGNS = {
    "GSOD": r'\A"?USAF"?,"?WBAN"?,.*LAT',
    "DWD": r"\AStations_id +von_datum +bis_datum +Stationshoehe",
    "AEMET": r"\AINDICATIVO;.*LATITUD;LONGITUD",
    "METEOSTAT": r'\A\s*\[\s*\{\s*"id"[\s\S]*"location"',
    "KNMI": r"(?m)^[# ]*STN +LON\(east\) +LAT\(north\)",
}
_NAMES = {
    "GSOD": ("isd-history*.csv*",),
    "DWD": ("*Beschreibung_Stationen*.txt",),
    "AEMET": ("maestro.csv", "MAESTRO.CSV"),
    "METEOSTAT": ("stations.json*", "full.json*", "lite.json*"),
}
_NUMBER = r" +(-?\d+(?:\.\d+)?)"
_DWD_LINE = re.compile(rf"(?m)^ *(\d+) +\d{{8}} +\d{{8}}{_NUMBER * 3}")
_KNMI_LINE = re.compile(rf"(?m)^[# ]*(\d{{3}}):?{_NUMBER * 3}")

Positions = dict[str, tuple[float, float, float]]


def network_listed(path: Path) -> str | None:
    """The network whose own list of stations this file is, if any."""
    start = unpacked_opening(path)
    if re.search(r"STN, *YYYYMMDD", start):
        return None
    return next((network for network, sign in _SIGNS.items() if re.search(sign, start)), None)


def knmi_positions(text: str) -> Positions:
    """The stations in the preamble of a KNMI download."""
    return {
        key: (float(lon), float(lat), float(height))
        for key, lon, lat, height in _KNMI_LINE.findall(text)
    }


def places(ids: list[str], positions: Positions) -> pd.DataFrame:
    """Longitude, latitude and elevation for each id, or NaN."""
    codes, distinct = pd.factorize(np.array(ids, dtype=object))
    found = np.array([positions.get(key, (np.nan,) * 3) for key in distinct], dtype=float)
    return pd.DataFrame(found.reshape(-1, 3)[codes], columns=PLACE)


def look_up(ids: list[str], network: str | None, path: Path, options: Options) -> pd.DataFrame:
    """Like `places`, from the files in 'station_list', or else the network's list near `path`."""
    lists = _given(options)
    for folder in (path.absolute().parent, path.absolute().parent.parent):
        for name in _NAMES.get(network or "", ()):
            lists += [near for near in sorted(folder.glob(name)) if network_listed(near) == network]
    found: Positions = {}
    wanted = set(ids)
    for source in lists:
        owner = network_listed(source)
        if not wanted or (network and owner not in (None, network)):
            continue
        listed = listed_in(source, owner, options.text("encoding", None), _mapping(options))
        if network or owner:
            listed = {_bare(key): place for key, place in listed.items()} | listed
        for key in sorted(wanted):
            spellings = [f"{network}-{key}", key, *([_bare(key)] if network or owner else [])]
            if place := next(filter(None, map(listed.get, spellings)), None):
                found[key] = place
        wanted -= found.keys()
    return places(ids, found)


def listed_in(
    path: Path, network: str | None, encoding: str | None, mapping: ColumnMapping = NO_MAPPING
) -> Positions:
    """The stations in a network's list, or in the user's own."""
    settings = (network, encoding, mapping.chosen)
    return remembered.result(_read, path, settings, network, encoding, mapping)


def own_headers(options: Options) -> dict[str, list[str]]:
    """The header of each table in 'station_list' that is the user's own."""
    own = [path for path in _given(options) if not network_listed(path) and is_table(path)]
    encoding, mapping = options.text("encoding", None), _mapping(options)
    known = (*ID, *LONGITUDE, *LATITUDE)
    return {str(path): read_table(path, known, encoding, mapping).header for path in own}


def _mapping(options: Options) -> ColumnMapping:
    return station_columns.mapping_of(options).only(["station_id", *PLACE])


def _bare(key: str) -> str:
    return key.lstrip("0")


def _given(options: Options) -> list[Path]:
    value = options.values.get("station_list", [])
    return [
        Options({"station_list": item}, options.place, options.folder).path("station_list")
        for item in (value if isinstance(value, list | tuple) else [value])
    ]


def _read(
    path: Path, network: str | None, encoding: str | None, mapping: ColumnMapping
) -> Positions:
    if network is None:
        if not is_table(path):
            raise InputError(path, "it is not a list of stations", "Give station_id, lon and lat.")
        return _own_list(read_table(path, (*ID, *LONGITUDE, *LATITUDE), encoding, mapping))
    text = loosely(unpacked(path))
    if network == "KNMI":
        return knmi_positions(text)
    if network == "METEOSTAT":
        return _meteostat_list(text, path)
    if network == "DWD":
        rows = _DWD_LINE.findall(text)
        return {key: (float(lon), float(lat), float(height)) for key, height, lat, lon in rows}
    table = parse_table(text, str(path), lambda name: name in ("USAF", "INDICATIVO"))
    return _isd_list(table) if network == "GSOD" else _aemet_list(table)


def _own_list(table: Table) -> Positions:
    key, column = table.need(ID), table.find(ELEVATION)
    heights = np.zeros(len(table)) if column is None else elevations(table, column)
    found: Positions = {}
    rows = zip(table.texts(key), *table.positions(), heights, strict=True)
    for row, (name, lon, lat, height) in enumerate(rows):
        place = (lon, lat, np.nan if column is None else height)
        if not np.isnan(lon + lat) and found.setdefault(name, place)[:2] != place[:2]:
            raise table.error(row, key, f"{name!r} is listed at two positions", "Keep one.")
    return found


def elevations(table: Table, column: int) -> Floats:
    """A column of heights, in metres."""
    in_feet = re.search(r"[\W_](ft|feet)\b", table.header[column], re.IGNORECASE)
    factor = 0.3048 if in_feet else 1.0
    remedy, missing = "Give metres above sea level.", (-9999, -999, -999.9, 9999)
    return table.numbers(column, -500 / factor, 9000 / factor, remedy, missing) * factor


def _isd_list(table: Table) -> Positions:
    usaf, wban = (table.texts(table.need([name])) for name in ("usaf", "wban"))
    rows = zip(usaf, wban, *table.positions(), elevations(table, table.need(["elev"])), strict=True)
    return {
        first.zfill(6) + second.zfill(5): (lon, lat, height)
        for first, second, lon, lat, height in rows
        if lon or lat  # Placeholders are at 0, 0.
    }


def _aemet_list(table: Table) -> Positions:
    def degrees(name: str) -> list[float]:
        column, found = table.need([name]), []
        for row, text in enumerate(table.texts(column)):
            if not (match := re.fullmatch(r"(\d{2,3})([0-5]\d)([0-6]\d)([NSEW])", text)):
                cause = f"{text!r} is not a position such as 431825N"
                raise table.error(row, column, cause, "Download the list again.")
            angle = int(match[1]) + int(match[2]) / 60 + int(match[3]) / 3600
            found.append(-angle if match[4] in "SW" else angle)
        return found

    heights = elevations(table, table.need(["altitud"]))
    found = zip(degrees("longitud"), degrees("latitud"), heights, strict=True)
    return dict(zip(table.texts(table.need(["indicativo"])), found, strict=True))


def _meteostat_list(text: str, path: Path) -> Positions:
    found = {}
    try:
        for station in json.loads(text):
            values = (station["location"].get(n) for n in ("longitude", "latitude", "elevation"))
            lon, lat, height = (np.nan if value is None else float(value) for value in values)
            found[str(station["id"])] = (lon, lat, height)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            path, f"it is not Meteostat's list of stations ({error})", "Download it again."
        ) from None
    return found
