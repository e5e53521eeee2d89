"""What the readers of networks share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from catfp.data.units import stated_factor
from catfp.readers.files.decoding import loosely, unpacked
from catfp.readers.stations.station_list import PLACE, completed, elevations, look_up
from catfp.readers.stations.station_table import HIGHEST_GUST
from catfp.readers.stations.undated_rows import without_undated
from catfp.readers.tables.cells import Column
from catfp.readers.tables.dates import DAY, Moments
from catfp.readers.tables.table import LONGITUDE, Table, parse_table, plain_name
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.options import Options


def text_of(path: Path) -> str:
    """A file of which only codes and numbers are used, so that its code page does not matter."""
    return loosely(unpacked(path)).replace("\r\n", "\n").replace("\r", "\n")


def table_with(text: str, place: object, *names: str) -> Table:
    """The table whose header has these plain names."""
    return parse_table(text, str(place), lambda header: plain_name(header) in names)


def dated(table: Table, dates: Sequence[str], gusts: Sequence[str]) -> Table:
    """The table without the rows that have nothing in the columns of these plain names."""
    return without_undated(
        table, (table.find([name]) for name in dates), (table.find([name]) for name in gusts)
    )


def numbers(table: Table, name: str, *missing: float) -> Floats:
    """A column of any numbers; all NaN if there is no such column."""
    if (column := table.find([name])) is None:
        return np.full(len(table), np.nan)
    return table.numbers(column, -1e9, 1e9, "Download the file again.", missing)


def time_part(table: Table, column: int, low: int, high: int) -> NDArray[np.int64]:
    """A column of hours or minutes, which every row must have."""
    values = table.numbers(column, low, high, "Download the file again.")
    is_missing = np.isnan(values)
    if is_missing.any():
        row = int(is_missing.argmax())
        raise table.error(row, column, "the time is missing", "Download the file again.")
    return values.astype(np.int64)


def without(values: Floats, unwanted: ArrayLike, place: object, reason: str) -> Floats:
    """The values with NaN for the unwanted ones, which a note counts as left out for `reason`."""
    dropped = np.asarray(unwanted, dtype=bool) & ~np.isnan(values)
    if dropped.any():
        notices.note(
            "{subject}: {count:,} of the gusts had to be left out for {reason}.",
            code="gusts_left_out",
            subject=place,
            count=dropped.sum(),
            reason=reason,
        )
    return np.where(dropped, np.nan, values)


def places_of(
    table: Table, elevation: str, ids: list[str], network: str, path: Path, options: Options
) -> pd.DataFrame:
    """The position in each row of a table, or else the listed one. A placeholder 0, 0 is none."""
    if table.find(LONGITUDE) is None:
        return look_up(ids, network, path, options)
    column = table.find([elevation])
    heights = np.nan if column is None else elevations(table, column)
    own = pd.DataFrame(dict(zip(PLACE, (*table.positions(), heights), strict=True)))
    own.loc[(own["lon"] == 0) & (own["lat"] == 0)] = np.nan
    return completed(own, ids, network, path, options)


def series(
    place: object,
    ids: list[str] | Column,
    places: pd.DataFrame,
    values: Floats,
    start: Moments,
    end: Moments | None = None,
    *,
    column: str,
    unit: str,
) -> pd.DataFrame:
    """What a reader returns. Each value is the peak from `start` to `end`, or for one day."""
    gust = values * stated_factor(unit, place, "station_unit")
    impossible = (gust < 0) | (gust > HIGHEST_GUST)
    gust = without(gust, impossible, place, f"lying outside 0 to {HIGHEST_GUST:g} m/s")
    end = start + DAY if end is None else end
    columns: dict[str, Any] = {str(name): each.to_numpy() for name, each in places.items()}
    columns["station_id"] = ids.categories() if isinstance(ids, Column) else ids
    frame = pd.DataFrame(columns | {"gust": gust, "start": start, "end": end}, copy=False)
    frame.attrs = {"column": column, "unit": unit}
    return frame
