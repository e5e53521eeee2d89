"""Split delimited text into cells: row by row, or all at once where that gives the same cells."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from catfp.readers.tables.cells import TEXT, Cells, Column, mask
from catfp.support.errors import InputError

SEPARATORS = ",;\t|"
Row = tuple[int, list[str]]

_INVISIBLE = "\ufeff\u200b\x1a"
_SPACES = "".join(filter(str.isspace, map(chr, range(0x3001))))
_ASCII_SPACES = "".join(filter(str.isascii, _SPACES))
_LINE_END = re.compile(r"\r\n|\r|\n")


def split_rows(text: str, separator: str, place: object) -> Iterator[Row]:
    """The rows that are not empty, each with its first line."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(cells := [cell.strip().strip(_INVISIBLE) for cell in cells]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{place}, line {line}", f"it is not a table ({error})", "Look for an unclosed quote."
        ) from None


def split_at_once(text: str, separator: str, first: Row) -> tuple[Cells, Sequence[int]] | None:
    """What `split_rows` gives from the row `first` on, or None if it might give something else.

    The rows must all be as wide as the first, and each on one line.
    """
    line = first[0]
    width = len(first[1])
    ends = itertools.islice(_LINE_END.finditer(text), line - 1)
    body = text[max((end.end() for end in ends), default=0) :]
    if separator not in SEPARATORS or any(sign in body for sign in _INVISIBLE):
        return None
    quoted = '"' in body
    names = [str(number) for number in range(width)]
    try:
        parsed = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
        )
    except (pa.ArrowInvalid, UnicodeError):
        return None
    columns = []
    for name in names:
        texts = parsed[name].combine_chunks()
        column = _Padded(texts)
        if _too_long(texts) or (quoted and _quotes_differ(texts, column)):
            return None
        columns.append(column)
        parsed = parsed.drop_columns(name)
    return Cells(columns).without_empty_rows(line)


class _Padded(Column):
    """Cells that lose their padding when they are first used. Most of a wide table never are."""

    def __getitem__(self, row: int) -> str:
        return str(self._texts[int(row)].as_py()).strip(_SPACES)

    def __len__(self) -> int:
        return len(self._texts)

    @cached_property
    def array(self) -> pa.Array:
        content = _bytes_of(self._texts)
        if not content.size or content.min() > ord(" "):  # Bytes beyond ASCII are negative here.
            return self._texts
        if content.min() >= 0:
            self._texts = pc.ascii_trim(self._texts, _ASCII_SPACES)
        else:
            self._texts = pc.utf8_trim(self._texts, _SPACES)
        return self._texts


def _bytes_of(texts: pa.Array) -> NDArray[np.int8]:
    return np.frombuffer(texts.buffers()[2], dtype=np.int8)


def _too_long(texts: pa.Array) -> bool:
    """Whether Python's reader may refuse one of the cells."""
    limit = csv.field_size_limit()
    return _bytes_of(texts).size >= limit and pc.max(pc.binary_length(texts)).as_py() >= limit


def _quotes_differ(texts: pa.Array, stripped: Column) -> bool:
    """Whether Python's reader may see a cell differently, in a table that has quotes."""
    content = _bytes_of(texts)
    if not content.size or content.min() > ord(" "):
        return False
    # To Python, a quote after padding opens a quoted cell. To Arrow it is a plain character.
    late = mask(pc.starts_with(stripped.array, '"')) & mask(pc.starts_with(texts, " "))
    return bool(late.any() or (content == ord("\n")).any() or (content == ord("\r")).any())
