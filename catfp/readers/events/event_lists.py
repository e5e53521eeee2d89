"""Turn an [[event]] table that names many storms, by a table or a pattern, into one for each."""

import glob
import re
from pathlib import Path
from typing import Any

import numpy as np

from catfp.readers.stations import station_files
from catfp.readers.tables import dates
from catfp.readers.tables.table import Table, plain_name, read_table
from catfp.support.errors import InputError
from catfp.support.options import Options

_TEXTS = ("stations", "variable", "member")
_DATES = ("date", "start", "end", "centre")
_ID = ("id", "eventid", "event", "storm", "name")
_FOOTPRINT = ("footprint", "path", "file")


def is_pattern(options: Options) -> bool:
    """Whether `footprint` is a pattern of file names."""
    value = options.values.get("footprint")
    return (
        isinstance(value, str) and glob.has_magic(value) and not (options.folder / value).exists()
    )


def listed_events(options: Options) -> list[Options]:
    """One table for each storm."""
    if "table" in options:
        return _from_table(options)
    return _from_pattern(options) if is_pattern(options) else [options]


def _prefixed(options: Options, name: str) -> str:
    return f"{options.text('id', '')}_{name}" if "id" in options else name


def matching_files(options: Options) -> list[str]:
    """The files that the pattern in `footprint` matches."""
    pattern = str(Path(options.values["footprint"]).expanduser())
    found = glob.glob(pattern, root_dir=options.folder, recursive=True)  # noqa: PTH207
    return sorted(name for name in found if (options.folder / name).is_file())


def _from_pattern(options: Options) -> list[Options]:
    if not (names := matching_files(options)):
        cause = f"no file matches {options.values['footprint']!r}"
        remedy = f"The pattern is relative to {options.folder.resolve()}."
        raise options.error("footprint", cause, remedy)
    return [
        options.changed(id=_prefixed(options, Path(name).stem), footprint=name) for name in names
    ]


def _iso_dates(table: Table, column: int, layout: str | None) -> list[str]:
    """A date without a time stays one, since it stands for its whole day."""
    local, utc = dates.local_and_utc(table, column, layout)
    written = []
    for text, clock, moment in zip(table.texts(column), local, utc, strict=True):
        day = clock.astype("datetime64[D]")
        has_time = clock != day or re.search(r"\d:\d|\d{10}|\dT\d", text)
        written.append(text and str(moment if has_time else day))
    return written


def _from_table(options: Options) -> list[Options]:
    path = options.path("table")
    known = (*_ID, *_FOOTPRINT, "rate", *_TEXTS, *_DATES)
    table = read_table(path, known, options.text("encoding", None))
    files = table.texts(table.need(_FOOTPRINT))
    columns: dict[str, Any] = {
        name: table.texts(column) for name in _TEXTS if (column := table.find([name])) is not None
    }
    for name in _DATES:
        if (column := table.find([name])) is not None:
            columns[name] = _iso_dates(table, column, options.text("date_format", None))
    names = [""] * len(table) if (column := table.find(_ID)) is None else table.texts(column)
    if (column := table.find(["rate", "frequency", "annualrate"])) is not None:
        rates = table.numbers(column, 0, 1000, "Give occurrences a year.")
        columns["rate"] = [None if np.isnan(rate) else float(rate) for rate in rates]
    elif odd := [name for name in table.header if "rate" in plain_name(name)]:
        raise InputError(path, f"the column {odd[0]!r} is not known", "Name it 'rate'.")
    events = []
    for row, (name, file) in enumerate(zip(names, files, strict=True)):
        place = f"{path}, line {table.lines[row]}"
        if not file:
            raise InputError(place, "it names no footprint", "Name one, or remove the row.")
        own = {key: values[row] for key, values in columns.items() if values[row] not in ("", None)}
        # The table's paths are relative to the table, and the project's to the project.
        own |= {
            key: str((path.parent / text).absolute())
            for key, text in (("footprint", file), ("stations", own.get("stations")))
            if text
        }
        own |= {"id": _prefixed(options, name or Path(file).stem), "table": None}
        if "rate" in own:
            own["years"] = None
        events.append(Options(options.values | own, place, options.folder))
    return events


def matches_of(options: Options) -> dict[str, list[str]]:
    """The files that each pattern or folder of an [[event]] table stands for, if there are any."""
    matches = {}
    if is_pattern(options):
        matches[options.values["footprint"]] = matching_files(options)
    try:
        listed = _from_table(options) if "table" in options else [options]
    except InputError:
        return {}
    for each in {str(each.values.get("stations")): each for each in listed}.values():
        matches |= station_files.matches_of(each)
    return {pattern: names for pattern, names in matches.items() if names}
