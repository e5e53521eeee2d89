"""Lay tables out as the sheets of an xlsx file, one row at a time."""

import datetime
import itertools
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import xlsxwriter

from catfp.support import notices
from catfp.support.errors import InputError

# Excel's limits. It counts text in UTF-16 units.
MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384
LONGEST_TEXT = 32_767
_LONGEST_NAME = 31
_FIRST_DATE = datetime.date(1900, 3, 1)

# The styles of cells. Any other is a number format.
TEXT = "text"
PROSE = "prose"
FLAG = "flag"
ALERT = "alert"
DATE = "yyyy-mm-dd"

# A title and an explanation stand above the header.
_HEADER_ROW = 2
_WIDEST = 45
_LINE_POINTS = 15
_HIGHEST_POINTS = 409
_A4 = 9
_UNFIT_IN_NAME = re.compile(r"[^\w .,()+&-]")
_DARK, _PALE = "#1F3A5F", "#DEE7F2"
# Without it, LibreOffice shows some booleans as 1 and 0.
_TRUTH = '"TRUE";"TRUE";"FALSE"'
_STYLES: dict[str, dict[str, Any]] = {
    TEXT: {"num_format": "@", "align": "left", "indent": 1},
    PROSE: {"num_format": "@", "align": "left", "indent": 1, "text_wrap": True},
    FLAG: {"num_format": _TRUTH, "align": "center"},
    ALERT: {"num_format": _TRUTH, "align": "center"},
    "title": {"bold": True, "font_size": 14, "font_color": _DARK},
    "about": {"text_wrap": True, "font_color": "#444444"},
    "heading": {"bold": True, "font_color": _DARK, "bg_color": _PALE},
    "header": {
        "bold": True,
        "text_wrap": True,
        "font_color": "white",
        "bg_color": _DARK,
        "left": 1,
        "left_color": "white",
    },
}


@dataclass(frozen=True)
class Column:
    """A column's header with its unit, its style, and its line in the key."""

    header: str
    style: str
    meaning: str = ""
    width: int = 0


@dataclass(frozen=True)
class Styled:
    """A value whose style is not its column's."""

    value: Any
    style: str


@dataclass(frozen=True)
class Heading:
    """In the first column, it makes its row the heading of those below."""

    text: str


@dataclass(frozen=True)
class Table:
    """One sheet, or several if it is too long. Of its `parts`, only the `columns` are written.

    One without `filters` is a page to read, and is printed upright.
    """

    kind: str
    title: str
    about: str
    columns: Mapping[str, Column]
    parts: Iterable[pd.DataFrame]
    zones_name: str = ""
    filters: bool = True


def length(text: str) -> int:
    """The characters of a text, as Excel counts them."""
    return len(text.encode("utf-16-le")) // 2


def sheet_name(wanted: str, taken: Iterable[str]) -> str:
    """The nearest name that Excel allows, with a number if another sheet has it."""
    stem = _UNFIT_IN_NAME.sub("_", wanted)
    used = {name.upper().casefold() for name in taken}
    for number in itertools.count(1):
        ending = f" ({number})" if number > 1 else ""
        while length(stem + ending) > _LONGEST_NAME:
            stem = stem[:-1]
        if (name := stem.rstrip() + ending).upper().casefold() not in used:
            break
    return name


@contextmanager
def open_book(path: Path) -> Iterator["Book"]:
    """A new workbook. Its rows wait on disk, and the same rows give the same bytes."""
    with TemporaryDirectory(dir=path.parent) as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        with xlsxwriter.Workbook(path, options) as workbook:
            workbook.set_properties({"author": "catfp", "created": datetime.datetime(2000, 1, 1)})
            yield Book(workbook)


class Book:
    """Made by `open_book`."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._style = cache(self._new_style)
        self._alert = workbook.add_format({"bg_color": "#FCE4B6", "font_color": "#7A3E00"})

    def _new_style(self, style: str, **more: Any) -> Any:
        own = _STYLES.get(style, {"num_format": style, "align": "right"})
        rule = {"bottom": 1, "bottom_color": "#D9D9D9"} if "num_format" in own else {}
        return self._workbook.add_format({"valign": "top"} | rule | own | more)

    def reserve(self, name: str) -> None:
        """Put an empty sheet next, for a table of this `kind` that is written later."""
        self._workbook.add_worksheet(name)

    def write(self, table: Table) -> list[str]:
        """Write all rows, and give the names of the sheets that hold them."""
        parts = iter(table.parts)
        names = list[str]()
        first = next(parts)
        widths = [_width(column, first[name]) for name, column in table.columns.items()]

        def rows() -> Iterator[tuple[Any, ...]]:
            for part in itertools.chain([first], parts):
                for number, (name, column) in enumerate(table.columns.items()):
                    widths[number] = max(widths[number], _width(column, part[name]))
                yield from zip(*(part[name].tolist() for name in table.columns), strict=True)

        remaining = rows()
        room = MOST_ROWS - _HEADER_ROW - 1
        while (ahead := list(itertools.islice(remaining, 1))) or not names:
            sheet = self._sheet_for(table)
            self._head(sheet, table, widths, len(names))
            chosen = itertools.islice(itertools.chain(ahead, remaining), room)
            self._finish(sheet, table, widths, self._body(sheet, table, chosen))
            names.append(sheet.name)
        if len(names) > 1:
            notices.note(
                "The workbook's table {names!r} has more rows than Excel allows, and is split "
                "over {count} sheets. A filter or a sum must take in each of them.",
                code="sheet_split",
                names=names[0],
                count=len(names),
            )
        return names

    def _sheet_for(self, table: Table) -> Any:
        wanted = f"{table.kind} - {table.zones_name}" if table.zones_name else table.kind
        reserved = self._workbook.get_worksheet_by_name(wanted)
        if reserved is not None and reserved.dim_rowmax is None:
            return reserved
        taken = (each.name for each in self._workbook.worksheets())
        return self._workbook.add_worksheet(sheet_name(wanted, taken))

    def _head(self, sheet: Any, table: Table, widths: Sequence[int], earlier: int) -> None:
        title = f"{table.title} (continued, part {earlier + 1})" if earlier else table.title
        sheet.set_row(0, 24)
        _write_text(sheet, 0, 0, title, self._style("title"))
        # The explanation spans about one screen.
        last = max(sum(total <= 180 for total in itertools.accumulate(widths)) - 1, 1)
        sheet.set_row(1, _LINE_POINTS * math.ceil(len(table.about) / sum(widths[: last + 1])) + 6)
        sheet.merge_range(1, 0, 1, last, "", self._style("about"))
        _write_text(sheet, 1, 0, table.about, self._style("about"))
        columns = list(table.columns.values())
        lines = max(_lines(c.header, width + 1) for c, width in zip(columns, widths, strict=True))
        # A line stays free for the filters' buttons.
        sheet.set_row(_HEADER_ROW, _LINE_POINTS * lines + (14 if table.filters else 2))
        for number, column in enumerate(columns):
            like = _STYLES.get(column.style, {"align": "right"})
            style = self._style("header", align=like["align"], indent=like.get("indent", 0))
            _write_text(sheet, _HEADER_ROW, number, column.header, style)

    def _body(self, sheet: Any, table: Table, rows: Iterable[tuple[Any, ...]]) -> int:
        """Write the rows, and give the number of the last."""
        styles = [self._style(each.style) for each in table.columns.values()]
        row = _HEADER_ROW
        prose = {n: c.width for n, c in enumerate(table.columns.values()) if c.style == PROSE}
        for row, values in enumerate(rows, _HEADER_ROW + 1):
            if isinstance(values[0], Heading):
                _write_text(sheet, row, 0, values[0].text, self._style("heading"))
                for number in range(1, len(values)):
                    sheet.write_blank(row, number, None, self._style("heading"))
                continue
            # Not every program fits a row to its wrapped text.
            if prose and (lines := max(_lines(str(values[n]), prose[n]) for n in prose)) > 1:
                sheet.set_row(row, min(_LINE_POINTS * lines, _HIGHEST_POINTS))
            for number, value in enumerate(values):
                if isinstance(value, Styled):
                    _write_cell(sheet, row, number, value.value, self._style(value.style))
                else:
                    _write_cell(sheet, row, number, value, styles[number])
        return row

    def _finish(self, sheet: Any, table: Table, widths: Sequence[int], last_row: int) -> None:
        for number, (column, width) in enumerate(zip(table.columns.values(), widths, strict=True)):
            sheet.set_column(number, number, width)
            if column.style == ALERT:
                rule = {"type": "cell", "criteria": "==", "value": "TRUE", "format": self._alert}
                sheet.conditional_format(_HEADER_ROW + 1, number, last_row, number, rule)
        identifiers = sum(name in ("event_id", "zone_id") for name in table.columns)
        sheet.freeze_panes(_HEADER_ROW + 1, identifiers)
        if table.filters:
            sheet.autofilter(_HEADER_ROW, 0, last_row, len(widths) - 1)
        sheet.ignore_errors({"number_stored_as_text": f"A1:C{last_row + 1}"})
        sheet.hide_gridlines(2)
        if table.filters:
            sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.set_margins(0.4, 0.4, 0.5, 0.7)
        sheet.fit_to_pages(math.ceil(sum(widths) / 270), 0)
        if identifiers:
            sheet.repeat_columns(0, identifiers - 1)
        sheet.repeat_rows(_HEADER_ROW)
        sheet.set_footer("&L&A&RPage &P of &N")


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """What is missing stays empty."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, float | int) and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    elif isinstance(value, datetime.date) and value >= _FIRST_DATE:
        sheet.write_datetime(row, column, value, style)
    elif not pd.isna(value) and value != "":
        _write_text(sheet, row, column, str(value), style)
    else:
        sheet.write_blank(row, column, None, style)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    """As text, whatever it looks like. The library escapes control characters as Excel does."""
    if sheet.write_string(row, column, text, style):
        cause = f"a cell holds {LONGEST_TEXT:,} characters, and {text[:30]!r}... has more"
        raise InputError(f"the sheet {sheet.name!r}", cause, 'Shorten it, or export as "csv".')


def _width(column: Column, values: "pd.Series[Any]") -> int:
    """In characters: enough for the values, and for the header in about three lines."""
    if column.width:
        return column.width
    needed = 10 if column.style == DATE else 0
    if column.style == TEXT:
        needed = max(map(len, values.dropna().astype(str).unique()), default=0) + 2
    elif pd.api.types.is_float_dtype(values):
        largest = values.abs().max() * (100 if "%" in column.style else 1)
        needed = len(f"{largest:,.0f}") + (4 if largest < 1000 else 2)
    for_header = max(*map(len, column.header.split()), len(column.header) // 3 + 1)
    return min(max(needed, for_header, 8) + 3, _WIDEST)


def _lines(text: str, width: int) -> int:
    return len(textwrap.wrap(text, width - 2))
