"""A table with one row for each station."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from catfp import notices
from catfp.arrays import Floats
from catfp.errors import InputError, listing
from catfp.options import Options
from catfp.readers import units
from catfp.readers.decoding import is_text
from catfp.readers.table import LATITUDE, LONGITUDE, Table, plain_name, read_table, unit_in

_ID = ("stationid", "station", "id", "stn", "siteid", "site", "stationname", "name")
_GUST = ("gust", "maxgust", "peakgust", "windgust", "gustspeed", "maxwindgust", "gusts")
_ELEVATION = ("elevation", "altitude", "height", "elev", "alt", "elevationm")
_ERROR = ("measurementsd",)
_MISSING_CODES = (-9999, -999, -999.9, -99.9, -99, 999, 999.9, 9999, 9999.9)
_HIGHEST_GUST = 150.0


class StationTableReader:
    """Columns station_id, lon, lat and gust, and optionally elevation and measurement_sd."""

    keys = ("station_unit", "encoding")
    general = True

    def claims(self, path: Path) -> bool:
        return is_text(path)

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        known = (*_ID, *LONGITUDE, *LATITUDE, *_GUST)
        table = read_table(path, known, options.text("encoding", None))
        lon, lat = table.positions()
        gust, factors = _gusts(table, options)
        stations = pd.DataFrame({"station_id": _ids(table), "lon": lon, "lat": lat, "gust": gust})
        if (column := table.find(_ELEVATION)) is not None:
            remedy = "Give metres above sea level."
            stations["elevation"] = table.numbers(column, -500, 9000, remedy, (-9999, -999, -999.9))
        if (column := table.find(_ERROR)) is not None:
            remedy = "Give the error's standard deviation, in the unit of the gusts."
            stations["measurement_sd"] = table.numbers(column, 0, 1e4, remedy) * factors
        incomplete = stations[["lon", "lat", "gust"]].isna().any(axis=1)
        if incomplete.any():
            notices.note(
                f"{path}: {incomplete.sum():,} stations have no gust or no position, and were left "
                f"out ({listing(stations['station_id'][incomplete])})."
            )
        return stations[~incomplete]


def _ids(table: Table) -> list[str]:
    column = table.need(_ID)
    first_rows: dict[str, int] = {}
    for row, key in enumerate(table.texts(column)):
        if not key:
            raise table.error(row, column, "the station has no identifier", "Give it one.")
        if first_rows.setdefault(key, row) != row:
            cause = f"{key!r} is also on line {table.lines[first_rows[key]]}"
            raise table.error(row, column, cause, "Give one row for each station.")
    return list(first_rows)


def _gust_column(table: Table) -> tuple[int, str | None]:
    """The column of gusts, and the unit in its name, as in "gust (kt)" or "gust_kmh"."""
    if (column := table.find(_GUST)) is not None:
        return column, unit_in(table.header[column])
    for column, header in enumerate(table.header):
        for split in re.finditer(r"[\s_,-]+(in[\s_]+)?", header):
            unit = header[split.end() :]
            if plain_name(header[: split.start()]) in _GUST and units.metres_per_second(unit):
                return column, unit
    return table.need(_GUST), None


def _gusts(table: Table, options: Options) -> tuple[Floats, Floats]:
    """The gusts in m/s, and the factor that converted each."""
    column, stated = _gust_column(table)
    unit_column = table.find(("gustunit", "unit", "units"))
    spellings = [stated or ""] * len(table) if unit_column is None else table.texts(unit_column)
    chosen = units.chosen_factor(options, "station_unit")
    by_spelling = {}
    for spelling in dict.fromkeys(spellings):
        words = spelling or stated
        factor = chosen or units.stated_factor(words or "m/s", table.place, "station_unit")
        if words and (own := units.metres_per_second(words)) and own != factor:
            raise InputError(
                table.place,
                f"the file says {words!r}, and 'station_unit' says otherwise",
                "Remove the key, or correct the file.",
            )
        by_spelling[spelling] = factor
    factors = np.array([by_spelling[spelling] for spelling in spellings])
    remedy = "Leave a missing gust empty, or set 'station_unit' if the gusts are not in m/s."
    values = table.numbers(column, 0, _HIGHEST_GUST / factors.min(), remedy, _MISSING_CODES)
    return values * factors, factors
