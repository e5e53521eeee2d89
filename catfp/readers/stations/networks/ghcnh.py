"""NOAA's Global Historical Climatology Network hourly, by station or by year.

Columns, units and quality codes follow NCEI's GHCNh documentation, version 1.0.1. It gives no
period for a gust, so each is taken to cover the ten minutes before its report.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from catfp.readers.stations import station_list
from catfp.readers.stations.networks.lists import GHCNH_NO_HEIGHT
from catfp.readers.stations.networks.reports import MINUTE, TEN_MINUTES, Gusts, reports
from catfp.readers.stations.networks.series import numbers, own_places, time_part, without
from catfp.readers.stations.networks.wide_tables import column_names, some_columns
from catfp.readers.tables import dates
from catfp.readers.tables.table import LONGITUDE, Table
from catfp.support.options import Options

_ID = ("stationid", "station")
_PARTS = ("year", "month", "day", "hour", "minute")
_COLUMNS = (
    *(*_ID, "date", *_PARTS, "latitude", "longitude", "elevation", "windspeed"),
    *("windgust", "windgustqualitycode", "windgustsourcecode"),
)
_MISSING = (-9999, -999.9, 999.9)
# Unchecked, passed, or edited by a validator.
_ACCEPTED = ("", *"01459AUPIMCR")
_SOURCES_WHERE_5_IS_REMOVED = ("220", "221", "222", "223", "347", "348")


class GhcnhReader:
    """wind_gust, in m/s. Most stations give it only when it is strong."""

    keys = ()
    network = "GHCNH"
    secondary = True

    def claims(self, path: Path) -> bool:
        names = column_names(path)
        flags = ("windgustqualitycode", "windspeedqualitycode", "temperaturesourcestationid")
        return any(name in names for name in _ID) and any(name in names for name in flags)

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        table = some_columns(path, _COLUMNS)
        ids, times = table.texts(table.need(_ID)), _times(table)
        if table.find(LONGITUDE) is None:
            places = station_list.look_up(ids, self.network, path, options)
        else:
            places = own_places(table, "elevation")
            places.loc[(places["lon"] == 0) & (places["lat"] == 0)] = np.nan
            places.loc[places["elevation"] == GHCNH_NO_HEIGHT, "elevation"] = np.nan
        given = numbers(table, "windgust", *_MISSING)
        quality, source = _codes(table, "windgustqualitycode"), _codes(table, "windgustsourcecode")
        removed = (quality == "5") & np.isin(source, _SOURCES_WHERE_5_IS_REMOVED)
        flagged = removed | ~np.isin(quality, _ACCEPTED)
        gust = without(given, flagged, path, "they are marked as suspect, erroneous or removed")
        wind = numbers(table, "windspeed", *_MISSING)
        working = ~np.isnan(np.where(np.isnan(given), wind, gust))
        gusts = [Gusts(gust, times - TEN_MINUTES, times)]
        return reports(path, ids, places, times, working, gusts, column="wind_gust", unit="m/s")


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
