"""Meteostat's web exports and bulk files, daily or hourly."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.readers.files.decoding import unpacked_opening
from catfp.readers.stations import station_columns
from catfp.readers.stations.networks.series import (
    dated,
    numbers,
    places_of,
    series,
    table_with,
    text_of,
    time_part,
    without,
)
from catfp.readers.tables import dates
from catfp.readers.tables.table import Table, early_cells, is_table, read_table
from catfp.support import notices
from catfp.support.options import Options

_HEADLESS = {
    "date,tavg,tmin,tmax,prcp,snow,wdir,wspd,wpgt,pres,tsun": r"(,[-\d.]*){10}",
    "date,hour,temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt,pres,tsun,coco": r",\d\d(,[-\d.]*){11}",
}
_FORECAST = re.compile(r"model|mosmix|forecast", re.IGNORECASE)


class MeteostatReader:
    """wpgt, in km/h. Without a column for it, the station's id is the file's name."""

    keys = ()
    network = "METEOSTAT"
    secondary = True

    def claims(self, path: Path) -> bool:
        if not is_table(path):
            return False
        return _lacking_header(path) is not None or any("wpgt" in r for r in early_cells(path)[:1])

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        if header := _lacking_header(path):
            table = table_with(f"{header}\n{text_of(path)}", path, "wpgt")
            table = Table(table.place, table.header, table.rows, [n - 1 for n in table.lines])
        else:
            table = read_table(path, ["wpgt"], options.text("encoding", None))
        table = dated(table, ["date", "time", "year", "month", "day"], ["wpgt"])
        key = table.find(station_columns.ID)
        ids = [path.name.partition(".")[0]] * len(table) if key is None else table.texts(key)
        gust = numbers(table, "wpgt")
        if (source := table.find(["wpgtsource"])) is not None:
            forecast = [bool(_FORECAST.search(text)) for text in table.texts(source)]
            gust = without(gust, forecast, path, "coming from a forecast")
        elif not np.isnan(gust).all():
            notices.warn(
                "Meteostat files without the column wpgt_source may hold forecasts in place of "
                "measurements. Prefer the bulk files that have it.",
                code="meteostat_forecasts",
            )
        places = places_of(table, "elevation", ids, self.network, path, options)
        return series(path, ids, places, gust, *_intervals(table), column="wpgt", unit="km/h")


def _lacking_header(path: Path) -> str | None:
    start = unpacked_opening(path)
    for header, pattern in _HEADLESS.items():
        if re.match(rf"\d{{4}}-\d\d-\d\d{pattern}\r?(\n|$)", start):
            return header
    return None


def _intervals(table: Table) -> tuple[dates.Moments, dates.Moments]:
    if (column := table.find(["date", "time"])) is not None:
        stamps = dates.moments(table, column)
    else:
        year, month, day = (table.need([name]) for name in ("year", "month", "day"))
        stamps = dates.moments(table, day, dates.joined(table, year, month, day))
    if (hour := table.find(["hour"])) is not None:
        stamps = stamps + time_part(table, hour, 0, 23) * dates.HOUR
    elif (stamps == stamps.astype("datetime64[D]")).all() or table.find(["tmax"]) is not None:
        return stamps, stamps + dates.DAY
    return stamps - dates.HOUR, stamps
