"""Turn a table that arrives in one order into another, through scratch files."""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from catfp.support.arrays import Floats, Integers

CHUNK_VALUES = 1 << 21


def by_column(
    batches: Iterable[Floats], rows: int, columns: int, folder: Path | None = None
) -> Iterator[Floats]:
    """Arrays of all rows and some columns each. The files go into `folder`, or the system's.

    The batches and the results are indexed [layer, row, column].
    """
    width = max(CHUNK_VALUES // rows, 1)
    with tempfile.TemporaryDirectory(prefix="catfp-", dir=folder) as scratch:
        paths = {start: Path(scratch, str(start)) for start in range(0, columns, width)}
        for group in _grouped(batch.swapaxes(0, 1) for batch in batches):
            for start, path in paths.items():
                stacked = np.vstack([each[..., start : start + width] for each in group])
                with path.open("ab") as file:
                    file.write(np.ascontiguousarray(stacked).data)
        for start, path in paths.items():
            values = np.fromfile(path, dtype=np.float32)
            yield values.reshape(rows, -1, min(width, columns - start)).swapaxes(0, 1)
            path.unlink()


def _grouped(batches: Iterable[Floats]) -> Iterator[list[Floats]]:
    """Several batches at a time, so that each file is opened seldom."""
    group: list[Floats] = []
    for batch in batches:
        group.append(np.asarray(batch, dtype=np.float32))
        if len(group) * batch.size > 4 * CHUNK_VALUES:
            yield group
            group = []
    if group:
        yield group


class RowSpool:
    """Takes a table in pieces of some rows and columns each, and gives it back by whole rows."""

    def __init__(self, file: BinaryIO, rows: int, columns: int) -> None:
        self._file = file
        self._rows = rows
        self._columns = columns
        self._pieces: list[tuple[int, int, int, Integers]] = []
        self._known: dict[bytes, Integers] = {}

    def add(self, first: int, columns: Integers, values: Floats) -> None:
        """Add values[row, column], whose rows count from `first`."""
        # Later rows come with the same columns, which are kept once.
        columns = self._known.setdefault(hashlib.sha256(columns.tobytes()).digest(), columns)
        self._pieces.append((first, len(values), self._file.tell(), columns))
        self._file.write(np.ascontiguousarray(values, dtype=np.float32).data)

    def batches(self) -> Iterator[tuple[Integers, Floats]]:
        """The numbers of some rows, and their values. What was never added is NaN."""
        step = max(4 * CHUNK_VALUES // self._columns, 1)
        for start in range(0, self._rows, step):
            stop = min(start + step, self._rows)
            batch = np.full((stop - start, self._columns), np.nan, dtype=np.float32)
            for first, count, offset, columns in self._pieces:
                low = max(start, first)
                high = min(stop, first + count)
                if low < high:
                    self._file.seek(offset + 4 * (low - first) * len(columns))
                    values = np.frombuffer(self._file.read(4 * (high - low) * len(columns)), "f4")
                    batch[low - start : high - start, columns] = values.reshape(high - low, -1)
            yield np.arange(start, stop), batch
