"""From records to each station's peak gust in a window, and the gaps in them."""

import numpy as np
import pandas as pd

from catfp.data.window import Window
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import InputError, listing

LEAST_COVERED = 0.9
FURTHEST_MOVE_KM = 10.0


def is_placed(lon: Floats, lat: Floats) -> Mask:
    """Which positions are known."""
    return (np.abs(lon) <= 360) & (np.abs(lat) <= 90)


def is_covered(share: Floats) -> Mask:
    """Which shares of a window are enough to trust its peak."""
    return share >= LEAST_COVERED - 1e-9


def period(records: pd.DataFrame) -> Window | None:
    """The time that the dated records span."""
    start = records["start"].min()
    end = records["end"].max()
    return None if pd.isna(start) else Window(start.to_pydatetime(), end.to_pydatetime())


def within(records: pd.DataFrame, window: Window) -> pd.DataFrame:
    """The undated records, and those that share half of their interval or half of the window."""
    start = records["start"].to_numpy()
    end = records["end"].to_numpy()
    first, last = np.datetime64(window.start), np.datetime64(window.end)
    shared = np.minimum(end, last) - np.maximum(start, first)
    inside: Mask = np.isnat(start) | (2 * shared >= np.minimum(end - start, last - first))
    return records[inside]


def told_apart(records: pd.DataFrame, places: list[str]) -> pd.DataFrame:
    """The records, with a position added to ids that files use for different sites."""
    shared = _far_flung(records, ["station_id"])
    if not shared.any():
        return records
    if (inside := _far_flung(records, ["station_id", "source"])).any():
        raise InputError(
            places[records["source"][inside].iloc[0]],
            f"the stations {listing(records['station_id'][inside].unique())} are at positions "
            f"more than {FURTHEST_MOVE_KM:g} km apart",
            "Correct the positions, or give each site its own id.",
        )
    ids = records["station_id"][shared].unique()
    notices.warn(
        "{count:#id stands|ids stand} for different sites in different files ({names:list}). "
        "Each site has its position as a suffix.",
        code="ids_shared",
        count=len(ids),
        names=ids,
    )
    first = records.groupby(["station_id", "source"])[["lon", "lat"]].transform("first")
    suffix = first["lon"].map("@{:.2f}".format) + first["lat"].map("_{:.2f}".format)
    return records.assign(station_id=records["station_id"] + suffix.where(shared, ""))


def _far_flung(records: pd.DataFrame, keys: list[str]) -> "pd.Series[bool]":
    shift = records[["lon", "lat"]] - records.groupby(keys)[["lon", "lat"]].transform("first")
    east = ((shift["lon"] + 180) % 360 - 180) * np.cos(np.radians(records["lat"]))
    far = (east**2 + shift["lat"] ** 2) * 111.2**2 > FURTHEST_MOVE_KM**2
    result: pd.Series[bool] = far.groupby([records[key] for key in keys]).transform("any")
    return result


def at_work(reports: pd.DataFrame, window: Window) -> list[str]:
    """The stations that reported throughout the window, from the rows that show them at work."""
    if reports.empty:
        return []
    covered = _covered(reports, window)
    return list(covered.index[is_covered(covered.to_numpy())])


def peaks(records: pd.DataFrame, window: Window | None, working: list[str]) -> pd.DataFrame:
    """Each station's row with the highest gust, and what it lacks.

    If its gusts do not cover the window, it is `sampled` if it was `working` throughout, and else
    has a `gap`.
    """
    station = pd.factorize(records["station_id"])[0]
    moments = records[["start", "end", "gust"]].assign(station=station)
    repeats = moments[moments.duplicated(["station", "start", "end"], keep=False)]
    values = repeats.groupby(["station", "start", "end"], dropna=False)["gust"].transform("nunique")
    if len(ids := records["station_id"][values.index[values > 1]].unique()):
        notices.warn(
            "{count:#station has|stations have} differing gusts for one and the same time, of "
            "which the highest counts ({names:list}).",
            code="gusts_differ",
            count=len(ids),
            names=ids,
        )
    highest = records.loc[records["gust"].groupby(station, sort=False).idxmax()]
    series = records[records["start"].notna() & ~records["lone"]]
    if window is None or series.empty:
        return highest.assign(gap=False, sampled=False)
    covered = highest["station_id"].map(_covered(series, window))
    short = covered.notna() & ~is_covered(covered.to_numpy(float))
    worked = highest["station_id"].isin(working)
    return highest.assign(gap=short & ~worked, sampled=short & worked)


def _covered(records: pd.DataFrame, window: Window) -> "pd.Series[float]":
    """The share of the window that each station's records cover.

    Either end of the window may cut off less than half of an interval. That interval does not
    count, and so is not missed.
    """
    length = (window.end - window.start).total_seconds()
    spans = pd.DataFrame(
        {name: (records[name] - window.start).dt.total_seconds() for name in ("start", "end")}
    )
    station, ids = pd.factorize(records["station_id"])
    spans = spans.assign(id=station, step=spans["end"] - spans["start"])
    onward = np.diff(station)
    later = np.diff(spans["start"])
    if not ((onward > 0) | ((onward == 0) & (later >= 0))).all():
        spans = spans.sort_values("start")
    spans[["start", "end"]] = spans[["start", "end"]].clip(0, length)
    reached = spans.groupby("id")["end"].cummax().groupby(spans["id"]).shift(fill_value=0)
    spans["new"] = (spans["end"] - np.maximum(spans["start"], reached)).clip(lower=0)
    stations = spans.groupby("id")
    half = stations["step"].median() / 2
    before = stations["start"].min()
    after = length - stations["end"].max()
    needed = length - before.where(before < half, 0) - after.where(after < half, 0)
    return (stations["new"].sum() / needed).set_axis(ids)
