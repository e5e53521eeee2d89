"""Tables as people save them: any common encoding, separator and decimal mark."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.data import units
from catfp.readers.files.decoding import decode, unpacked, unpacked_opening
from catfp.readers.tables import numerals, typed_tables
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing
from catfp.support.options import Options

LONGITUDE = ("lon", "longitude", "long", "lng", "londeg", "longitudedeg")
LATITUDE = ("lat", "latitude", "latdeg", "latitudedeg")

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 60
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "\u2013", "\u2014", "?"}
_UNIT_IN_HEADER = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\s*")
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_FENCE = re.compile(r"^(```|~~~)[\w-]*[ \t]*(?=\r|$)", re.MULTILINE)
_RULE = re.compile(r":?-{2,}:?")
_OTHER_UNIT = re.compile(
    r"[°º] ?[nec]?|(decimal )?deg(rees?)?([ _]?(n|e|north|east|c))?|m|met(er|re)s?|ft|feet|%|utc"
    r"|[ymdh:/. -]{8,}|eur|gbp|usd|chf|hpa|mm|bft",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum|summe|gesamt|totaal|average|mean):?", re.I)

Row = tuple[int, list[str]]


def plain_name(header: str) -> str:
    """A column's name without case, accents, punctuation or a unit in brackets."""
    if match := _UNIT_IN_HEADER.fullmatch(header):
        header = match[1]
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", header).casefold())


def unit_in(header: str) -> str | None:
    """What a column's name has in brackets at its end."""
    match = _UNIT_IN_HEADER.fullmatch(header)
    return match[2] if match else None


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as text without padding, and the line of the file that each row starts on.

    `typed` holds the texts that the file stored as numbers, whose point is a decimal one.
    """

    place: str
    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    typed: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, names: Sequence[str]) -> int | None:
        """The column with the first of these plain names that occurs."""
        plain = [plain_name(header) for header in self.header]
        for name in names:
            if plain.count(name) > 1:
                twins = [text for text in self.header if plain_name(text) == name]
                raise InputError(
                    self.place, f"the columns {listing(twins)} have the same name", "Keep one."
                )
            if name in plain:
                return plain.index(name)
        return None

    def need(self, names: Sequence[str], remedy: str = "") -> int:
        """Like `find`, for a column that must be there."""
        if (column := self.find(names)) is None:
            raise InputError(
                self.place,
                f"there is no column for {names[0]!r} among {listing(self.header, most=20)}",
                remedy or f"Name it one of {listing(names)}.",
            )
        return column

    def error(self, row: int, column: int, cause: str, remedy: str) -> InputError:
        """An error that points at one cell."""
        place = f"{self.place}, line {self.lines[row]}, column {self.header[column]!r}"
        return InputError(place, cause, remedy)

    def texts(self, column: int) -> list[str]:
        """A column as written."""
        return [row[column] for row in self.rows]

    def codes(self, column: int) -> list[str]:
        """A column of numeric codes, without the decimal zeros that a spreadsheet may add."""
        return [re.sub(r"^(\d+)[.,]0+$", r"\1", text) for text in self.texts(column)]

    def building_codes(self, column: int) -> list[str]:
        """A column of OED's codes, which have four digits: the mark in 5.000 is for thousands."""
        grouped = (
            re.fullmatch(r"(\d)[.,'\u2019\s](\d{3})([.,]0+)?", t) for t in self.texts(column)
        )
        pairs = zip(grouped, self.codes(column), strict=True)
        return [parts[1] + parts[2] if parts else code for parts, code in pairs]

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's numbers show to be the decimal one, if they agree."""
        marks = {numerals.evident_decimal_mark(text) for row in self.rows for text in row} - {None}
        return marks.pop() if len(marks) == 1 else None

    def numbers(
        self,
        column: int,
        low: float,
        high: float,
        remedy: str,
        missing: Sequence[float] = (),
        percent: bool = False,
    ) -> Floats:
        """A column of numbers from `low` to `high`, with NaN for gaps and `missing` codes."""
        texts, known = self.texts(column), {}
        for row, text in enumerate(texts):
            if text in known:
                continue
            scale = 100 if percent and text.endswith("%") else 1
            readings = numerals.readings(text[:-1] if scale == 100 else text)
            if len(readings) == 2 and text in self.typed:
                readings = {".": readings["."]}
            if len(readings) == 2:  # As in 1,234. The wrong reading may be out of range.
                possible = {m: v for m, v in readings.items() if low <= v / scale <= high}
                mark = next(iter(possible)) if len(possible) == 1 else self._decimal_mark
                if mark is None and possible:
                    cause = f"{text!r} may be {readings['.']:g} or {readings[',']:g}"
                    raise self.error(row, column, cause, "Write numbers without thousands marks.")
                readings = {"": readings[mark or "."]}
            if not readings and text.lower() not in _MISSING:
                raise self.error(
                    row, column, f"{text!r} is not a number", "Write a number, or leave it empty."
                )
            known[text] = next(iter(readings.values()), np.nan) / scale
        values = np.array([known[text] for text in texts], dtype=float)
        values[np.isin(values, missing)] = np.nan
        for row in np.flatnonzero((values < low) | (values > high) | np.isinf(values))[:1]:
            cause = f"{texts[row]} is not between {low:g} and {high:g}"
            raise self.error(row, column, cause, remedy)
        return values

    def positions(self) -> tuple[Floats, Floats]:
        """The columns of longitude and latitude."""
        remedy = "Give degrees, and check that lon and lat are not swapped."
        return (
            self.numbers(self.need(LONGITUDE), -360, 360, remedy),
            self.numbers(self.need(LATITUDE), -90, 90, remedy),
        )


def split_rows(text: str, separator: str, place: object) -> Iterator[Row]:
    """The rows that are not empty, each with its first line."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(cells := [cell.strip().strip("\ufeff\u200b\x1a") for cell in cells]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{place}, line {line}", f"it is not a table ({error})", "Look for an unclosed quote."
        ) from None


def is_table(path: Path) -> bool:
    """Whether a file is of a kind that `read_table` reads: text, gzipped text, xlsx or Parquet."""
    if typed_tables.is_parquet(path) or typed_tables.is_workbook(path):
        return True
    start = unpacked_opening(path)
    return bool(start.strip()) and "\0" not in start[:16_384]


def early_cells(path: Path) -> list[list[str]]:
    """The rows among which a table's header is, split at any separator, to recognise it cheaply."""
    if typed_tables.is_parquet(path) or typed_tables.is_workbook(path):
        sheets = typed_tables.sheets(path, _HEADER_WITHIN)
        return [cells for sheet in sheets for _, cells in sheet.rows]
    lines = [line for line in unpacked_opening(path).splitlines() if line.strip()]
    return [
        [cell.strip('" ') for cell in re.split(f"[{_SEPARATORS}]", line[:5000])]
        for line in lines[:_HEADER_WITHIN]
    ]


def table_at(options: Options, key: str, known: Sequence[str]) -> Table:
    """Like `read_table`, from the file or the DataFrame that a key holds."""
    if isinstance(frame := options.values.get(key), pd.DataFrame):
        sheets, place = [typed_tables.sheet_of_frame(frame)], f"{options.place}, the DataFrame"
        return table_of_sheets(sheets, place, lambda header: plain_name(header) in known)
    return read_table(options.path(key), known, options.text("encoding", None))


def read_table(path: Path, known: Sequence[str], encoding: str | None = None) -> Table:
    """Read a table whose header is the early row with the most of the `known` plain names."""

    def is_known(header: str) -> bool:
        return plain_name(header) in known

    if typed_tables.is_parquet(path) or typed_tables.is_workbook(path):
        return table_of_sheets(typed_tables.sheets(path), str(path), is_known)
    return parse_table(decode(unpacked(path), path, encoding), str(path), is_known)


def table_of_sheets(
    sheets: list[typed_tables.Sheet], place: str, is_known: Callable[[str], bool]
) -> Table:
    """Like `read_table`, from the one sheet that has the most known names."""
    candidates = [
        (sum(map(is_known, row[1])), sheet, row)
        for sheet in sheets
        for row in sheet.rows[:_HEADER_WITHIN]
    ]
    if not candidates:
        raise InputError(place, "the file is empty", "Give a table with a header row.")
    most, sheet, header = max(candidates, key=lambda candidate: candidate[0])
    rivals = dict.fromkeys(other.name for count, other, _ in candidates if count == most)
    if most and len(rivals) > 1:
        raise InputError(
            place, f"the sheets {listing(rivals)} all hold such a table", "Save each on its own."
        )
    if others := [other.name for other in sheets if other.rows and other is not sheet]:
        notices.note(f"{place}: the sheet {sheet.name!r} was read, and not {listing(others)}.")
    return _assembled(place, header, sheet.rows, None, sheet.numbers)


def parse_table(text: str, place: str, is_known: Callable[[str], bool]) -> Table:
    """Like `read_table`, from text."""

    def merit(candidate: tuple[str, Row]) -> tuple[int, int, int]:
        _, (line, cells) = candidate
        return sum(map(is_known, cells)), -line, len(cells)

    separators = _SEPARATORS
    if declared := _DECLARED_SEPARATOR.match(text):
        separators, text = declared[1], text[declared.end() :]
    if "```" in text or "~~~" in text:
        text = _FENCE.sub("", text)
    if text.lstrip().startswith("|"):
        text = re.sub(r"(?m)^[ \t]*\||\|[ \t]*(?=\r|$)", "", text)
    start = text[:100_000]
    candidates = [
        (separator, row)
        for separator in separators
        for row in itertools.islice(split_rows(start, separator, place), _HEADER_WITHIN)
    ]
    if not candidates:
        raise InputError(place, "the file is empty", "Give a table with a header row.")
    separator, header = max(candidates, key=merit)
    return _assembled(place, header, split_rows(text, separator, place), separator)


def _assembled(
    place: str,
    header_row: Row,
    every_row: Iterable[Row],
    separator: str | None,
    typed: frozenset[str] = frozenset(),
) -> Table:
    header_line, header = header_row
    rows: list[list[str]] = []
    lines, comments, width = [], 0, len(header)
    for line, cells in every_row:
        if line <= header_line or cells == header:
            continue
        if cells[0].startswith("#") and not any(cells[1:]):
            comments += 1
            continue
        if not rows and all(_RULE.fullmatch(cell) for cell in cells if cell):
            continue
        if any(cells[width:]):
            raise InputError(
                f"{place}, line {line}",
                f"it has {len(cells)} fields, and the header has {width}",
                f"Put quotes round any value that contains {separator!r}."
                if separator
                else "Give every column a name.",
            )
        if separator and any("\n" in c and c.count(separator) >= width - 1 > 0 for c in cells):
            raise InputError(
                f"{place}, line {line}", "a quote runs on over the next rows", "Close the quote."
            )
        rows.append(cells if len(cells) == width else (cells + [""] * width)[:width])
        lines.append(line)
    if comments:
        notices.note(f"{place}: {comments:,} comment lines were skipped.")
    if rows and (stated := _units_in(rows[0])):
        header = [_with_unit(name, unit, place) for name, unit in zip(header, stated, strict=True)]
        notices.note(f"{place}: line {lines[0]} was read as the units of the columns.")
        del rows[0], lines[0]
    _drop_totals(place, rows, lines)
    if not rows:
        raise InputError(place, "the table has no rows", "Give rows below a header row.")
    return Table(place, header, rows, lines, typed)


def _units_in(cells: list[str]) -> list[str] | None:
    """The unit of each column, if that is what the row holds."""
    bare = ["" if cell.lower() in _MISSING else cell.strip("()[] ") for cell in cells]
    if bare[0].lower().lstrip("# ") in ("unit", "units", "text", "id"):
        bare[0] = ""
    stated = [unit for unit in bare if unit]
    known = [
        unit for unit in stated if units.metres_per_second(unit) or _OTHER_UNIT.fullmatch(unit)
    ]
    has_numbers = any(numerals.readings(unit) for unit in stated)
    if not stated:
        return bare if set(cells) <= {"", "-"} else None
    return bare if 2 * len(known) > len(stated) and not has_numbers else None


def _with_unit(name: str, unit: str, place: str) -> str:
    if not unit or (own := unit_in(name)) is None:
        return f"{name} ({unit})" if unit else name
    if units.metres_per_second(own) != units.metres_per_second(unit):
        raise InputError(place, f"the column {name!r} has {unit!r} below it", "Give one unit.")
    return name


def _drop_totals(place: str, rows: list[list[str]], lines: list[int]) -> None:
    """Remove the rows that sum up others: they start with such a word, and leave cells empty."""
    dropped = []
    for row in range(len(rows) - 1, 0, -1):
        label = rows[row][0] or next(filter(None, rows[row]), "")
        if not _TOTAL.fullmatch(label):
            continue
        if rows[row].count("") > rows[row - 1].count(""):
            dropped.append(lines.pop(row))
            del rows[row]
        elif row == len(rows) - 1:
            raise InputError(
                f"{place}, line {lines[row]}",
                f"the row {label!r} seems to sum up the others",
                "Remove it, or rename it if it is an ordinary row.",
            )
    if dropped:
        notices.note(
            f"{place}: {len(dropped):,} total rows were skipped (lines {listing(dropped[::-1])})."
        )
