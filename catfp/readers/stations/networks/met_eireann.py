"""Met Eireann's daily files."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.readers.files.decoding import unpacked_opening
from catfp.readers.stations import station_list
from catfp.readers.stations.networks.series import dated, numbers, series, table_with, text_of
from catfp.readers.tables import dates
from catfp.support.errors import InputError
from catfp.support.options import Options

_POSITION = re.compile(r"Latitude: *(-?\d+\.?\d*)[ ,]*Longitude: *(-?\d+\.?\d*)")


class MetEireannReader:
    """hg, in knots. The file has no station number, so the station's name is its id."""

    keys = ()
    network = "METEIREANN"

    def claims(self, path: Path) -> bool:
        start = unpacked_opening(path)
        return start.startswith("Station Name:") and bool(_POSITION.search(start))

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        text = text_of(path)
        name = re.match(r"Station Name: *([^\s,].*)", text)
        position = _POSITION.search(text)
        if not name or not position:
            cause = "its first lines lack the station's name or position"
            raise InputError(path, cause, "Give Met Eireann's daily file, unedited.")
        height = re.search(r"Station Height: *(-?\d+\.?\d*)", text)
        table = table_with(text, path, "date", "year", "ind", "hg")
        table = dated(table, ["date"], ["hg"])
        key = name[1].strip(", \t")
        ids = [key] * len(table)
        place = (float(position[2]), float(position[1]), float(height[1]) if height else np.nan)
        places = station_list.places(ids, {key: place})
        start = dates.moments(table, table.need(["date"], "Give Met Eireann's daily file."))
        return series(path, ids, places, numbers(table, "hg"), start, column="hg", unit="knots")
