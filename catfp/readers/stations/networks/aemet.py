"""AEMET's daily files, with their list maestro.csv."""

import re
from pathlib import Path

import pandas as pd

from catfp.readers.files.decoding import unpacked_opening
from catfp.readers.stations import station_list
from catfp.readers.stations.networks.series import dated, numbers, series, table_with, text_of
from catfp.readers.tables import dates
from catfp.support.options import Options


class AemetReader:
    """Racha, in m/s."""

    keys = ()
    network = "AEMET"

    def claims(self, path: Path) -> bool:
        return bool(re.match(r"Indicativo;.*;Racha;", unpacked_opening(path)))

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        table = table_with(text_of(path), path, "indicativo", "racha")
        table = dated(table, ["mes", "dia"], ["racha"])
        ids = table.texts(table.need(["indicativo"]))
        # The year's name has a letter that depends on the code page.
        month, day = table.need(["mes"]), table.need(["dia"])
        start = dates.moments(table, day, dates.joined(table, month - 1, month, day))
        places = station_list.look_up(ids, self.network, path, options)
        return series(path, ids, places, numbers(table, "racha"), start, column="Racha", unit="m/s")
