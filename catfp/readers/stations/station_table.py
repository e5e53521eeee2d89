"""Any table of stations: one row for each, or a time series."""

from collections import Counter
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from catfp.data import units
from catfp.readers.stations import station_list, station_times
from catfp.readers.stations.long_tables import only_gusts
from catfp.readers.stations.station_columns import (
    DATE,
    ELEVATION,
    ERROR,
    EVENT,
    GUST,
    ID,
    UNIT,
    mapping_of,
    report_others,
)
from catfp.readers.stations.undated_rows import MISSING_CODES, without_undated
from catfp.readers.tables.cells import Column, numbered
from catfp.readers.tables.header_units import speed_unit_after, speed_unit_within
from catfp.readers.tables.mapping import ColumnMapping
from catfp.readers.tables.table import (
    LATITUDE,
    LONGITUDE,
    Table,
    early_cells,
    early_rows,
    is_table,
    plain_name,
    read_table,
    table_of_frame,
    unit_in,
)
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError
from catfp.support.options import Options

HIGHEST_GUST = 150.0
_KNOWN = (*ID, *LONGITUDE, *LATITUDE, *GUST)


class StationTableReader:
    """Columns station_id, lon, lat and gust; perhaps elevation, measurement_sd, date and event."""

    keys = ("station_unit", "date_format", "encoding", "columns")
    general = True

    def claims(self, path: Path) -> bool:
        return is_table(path)

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        table = read_table(path, _KNOWN, options.text("encoding", None), _mapping(options))
        return _records(table, path, options)


def _mapping(options: Options) -> ColumnMapping:
    """For a table of gusts, which needs no positions if there is a list of them."""
    mapping = mapping_of(options)
    return mapping.excusing(["lon", "lat"]) if "station_list" in options else mapping


def records_of_frame(frame: pd.DataFrame, place: str, options: Options) -> pd.DataFrame:
    """What the reader would give if the DataFrame were a file."""
    return _records(table_of_frame(frame, place, _KNOWN, _mapping(options)), Path(), options)


def has_gusts(path: Path, options: Options) -> bool:
    """Whether a file is a table with a column of gusts, and one of stations or positions."""
    if not is_table(path):
        return False
    mapping = mapping_of(options)
    rows = early_cells(path)
    if mapping.chosen:
        rows += early_rows(path, options.text("encoding", None))
    places = {*ID, *LONGITUDE, *LATITUDE, *mapping.plain_names("station_id", "lon", "lat")}
    gusts = {*GUST, *mapping.plain_names("gust")}
    return any(
        any(plain_name(cell) in places for cell in cells)
        and any(plain_name(cell) in gusts or speed_unit_after(cell, GUST) for cell in cells)
        for cells in rows
    )


def _refuse_repeats(table: Table, ids: Column, keys: Integers, may_hide_dates: bool) -> NoReturn:
    """A station has several rows, and nothing tells them apart."""
    table.mapping.require(table.header, table.place, ["date", "year", "month", "day", "event_id"])
    row = int(pd.Index(keys).duplicated().argmax())
    cause = f"{ids[row]!r} is also on line {table.lines[int((keys == keys[row]).argmax())]}"
    remedy = "Give one row for each station, or add a column 'date' or 'event'."
    if may_hide_dates:
        remedy += f" {table.mapping.advice(table.header, 'date')}"
    raise table.error(row, table.need(ID), cause, remedy)


def _records(table: Table, path: Path, options: Options) -> pd.DataFrame:
    table = only_gusts(table)
    dates = [table.find(names) for names in (DATE, ["year"], ["month"], ["day"])]
    table = without_undated(table, dates, [_gust_column(table)[0]])
    gust, factors, about = _gusts(table, options)
    ids = _ids(table)
    stations = ids.encoded[1]
    records: dict[str, Any] = {"station_id": ids.categories()}
    has_list = "station_list" in options
    has_positions = table.find(LONGITUDE) is not None
    if has_list and not has_positions:
        places = station_list.look_up(ids.distinct(), None, path, options)
        records |= {name: places[name].to_numpy()[stations] for name in station_list.PLACE}
    else:
        records["lon"], records["lat"] = table.positions()
    records["gust"] = gust
    if (column := table.find(ELEVATION)) is not None:
        records["elevation"] = station_list.elevations(table, column)
    if has_list and has_positions:
        own = pd.DataFrame(records, copy=False).filter(station_list.PLACE)
        places = station_list.completed(own, ids.tolist(), None, path, options)
        records |= {str(name): values.to_numpy() for name, values in places.items()}
    if (column := table.find(ERROR)) is not None:
        records["measurement_sd"] = _errors(table, column, factors)
    keys = stations
    if (column := table.find(EVENT)) is not None:
        records["event"] = table.columns[column].series()
        keys = stations.astype(np.int64) * len(table) + table.columns[column].encoded[1]
    lone = len(numbered(keys)[0]) == len(table)
    times = station_times.intervals(table, stations, lone, options)
    if times is not None:
        records |= {"start": times[0], "end": times[1], "lone": lone}
    elif not lone:
        may_hide_dates = len(table.header) > len(records) or has_list
        _refuse_repeats(table, ids, keys, may_hide_dates)
    report_others(table, _gust_column(table)[0], dated=times is not None)
    frame = pd.DataFrame(records, copy=False)
    frame.attrs.update(about, header=tuple(table.header))
    return frame


def _errors(table: Table, column: int, of_gusts: Floats) -> Floats:
    """In m/s, from the unit in the header, or else from that of the gusts."""
    remedy = "Give the error's standard deviation, in the unit of the gusts."
    values = table.numbers(column, 0, 1e4, remedy)
    if (unit := speed_unit_within(table.header[column])) is None:
        return values * of_gusts
    if (factor := units.metres_per_second(unit)) is None:
        cause = f"the unit {unit!r} of the column {table.header[column]!r} is not one of speed"
        raise InputError(table.place, cause, remedy)
    return values * factor


def _ids(table: Table) -> Column:
    """As written, but after the network's name where two networks use the same one."""
    column = table.need(ID)
    ids = table.columns[column]
    is_empty = ids.equals("")
    if is_empty.any():
        row = int(is_empty.argmax())
        raise table.error(row, column, "the station has no identifier", "Give it one.")
    if (network := table.find(["network"])) is None:
        return ids
    names = table.columns[network]
    pairs = pd.DataFrame({"name": names.series(), "key": ids.series()}).drop_duplicates()
    uses = Counter(pairs["key"][pairs["name"] != ""])
    if shared := sorted(key for key, count in uses.items() if count > 1):
        notices.note(
            "{subject}: {count:,} of the ids occurred in several networks ({names:list}), so the "
            "network's name was put in front.",
            code="ids_in_networks",
            subject=table.place,
            count=len(shared),
            names=shared,
        )
    return names.paired(ids, lambda name, key: f"{name}-{key}" if name and uses[key] > 1 else key)


def _gust_column(table: Table) -> tuple[int, str | None]:
    """The column of gusts, and the unit in its name, as in "gust (kt)" or "gust_kmh"."""
    if (column := table.mapped.get("gust")) is not None:
        return column, speed_unit_within(table.header[column])
    if (column := table.find(GUST)) is not None:
        return column, unit_in(table.header[column])
    for column, header in enumerate(table.header):
        if column not in table.mapped.values() and (unit := speed_unit_after(header, GUST)):
            return column, unit
    return table.need(GUST), None


def _gusts(table: Table, options: Options) -> tuple[Floats, Floats, dict[str, str]]:
    """The gusts in m/s, the factor that converted each, and the column and unit in words."""
    column, stated = _gust_column(table)
    spellings = Column.filled(stated or "", len(table))
    if (unit_column := table.find(UNIT)) is not None:
        spellings = table.columns[unit_column]
    chosen = units.chosen_factor(options, "station_unit")
    by_spelling = {}
    for spelling in spellings.distinct():
        words = spelling or stated
        factor = chosen or units.stated_factor(words or "m/s", table.place, "station_unit")
        if words and (own := units.metres_per_second(words)) and own != factor:
            raise InputError(
                table.place,
                f"the file says {words!r}, and 'station_unit' says otherwise",
                "Remove the key, or correct the file.",
            )
        if (in_header := units.metres_per_second(stated or "")) and in_header != factor:
            cause = f"the column {table.header[column]!r} has rows whose unit is {spelling!r}"
            raise InputError(table.place, cause, "Give one unit.")
        by_spelling[spelling] = factor
    factors = np.array(list(by_spelling.values()))
    least = factors.min()
    if len(factors) > 1:  # One factor serves every row as it is.
        factors = spellings.spread(factors)
    remedy = "Leave a missing gust empty, or set 'station_unit' if the gusts are not in m/s."
    values = table.numbers(column, 0, HIGHEST_GUST / least, remedy, MISSING_CODES)
    unit = ", ".join(filter(None, by_spelling)) or options.text("station_unit", "m/s (assumed)")
    values *= factors
    return values, factors, {"column": table.header[column], "unit": unit}
