"""The few columns that matter, out of an archive's hundreds."""

import csv
import io
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from catfp.data.window import Window
from catfp.readers.files.decoding import loosely, unpacked, unpacked_opening
from catfp.readers.stations.networks import parquet_rows
from catfp.readers.stations.networks.series import table_with
from catfp.readers.tables import typed_tables
from catfp.readers.tables.table import Table, plain_name
from catfp.support.errors import InputError

_AGAIN = "Download the file again."
# The columns with a report's own text, and the signs in it that a table would take for its own.
_MESSAGES = ("rem", "remarks", "metar")
_NO_CODE = re.compile(r"[^\w /=+:()-]")
_NO_DATA = ("#", "```")
_SEPARATOR = re.compile(r"[|;\t,]")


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
    wanted: list[int] = []
    messages: list[int] = []
    separator = ","
    width = 0
    header_fields = 0
    for number, line in enumerate(lines, start=1):
        line = line.rstrip("\n\x1a")
        if (
            not line.strip(" \t,;|")
            or line.startswith(_NO_DATA)
            or not (wanted or _may_be_header(line))
        ):
            writer.writerow([])  # So that errors name the file's own lines.
            continue
        if not wanted:
            separator = max("|;\t,", key=line.count)
            header = [plain_name(name) for name in _cells(line.rstrip(separator), separator)]
            wanted = [n for n, name in enumerate(header) if name in names]
            width = len(header)
            header_fields = len(_cells(line, separator))  # With any empty ones at the end.
            messages = [n for n in wanted if header[n] in _MESSAGES]
            if not wanted:
                break
        cells = _cells(line, separator)
        # Only the remarks, far to the right, can hold a bar.
        if len(cells) < width or (separator != "|" and any(cells[width:])):
            cause = f"it has {len(cells)} fields, and the header has {width}"
            raise InputError(f"{path}, line {number}", cause, _AGAIN)
        bars = max(len(cells) - header_fields, 0) if separator == "|" else 0
        for n in messages:
            cells[n] = plain_message(" ".join(cells[n : n + 1 + bars]).strip())
        writer.writerow(["" if cells[n].strip() == missing else cells[n] for n in wanted])
    if not wanted:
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
