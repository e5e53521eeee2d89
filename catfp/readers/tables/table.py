"""Tables as people save them: any common encoding, separator and decimal mark."""

import itertools
import re
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.readers.files import formats
from catfp.readers.files.decoding import decode, unpacked, unpacked_opening, unpacked_start
from catfp.readers.tables import numerals, tidying, typed_tables
from catfp.readers.tables.cells import Cells, Column
from catfp.readers.tables.header_units import require_degrees
from catfp.readers.tables.headers import plain_name as plain_name
from catfp.readers.tables.headers import unit_in as unit_in
from catfp.readers.tables.mapping import NO_MAPPING, ColumnMapping, Role
from catfp.readers.tables.splitting import SEPARATORS, Row
from catfp.readers.tables.splitting import split_rows as split_rows
from catfp.readers.tables.stored import StoredNumbers
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import InputError, listing
from catfp.support.options import Options

LONGITUDE = ("lon", "longitude", "long", "lng", "londeg", "longitudedeg")
LATITUDE = ("lat", "latitude", "latdeg", "latitudedeg")
POSITION_ROLES = (
    Role("lon", LONGITUDE, needed=True, hint=r"x|.*(lon|la?e?nge|lengte).*"),
    Role("lat", LATITUDE, needed=True, hint=r"y|lat.*|.*(breite|breedte|latitud).*"),
)

HEADER_WITHIN = 60
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_FENCE = re.compile(r"^(```|~~~)[\w-]*[ \t]*(?=\r|$)", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as text without padding, and the line of the file that each row starts on.

    `typed` holds the texts that the file stored as numbers, whose point is a decimal one.
    `mapping` is what the user said about the columns, which `find` and `need` follow.
    """

    place: str
    header: list[str]
    rows: Sequence[list[str]]
    lines: Sequence[int]
    typed: Set[str] = frozenset()
    mapping: ColumnMapping = NO_MAPPING

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def columns(self) -> list[Column]:
        """The cells by column, which is the quick way to work on many rows."""
        return Cells.of(self.rows, len(self.header)).columns

    @cached_property
    def mapped(self) -> dict[str, int | None]:
        """The column of each key that the mapping settles in this table."""
        return self.mapping.columns_in(self.header, self.place)

    def find(self, names: Sequence[str]) -> int | None:
        """The column that is mapped to these plain names, or else has the first that occurs."""
        if (key := self.mapping.key_for(names)) in self.mapped:
            return self.mapped[key]
        taken = self.mapped.values()
        plain = [None if n in taken else plain_name(text) for n, text in enumerate(self.header)]
        for name in names:
            if plain.count(name) > 1:
                twins = [text for text in self.header if plain_name(text) == name]
                remedy = "Keep one."
                if key:
                    remedy = f"Keep one, or choose as in {self.mapping.written({key: twins[0]})}."
                cause = f"the columns {listing(twins)} have the same name"
                raise InputError(self.place, cause, remedy)
            if name in plain:
                return plain.index(name)
        return None

    def need(self, names: Sequence[str], remedy: str = "") -> int:
        """Like `find`, for a column that must be there."""
        if (column := self.find(names)) is not None:
            return column
        if key := self.mapping.key_for(names):
            self.mapping.require(self.header, self.place, [key])
            remedy = remedy or self.mapping.advice(self.header, key)
        raise InputError(
            self.place,
            f"there is no column for {key or names[0]!r} among {listing(self.header, most=40)}",
            remedy or f"Name it one of {listing(names)}.",
        )

    def where(self, kept: Mask) -> "Table":
        """Only some rows."""
        lines = np.array(self.lines)[kept].tolist()
        return replace(self, rows=Cells(self.columns).where(kept), lines=lines)

    def error(self, row: int, column: int, cause: str, remedy: str) -> InputError:
        """An error that points at one cell."""
        place = f"{self.place}, line {self.lines[row]}, column {self.header[column]!r}"
        return InputError(place, cause, remedy)

    def texts(self, column: int) -> list[str]:
        """A column as written."""
        return self.columns[column].tolist()

    def codes(self, column: int) -> list[str]:
        """A column of numeric codes, without the decimal zeros that a spreadsheet may add."""
        return self.columns[column].changed(numerals.code).tolist()

    def building_codes(self, column: int) -> list[str]:
        """A column of OED's codes, which have four digits."""
        return self.columns[column].changed(numerals.building_code).tolist()

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's numbers show to be the decimal one, if they agree."""
        marks = {m for column in self.columns for m in numerals.evident_decimal_marks(column.array)}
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
        cells = self.columns[column]
        if isinstance(cells, StoredNumbers):
            values = cells.values.astype(float)
        else:
            values = self._parsed(column, low, high, percent)
        least = np.fmin.reduce(values, initial=np.inf)
        most = np.fmax.reduce(values, initial=-np.inf)
        if codes := [code for code in missing if least <= code <= most]:
            values[np.isin(values, codes)] = np.nan
        if least < low or most > high or np.isinf([least, most]).any():
            wrong = np.flatnonzero((values < low) | (values > high) | np.isinf(values))
            if wrong.size:
                cause = f"{cells[wrong[0]]} is not between {low:g} and {high:g}"
                raise self.error(wrong[0], column, cause, remedy)
        return values

    def _parsed(self, column: int, low: float, high: float, percent: bool) -> Floats:
        """The values of a column's texts. The range helps to tell the decimal mark."""
        texts, index = self.columns[column].condensed()
        point, comma = numerals.plain_readings(texts)
        if (twofold := np.flatnonzero((point < comma) | (point > comma))).size:
            stored = twofold[[text in self.typed for text in texts.take(twofold).to_pylist()]]
            comma[stored] = point[stored]
        point_fits, comma_fits = ((low <= each) & (each <= high) for each in (point, comma))
        values = np.where(point_fits, point, comma)
        # As in 1,234. Where the range does not rule out one reading, the other numbers may.
        if (undecided := (point_fits == comma_fits) & (point != comma) & ~np.isnan(point)).any():
            by_mark = {".": point, ",": comma, None: np.full_like(point, np.nan)}
            values[undecided] = by_mark[self._decimal_mark][undecided]
        unread = np.flatnonzero(np.isnan(values))
        values[unread] = Column(texts.take(unread)).each(
            lambda text: self._number(text, column, low, high, percent), float
        )
        return values[index]

    def _number(self, text: str, column: int, low: float, high: float, percent: bool) -> float:
        """The value of any text in a column of numbers."""

        def error(cause: str, remedy: str) -> InputError:
            row = int(self.columns[column].equals(text).argmax())
            return self.error(row, column, cause, remedy)

        scale = 100 if percent and text.endswith("%") else 1
        readings = numerals.readings(text[:-1] if scale == 100 else text)
        if len(readings) == 2 and text in self.typed:
            readings = {".": readings["."]}
        if len(readings) == 2:
            possible = {m: v for m, v in readings.items() if low <= v / scale <= high}
            mark = next(iter(possible)) if len(possible) == 1 else self._decimal_mark
            if mark is None and possible:
                cause = f"{text!r} may be {readings['.']:g} or {readings[',']:g}"
                raise error(cause, "Write numbers without thousands marks.")
            readings = {"": readings[mark or "."]}
        if not readings and text.lower() not in numerals.MISSING:
            raise error(f"{text!r} is not a number", "Write a number, or leave it empty.")
        return next(iter(readings.values()), np.nan) / scale

    def positions(self) -> tuple[Floats, Floats]:
        """The columns of longitude and latitude."""
        remedy = "Give degrees, and check that lon and lat are not swapped."
        for names in (LONGITUDE, LATITUDE):
            require_degrees(self.header[self.need(names)], self.place)
        return (
            self.numbers(self.need(LONGITUDE), -360, 360, remedy),
            self.numbers(self.need(LATITUDE), -90, 90, remedy),
        )


def format_of(path: Path) -> formats.Format | None:
    """What a file is, if it is none of text, gzipped text, xlsx, xls and Parquet."""
    if typed_tables.is_parquet(path) or typed_tables.is_workbook(path):
        return None
    return formats.other_than_text(path)


def is_table(path: Path) -> bool:
    """Whether a file is one for `read_table`, which reads it or says what else it is."""
    return format_of(path) is not formats.UNKNOWN_BINARY


def early_cells(path: Path) -> list[list[str]]:
    """The rows among which a table's header is, split at any separator, to recognise it cheaply."""
    if typed_tables.is_parquet(path) or typed_tables.is_workbook(path):
        sheets = typed_tables.sheets(path, HEADER_WITHIN)
        return [cells for sheet in sheets for _, cells in sheet.rows]
    if formats.other_than_text(path):
        return []
    lines = [line for line in unpacked_opening(path).splitlines() if line.strip()]
    return [
        [cell.strip('" ') for cell in re.split(f"[{SEPARATORS}]", line[:5000])]
        for line in lines[:HEADER_WITHIN]
    ]


def early_rows(path: Path, encoding: str | None) -> list[list[str]]:
    """Like `early_cells`, with accents and quotes as `read_table` sees them, to find any name."""
    if typed_tables.is_parquet(path) or typed_tables.is_workbook(path):
        return early_cells(path)
    if formats.other_than_text(path):
        return []
    text = unpacked_start(path, encoding)
    return [cells for sign in SEPARATORS for _, cells in _first_rows(text, sign, str(path))]


def table_at(
    options: Options, key: str, known: Sequence[str], mapping: ColumnMapping = NO_MAPPING
) -> Table:
    """Like `read_table`, from the file or the DataFrame that a key holds.

    The table must have every column that the mapping names.
    """
    if isinstance(frame := options.values.get(key), pd.DataFrame):
        table = table_of_frame(frame, f"{options.place}, the DataFrame", known, mapping)
    else:
        table = read_table(options.path(key), known, options.text("encoding", None), mapping)
    mapping.require(table.header, table.place)
    return table


def table_of_frame(
    frame: pd.DataFrame,
    place: str,
    known: Sequence[str],
    mapping: ColumnMapping = NO_MAPPING,
    *,
    keep_totals: bool = False,
) -> Table:
    """Like `read_table`, from a DataFrame."""
    sheets = [typed_tables.sheet_of_frame(frame)]
    table = table_of_sheets(sheets, place, _knowing(known, mapping), keep_totals)
    return replace(table, mapping=mapping)


def read_table(
    path: Path,
    known: Sequence[str],
    encoding: str | None = None,
    mapping: ColumnMapping = NO_MAPPING,
    *,
    keep_totals: bool = False,
) -> Table:
    """Read a table whose header is the early row with the most `known` plain or mapped names."""
    is_known = _knowing(known, mapping)
    if typed_tables.is_parquet(path) or typed_tables.is_workbook(path):
        table = table_of_sheets(typed_tables.sheets(path), str(path), is_known, keep_totals)
    elif other := formats.other_than_text(path):
        raise other.error(path)
    else:
        text = decode(unpacked(path), path, encoding)
        table = parse_table(text, str(path), is_known, keep_totals)
    return replace(table, mapping=mapping)


def _knowing(known: Sequence[str], mapping: ColumnMapping) -> Callable[[str], bool]:
    names = {*known, *mapping.plain_names()}
    return lambda header: plain_name(header) in names


def _best_sheet(
    sheets: list[typed_tables.Sheet], place: str, is_known: Callable[[str], bool]
) -> tuple[typed_tables.Sheet, Row]:
    """The sheet that has the most known names in one row, and that row."""
    candidates = [
        (sum(map(is_known, row[1])), sheet, row)
        for sheet in sheets
        for row in sheet.rows[:HEADER_WITHIN]
    ]
    if not candidates:
        raise formats.EMPTY.error(place)
    most, sheet, header = max(candidates, key=lambda candidate: candidate[0])
    if not most:
        header = _likely_header(sheet.rows[:HEADER_WITHIN]) or header
    rivals = dict.fromkeys(other.name for count, other, _ in candidates if count == most)
    if most and len(rivals) > 1:
        raise InputError(
            place, f"the sheets {listing(rivals)} all hold such a table", "Save each on its own."
        )
    return sheet, header


def table_of_sheets(
    sheets: list[typed_tables.Sheet],
    place: str,
    is_known: Callable[[str], bool],
    keep_totals: bool = False,
) -> Table:
    """Like `read_table`, from the one sheet that has the most known names."""
    sheet, header = _best_sheet(sheets, place, is_known)
    if others := [other.name for other in sheets if other.rows and other is not sheet]:
        notices.note(
            "{subject}: the sheet {name!r} was read, and not {names:list}.",
            code="sheet_chosen",
            subject=place,
            name=sheet.name,
            names=others,
        )
    body = None
    rows = sheet.rows
    if isinstance(rows, typed_tables.NamedColumns) and header[0] == 1 and len(rows) > 1:
        body = tidying.already_clean(header[1], (rows.cells, rows.lines))
    if body is None:
        body = tidying.careful_body(place, header, rows, None)
    return Table(place, *tidying.tidied(place, header[1], body, keep_totals), sheet.numbers)


def _without_markdown(text: str) -> str:
    """Without the fences of a block of code, and the bars at both ends of a table's rows."""
    if "`" in text or "~" in text:
        text = _FENCE.sub("", text)
    if text.lstrip().startswith("|"):
        text = re.sub(r"(?m)^[ \t]*\||\|[ \t]*(?=\r|$)", "", text)
    return text


def parse_table(
    text: str, place: str, is_known: Callable[[str], bool], keep_totals: bool = False
) -> Table:
    """Like `read_table`, from text."""

    def merit(candidate: tuple[str, Row]) -> tuple[int, int, int]:
        _, (line, cells) = candidate
        return sum(map(is_known, cells)), -line, len(cells)

    separators = SEPARATORS
    if declared := _DECLARED_SEPARATOR.match(text):
        separators = declared[1]
        text = text[declared.end() :]
    text = _without_markdown(text)
    early = {sign: _first_rows(text[:100_000], sign, place) for sign in separators}
    candidates = [(sign, row) for sign, rows in early.items() for row in rows[:HEADER_WITHIN]]
    if not candidates:
        raise formats.EMPTY.error(place)
    separator, header = best = max(candidates, key=merit)
    if not any(map(is_known, header[1])):
        likely = [(sign, row) for sign, rows in early.items() if (row := _likely_header(rows))]
        separator, header = max(likely, key=merit, default=best)
    below = [row for row in early[separator] if row[0] > header[0]]
    body = tidying.clean_body(text, separator, header[1], below[0]) if below else None
    if body is None:
        body = tidying.careful_body(place, header, split_rows(text, separator, place), separator)
    return Table(place, *tidying.tidied(place, header[1], body, keep_totals))


def _first_rows(text: str, separator: str, place: str) -> list[Row]:
    """The rows that may be the header, and one more."""
    return list(itertools.islice(split_rows(text, separator, place), HEADER_WITHIN + 1))


def _likely_header(rows: Sequence[Row]) -> Row | None:
    """Where no name is known, the first row that is no title: it is as wide as the next one."""
    for row, (_, below) in itertools.pairwise(rows):
        filled = sum(map(bool, row[1]))
        if len(row[1]) == len(below) and filled >= max(sum(map(bool, below)) - 1, 2):
            return row
    return None
