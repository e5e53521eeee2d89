"""Meteo-France's daily files of the group RR-T-Vent."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.readers.files.decoding import unpacked_opening
from catfp.readers.stations.networks.series import (
    dated,
    numbers,
    places_of,
    series,
    table_with,
    text_of,
    without,
)
from catfp.readers.tables import dates
from catfp.support import notices
from catfp.support.options import Options

_DOUBTFUL = 2


class MeteoFranceReader:
    """The 3 s peak FXI3S, or else the instantaneous peak FXI, in m/s."""

    keys = ()
    network = "METEOFRANCE"

    def claims(self, path: Path) -> bool:
        return bool(re.match(r"NUM_POSTE;.*;AAAAMMJJ;", unpacked_opening(path)))

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        table = table_with(text_of(path), path, "numposte", "aaaammjj")
        table = dated(table, ["aaaammjj"], ["fxi3s", "fxi"])
        ids = [key.zfill(8) for key in table.texts(table.need(["numposte"]))]
        preferred = numbers(table, "fxi3s")
        other = numbers(table, "fxi")
        absent = np.isnan(preferred)
        quality = np.where(absent, numbers(table, "qfxi"), numbers(table, "qfxi3s"))
        gust = np.where(absent, other, preferred)
        gust = without(gust, quality == _DOUBTFUL, path, "being marked as doubtful")
        if count := np.count_nonzero(absent & ~np.isnan(gust)):
            notices.note(
                "{subject}: {count:,} of the gusts came from FXI, the instantaneous peak, "
                "because the 3 s peak FXI3S is missing. FXI tends to be higher.",
                code="instantaneous_peak_used",
                subject=path,
                count=count,
            )
        start = dates.moments(table, table.need(["aaaammjj"]))
        places = places_of(table, "alti", ids, self.network, path, options)
        return series(path, ids, places, gust, start, column="FXI3S, else FXI", unit="m/s")
