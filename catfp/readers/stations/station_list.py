"""Lists of stations, which give the positions that some files of gusts lack."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.readers.files import remembered
from catfp.readers.stations import station_columns
from catfp.readers.stations.networks import lists
from catfp.readers.stations.networks.lists import Positions
from catfp.readers.stations.networks.lists import network_listed as network_listed
from catfp.readers.stations.station_columns import ELEVATION, ID
from catfp.readers.tables.header_units import METRES, metres_in
from catfp.readers.tables.mapping import NO_MAPPING, ColumnMapping
from catfp.readers.tables.table import LATITUDE, LONGITUDE, Table, is_table, read_table, unit_in
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.options import Options

PLACE = ["lon", "lat", "elevation"]
LIST_REMEDY = (
    "Put the network's station list beside the file, or set 'station_list' to a table of "
    "station_id, lon and lat."
)
_SHARED_LISTS: dict[str | None, str] = {"ISD": "GSOD", "IEM": "GSOD"}  # All use isd-history.csv.


def places(ids: list[str], positions: Positions) -> pd.DataFrame:
    """Longitude, latitude and elevation for each id, or NaN."""
    codes, distinct = pd.factorize(np.array(ids, dtype=object))
    found = np.array([positions.get(key, (np.nan,) * 3) for key in distinct], dtype=float)
    return pd.DataFrame(found.reshape(-1, 3)[codes], columns=PLACE)


def look_up(ids: list[str], network: str | None, path: Path, options: Options) -> pd.DataFrame:
    """Like `places`, from the files in 'station_list', or else the network's list near `path`."""
    publisher = _SHARED_LISTS.get(network, network)
    sources = [*_given(options), *_lists_near(path, publisher)]
    found: Positions = {}
    wanted = set(ids)
    for source in sources:
        owner = network_listed(source)
        if not wanted or (network and owner not in (None, publisher)):
            continue
        if network == "IEM" and owner:
            listed = remembered.result(lists.airports, source, None)
            notices.note(
                "IEM's stations are at the latest position of their code in {source}.",
                code="iem_positions",
                source=source,
            )
        else:
            listed = listed_in(source, owner, options.text("encoding", None), _mapping(options))
        found |= _positions_of(wanted, listed, network, also_bare=bool(network or owner))
        wanted -= found.keys()
    return places(ids, found)


def _lists_near(path: Path, publisher: str | None) -> list[Path]:
    """The publisher's lists of stations beside a file, and then those in the folder above."""
    found: list[Path] = []
    for folder in (path.absolute().parent, path.absolute().parent.parent):
        for name in lists.NAMES.get(publisher or "", ()):
            files = (file for file in sorted(folder.glob(name)) if file.is_file())
            found += [file for file in files if network_listed(file) == publisher]
    return found


def _positions_of(
    ids: set[str], listed: Positions, network: str | None, *, also_bare: bool
) -> Positions:
    """Those of the stations that a list has: after the network's name, as they are, or bare."""
    if also_bare:
        listed = {_bare(key): position for key, position in listed.items()} | listed
    found: Positions = {}
    for key in sorted(ids):
        spellings = [f"{network}-{key}", key]
        if also_bare:
            spellings.append(_bare(key))
        if known := [spelling for spelling in spellings if spelling in listed]:
            found[key] = listed[known[0]]
    return found


def completed(
    own: pd.DataFrame, ids: list[str], network: str | None, path: Path, options: Options
) -> pd.DataFrame:
    """A file's own places, with those of `look_up` in the rows that lack a position."""
    lacking = np.flatnonzero(own["lon"].isna() | own["lat"].isna())
    if not lacking.size:
        return own
    listed = look_up([ids[row] for row in lacking], network, path, options).set_axis(lacking)
    whole = own.copy()
    whole.loc[lacking.tolist(), ["lon", "lat"]] = np.nan
    return whole.fillna(listed)


def listed_in(
    path: Path, network: str | None, encoding: str | None, mapping: ColumnMapping = NO_MAPPING
) -> Positions:
    """The stations in a network's list, or in the user's own."""
    settings = (network, encoding, mapping.chosen)
    return remembered.result(_read, path, settings, network, encoding, mapping)


def elevations(table: Table, column: int) -> Floats:
    """A column of heights in metres, from the unit in its header."""
    header = table.header[column]
    remedy = "Give metres above sea level."
    if re.match(r"0[.,]\d|1/10|hpa|mb|yd|yard", (unit_in(header) or "").lower()):
        raise InputError(table.place, f"the column {header!r} is not in metres or feet", remedy)
    if (factor := metres_in(header) or 1) in (1, METRES["ft"]):
        return lists.elevations(table, column)
    return table.numbers(column, -500 / factor, 9000 / factor, remedy) * factor


def own_headers(options: Options) -> dict[str, list[str]]:
    """The header of each table in 'station_list' that is the user's own."""
    own = [path for path in _given(options) if not network_listed(path) and is_table(path)]
    encoding = options.text("encoding", None)
    mapping = _mapping(options)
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
    return lists.read_list(path, network)


def _own_list(table: Table) -> Positions:
    key = table.need(ID)
    column = table.find(ELEVATION)
    heights = np.zeros(len(table)) if column is None else elevations(table, column)
    found: Positions = {}
    rows = zip(table.texts(key), *table.positions(), heights, strict=True)
    for row, (name, lon, lat, height) in enumerate(rows):
        place = (lon, lat, np.nan if column is None else height)
        if not np.isnan(lon + lat) and found.setdefault(name, place)[:2] != place[:2]:
            raise table.error(row, key, f"{name!r} is listed at two positions", "Keep one.")
    station_columns.report_others_in_list(table)
    return found
