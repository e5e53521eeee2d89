"""Tables as people save them: any common encoding, separator and decimal mark."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from catfp import notices
from catfp.arrays import Floats
from catfp.errors import InputError, listing
from catfp.readers import numerals
from catfp.readers.decoding import decode

LONGITUDE = ("lon", "longitude", "long", "lng", "londeg", "longitudedeg")
LATITUDE = ("lat", "latitude", "latdeg", "latitudedeg")

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 60
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "\u2013", "\u2014", "?"}
_UNIT_IN_HEADER = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\s*")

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
    """Cells as text without padding, and the line of the file that each row starts on."""

    place: str
    header: list[str]
    rows: list[list[str]]
    lines: list[int]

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


def read_table(path: Path, known: Sequence[str], encoding: str | None = None) -> Table:
    """Read a table whose header is the early row with the most of the `known` plain names."""
    text = decode(path.read_bytes(), path, encoding)
    return parse_table(text, str(path), lambda header: plain_name(header) in known)


def parse_table(text: str, place: str, is_known: Callable[[str], bool]) -> Table:
    """Like `read_table`, from text."""

    def merit(candidate: tuple[str, Row]) -> tuple[int, int, int]:
        _, (line, cells) = candidate
        return sum(map(is_known, cells)), -line, len(cells)

    start = text[:100_000]
    candidates = [
        (separator, row)
        for separator in _SEPARATORS
        for row in itertools.islice(split_rows(start, separator, place), _HEADER_WITHIN)
    ]
    if not candidates:
        raise InputError(place, "the file is empty", "Give a table with a header row.")
    separator, (header_line, header) = max(candidates, key=merit)
    rows, lines, comments = [], [], 0
    for line, cells in split_rows(text, separator, place):
        if line <= header_line or cells == header:
            continue
        if cells[0].startswith("#") and not any(cells[1:]):
            comments += 1
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{place}, line {line}",
                f"it has {len(cells)} fields, and the header has {len(header)}",
                f"Put quotes round any value that contains {separator!r}.",
            )
        if any("\n" in cell and cell.count(separator) >= len(header) - 1 > 0 for cell in cells):
            raise InputError(
                f"{place}, line {line}", "a quote runs on over the next rows", "Close the quote."
            )
        rows.append((cells + [""] * len(header))[: len(header)])
        lines.append(line)
    if comments:
        notices.note(f"{place}: {comments:,} comment lines were skipped.")
    if not rows:
        raise InputError(place, "the table has no rows", "Give rows below a header row.")
    return Table(place, header, rows, lines)
