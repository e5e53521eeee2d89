"""MeteoSwiss's open data of automatic stations (ogd-smn): ten-minute, hourly and daily files.

Times and intervals follow "Time stamps and time intervals" in MeteoSwiss's guide to downloading,
as corrected in May 2025: before 2018, the hour stamped 16:00 ran from 15:40 to 16:40.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.readers.stations import station_list
from catfp.readers.stations.networks.series import dated, numbers, series
from catfp.readers.stations.networks.wide_tables import column_names, some_columns
from catfp.readers.tables import dates
from catfp.readers.tables.dates import DAY, HOUR
from catfp.readers.tables.table import Table
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.options import Options

_HEAD = ("stationabbr", "referencetimestamp")
# A name is the quantity in m/s or km/h, the step, and the gust's duration in seconds.
_GUSTS = [f"{q}{step}{seconds}" for q in ("fkl010", "fu3010") for step in "zhd" for seconds in "13"]
_DAY_FIRST = re.compile(r"^(\d\d?)\.(\d\d?)\.(\d{4})")
_WHOLE_HOURS_SINCE = np.datetime64("2018-01-01")
_FORMER_HOURS_END = np.timedelta64(40 * 60, "s")
_TOWER_WIND = re.compile(r"f(k1|kl|u3)tow[a-z]\w")
_TOWER = "it is a tower's file, whose wind is measured far above the standard height of 10 m"


class MeteoSwissReader:
    """The 3 s peak, or else the 1 s peak."""

    keys = ()
    network = "METEOSWISS"

    def claims(self, path: Path) -> bool:
        return set(_HEAD) <= set(column_names(path))

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        table = some_columns(path, (*_HEAD, *_GUSTS))
        table = dated(table, ["referencetimestamp"], _GUSTS)
        key, time = (table.need([name]) for name in _HEAD)
        ids = table.texts(key)
        texts = [_DAY_FIRST.sub(r"\3-\2-\1", text) for text in table.texts(time)]
        stamps = dates.moments(table, time, texts)
        step = next((name[6] for name in _GUSTS if table.find([name]) is not None), None)
        preferred = _peaks(table, f"{step}3")
        other = _peaks(table, f"{step}1")
        if count := np.count_nonzero(np.isnan(preferred) & ~np.isnan(other)):
            notices.note(
                "{subject}: {count:,} of the gusts came from the 1 s peak, because the 3 s peak "
                "is missing. The 1 s peak tends to be higher.",
                code="one_second_peak_used",
                subject=path,
                count=count,
            )
        gust = np.where(np.isnan(preferred), other, preferred)
        if step == "z":
            start, end = stamps - HOUR // 6, stamps
        elif step == "h":
            end = np.where(stamps < _WHOLE_HOURS_SINCE, stamps + _FORMER_HOURS_END, stamps)
            start = end - HOUR
        else:
            start, end = stamps, stamps + DAY
        column = f"fkl010{step}3, else fkl010{step}1" if step else "a gust for a day or less"
        places = station_list.look_up(ids, self.network, path, options)
        frame = series(path, ids, places, gust, start, end, column=column, unit="m/s")
        if step is None and any(map(_TOWER_WIND.fullmatch, column_names(path))):
            frame.attrs["unusable"] = _TOWER
            notices.note(
                "{subject} is not used: {tower}. Ground stations' files are ogd-smn_*.",
                code="meteoswiss_file_unused",
                subject=path,
                tower=_TOWER,
            )
        return frame


def _peaks(table: Table, ending: str) -> Floats:
    values = numbers(table, f"fkl010{ending}")
    return np.where(np.isnan(values), numbers(table, f"fu3010{ending}") / 3.6, values)
