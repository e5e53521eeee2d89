"""Realisations as Parquet: one row for each realisation and place."""

import inspect
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from catfp.hazard.zone_gusts import SPREAD
from catfp.support.arrays import Floats, Integers

_ROWS_AT_ONCE = 1 << 19
# The places' ids repeat for each realisation, which compression sees only within one page.
LONG_PAGES = (
    {"max_rows_per_page": _ROWS_AT_ONCE}
    if "max_rows_per_page" in inspect.signature(pq.ParquetWriter).parameters
    else {}
)


class GustWriter:
    """Appends one storm's batches to a file. `key` names the column of the places' `ids`."""

    def __init__(self, path: Path, event_id: str, conditioned: bool, key: str, ids: Any) -> None:
        self._path = path
        self._event_id = event_id
        self._conditioned = conditioned
        self._key = key
        self._ids = pa.array(ids, pa.string())
        self._writer: pq.ParquetWriter | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._writer is not None:
            self._writer.close()

    def write(self, realisations: Integers, values: Mapping[str, Floats]) -> None:
        """Add arrays indexed [realisation, place]. NaN becomes null."""
        step = max(_ROWS_AT_ONCE // len(self._ids), 1)
        for start in range(0, len(realisations), step):
            numbers = realisations[start : start + step].astype(np.int32)
            count = len(numbers) * len(self._ids)
            columns = {
                "event_id": pa.repeat(self._event_id, count),
                "realisation": np.repeat(numbers, len(self._ids)),
                self._key: pa.concat_arrays([self._ids] * len(numbers)),
            }
            for name, array in values.items():
                columns[name] = pa.array(array[start : start + step].ravel(), from_pandas=True)
            spread = {name: columns.pop(name) for name in SPREAD if name in columns}
            rows = pa.table(columns | {"conditioned": pa.repeat(self._conditioned, count)} | spread)
            if self._writer is None:
                repeating = [name for name in columns if not name.endswith("gust")]
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._writer = pq.ParquetWriter(
                    self._path,
                    rows.schema,
                    compression="zstd",
                    use_dictionary=repeating,
                    use_byte_stream_split=[
                        name for name in columns | spread if name not in repeating
                    ],
                    **LONG_PAGES,
                )
            self._writer.write_table(rows, row_group_size=count)


def read_in_parts(path: Path, columns: list[str] | None = None) -> Iterator[pd.DataFrame]:
    """Such a file, in parts that hold whole realisations."""
    with pq.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            yield file.read_row_group(group, columns).to_pandas()
