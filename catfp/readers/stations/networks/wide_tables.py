"""The few columns that matter, out of an archive's hundreds."""

import csv
import io
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from catfp.data.window import Window
from catfp.readers.files.decoding import loosely, unpacked, unpacked_opening
from catfp.readers.stations.networks import parquet_rows
from catfp.readers.stations.networks.series import table_with
from catfp.readers.tables import typed_tables
from catfp.readers.tables.table import Table, plain_name
from catfp.support.errors import InputError
from catfp.support.text import counted

_AGAIN = "Download the file again."
# The columns with a report's own text, and the signs in it that a table would take for its own.
_MESSAGES = ("rem", "remarks", "metar")
_NO_CODE = re.compile(r"[^\w /=+:()-]")
_NO_DATA = ("#", "```")
_SEPARATOR = re.compile(r"[|;\t,]")


@dataclass(frozen=True)
class _Layout:
    """What a header says of the lines below it.

    `width` counts its names, and `fields` any empty ones at the end too. `wanted` are the columns
    to keep, and `messages` those of them that hold a report's text.
    """

    separator: str
    width: int
    fields: int
    wanted: list[int]
    messages: list[int]


def column_names(path: Path) -> list[str]:
    """The plain names in a Parquet file, or in the first line of cells that is no comment."""
    if typed_tables.is_parquet(path):
        return [plain_name(name) for name in parquet_rows.column_names(path)]
    start = unpacked_opening(path)
    header = "" if "\0" in start else next(filter(_may_be_header, start.splitlines()), "")
    return [plain_name(name[:80]) for name in _SEPARATOR.split(header)[:500]]


def some_columns(
    path: Path, names: Collection[str], missing: str = "", near: Window | None = None
) -> Table:
    """Those of these plain names that the file has. Cells that read `missing` become empty.

    Of a Parquet file, only the rows `near` a window are read, if one is given.
    """
    if typed_tables.is_parquet(path):
        return _parquet_table(path, names, near)
    data = unpacked(path)
    if not data[:4].isascii() or b"\0" in data[:4]:
        data = loosely(data).encode("latin-1", errors="replace")
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="latin-1")
    kept = io.StringIO()
    writer = csv.writer(kept, lineterminator="\n")
    layout: _Layout | None = None
    for number, line in enumerate(lines, start=1):
        line = line.rstrip("\n\x1a")
        has_no_data = not line.strip(" \t,;|") or line.startswith(_NO_DATA)
        if has_no_data or (layout is None and not _may_be_header(line)):
            writer.writerow([])  # So that errors name the file's own lines.
            continue
        if layout is None:
            layout = _layout(line, names)
            if not layout.wanted:
                break
        writer.writerow(_wanted_cells(line, layout, missing, path, number))
    if layout is None or not layout.wanted:
        cause = "it has no header with this network's columns"
        raise InputError(path, cause, "Check the file, and 'station_format' if it is set.")
    return table_with(kept.getvalue(), path, *names)


def plain_message(text: str) -> str:
    """A report's text, with a space for each sign that is no part of any code."""
    return _NO_CODE.sub(" ", text)


def message_texts(table: Table, names: Sequence[str]) -> list[str]:
    """The reports' own texts, which are empty if the table has none of these columns."""
    column = table.find(names)
    return [""] * len(table) if column is None else table.texts(column)


def _layout(line: str, names: Collection[str]) -> _Layout:
    separator = max("|;\t,", key=line.count)
    header = [plain_name(name) for name in _cells(line.rstrip(separator), separator)]
    wanted = [n for n, name in enumerate(header) if name in names]
    messages = [n for n in wanted if header[n] in _MESSAGES]
    return _Layout(separator, len(header), len(_cells(line, separator)), wanted, messages)


def _wanted_cells(line: str, layout: _Layout, missing: str, path: Path, number: int) -> list[str]:
    cells = _cells(line, layout.separator)
    # Only the remarks, far to the right, can hold a bar.
    may_hold_bars = layout.separator == "|"
    if len(cells) < layout.width or (not may_hold_bars and any(cells[layout.width :])):
        cause = f"it has {counted(len(cells), 'field')}, and the header has {layout.width}"
        raise InputError(f"{path}, line {number}", cause, _AGAIN)
    bars = max(len(cells) - layout.fields, 0) if may_hold_bars else 0
    for n in layout.messages:
        cells[n] = plain_message(" ".join(cells[n : n + 1 + bars]).strip())
    return ["" if cells[n].strip() == missing else cells[n] for n in layout.wanted]


def _may_be_header(line: str) -> bool:
    return not line.startswith("#") and len(list(filter(None, _SEPARATOR.split(line)))) > 2


def _cells(line: str, separator: str) -> list[str]:
    if '"' not in line or (separator == "|" and not line.startswith('"')):
        return line.split(separator)
    return next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))


def _parquet_table(path: Path, names: Collection[str], near: Window | None) -> Table:
    frame = parquet_rows.read(path, names, near)
    for name in frame.columns:
        if plain_name(name) in _MESSAGES:
            frame[name] = frame[name].map(lambda text: plain_message(str(text)), na_action="ignore")
    table = table_with(frame.to_csv(index=False), path, *names)
    rows = frame.index.tolist()
    first_line = 2  # Errors count the names as a line, and the rows that were not read too.
    return replace(table, lines=[rows[line - first_line] + first_line for line in table.lines])
