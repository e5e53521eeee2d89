"""The Met Office's MIDAS Open files, in BADC-CSV."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.readers.files.decoding import unpacked_opening
from catfp.readers.stations import station_list
from catfp.readers.stations.networks.series import (
    dated,
    numbers,
    series,
    table_with,
    text_of,
    without,
)
from catfp.readers.tables import dates
from catfp.readers.tables.table import Table, plain_name
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.options import Options

_PEAK = "max_gust_speed"
_TEN_MINUTES = "q10mnt_mxgst_spd"
_SUSPECT = 1
_KNOTS = (3, 4)


class MidasReader:
    """The peak gust of uk-mean-wind-obs or uk-hourly-weather-obs, in knots."""

    keys = ()
    network = "MIDAS"

    def claims(self, path: Path) -> bool:
        start = unpacked_opening(path)
        return start.startswith("Conventions,G,BADC") and (_PEAK in start or _TEN_MINUTES in start)

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        text = text_of(path)
        first, last = (re.search(rf"(?m)^{line},* *$", text) for line in ("data", "end data"))
        if not first or not last:
            cause = "it lacks the line 'data' or 'end data', and may be cut short"
            raise InputError(path, cause, "Download the file again.")
        preamble = text[: first.end()]
        body = "\n" * preamble.count("\n") + text[first.end() : last.start()]
        table = table_with(body, path, "srcid", "versionnum")
        table = dated(table, ["obendtime", "obtime"], [plain_name(_PEAK), plain_name(_TEN_MINUTES)])
        ids = [key.zfill(5) for key in table.texts(table.need(["srcid"]))]
        name = _PEAK if _PEAK in table.header else _TEN_MINUTES
        gust = _trusted(table, plain_name(name))
        end = dates.moments(table, table.need(["obendtime", "obtime"]))
        if name == _PEAK:
            hours = numbers(table, "obhourcount")
            known = (hours >= 1) & (hours <= 24)
            gust = without(gust, ~known, path, "an ob_hour_count outside 1 to 24")
            start = end - np.where(known, hours, 1).astype(int) * dates.HOUR
        else:
            start = end - dates.HOUR // 6
            notices.warn(
                "MIDAS's {ten_minutes} covers ten minutes of each hour, so its stations have "
                "gaps and miss most peaks. Prefer the files of uk-mean-wind-obs.",
                code="midas_ten_minutes",
                ten_minutes=_TEN_MINUTES,
            )
        position = re.search(r"(?m)^location,G, *(-?\d+\.?\d*), *(-?\d+\.?\d*)", preamble)
        height = re.search(r"(?m)^height,G, *(-?\d+\.?\d*)", preamble)
        if position and len(set(ids)) == 1:
            place = (float(position[2]), float(position[1]), float(height[1]) if height else np.nan)
            places = station_list.places(ids, {ids[0]: place})
        else:
            places = station_list.look_up(ids, self.network, path, options)
        return series(path, ids, places, gust, start, end, column=name, unit="knots")


def _trusted(table: Table, name: str) -> Floats:
    gust = numbers(table, name)
    place = table.place
    gust = without(gust, numbers(table, "versionnum") != 1, place, "a version_num other than 1")
    # The quality code has the digits MESQL, of which S is the status.
    status = np.nan_to_num(numbers(table, f"{name}q")) // 100 % 10
    gust = without(gust, status == _SUSPECT, place, "being marked as suspect")
    unit = numbers(table, "windspeedunitid")
    doubtful = ~np.isnan(unit) & ~np.isin(unit, _KNOTS)
    return without(gust, doubtful, place, "a wind_speed_unit_id other than knots")
