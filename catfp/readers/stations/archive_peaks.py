"""The stations' peaks in many windows at once, by the rules that `gathering` has for one."""

from collections.abc import Iterable, Sequence
from datetime import time

import numpy as np
import pandas as pd

from catfp.data.window import Window
from catfp.readers.stations import station_days, station_gaps, station_twins
from catfp.readers.stations.archive_rows import Series, Source
from catfp.readers.stations.packing import Rows, stacked, taken
from catfp.readers.stations.station_days import DAY_SECONDS, SITE
from catfp.readers.stations.station_peaks import LEAST_COVERED, is_covered
from catfp.support import notices
from catfp.support.arrays import Integers, Mask
from catfp.support.errors import listing
from catfp.support.text import counted

_SHORT = f"under {LEAST_COVERED:.0%} of the window"


def peaks(
    series: dict[str, Series], sources: list[Source], windows: Sequence[Window], keep_gaps: bool
) -> list[pd.DataFrame]:
    """For each window, one row for each station with its peak gust."""
    if not windows:
        return []
    bounds = _days_of(windows)
    has_reports = np.array([source.reports for source in sources])
    ids = np.array(list(series), dtype=object)
    parts = []
    silent = []
    for number, own in enumerate(series.values()):
        part = _station_peaks(own, bounds)
        working = _working(own, bounds, has_reports)
        part["station"] = np.full(len(part["window"]), number)
        part["working"] = working[part["window"]]
        parts.append(part)
        working[part["window"]] = False
        silent += [(ids[number], window) for window in np.flatnonzero(working).tolist()]
    rows = stacked(parts)
    rows["station_id"] = ids[rows.pop("station")]
    rows["sparse"] = np.array([source.sparse for source in sources])[rows["source"]]
    rows["rank"] = np.array([source.rank for source in sources])[rows["source"]]
    rows["first_day"] = bounds[0][rows["window"]]
    rows["sampled"] = rows["short"] & rows["working"]
    rows["gap"] = rows["short"] & ~rows["working"]
    rows = _without_twins(_after_gaps(rows, keep_gaps, len(windows)), len(windows))
    _doubt_partial_records(rows, silent)
    optional = [name for name in SITE[2:] if any(name in source.columns for source in sources)]
    table = pd.DataFrame(
        {name: rows[name] for name in ("station_id", "lon", "lat", "gust", *optional)}
    )
    table = table.astype({"station_id": str})
    return [table.iloc[own].reset_index(drop=True) for own in _by_window(rows, len(windows))]


def _days_of(windows: Sequence[Window]) -> Integers:
    """The first day of each window and the day after its last, as [2, window]."""
    for window in windows:
        if window.start.time() != time() or window.end.time() != time():
            raise ValueError(f"An archive has peaks of whole UTC days, and not from {window}.")
    bounds = np.array([(window.start, window.end) for window in windows], dtype="datetime64[D]")
    return bounds.astype(np.int64).T


def _station_peaks(series: Series, bounds: Integers) -> Rows:
    """One row for each window in which the station has a gust."""
    days = series.measured.rows()
    first, last = np.searchsorted(days.pop("day"), bounds)
    windows = np.flatnonzero(last > first)
    counts = (last - first)[windows]
    # The days of these windows, one after another.
    firsts = counts.cumsum() - counts
    inside = np.arange(counts.sum()) + (first[windows] - firsts).repeat(counts)
    covered = np.add.reduceat(days.pop("covered")[inside], firsts)
    found = taken(days, inside[station_days.highest(days["gust"][inside], firsts)])
    found["window"] = windows
    found["short"] = ~is_covered(covered / _seconds(bounds)[windows])
    return found


def _seconds(bounds: Integers) -> Integers:
    seconds: Integers = (bounds[1] - bounds[0]) * DAY_SECONDS
    return seconds


def _working(series: Series, bounds: Integers, has_reports: Mask) -> Mask:
    """The windows throughout which the station sent weather reports."""
    if series.at_work is None:
        return np.zeros(bounds.shape[1], dtype=bool)
    days = series.at_work.rows()
    so_far = np.append(0, (days["covered"] * has_reports[days["source"]]).cumsum())
    first, last = np.searchsorted(days["day"], bounds)
    return is_covered((so_far[last] - so_far[first]) / _seconds(bounds))


def _by_window(rows: Rows, count: int) -> list[Integers]:
    order = np.argsort(rows["window"], kind="stable")
    return np.split(order, np.searchsorted(rows["window"][order], np.arange(1, count)))


def _summed(cases: Iterable[tuple[str, int]], noun: str = "station") -> str:
    """Count pairs of a name and a window."""
    names, windows = zip(*cases, strict=True)
    distinct = sorted(set(names))
    storms = counted(len(set(windows)), "storm")
    times = counted(len(names), "time")
    return f"{counted(len(distinct), noun)}, {times} in {storms} ({listing(distinct)})"


def _summed_rows(rows: Rows, which: Mask) -> str:
    return _summed(zip(rows["station_id"][which], rows["window"][which].tolist(), strict=True))


def _after_gaps(rows: Rows, keep: bool, count: int) -> Rows:
    if (excused := rows["gap"] & rows["sparse"]).any():
        notices.note(
            "Peaks from {short} were kept where the network gives a gust only when one is "
            "reported: {summed_rows}.",
            code="gaps_of_sparse_network",
            short=_SHORT,
            summed_rows=_summed_rows(rows, excused),
        )
    failed = rows["gap"] & ~rows["sparse"]
    if not failed.any():
        return rows
    if keep:
        notices.doubt(
            "Peaks from {short} were kept, though they may be too low: {summed_rows}.",
            code="gaps_kept",
            short=_SHORT,
            summed_rows=_summed_rows(rows, failed),
        )
        return rows
    kept = np.zeros(len(failed), dtype=bool)
    for own in _by_window(rows, count):
        kept[own] = station_gaps.lower_bounds(
            rows["lon"][own], rows["lat"][own], rows["gust"][own], failed[own]
        )
    if kept.any():
        station_gaps.report_gaps(_names_in_storms(rows, kept), rows["gust"][kept], were_kept=True)
    dropped = failed & ~kept
    if dropped.any():
        notices.note(
            'Peaks from {short} were left out: {summed_rows}. To use them, set gaps = "keep".',
            code="gaps_left_out",
            short=_SHORT,
            summed_rows=_summed_rows(rows, dropped),
        )
    if (severe := dropped & (rows["gust"] >= station_gaps.STORM_FORCE)).any():
        station_gaps.report_gaps(
            _names_in_storms(rows, severe), rows["gust"][severe], were_kept=False
        )
    return taken(rows | {"gap": rows["gap"] & ~kept}, ~dropped)


def _names_in_storms(rows: Rows, which: Mask) -> list[str]:
    days = rows["first_day"][which].astype("datetime64[D]")
    cases = zip(rows["station_id"][which], days, strict=True)
    return [f"{key} in the storm from {day}" for key, day in cases]


def _without_twins(rows: Rows, count: int) -> Rows:
    kept = np.ones(len(rows["window"]), dtype=bool)
    merged = []
    together = []
    for window, own in enumerate(_by_window(rows, count)):
        twins = station_twins.among(taken(rows, own))
        kept[own[twins.repeats]] = False
        merged += [(pair, window) for pair in twins.merged]
        together += [(pair, window) for pair in twins.together]
    if merged:
        notices.note(
            "Stations that repeat one of another file were merged into it: {summed}.",
            code="stations_merged",
            summed=_summed(merged, "pair"),
        )
    if together:
        notices.note(
            "Stations that share a position were both kept: {summed}.",
            code="stations_share_position",
            summed=_summed(together, "pair"),
        )
    return taken(rows, kept)


def _doubt_partial_records(rows: Rows, silent: list[tuple[str, int]]) -> None:
    if (partial := rows["sampled"] | rows["sparse"]).any():
        notices.doubt(
            "Some gusts are given only when strong, or for some minutes between reports: "
            "{summed_rows}. These peaks are probably too low. Prefer a national network's hourly "
            "or daily peaks.",
            code="gusts_sampled",
            summed_rows=_summed_rows(rows, partial),
        )
    if silent:
        notices.warn(
            "Stations that reported wind throughout but no gust were left out: {summed}. Those "
            "that remain favour gusty places, so gusts may be too high where the wind was weak.",
            code="stations_without_gust",
            summed=_summed(silent),
        )
