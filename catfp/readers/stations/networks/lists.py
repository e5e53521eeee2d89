"""The lists of stations that networks publish."""

import re
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from catfp.readers.files.decoding import first_bytes, loosely, unpacked, unpacked_opening
from catfp.readers.files.json_files import parse_json
from catfp.readers.tables.table import Table, parse_table, plain_name
from catfp.support.arrays import Floats
from catfp.support.errors import InputError

_SIGNS = {
    "GSOD": r'\A"?USAF"?,"?WBAN"?,.*LAT',
    "DWD": r"\AStations_id +von_datum +bis_datum +Stationshoehe",
    "AEMET": r"\AINDICATIVO;.*LATITUD;LONGITUD"
    r'|\A\s*\[\s*\{(?=[^}]*"indicativo")(?![^}]*"fecha")[^}]*"latitud"',
    "GHCNH": r"\AGHCN_ID,LATITUDE,LONGITUDE|\A[A-Z]{2}[\w-]{9}([ ,]+-?\d+\.\d+){3}[ ,]+[A-Z]",
    "METEOSWISS": r"\Astation_abbr;.*;station_coordinates_wgs84_lat",
    "SYNOP": r"\A;?ID;Nom;Latitude;Longitude;Altitude(?!.*(?i:gust|raf|vent)).*\n(\d+;)?0?7\d{3};",
    "METEOSTAT": r'\A\s*\[\s*\{\s*"id"[\s\S]*"location"',
    "KNMI": r"(?m)^[# ]*STN +LON\(east\) +LAT\(north\)",
}
NAMES = {
    "GSOD": ("isd-history*.csv*",),
    "DWD": ("*Beschreibung_Stationen*.txt",),
    "AEMET": ("maestro.csv", "MAESTRO.CSV", "*estaciones*.json", "inventario*.json"),
    "GHCNH": ("ghcnh-station-list*",),
    # The ground stations' list comes first, since a tower may have the same abbreviation.
    "METEOSWISS": (
        "ogd-smn_meta_stations.csv",
        "ogd-smn*_meta_stations.csv",
    ),
    "SYNOP": ("postesSynop*.csv",),
    "METEOSTAT": ("stations.json*", "full.json*", "lite.json*", "stations.db"),
}
# The columns of id, longitude, latitude and height.
_COLUMNS = {
    "SYNOP": ("id", "longitude", "latitude", "altitude"),
    "METEOSWISS": (
        "stationabbr",
        "stationcoordinateswgs84lon",
        "stationcoordinateswgs84lat",
        "stationheightmasl",
    ),
}
_NUMBER = r" +(-?\d+(?:\.\d+)?)"
_DWD_LINE = re.compile(rf"(?m)^ *(\d+) +\d{{8}} +\d{{8}}{_NUMBER * 3}")
_GHCNH_NUMBER = r"(?: *, *| +)(-?\d+(?:\.\d+)?)"
_GHCNH_LINE = re.compile(rf"(?m)^([\w-]{{11}}){_GHCNH_NUMBER * 3}")
_KNMI_LINE = re.compile(rf"(?m)^[# ]*(\d{{3}}):?{_NUMBER * 3}")

GHCNH_NO_HEIGHT = 8191.0  # Not documented, but given for lightships and coasts.
_NO_HEIGHT = (-9999, -999, -999.9, 9999)

Positions = dict[str, tuple[float, float, float]]


def network_listed(path: Path) -> str | None:
    """The network whose own list of stations this file is, if any."""
    if _is_database(path):
        return "METEOSTAT"
    start = unpacked_opening(path)
    if re.search(r"STN\W+YYYYMMDD", start):
        return None
    return next((network for network, sign in _SIGNS.items() if re.search(sign, start)), None)


def knmi_positions(text: str) -> Positions:
    """The stations in the preamble of a KNMI download."""
    return {
        key: (float(lon), float(lat), float(height))
        for key, lon, lat, height in _KNMI_LINE.findall(text)
    }


def read_list(path: Path, network: str) -> Positions:
    """The stations in a list that `network_listed` recognises."""
    if _is_database(path):
        return _meteostat_database(path)
    text = loosely(unpacked(path))
    if network == "KNMI":
        return knmi_positions(text)
    if network == "METEOSTAT":
        return _meteostat_list(text, path)
    if network == "GHCNH":
        return _ghcnh_list(text)
    if network == "AEMET" and text.lstrip().startswith("["):
        return _aemet_inventory(text, path)
    if network in _COLUMNS:
        return _plain_list(text, path, _COLUMNS[network])
    if network == "DWD":
        rows = _DWD_LINE.findall(text)
        return {key: (float(lon), float(lat), float(height)) for key, height, lat, lon in rows}
    table = parse_table(text, str(path), lambda name: name in ("USAF", "INDICATIVO"))
    return _isd_list(table) if network == "GSOD" else _aemet_list(table)


def airports(path: Path) -> Positions:
    """The latest position of each ICAO code in isd-history.csv, and without the K in the USA."""
    table = parse_table(loosely(unpacked(path)), str(path), lambda name: name == "USAF")
    codes, ends = (table.texts(table.need([name])) for name in ("icao", "end"))
    rows = zip(
        ends, codes, *table.positions(), elevations(table, table.need(["elev"])), strict=True
    )
    found = {
        code: (lon, lat, height)
        for _, code, lon, lat, height in sorted(rows, key=lambda row: row[0])
        if code and abs(lon) + abs(lat) > 0
    }
    return found | {code[1:]: place for code, place in found.items() if code.startswith("K")}


def elevations(table: Table, column: int) -> Floats:
    """A column of heights, in metres."""
    in_feet = re.search(r"[\W_](ft|feet)\b", table.header[column], re.IGNORECASE)
    factor = 0.3048 if in_feet else 1.0
    remedy = "Give metres above sea level."
    heights = table.numbers(column, -500 / factor, 9000 / factor, remedy, _NO_HEIGHT)
    heights *= factor
    return heights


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
        column = table.need([name])
        found = []
        for row, text in enumerate(table.texts(column)):
            try:
                found.append(_angle(text))
            except ValueError as error:
                raise table.error(row, column, str(error), "Download the list again.") from None
        return found

    heights = elevations(table, table.need(["altitud"]))
    found = zip(degrees("longitud"), degrees("latitud"), heights, strict=True)
    return dict(zip(table.texts(table.need(["indicativo"])), found, strict=True))


def _meteostat_list(text: str, path: Path) -> Positions:
    found = {}
    stations = parse_json(text, path)
    try:
        for station in stations:
            values = (station["location"].get(n) for n in ("longitude", "latitude", "elevation"))
            found[str(station["id"])] = _place(values)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise _not_a_list(path, "Meteostat", error) from None
    return found


def _is_database(path: Path) -> bool:
    start = first_bytes(path, 65_536)
    is_geopackage = start[68:70] == b"GP"
    return start.startswith(b"SQLite format 3\0") and not is_geopackage and b"stations" in start


def _meteostat_database(path: Path) -> Positions:
    if path.stat().st_size % 512:  # SQLite would read the rest of a page as zeros.
        raise InputError(path, "the database is cut short", "Download it again.")
    address = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            rows = database.execute("SELECT id, longitude, latitude, elevation FROM stations")
            return {str(key): _place(values) for key, *values in rows}
    except (sqlite3.Error, ValueError) as error:
        raise _not_a_list(path, "Meteostat", error) from None


def _place(values: Iterable[Any]) -> tuple[float, float, float]:
    lon, lat, height = (np.nan if value in (None, "") else float(value) for value in values)
    return lon, lat, height


def _not_a_list(path: Path, owner: str, error: Exception) -> InputError:
    return InputError(path, f"it is not {owner}'s list of stations ({error})", "Download it again.")


def _aemet_inventory(text: str, path: Path) -> Positions:
    stations = parse_json(text, path)
    try:
        return {
            station["indicativo"]: _place(
                (_angle(station["longitud"]), _angle(station["latitud"]), station.get("altitud"))
            )
            for station in stations
        }
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise _not_a_list(path, "AEMET", error) from None


def _angle(text: str) -> float:
    if not (match := re.fullmatch(r"(\d{2,3})([0-5]\d)([0-6]\d)([NSEW])", text)):
        raise ValueError(f"{text!r} is not a position such as 431825N")
    angle = int(match[1]) + int(match[2]) / 60 + int(match[3]) / 3600
    return -angle if match[4] in "SW" else angle


def _ghcnh_list(text: str) -> Positions:
    found = {}
    for key, *values in _GHCNH_LINE.findall(text):
        lat, lon, height = _place(values)
        if lon or lat:
            found[key] = (lon, lat, np.nan if height in (*_NO_HEIGHT, GHCNH_NO_HEIGHT) else height)
    return found


def _plain_list(text: str, path: Path, names: tuple[str, str, str, str]) -> Positions:
    table = parse_table(text, str(path), lambda name: plain_name(name) in names)
    key, east, north, height = (table.need([name]) for name in names)
    lon = table.numbers(east, -180, 180, "Download the list again.")
    lat = table.numbers(north, -90, 90, "Download the list again.")
    found = zip(lon, lat, elevations(table, height), strict=True)
    return dict(zip(table.codes(key), found, strict=True))
