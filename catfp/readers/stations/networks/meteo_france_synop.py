"""Meteo-France's archive of three-hourly SYNOP reports, in monthly or yearly files.

In its list of fields, raf10 is the gust of the last ten minutes and rafper that of the last `per`
minutes, both in m/s. Files often state ten minutes for a rafper that exceeds raf10. Its true period
is then longer but unknown, so the stated one counts.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from catfp.readers.stations import station_list
from catfp.readers.stations.networks.reports import MINUTE, TEN_MINUTES, Gusts, reports
from catfp.readers.stations.networks.series import dated, numbers, places_of
from catfp.readers.stations.networks.wide_tables import column_names, some_columns
from catfp.readers.tables import dates
from catfp.support.options import Options

_ID = ("numersta", "geoidwmo")
_TIME = ("validitytime", "date")


class SynopReader:
    """rafper and raf10. A gust is given however weak, so a report without one is a gap."""

    keys = ()
    network = "SYNOP"
    secondary = True

    def claims(self, path: Path) -> bool:
        names = column_names(path)
        return "rafper" in names and any(name in names for name in _ID)

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        table = some_columns(path, (*_ID, *_TIME, "lon", "lat", "raf10", "rafper", "per"), "mq")
        table = dated(table, _TIME, ["raf10", "rafper"])
        ids = [key.zfill(5) for key in table.codes(table.need(_ID))]
        times = dates.moments(table, table.need(_TIME))
        latest = numbers(table, "raf10")
        peak = numbers(table, "rafper")
        minutes = abs(numbers(table, "per"))
        period = np.where((minutes >= 1) & (minutes <= 1440), minutes, 10).astype(int) * MINUTE
        gusts = [Gusts(peak, times - period, times), Gusts(latest, times - TEN_MINUTES, times)]
        places = places_of(table, "altitude", ids, self.network, path, options)
        # The yearly files have positions, but only the list has heights.
        places = places.fillna(station_list.look_up(ids, self.network, path, options))
        working = ~np.isnan(np.fmax(latest, peak))
        column = "rafper or raf10"
        return reports(path, ids, places, times, working, gusts, column=column, unit="m/s")
