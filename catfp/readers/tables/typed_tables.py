"""Workbooks, Parquet files and DataFrames, as the text that their cells show."""

import itertools
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from catfp.readers.files.archives import open_zip
from catfp.readers.files.decoding import first_bytes
from catfp.support.errors import InputError

_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty, with their numbers; and the texts that were stored as numbers."""

    name: str
    rows: list[tuple[int, list[str]]]
    numbers: frozenset[str]


def is_parquet(path: Path) -> bool:
    """Whether a file is Parquet."""
    return first_bytes(path, 5) == b"PAR1\x15"


def is_workbook(path: Path) -> bool:
    """Whether a file is an xlsx workbook."""
    if first_bytes(path, 4) != b"PK\x03\x04":
        return False
    with open_zip(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def sheets(path: Path, most: int | None = None) -> list[Sheet]:
    """The sheets of a workbook or Parquet file, or only the `most` first rows of each."""
    return [_parquet(path, most)] if is_parquet(path) else _workbook(path, most)


def sheet_of_frame(frame: pd.DataFrame) -> Sheet:
    """A DataFrame, with its index if that has a name."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = []
    numbers: set[str] = set()
    for _, column in frame.items():
        texts = column.astype(str).where(column.notna(), "").str.strip()
        if pd.api.types.is_float_dtype(column):
            texts = texts.str.removesuffix(".0")
            numbers.update(texts)
        elif column.dtype == object:
            numbers.update(str(value) for value in column if isinstance(value, float))
        columns.append(texts.tolist())
    rows = [[str(name).strip() for name in frame.columns], *zip(*columns, strict=True)]
    return Sheet("", _numbered(rows), frozenset(numbers))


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
        table = pq.read_schema(path).empty_table() if most else pq.read_table(path)
        kept = [field.name for field in table.schema if not pa.types.is_binary(field.type)]
        kept = [name for name in kept if not name.startswith("__index_level_")]
        frame = table.select(kept).to_pandas(ignore_metadata=True, integer_object_nulls=True)
        return sheet_of_frame(frame)


def _workbook(path: Path, most: int | None) -> list[Sheet]:
    import openpyxl

    if most is None:
        _refuse_uncalculated(path)
    found = []
    with _reading(path, "a workbook"), path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # Some programs state a wrong size.
            numbers: set[str] = set()
            rows = itertools.islice(sheet.iter_rows(), most)
            shown = _numbered([_shown(cell, numbers) for cell in row] for row in rows)
            found.append(Sheet(sheet.title, shown, frozenset(numbers)))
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


def _shown(cell: Any, numbers: set[str]) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    layout = re.sub(r'["\\]', "", cell.number_format or "")
    if re.fullmatch(r"0[0 -]*0", layout) and value >= 0 and value % 1 == 0:
        digits = f"{int(value):0{layout.count('0')}d}"
        if len(digits) > layout.count("0"):
            return digits
        return layout.replace("0", "{}").format(*digits)
    if re.fullmatch(r"[0#.,]+ ?%", cell.number_format or ""):
        text = f"{value * 100:.15g}%"
    else:
        text = str(value).removesuffix(".0")
    numbers.add(text)
    return text
