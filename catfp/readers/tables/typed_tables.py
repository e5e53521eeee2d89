"""Workbooks, Parquet files and DataFrames, as the text that their cells show."""

import io
import itertools
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

import pandas as pd

from catfp.readers.files import formats
from catfp.readers.files.archives import open_zip
from catfp.readers.files.decoding import first_bytes
from catfp.readers.tables import stored
from catfp.readers.tables.cells import Cells, Column
from catfp.readers.tables.splitting import Row
from catfp.support.errors import InputError

_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty, with their numbers; and the texts that were stored as numbers."""

    name: str
    rows: Sequence[Row]
    numbers: Set[str]


class NamedColumns(Sequence[Row]):
    """The rows of a table that is stored by column: first the names, and then the `cells`."""

    def __init__(self, names: list[str], cells: Cells) -> None:
        self.names = [(1, names)] if any(names) else []
        self.cells, self.lines = cells.without_empty_rows(first_line=2)

    def __len__(self) -> int:
        return len(self.names) + len(self.cells)

    @overload
    def __getitem__(self, row: int) -> Row: ...
    @overload
    def __getitem__(self, row: slice) -> list[Row]: ...
    def __getitem__(self, row: int | slice) -> Row | list[Row]:
        if isinstance(row, slice):
            return [self[each] for each in range(len(self))[row]]
        below = range(len(self))[row] - len(self.names)
        return self.names[0] if below < 0 else (self.lines[below], self.cells[below])

    def __iter__(self) -> Iterator[Row]:
        return itertools.chain(self.names, zip(self.lines, self.cells, strict=True))


def is_parquet(path: Path) -> bool:
    """Whether a file is Parquet."""
    return first_bytes(path, 5) == b"PAR1\x15"


def is_workbook(path: Path) -> bool:
    """Whether a file is an xlsx or xls workbook."""
    if first_bytes(path) == formats.COMPOUND:
        content = path.read_bytes()
        return any(formats.has_stream(content, name) for name in ("Workbook", "Book"))
    if first_bytes(path, 4) != formats.ZIP:
        return False
    with open_zip(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def sheets(path: Path, most: int | None = None) -> list[Sheet]:
    """The sheets of a workbook or Parquet file, or only the `most` first rows of each."""
    if is_parquet(path):
        return [_parquet(path, most)]
    return _xls(path, most) if first_bytes(path) == formats.COMPOUND else _xlsx(path, most)


def sheet_of_frame(frame: pd.DataFrame) -> Sheet:
    """A DataFrame, with its index if that has a name."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = [stored.column_of_series(column) for _, column in frame.items()]
    return _sheet_of_columns(list(frame.columns), columns)


def _sheet_of_columns(names: Sequence[object], columns: list[stored.Typed]) -> Sheet:
    if not columns:
        return Sheet("", [], frozenset())
    cells = Cells([column.cells for column in columns])
    rows = NamedColumns([str(name).strip() for name in names], cells)
    return Sheet("", rows, stored.NumberTexts(columns))


def _numbered(rows: Iterable[Sequence[str]]) -> list[tuple[int, list[str]]]:
    return [(line, list(cells)) for line, cells in enumerate(rows, start=1) if any(cells)]


@contextmanager
def _reading(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except MemoryError:
        raise
    except Exception as error:  # The libraries raise many kinds for a damaged file.
        raise InputError(
            path, f"it cannot be read as {kind} ({error})", "Save or copy it again."
        ) from None


def _parquet(path: Path, most: int | None) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with _reading(path, "Parquet"):
        schema = pq.read_schema(path)
        kept = [field.name for field in schema if not pa.types.is_binary(field.type)]
        kept = [name for name in kept if not name.startswith("__index_level_")]
        if most:
            return _sheet_of_columns(kept, [stored.Typed(Column([])) for _ in kept])
        texts = [field.name for field in schema if field.type in (pa.string(), pa.large_string())]
        with pq.ParquetFile(path, read_dictionary=texts) as file:
            table = file.read(use_threads=False).select(kept)
        return _sheet_of_columns(kept, [stored.column_of_arrow(each) for each in table.columns])


def _xlsx(path: Path, most: int | None) -> list[Sheet]:
    import openpyxl

    if most is None:
        _refuse_uncalculated(path)
    found = []
    with _reading(path, "a workbook"), path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # Some programs state a wrong size.
            numbers: set[str] = set()
            rows = itertools.islice(sheet.iter_rows(), most)
            shown = _numbered([_of_xlsx(cell, numbers) for cell in row] for row in rows)
            found.append(Sheet(sheet.title, shown, frozenset(numbers)))
    return found


def _of_xlsx(cell: Any, numbers: set[str]) -> str:
    layout = cell.number_format if isinstance(cell.value, int | float) else ""
    return _shown(cell.value, layout or "", numbers)


def _xls(path: Path, most: int | None) -> list[Sheet]:
    import xlrd  # type: ignore[import-untyped]

    def shown(cell: Any, numbers: set[str]) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        layout = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _shown(cell.value, getattr(layout, "format_str", None) or "", numbers)

    found = []
    with _reading(path, "an xls workbook"):
        content = path.read_bytes()
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, logfile=io.StringIO()
        )
        for sheet in book.sheets():
            numbers: set[str] = set()
            rows = itertools.islice(sheet.get_rows(), most)
            texts = _numbered([shown(cell, numbers) for cell in row] for row in rows)
            found.append(Sheet(sheet.name, texts, frozenset(numbers)))
    return found


def _refuse_uncalculated(path: Path) -> None:
    with open_zip(path) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and (
                cell := _UNCALCULATED.search(archive.read(name))
            ):
                raise InputError(
                    f"{path}, cell {cell[1].decode()}",
                    "it has a formula without a stored result",
                    "Open the workbook in a spreadsheet program, and save it.",
                )


def _shown(value: object, number_format: str, numbers: set[str]) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    layout = re.sub(r'["\\]', "", number_format)
    if re.fullmatch(r"0[0 -]*0", layout) and value >= 0 and value % 1 == 0:
        digits = f"{int(value):0{layout.count('0')}d}"
        if len(digits) > layout.count("0"):
            return digits
        return layout.replace("0", "{}").format(*digits)
    if re.fullmatch(r"[0#.,]+ ?%", number_format):
        text = f"{value * 100:.15g}%"
    else:
        text = str(value).removesuffix(".0")
    numbers.add(text)
    return text
