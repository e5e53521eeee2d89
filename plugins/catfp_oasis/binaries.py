"""Oasis's binary files: little-endian, without padding."""

import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from catfp import InputError

_FOOTPRINT_ROW = np.dtype([("area", "<u4"), ("bin", "<i4"), ("probability", "<f4")])


def checked(values: ArrayLike, kind: str, what: str) -> NDArray[Any]:
    """Positive whole numbers in a type that holds them. Oasis's own tools would wrap silently."""
    numbers = np.asarray(values)
    highest = np.iinfo(kind).max
    if numbers.size and not 1 <= numbers.min() <= numbers.max() <= highest:
        raise InputError(
            "the Oasis export",
            f"its {what} run from {numbers.min():,} to {numbers.max():,}, and Oasis takes 1 to "
            f"{highest:,}",
            "Export fewer.",
        )
    return numbers.astype(kind)


def write_records(path: Path, header: list[int], *columns: NDArray[Any]) -> None:
    """Write 32-bit header numbers, then one record for each row of the columns."""
    path.write_bytes(np.array(header, "<i4").tobytes() + np.rec.fromarrays(list(columns)).tobytes())


def footprint_rows(areas: NDArray[Any], bins: NDArray[Any], shares: NDArray[Any]) -> NDArray[Any]:
    """One event's rows, from a row of ascending bins for each area, with these probabilities.

    Oasis takes a bin only once for an area, so equal ones are merged.
    """
    is_first = np.ones(bins.shape, dtype=bool)
    is_first[:, 1:] = bins[:, 1:] != bins[:, :-1]
    firsts = np.flatnonzero(is_first)
    rows = np.empty(len(firsts), _FOOTPRINT_ROW)
    rows["area"] = areas[firsts // len(shares)]
    rows["bin"] = bins.ravel()[firsts]
    rows["probability"] = np.add.reduceat(np.tile(shares, len(areas)), firsts)
    return rows


def write_footprint(
    folder: Path,
    events: Iterable[tuple[int, NDArray[Any]]],
    bin_count: int,
    *,
    uncertain: bool,
    compress: bool,
) -> None:
    """Stream each event's id and `footprint_rows`. If `uncertain`, an area has several bins."""
    suffix = ".z" if compress else ""
    entry = np.dtype(
        [("event", "<i4"), ("offset", "<i8"), ("size", "<i8"), ("raw", "<i8")][: 3 + compress]
    )
    with (
        (folder / f"footprint.bin{suffix}").open("wb") as footprint,
        (folder / f"footprint.idx{suffix}").open("wb") as index,
    ):
        # The second flag says that the index has the unpacked sizes.
        footprint.write(np.array([bin_count, uncertain + 2 * compress], "<i4").tobytes())
        previous = 0
        for event, rows in events:
            bins = rows["bin"]
            # Oasis prices bin 0 as the top bin, and an index out of order as no loss at all.
            if event <= previous or (bins.size and not 1 <= bins.min() <= bins.max() <= bin_count):
                raise ValueError(f"event {event} is out of order, or has a bin out of range")
            previous = event
            if not len(rows):
                continue
            data = zlib.compress(rows.tobytes()) if compress else rows.tobytes()
            fields = (event, footprint.tell(), len(data), rows.nbytes)
            index.write(np.array(fields[: 3 + compress], entry).tobytes())
            footprint.write(data)


def day_numbers(year: NDArray[Any], month: NDArray[Any], day: NDArray[Any]) -> NDArray[Any]:
    """Days since 1 March of year 0, for years beyond those that `datetime` knows."""
    months = (year - 1970) * 12 + month - 1
    dates = months.astype("datetime64[M]").astype("datetime64[D]") + (day - 1)
    return np.asarray((dates - np.datetime64("0000-03-01")).astype(np.int64))


def write_occurrence(folder: Path, occurrences: pd.DataFrame, period_count: int) -> None:
    """Write occurrence.bin and periods.bin from the columns id, year, month and day."""
    year, month, day = (occurrences[name].to_numpy(np.int64) for name in ("year", "month", "day"))
    write_records(
        folder / "occurrence.bin",
        [1, period_count],
        checked(occurrences["id"], "<i4", "event ids"),
        checked(year, "<i4", "periods"),
        checked(day_numbers(year, month, day), "<i4", "dates"),
    )
    periods = checked(np.arange(1, period_count + 1), "<i4", "periods")
    write_records(
        folder / "periods.bin", [], periods, np.full(period_count, 1 / period_count, "<f8")
    )
