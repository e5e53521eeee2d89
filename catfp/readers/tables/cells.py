"""The texts of a table, kept column by column, so that work is done once for each distinct one."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from catfp.support.arrays import Integers, Mask

TEXT = pa.large_string()
_SAMPLE = 2000
# Where values repeat this often in a row, it pays to look only at the changes.
_LONG_RUN = 8


def mask(flags: pa.Array) -> Mask:
    """Arrow's booleans as NumPy's."""
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)


def fitting(texts: pa.Array, pattern: str) -> Mask:
    """Which texts fit a regular expression from end to end. Its classes are those of ASCII."""
    return mask(pc.match_substring_regex(texts, f"^(?:{pattern})$"))


def numbered(values: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
    """The distinct values in the order of their first rows, and each row's index among them."""
    is_new = np.ones(len(values), dtype=bool)
    np.not_equal(values[1:], values[:-1], out=is_new[1:])
    if np.count_nonzero(is_new) > len(values) // _LONG_RUN:
        encoded = pa.array(values).dictionary_encode()
        return encoded.dictionary.to_numpy(zero_copy_only=False), encoded.indices.to_numpy()
    firsts = np.flatnonzero(is_new)
    index, distinct = pd.factorize(values[firsts], use_na_sentinel=False)
    return distinct, index.astype(np.int32).repeat(np.diff(firsts, append=len(values)))


class Column:
    """One text for each row."""

    def __init__(self, texts: "pa.Array | Sequence[str]") -> None:
        self._texts = texts if isinstance(texts, pa.Array) else pa.array(texts, TEXT)

    @property
    def array(self) -> pa.Array:
        """The texts, for Arrow's functions."""
        return self._texts

    @staticmethod
    def filled(text: str, length: int) -> "Column":
        """The same text in every row."""
        return Coded(pa.array([text][:length], TEXT), np.zeros(length, dtype=np.int8))

    @classmethod
    def joined(cls, columns: Sequence["Column"], separator: str) -> "Column":
        """The texts of several columns, with a separator between them."""
        arrays = (column.array for column in columns)
        return cls(pc.binary_join_element_wise(*arrays, pa.scalar(separator, TEXT)))

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, row: int) -> str:
        return str(self.array[int(row)].as_py())

    @cached_property
    def encoded(self) -> tuple[pa.Array, Integers]:
        """The distinct texts in the order of their first rows, and each row's index among them."""
        encoded = self.array.dictionary_encode()
        return encoded.dictionary, encoded.indices.to_numpy()

    def condensed(self) -> tuple[pa.Array, Integers]:
        """Like `encoded`, but with repeats left in where the first rows have few of them."""
        start = self.array[:_SAMPLE]
        if len(start.unique()) > 0.9 * len(start):
            return self.array, np.arange(len(self))
        return self.encoded

    def distinct(self) -> list[str]:
        """Each text once, in the order of their first rows."""
        return list(self.encoded[0].to_numpy(zero_copy_only=False))

    def each(self, function: Callable[[str], Any], dtype: type) -> NDArray[Any]:
        """What a function gives for each row. It is called once for each distinct text."""
        return self.spread(np.array([function(text) for text in self.distinct()], dtype=dtype))

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each row, the one of these values that belongs to its distinct text."""
        if len(values) and (values == values[0]).all():
            return np.full(len(self), values[0], dtype=values.dtype)
        return values[self.encoded[1]]

    def changed(self, function: Callable[[str], str]) -> "Column":
        """Like `each`, for a function that gives texts."""
        texts = pa.array([function(text) for text in self.distinct()], TEXT)
        return Coded(texts, self.encoded[1])

    def paired(self, other: "Column", function: Callable[[str, str], str]) -> "Column":
        """Like `changed`, for a function of two columns."""
        first = self.distinct()
        second = other.distinct()
        numbers = self.encoded[1].astype(np.int64) * len(second) + other.encoded[1]
        index, pairs = pd.factorize(numbers)
        texts = [function(first[n // len(second)], second[n % len(second)]) for n in pairs.tolist()]
        return Coded(pa.array(texts, TEXT), index)

    def equals(self, text: str) -> Mask:
        """Which rows hold this text."""
        return mask(pc.equal(self.array, pa.scalar(text, TEXT)))

    def fits(self, pattern: str) -> Mask:
        """Which rows fit a regular expression, as in `fitting`."""
        return fitting(self.array, pattern)

    def part(self, rows: slice | Mask) -> "Column":
        """Only some rows."""
        return Column(self.array[rows] if isinstance(rows, slice) else self.array.filter(rows))

    def categories(self) -> pd.Categorical:
        """The texts as pandas keeps those that repeat."""
        distinct, index = self.encoded
        return pd.Categorical.from_codes(index, pd.Index(distinct.to_pandas()), validate=False)

    def tolist(self) -> list[str]:
        """The texts as Python's."""
        distinct, index = self.encoded
        texts: list[str] = distinct.to_numpy(zero_copy_only=False)[index].tolist()
        return texts

    def series(self) -> "pd.Series[str]":
        """The texts as pandas keeps them."""
        series: pd.Series[str] = self.array.to_pandas()
        return series


class Coded(Column):
    """A column that is kept as few texts, and each row's index among them.

    Every text must be in use, and they must be in the order of their first rows.
    """

    def __init__(self, texts: pa.Array, index: Integers) -> None:
        distinct, merged = Column(texts).encoded
        self.encoded = (distinct, index if len(distinct) == len(texts) else merged[index])

    @cached_property
    def array(self) -> pa.Array:
        distinct, index = self.encoded
        return distinct.take(index)

    def __len__(self) -> int:
        return len(self.encoded[1])

    def __getitem__(self, row: int) -> str:
        distinct, index = self.encoded
        return str(distinct[int(index[row])].as_py())

    def condensed(self) -> tuple[pa.Array, Integers]:
        return self.encoded

    def equals(self, text: str) -> Mask:
        return self.spread(Column(self.encoded[0]).equals(text))

    def fits(self, pattern: str) -> Mask:
        return self.spread(fitting(self.encoded[0], pattern))

    def part(self, rows: slice | Mask) -> Column:
        distinct, index = self.encoded
        used, renumbered = numbered(index[rows])
        return Coded(distinct.take(used), renumbered)


class Cells(Sequence[list[str]]):
    """Columns of one length, which can also be read as rows."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = list(columns)

    @classmethod
    def of(cls, rows: Sequence[list[str]], width: int) -> "Cells":
        """The columns of rows that have at least `width` cells."""
        if isinstance(rows, Cells):
            return rows
        return cls([Column([row[column] for row in rows]) for column in range(width)])

    def __len__(self) -> int:
        return len(self.columns[0])

    @overload
    def __getitem__(self, row: int) -> list[str]: ...
    @overload
    def __getitem__(self, row: slice) -> "Cells": ...
    def __getitem__(self, row: int | slice) -> "list[str] | Cells":
        if isinstance(row, slice):
            return Cells([column.part(row) for column in self.columns])
        return [column[row] for column in self.columns]

    def __iter__(self) -> Iterator[list[str]]:
        return map(list, zip(*(column.tolist() for column in self.columns), strict=True))

    def where(self, kept: Mask) -> "Cells":
        """Only some rows."""
        return Cells([column.part(kept) for column in self.columns])

    def without_empty_rows(self, first_line: int) -> "tuple[Cells, Sequence[int]]":
        """The rows that hold anything, and their lines if each row took one."""
        if (empty := self.rows_of([""] * len(self.columns))).any():
            return self.where(~empty), (first_line + np.flatnonzero(~empty)).tolist()
        return self, range(first_line, first_line + len(self))

    def rows_of(self, texts: Sequence[str]) -> Mask:
        """Which rows hold just these texts."""
        found = np.ones(len(self), dtype=bool)
        for column, text in zip(self.columns, texts, strict=True):
            if found.any():
                found &= column.equals(text)
        return found
