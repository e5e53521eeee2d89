"""Turn a table that arrives in one order into another, through a scratch file."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from catfp.support.arrays import Floats, Integers

CHUNK_VALUES = 1 << 21


class RowSpool:
    """Takes a table in pieces of some rows and columns each, and gives it back by whole rows."""

    def __init__(self, file: BinaryIO, rows: int, columns: int) -> None:
        self._file = file
        self._rows = rows
        self._columns = columns
        self._pieces: list[tuple[int, tuple[int, ...], int, Integers, Integers]] = []

    def add(self, first: int, columns: Integers, sources: Integers, values: Floats) -> None:
        """Add values[row, source], from the row `first` on. Each column takes its source's."""
        self._pieces.append((first, values.shape, self._file.tell(), columns, sources))
        self._file.write(np.ascontiguousarray(values, dtype=np.float32).data)

    def batches(self) -> Iterator[tuple[Integers, Floats]]:
        """The numbers of some rows, and their values. What was never added is NaN."""
        step = max(4 * CHUNK_VALUES // self._columns, 1)
        for start in range(0, self._rows, step):
            stop = min(start + step, self._rows)
            batch = np.full((stop - start, self._columns), np.nan, dtype=np.float32)
            for first, (count, width), offset, columns, sources in self._pieces:
                low = max(start, first)
                high = min(stop, first + count)
                if low < high:
                    self._file.seek(offset + 4 * (low - first) * width)
                    values = np.frombuffer(self._file.read(4 * (high - low) * width), "f4")
                    batch[low - start : high - start, columns] = values.reshape(-1, width)[
                        :, sources
                    ]
            yield np.arange(start, stop), batch
