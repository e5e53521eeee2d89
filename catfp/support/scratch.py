"""Turn rows that arrive one batch at a time into chunks of columns, through scratch files."""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from catfp.support.arrays import Floats

CHUNK_VALUES = 1 << 21


def by_column(
    batches: Iterable[Floats], rows: int, columns: int, folder: Path | None = None
) -> Iterator[Floats]:
    """Arrays of all rows and some columns each. The files go into `folder`, or the system's."""
    width = max(CHUNK_VALUES // rows, 1)
    with tempfile.TemporaryDirectory(prefix="catfp-", dir=folder) as scratch:
        paths = {start: Path(scratch, str(start)) for start in range(0, columns, width)}
        for group in _grouped(batches):
            for start, path in paths.items():
                with path.open("ab") as file:
                    file.write(np.vstack([each[:, start : start + width] for each in group]).data)
        for path in paths.values():
            yield np.fromfile(path, dtype=np.float32).reshape(rows, -1)
            path.unlink()


def _grouped(batches: Iterable[Floats]) -> Iterator[list[Floats]]:
    """Several batches at a time, so that each file is opened seldom."""
    group: list[Floats] = []
    for batch in batches:
        group.append(np.ascontiguousarray(batch, dtype=np.float32))
        if len(group) * batch.size > 4 * CHUNK_VALUES:
            yield group
            group = []
    if group:
        yield group
