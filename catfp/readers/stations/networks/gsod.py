"""NOAA's Global Summary of the Day, as csv or in the fixed columns of .op files."""

import re
from pathlib import Path

import pandas as pd

from catfp.readers.files.decoding import unpacked_opening
from catfp.readers.stations.networks.series import (
    dated,
    numbers,
    places_of,
    series,
    table_with,
    text_of,
)
from catfp.readers.tables import dates
from catfp.readers.tables.table import Table
from catfp.support.errors import InputError
from catfp.support.options import Options

_OP_HEADER = "STN--- WBAN"


class GsodReader:
    """GUST, in knots. It is given only on the days when the station reported one."""

    keys = ()
    network = "GSOD"
    secondary = True
    sparse = True

    def claims(self, path: Path) -> bool:
        first = unpacked_opening(path).partition("\n")[0]
        names = set(re.findall(r"\w+", first))
        return first.startswith(_OP_HEADER) or {"STATION", "DATE", "MXSPD", "GUST"} <= names

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        text = text_of(path)
        fixed = text.startswith(_OP_HEADER)
        table = _op_table(text, path) if fixed else table_with(text, path, "station", "gust")
        table = dated(table, ["date"], ["gust"])
        ids = [key.zfill(11) for key in table.texts(table.need(["station"]))]
        places = places_of(table, "elevation", ids, self.network, path, options)
        start = dates.moments(table, table.need(["date"]))
        gust = numbers(table, "gust", 999.9)
        return series(path, ids, places, gust, start, column="GUST", unit="knots")


def _op_table(text: str, path: Path) -> Table:
    rows = []
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.strip() or line.startswith(_OP_HEADER):
            continue
        if not re.fullmatch(r" +\d+\.\d ", line[94:101]):
            cause = "columns 96 to 100 do not hold a gust"
            raise InputError(f"{path}, line {number}", cause, "Download the file again.")
        rows.append([line[:6] + line[7:12], line[14:22], line[95:100].strip()])
        lines.append(number)
    if not rows:
        raise InputError(path, "the table has no rows", "Download the file again.")
    return Table(str(path), ["STATION", "DATE", "GUST"], rows, lines)
