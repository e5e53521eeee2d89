"""Some columns of an archive's Parquet file, on the days around a window."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from catfp.data.window import Window
from catfp.readers.tables.table import plain_name
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError

# A gust may be reported a day late, and the reports around it show its unit and their usual step.
_MARGIN = timedelta(days=3)


def column_names(path: Path) -> list[str]:
    """The names as written. No row is read."""
    with _reading(path):
        return list(pq.read_schema(path).names)


def read(path: Path, names: Collection[str], near: Window | None) -> pd.DataFrame:
    """The columns of these plain names, indexed by the row's number in the file.

    Beside the rows `near` the window it has the earliest and the latest, which show the period.
    """
    wanted = [name for name in column_names(path) if plain_name(name) in names]
    with _reading(path), pq.ParquetFile(path) as file:
        columns = file.read(columns=wanted)
        rows = _rows_near(columns, near)
        frame: pd.DataFrame = columns.take(rows).to_pandas(ignore_metadata=True)
    return frame.set_axis(rows)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        cause = f"it cannot be read as Parquet ({error})"
        raise InputError(path, cause, "Download the file again.") from None


def _rows_near(columns: pa.Table, window: Window | None) -> Integers:
    """A row whose date is not plain is kept, so that the reader judges it."""
    if window is None or np.isnan(days := _days(columns)).all():
        return np.arange(len(columns))
    first = int(f"{window.start - _MARGIN:%Y%m%d}")
    last = int(f"{window.end + _MARGIN:%Y%m%d}")
    kept = ~((days < first) | (days > last))
    kept[np.nanargmin(days)] = True
    kept[np.flatnonzero(days == np.nanmax(days))[-1]] = True
    return np.flatnonzero(kept)


def _days(columns: pa.Table) -> Floats:
    """Each row's date as a number such as 19991226, or NaN."""
    named = {plain_name(name): columns[name] for name in columns.column_names}
    if "date" in named:
        dates = pc.utf8_slice_codeunits(named["date"].cast(pa.string()), 0, 10)
        return _numbers(pc.replace_substring(_matching(dates, r"\d{4}-\d\d-\d\d"), "-", ""))
    if not {"year", "month", "day"} <= named.keys():
        return np.full(len(columns), np.nan)
    year, month, day = (
        _numbers(_matching(named[name].cast(pa.string()), r"\d{1,4}"))
        for name in ("year", "month", "day")
    )
    return 10_000 * year + 100 * month + day


def _matching(texts: pa.ChunkedArray, pattern: str) -> pa.ChunkedArray:
    return pc.if_else(pc.match_substring_regex(texts, f"^{pattern}$"), texts, None)


def _numbers(texts: pa.ChunkedArray) -> Floats:
    return np.array(texts.cast(pa.float64()), dtype=float)
