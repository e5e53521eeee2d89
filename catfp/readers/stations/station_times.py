"""The interval that each row of a station table stands for."""

import re

import numpy as np
import pandas as pd

from catfp.readers.stations.station_columns import CLOCK, DATE, TIME_ROLES
from catfp.readers.tables import dates, numerals
from catfp.readers.tables.cells import Column
from catfp.readers.tables.dates import DAY, HOUR, Moments
from catfp.readers.tables.table import Table, unit_in
from catfp.support import notices
from catfp.support.arrays import Integers
from catfp.support.options import Options

_DAY_SECONDS = 86_400
# In seconds. Longer times between rows are gaps, unless they are whole days.
_LONGEST_STEP = 6 * 3600
# So many equal steps in a row show the step of their time.
_REGULAR_ROWS = 12
_LOCAL = re.compile(r"local.*|[cew]es?t|mes?z|bst|[ecmp][sd]t|(utc|gmt) ?[+-].*", re.IGNORECASE)


def intervals(
    table: Table, stations: Integers, lone: bool, options: Options
) -> tuple[Moments, Moments] | None:
    """Starts and ends, if the table has dates.

    `stations` numbers each row's station from 0, and `lone` says that none has a second row.
    """
    if (found := _texts(table)) is None:
        if any(table.mapped.get(role.key) is not None for role in TIME_ROLES):
            table.need(DATE)
        return None
    column, texts = found
    local, utc = dates.local_and_utc(table, column, options.text("date_format", None), texts)
    dated = ~np.isnat(utc)
    if not lone and not dated.all():
        raise table.error(
            int(dated.argmin()), column, "the date is missing", "Give every row a date."
        )
    if _are_midnights(local, texts):
        return utc, utc + DAY
    time_of_day = local - local.astype("datetime64[D]")
    if lone:
        return utc - HOUR // 60, utc
    if _is_daily(stations, local - time_of_day, utc):
        notices.note(
            "{subject}: each gust was taken as the peak of the day of its date.",
            code="daily_peaks_assumed",
            subject=table.place,
        )
        return utc - time_of_day, utc - time_of_day + DAY
    order = np.lexsort((utc.astype(np.int64), stations))
    owners = stations[order]
    gaps = np.diff(utc[order]).astype(np.int64)
    is_step = (owners[1:] == owners[:-1]) & (gaps > 0)
    steps = pd.Series(gaps[is_step]).groupby(owners[1:][is_step])
    # The lower median, so that gaps do not pass for long intervals.
    usual = np.quantile(gaps[is_step], 0.5, method="lower")
    own = steps.quantile(0.5, interpolation="lower")[steps.count() >= 3]
    own = own.reindex(range(stations.max() + 1), fill_value=usual)
    seconds = own.to_numpy(np.int64).clip(max=max(usual, _LONGEST_STEP))[stations]
    notices.note(
        "{subject}: each time was taken as the end of an interval, mostly of {ratio:g} minutes, "
        "and as UTC unless it has an offset.",
        code="intervals_assumed",
        subject=table.place,
        ratio=usual / 60,
    )
    seconds[order] = _with_changes_of_step(seconds[order], gaps * is_step, owners)
    is_daily = seconds == _DAY_SECONDS
    if is_daily.any() and usual != _DAY_SECONDS:
        notices.note(
            "{subject}: where a station has one row a day, that is its day's peak.",
            code="daily_rows",
            subject=table.place,
        )
    starts = np.where(is_daily, utc - time_of_day, utc - seconds.astype("timedelta64[s]"))
    return starts, starts + seconds.astype("timedelta64[s]")


def _with_changes_of_step(steps: Integers, gaps: Integers, stations: Integers) -> Integers:
    """The rows' `steps`, but those of their own time where a table's step changes.

    The rows are sorted. `gaps` are the seconds to the next row, and 0 if that is another station's.
    """
    firsts = np.flatnonzero(np.append(True, gaps[1:] != gaps[:-1]))
    lengths = np.diff(firsts, append=len(gaps))
    is_step = (gaps > 0) & ((gaps <= _LONGEST_STEP) | (gaps == _DAY_SECONDS))
    is_regular = is_step & (lengths.repeat(lengths) >= _REGULAR_ROWS)
    if (gaps[is_regular] == steps[1:][is_regular]).all():
        return steps
    regular = pd.Series(np.append(np.nan, np.where(is_regular, gaps, np.nan))).groupby(stations)
    before = regular.ffill().to_numpy()
    after = regular.bfill().to_numpy()
    # Between two regular stretches, a row takes the longer step if it has room for that.
    room = np.where(gaps > 0, gaps, np.inf)
    nearest = np.minimum(np.append(np.inf, room), np.append(room, np.inf))
    longer = np.fmax(before, after)
    own = np.where(nearest >= longer, longer, np.fmin(before, after))
    return np.where(np.isnan(own), steps, own).astype(np.int64)


def _are_midnights(local: Moments, texts: Column) -> bool:
    """Whether no date has a time of day. Each distinct one is looked at once."""
    distinct, index = texts.encoded
    moments = np.empty(len(distinct), dtype=local.dtype)
    moments[index] = local
    return bool((np.isnat(moments) | (moments == moments.astype("datetime64[D]"))).all())


def _is_daily(stations: Integers, days: Moments, utc: Moments) -> bool:
    """Whether no station has two different times on one day."""
    order = np.lexsort((days.astype(np.int64), stations))
    same_day = (np.diff(stations[order]) == 0) & (days[order][1:] == days[order][:-1])
    return not np.diff(utc[order]).astype(np.int64)[same_day].any()


def _holding_dates(table: Table, candidates: tuple[int | None, ...]) -> int | None:
    """A column that is named for the day or the time, but holds whole dates."""
    for column in candidates:
        if column is None:
            continue
        texts = table.columns[column].distinct()
        if max(map(len, texts)) >= len("YYYYMMDD"):
            are_times = all(re.fullmatch(r"(\d\d?:[\d:]+)?", text) for text in texts)
            return None if are_times else column
    return None


def _texts(table: Table) -> tuple[int, Column] | None:
    """The column of dates, and each row's date with its time."""
    column = table.find(DATE)
    clock = table.find(CLOCK)
    year, month, day = (table.find([name]) for name in ("year", "month", "day"))
    if table.mapped.get("day") is not None and "date" not in table.mapped:
        column = None
    if column is not None:
        texts = table.columns[column]
    elif year is not None and month is not None and day is not None:
        column = day
        texts = dates.joined(table, year, month, day)
    else:
        column = _holding_dates(table, (day, clock))
        if column is None:
            return None
        texts = table.columns[column]
    if clock is not None and clock != column:
        texts = texts.paired(table.columns[clock].changed(numerals.code), _with_time)
    for index in (column, clock):
        if index is not None:
            warn_of_local_time(table, index)
    return column, texts


def warn_of_local_time(table: Table, column: int) -> None:
    """Say so if a header names a time zone, which is not applied."""
    if _LOCAL.fullmatch(unit_in(header := table.header[column]) or ""):
        notices.warn(
            "{subject}: {header!r} is read as UTC, unless times have an offset.",
            code="local_time",
            subject=table.place,
            header=header,
        )


def _with_time(date: str, time: str) -> str:
    date = date.removesuffix(" 00:00:00") if time else date
    if not date or not time or ":" in date:
        return date
    if time.isdigit():
        time = f"{time}:00" if len(time) <= 2 else f"{time[:-2]}:{time[-2:]}"
    return time if time.startswith(date) else f"{date} {time}"
