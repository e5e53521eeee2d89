"""Weather reports (METAR, SYNOP), whose gusts may cover only a part of the time between them.

A reader of reports gives two kinds of row. One with a gust has the interval of that gust. One
without has the interval through which the station is known to have been at work.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catfp.readers.stations.networks.series import series
from catfp.readers.tables.dates import HOUR, Moments
from catfp.support.arrays import Floats, Mask

MINUTE = np.timedelta64(60, "s")
TEN_MINUTES = 10 * MINUTE
_INSTANT = np.timedelta64(1, "s")


@dataclass(frozen=True)
class Gusts:
    """One kind of gust: for each report its value or NaN, and its interval."""

    values: Floats
    start: Moments
    end: Moments


def reports(
    place: object,
    ids: list[str],
    places: pd.DataFrame,
    times: Moments,
    working: Mask,
    gusts: Sequence[Gusts],
    *,
    column: str,
    unit: str,
) -> pd.DataFrame:
    """What a reader of reports returns. `working` marks those that would have shown a gust."""
    keys = np.array(ids, dtype=object)
    since = times - _INSTANT
    since[working] = times[working] - _usual_steps(keys[working], times[working])
    rows = [np.flatnonzero(~np.isnan(kind.values)) for kind in gusts]
    found = list(zip(gusts, rows, strict=True))
    every = np.concatenate([np.arange(len(ids)), *rows])
    frame = series(
        place,
        keys[every].tolist(),
        places.iloc[every].reset_index(drop=True),
        np.concatenate([np.full(len(ids), np.nan), *(kind.values[row] for kind, row in found)]),
        np.concatenate([since, *(kind.start[row] for kind, row in found)]),
        np.concatenate([times, *(kind.end[row] for kind, row in found)]),
        column=column,
        unit=unit,
    )
    # Two messages of one minute, or two sections of one message, may each give a gust.
    measured = frame[len(ids) :].dropna(subset="gust").sort_values("gust", kind="stable")
    measured = measured.drop_duplicates(["station_id", "start", "end"], keep="last").sort_index()
    frame = pd.concat([frame[: len(ids)], measured], ignore_index=True)
    frame.attrs = {"column": column, "unit": unit, "reports": len(ids)}
    return frame


def _usual_steps(ids: np.ndarray, times: Moments) -> np.ndarray:
    """The median time between a station's reports in each month, held to 1 to 3 hours."""
    stamps = pd.DataFrame({"id": ids, "time": times, "month": times.astype("datetime64[M]")})
    steps = stamps.sort_values("time").groupby("id")["time"].diff().dt.total_seconds().sort_index()
    usual = steps.where(steps > 0).groupby([stamps["id"], stamps["month"]]).transform("median")
    hours = (usual / 3600).fillna(1).clip(1, 3).to_numpy(float)
    steps_found: np.ndarray = hours * HOUR
    return steps_found
