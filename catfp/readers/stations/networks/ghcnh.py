"""NOAA's Global Historical Climatology Network hourly, by station or by year.

Columns, units and quality codes follow NCEI's GHCNh documentation, version 1.0.1. It gives no
period for a gust, so each is taken to cover the ten minutes before its report. The true peak
is often only in the report's text, in the column REM or remarks.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from catfp.data.window import Window
from catfp.readers.stations.networks.lists import GHCNH_NO_HEIGHT
from catfp.readers.stations.networks.report_texts import gusts_in_texts
from catfp.readers.stations.networks.reports import MINUTE, TEN_MINUTES, Gusts, reports
from catfp.readers.stations.networks.series import dated, numbers, places_of, time_part, without
from catfp.readers.stations.networks.wide_tables import column_names, message_texts, some_columns
from catfp.readers.tables import dates
from catfp.readers.tables.table import Table
from catfp.support.options import Options

_ID = ("stationid", "station")
_PARTS = ("year", "month", "day", "hour", "minute")
_TEXT = ("rem", "remarks")
_COLUMNS = (
    *(*_ID, "date", *_PARTS, "latitude", "longitude", "elevation", "windspeed"),
    *("windgust", "windgustqualitycode", "windgustsourcecode", *_TEXT),
)
_MISSING = (-9999, -999.9, 999.9)
# Unchecked, passed, or edited by a validator.
_ACCEPTED = ("", *"01459AUPIMCR")
_SOURCES_WHERE_5_IS_REMOVED = ("220", "221", "222", "223", "347", "348")


class GhcnhReader:
    """wind_gust in m/s, and the peaks in the reports' texts. Most are given only when strong."""

    keys = ()
    network = "GHCNH"
    secondary = True

    def claims(self, path: Path) -> bool:
        names = column_names(path)
        flags = ("windgustqualitycode", "windspeedqualitycode", "temperaturesourcestationid")
        return any(name in names for name in _ID) and any(name in names for name in flags)

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        return self.read_near(path, options, None)

    def read_near(self, path: Path, options: Options, window: Window | None) -> pd.DataFrame:
        """Like `read`, but of a Parquet file only the days around the window."""
        table = some_columns(path, _COLUMNS, near=window)
        table = dated(table, ["date", "year", "month", "day"], ["windgust", *_TEXT])
        ids = table.texts(table.need(_ID))
        times = _times(table)
        places = places_of(table, "elevation", ids, self.network, path, options)
        places.loc[places["elevation"] == GHCNH_NO_HEIGHT, "elevation"] = np.nan
        given = numbers(table, "windgust", *_MISSING)
        quality = _codes(table, "windgustqualitycode")
        source = _codes(table, "windgustsourcecode")
        removed = (quality == "5") & np.isin(source, _SOURCES_WHERE_5_IS_REMOVED)
        flagged = removed | ~np.isin(quality, _ACCEPTED)
        gust = without(given, flagged, path, "being marked as suspect, erroneous or removed")
        wind = numbers(table, "windspeed", *_MISSING)
        working = ~np.isnan(np.where(np.isnan(given), wind, gust))
        gusts = [Gusts(gust, times - TEN_MINUTES, times)]
        has_gust = ~np.isnan(given)
        texts = message_texts(table, _TEXT)
        gusts += gusts_in_texts(
            path, texts, ids, times, wind=wind, has_gust=has_gust, rejected=flagged & has_gust
        )
        column = "wind_gust or a peak in the report's text"
        return reports(path, ids, places, times, working, gusts, column=column, unit="m/s")


def _codes(table: Table, name: str) -> np.ndarray:
    """A column of codes without their explanations, as in '9-Missing'."""
    column = table.find([name])
    texts = [""] * len(table) if column is None else table.codes(column)
    return np.array([text.partition("-")[0] for text in texts])


def _times(table: Table) -> dates.Moments:
    if (column := table.find(["date"])) is not None:
        return dates.moments(table, column)
    year, month, day, hour, minute = (table.need([name]) for name in _PARTS)
    days = dates.moments(table, day, dates.joined(table, year, month, day))
    return (
        days + time_part(table, hour, 0, 23) * dates.HOUR + time_part(table, minute, 0, 59) * MINUTE
    )
