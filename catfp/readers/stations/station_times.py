"""The interval that each row of a station table stands for."""

import re

import numpy as np
import pandas as pd

from catfp.readers.tables import dates
from catfp.readers.tables.dates import DAY, HOUR, Moments
from catfp.readers.tables.table import Table, unit_in
from catfp.support import notices
from catfp.support.options import Options

_DATE = (
    *("datetime", "timestamp", "date", "datetimeutc", "timestamputc", "dateutc", "validtime"),
    *("obsdate", "obstime", "observationdate", "observationtime", "datum", "fecha", "yyyymmdd"),
)
_CLOCK = ("time", "timeutc", "hour", "hourutc", "hh")
_LOCAL = re.compile(r"local.*|[cew]es?t|mes?z|bst|[ecmp][sd]t|(utc|gmt) ?[+-].*", re.IGNORECASE)


def intervals(
    table: Table, ids: "pd.Series[str]", lone: bool, options: Options
) -> tuple[Moments, Moments] | None:
    """Starts and ends, if the table has dates. `lone` says that no station has a second row."""
    if (found := _texts(table)) is None:
        return None
    column, texts = found
    local, utc = dates.local_and_utc(table, column, options.text("date_format", None), texts)
    dated = ~np.isnat(utc)
    if not lone and not dated.all():
        raise table.error(int(dated.argmin()), column, "the date is missing", "Give it.")
    time_of_day = local - local.astype("datetime64[D]")
    if not time_of_day[dated].any():
        return utc, utc + DAY
    if lone:
        return utc - HOUR // 60, utc
    stamps = pd.DataFrame({"id": ids, "utc": utc}).drop_duplicates().sort_values("utc")
    stamps["step"] = stamps.groupby("id")["utc"].diff().dt.total_seconds()
    # The lower median, so that gaps do not pass for long intervals.
    own = stamps.groupby("id")["step"].quantile(0.5, interpolation="lower")
    usual = stamps["step"].quantile(0.5, interpolation="lower")
    per_day = pd.DataFrame({"id": ids, "day": local - time_of_day, "utc": utc}).drop_duplicates()
    if not per_day.duplicated(["id", "day"]).any():
        notices.note(f"{table.place}: each gust was taken as the peak of the day of its date.")
        return utc - time_of_day, utc - time_of_day + DAY
    enough = stamps.groupby("id")["step"].count() >= 3
    seconds = ids.map(own.where(enough, usual).clip(upper=max(usual, 6 * 3600))).to_numpy(float)
    notices.note(
        f"{table.place}: each time was taken as the end of an interval, mostly of "
        f"{usual / 60:g} minutes, and as UTC unless it has an offset."
    )
    return utc - seconds.astype("timedelta64[s]"), utc


def _texts(table: Table) -> tuple[int, list[str]] | None:
    """The column of dates, and each row's date with its time."""
    column, clock = table.find(_DATE), table.find(_CLOCK)
    year, month, day = (table.find([name]) for name in ("year", "month", "day"))
    if column is not None:
        texts = table.texts(column)
    elif year is not None and month is not None and day is not None:
        column, texts = day, dates.joined(table, year, month, day)
    else:
        for column in (day, clock):
            if column is not None and any(len(text) >= 8 for text in table.texts(column)):
                break
        else:
            return None
        texts = table.texts(column)
        if all(re.fullmatch(r"(\d\d?:[\d:]+)?", text) for text in texts):
            return None
    if clock is not None and clock != column:
        texts = [
            _with_time(date, time) for date, time in zip(texts, table.codes(clock), strict=True)
        ]
    for header in (table.header[index] for index in (column, clock) if index is not None):
        if _LOCAL.fullmatch(unit_in(header) or ""):
            notices.warn(f"{table.place}: {header!r} is read as UTC, unless times have an offset.")
    return column, texts


def _with_time(date: str, time: str) -> str:
    date = date.removesuffix(" 00:00:00") if time else date
    if not date or not time or ":" in date:
        return date
    if time.isdigit():
        time = f"{time}:00" if len(time) <= 2 else f"{time[:-2]}:{time[-2:]}"
    return time if time.startswith(date) else f"{date} {time}"
