"""Any table of stations: one row for each, or a time series."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.data import units
from catfp.readers.stations import station_list, station_times
from catfp.readers.stations.station_list import ELEVATION, ID
from catfp.readers.tables import typed_tables
from catfp.readers.tables.table import (
    LATITUDE,
    LONGITUDE,
    Table,
    early_cells,
    is_table,
    plain_name,
    read_table,
    table_of_sheets,
    unit_in,
)
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing
from catfp.support.options import Options

HIGHEST_GUST = 150.0
_GUST = (
    *("gust", "maxgust", "peakgust", "windgust", "gustspeed", "maxwindgust", "gusts", "gustmax"),
    *("maximumgust", "maxgustspeed", "windgustspeed", "peakwindgust", "windspeedofgust"),
)
_EVENT = ("eventid", "event", "storm", "stormid", "stormname", "eventname")
_ERROR = ("measurementsd",)
_KNOWN = (*ID, *LONGITUDE, *LATITUDE, *_GUST)
_MISSING_CODES = (-9999, -999, -999.9, -99.9, -99, 999, 999.9, 9999, 9999.9)


class StationTableReader:
    """Columns station_id, lon, lat and gust; perhaps elevation, measurement_sd, date and event."""

    keys = ("station_unit", "date_format", "encoding")
    general = True

    def claims(self, path: Path) -> bool:
        return is_table(path)

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        return _records(read_table(path, _KNOWN, options.text("encoding", None)), path, options)


def records_of_frame(frame: pd.DataFrame, place: str, options: Options) -> pd.DataFrame:
    """What the reader would give if the DataFrame were a file."""
    sheets = [typed_tables.sheet_of_frame(frame)]
    table = table_of_sheets(sheets, place, lambda header: plain_name(header) in _KNOWN)
    return _records(table, Path(), options)


def has_gusts(path: Path) -> bool:
    """Whether a file is a table with a column of gusts, and one of stations or positions."""
    return is_table(path) and any(
        any(plain_name(cell) in (*ID, *LONGITUDE, *LATITUDE) for cell in cells)
        and any(plain_name(cell) in _GUST or _unit_after_gust(cell) for cell in cells)
        for cells in early_cells(path)
    )


def _records(table: Table, path: Path, options: Options) -> pd.DataFrame:
    gust, factors, about = _gusts(table, options)
    records = pd.DataFrame({"station_id": _ids(table)})
    if "station_list" in options and table.find(LONGITUDE) is None:
        records = records.join(
            station_list.look_up(list(records["station_id"]), None, path, options)
        )
    else:
        records["lon"], records["lat"] = table.positions()
    records["gust"] = gust
    if (column := table.find(ELEVATION)) is not None:
        records["elevation"] = station_list.elevations(table, column)
    if (column := table.find(_ERROR)) is not None:
        remedy = "Give the error's standard deviation, in the unit of the gusts."
        records["measurement_sd"] = table.numbers(column, 0, 1e4, remedy) * factors
    if (column := table.find(_EVENT)) is not None:
        records["event"] = table.texts(column)
    keys = records[[name for name in ("station_id", "event") if name in records]]
    repeated = keys.duplicated().to_numpy()
    times = station_times.intervals(table, records["station_id"], not repeated.any(), options)
    if times is not None:
        records = records.assign(start=times[0], end=times[1], lone=not repeated.any())
    elif repeated.any():
        row = int(repeated.argmax())
        first = int((keys == keys.iloc[row]).all(axis=1).to_numpy().argmax())
        cause = f"{keys.iloc[row, 0]!r} is also on line {table.lines[first]}"
        remedy = "Give one row for each station, or add a column 'date' or 'event'."
        raise table.error(row, table.need(ID), cause, remedy)
    records.attrs.update(about)
    return records


def _ids(table: Table) -> list[str]:
    """As written, but after the network's name where two networks use the same one."""
    column = table.need(ID)
    ids = table.texts(column)
    if "" in ids:
        raise table.error(ids.index(""), column, "the station has no identifier", "Give it one.")
    if (network := table.find(["network"])) is None:
        return ids
    pairs = list(zip(table.texts(network), ids, strict=True))
    uses = Counter(key for name, key in set(pairs) if name)
    if shared := sorted(key for key, count in uses.items() if count > 1):
        notices.note(
            f"{table.place}: {len(shared):,} ids occur in several networks, and now start with "
            f"the network's name ({listing(shared)})."
        )
    return [f"{name}-{key}" if name and uses[key] > 1 else key for name, key in pairs]


def _unit_after_gust(header: str) -> str | None:
    for split in re.finditer(r"[\s_,-]+(in[\s_]+)?", header[:60]):
        unit = header[split.end() :]
        if plain_name(header[: split.start()]) in _GUST and units.metres_per_second(unit):
            return unit
    return None


def _gust_column(table: Table) -> tuple[int, str | None]:
    """The column of gusts, and the unit in its name, as in "gust (kt)" or "gust_kmh"."""
    if (column := table.find(_GUST)) is not None:
        return column, unit_in(table.header[column])
    for column, header in enumerate(table.header):
        if unit := _unit_after_gust(header):
            return column, unit
    return table.need(_GUST), None


def _gusts(table: Table, options: Options) -> tuple[Floats, Floats, dict[str, str]]:
    """The gusts in m/s, the factor that converted each, and the column and unit in words."""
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
    values = table.numbers(column, 0, HIGHEST_GUST / factors.min(), remedy, _MISSING_CODES)
    unit = ", ".join(filter(None, by_spelling)) or options.text("station_unit", "m/s (assumed)")
    return values * factors, factors, {"column": table.header[column], "unit": unit}
