"""KNMI's daily and hourly files.

Their preamble gives the unit, and says that hour 5 runs from 04 to 05 UT.
"""

import re
from pathlib import Path

import pandas as pd

from catfp.readers.files.decoding import unpacked_opening
from catfp.readers.stations import station_list
from catfp.readers.stations.networks.lists import knmi_positions
from catfp.readers.stations.networks.series import (
    dated,
    numbers,
    series,
    table_with,
    text_of,
    time_part,
)
from catfp.readers.tables import dates
from catfp.support.errors import InputError
from catfp.support.options import Options

_HEADER = re.compile(r"(?m)^[# ]*STN[,;\t] *YYYYMMDD *[,;\t]")


class KnmiReader:
    """The day's FXX or the hour's FX, in tenths of m/s."""

    keys = ()
    network = "KNMI"

    def claims(self, path: Path) -> bool:
        return bool(_HEADER.search(unpacked_opening(path).replace("\r", "\n")))

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        text = text_of(path)
        if not (header := _HEADER.search(text)):
            raise InputError(path, "no line starts '# STN,YYYYMMDD'", "Give KNMI's own file.")
        preamble = text[: header.start()]
        body = text[header.start() :].lstrip("# ")
        body = re.sub(r"(?m)^#[ \t]*$", "", body)
        table = table_with("\n" * preamble.count("\n") + body, path, "stn", "yyyymmdd")
        table = dated(table, ["yyyymmdd"], ["fxx", "fx"])
        ids = table.texts(table.need(["stn"]))
        places = station_list.places(ids, knmi_positions(preamble))
        if places["lon"].isna().any():
            places = places.fillna(station_list.look_up(ids, self.network, path, options))
        start = dates.moments(table, table.need(["yyyymmdd"]))
        column = "FXX"
        end = start + dates.DAY
        if (hour := table.find(["hh", "h"])) is not None:
            column = "FX"
            end = start + time_part(table, hour, 1, 24) * dates.HOUR
            start = end - dates.HOUR
        gust = numbers(table, column.lower()) / 10
        frame = series(path, ids, places, gust, start, end, column=column, unit="m/s")
        frame.attrs["unit"] = "0.1 m/s"
        return frame
