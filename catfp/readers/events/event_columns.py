"""The columns of a table that lists storms."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from catfp.readers.stations.station_times import warn_of_local_time
from catfp.readers.tables import dates
from catfp.readers.tables.header_units import PERCENT, stated_factor
from catfp.readers.tables.mapping import ColumnMapping, Role
from catfp.readers.tables.table import Table, plain_name, read_table
from catfp.readers.tables.unused import report_unused
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.options import Options

_TEXTS = ("stations", "variable", "member")
_DATES = ("date", "start", "end", "centre")
_ID = ("id", "eventid", "event", "storm", "name")
_FOOTPRINT = ("footprint", "path", "file")
_RATE = ("rate", "frequency", "annualrate")
_PERIOD = ("returnperiod", "returnperiodyears", "rp")
_FILE_HINT = r".*(footprint|file|datei|fichier|bestand).*"
_RASTER_NAME = r"(?i)\.(nc4?|gri?b2?|tiff?|csv|zip)$"
_ROLES = (
    Role("id", _ID),
    Role("footprint", _FOOTPRINT, needed=True, hint=_FILE_HINT),
    Role("rate", _RATE),
    Role("return_period", _PERIOD),
    *(Role(name, (name,)) for name in (*_TEXTS, *_DATES)),
)
_SUSPECT = (
    r".*(rate|freq|prob|weight|period|recurrence|jahrlich|unit|station|window).*|years|aep|crs"
    r"|(start|begin|end|cent(er|re))(date|time|utc)?|(date|time)(start|end|from|to)|from|to"
    r"|band|fieldhours|mismatch|gaps|scale|factor"
)
_YEAR = r"y|yrs?|years?|a|annum|jahre?|ans?|jaar"
_PER_YEAR = rf"(events? ?)?(1 ?/|/|per) ?({_YEAR})|({_YEAR})\^?(-1|⁻¹)|p\.? ?a\.?|annual|yearly|-"


def mapping_of(options: Options) -> ColumnMapping:
    """What 'table_columns' says about the table."""
    return ColumnMapping.of(options, _ROLES, "table_columns")


def _footprint_column(table: Table, has_names: bool, options: Options) -> int | None:
    """It is needed, unless the storms have names and stations."""
    has_windows = any(table.find([key]) is not None for key in ("start", "centre"))
    has_stations = table.find(["stations"]) is not None or ("stations" in options and has_windows)
    may_lack_footprints = has_stations and has_names and not _hints_at_files(table)
    return table.find(_FOOTPRINT) if may_lack_footprints else table.need(_FOOTPRINT)


def read_list(
    path: Path, options: Options
) -> tuple[Sequence[int], list[str], list[str], dict[str, list[Any]]]:
    """Each storm's line, name and footprint, and by key the other values that the table gives."""
    mapping = mapping_of(options)
    known = (*_ID, *_FOOTPRINT, "rate", *_TEXTS, *_DATES)
    table = read_table(path, known, options.text("encoding", None), mapping)
    mapping.require(table.header, table.place)
    name = table.find(_ID)
    file = _footprint_column(table, name is not None, options)
    found = {key: table.find([key]) for key in (*_TEXTS, *_DATES)}
    columns: dict[str, list[Any]] = {}
    for key, column in found.items():
        if column is not None:
            is_text = key in _TEXTS
            columns[key] = table.texts(column) if is_text else _iso_dates(table, column, options)
    if stated := _rates(table, options):
        found["rate"], rates = stated
        columns["rate"] = [None if np.isnan(rate) else float(rate) for rate in rates]
    report_unused(
        table,
        [file, name, *found.values()],
        known=[*_TEXTS, *_DATES, *_PERIOD, "footprint"],
        suspect=_SUSPECT,
        remedy="Say in 'table_columns' what it holds, or set it as a key of the [[event]].",
    )
    names = [""] * len(table) if name is None else table.texts(name)
    files = [""] * len(table) if file is None else table.texts(file)
    return table.lines, names, files, columns


def _hints_at_files(table: Table) -> bool:
    """Whether a column that is not known may name footprints, which must not be passed over."""
    for column, header in enumerate(table.header):
        if column == table.find(["stations"]):
            continue
        names_rasters = any(re.search(_RASTER_NAME, text) for text in table.texts(column))
        if names_rasters or re.fullmatch(_FILE_HINT, plain_name(header)):
            return True
    return False


def _iso_dates(table: Table, column: int, options: Options) -> list[str]:
    """A date without a time stays one, since it stands for its whole day."""
    warn_of_local_time(table, column)
    local, utc = dates.local_and_utc(table, column, options.text("date_format", None))
    written = []
    for text, clock, moment in zip(table.texts(column), local, utc, strict=True):
        day = clock.astype("datetime64[D]")
        has_time = clock != day or re.search(r"\d:\d|\d{10}|\dT\d", text)
        written.append(text and str(moment if has_time else day))
    return written


def _rates(table: Table, options: Options) -> tuple[int, Floats] | None:
    """The column that gives the occurrences a year, and those."""
    chosen = table.mapped.get("return_period") is not None and table.mapped.get("rate") is None
    if not chosen and (column := table.find(_RATE)) is not None:
        remedy = "Give occurrences a year."
        factors = {rf"({PERCENT})( ?({_PER_YEAR}))?": 0.01, _PER_YEAR: 1.0}
        factor = stated_factor(table.header[column], factors, table.place, remedy) or 1
        return column, table.numbers(column, 0, 1000 / factor, remedy) * factor
    odd = [name for name in table.header if "rate" in plain_name(name)]
    if odd and not chosen and "rate" not in table.mapped:
        written = table.mapping.written({"rate": odd[0]})
        remedy = f"Name it 'rate', or write {written}. With rate = false there, it is not used."
        raise InputError(table.place, f"the column {odd[0]!r} is not known", remedy)
    is_set = "rate" in options or "years" in options
    if (column := table.find(_PERIOD)) is None or (is_set and not chosen):
        return None
    header = table.header[column]
    remedy = "Give the years between occurrences."
    stated_factor(header, {_YEAR: 1.0}, table.place, remedy)
    if not chosen:
        notices.warn(
            "{subject}: each storm's rate was taken as 1 over its {header!r}. That is wrong if "
            "the column only ranks the storm's severity. To confirm it, write {written}; to "
            "ignore it, give false there.",
            code="rate_from_return_period",
            subject=table.place,
            header=header,
            written=table.mapping.written({"return_period": header}),
        )
    return column, 1 / table.numbers(column, 0.001, 1e9, remedy)
