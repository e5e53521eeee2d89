"""DWD's daily climate files, zipped or unpacked."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.readers.files.archives import open_zip
from catfp.readers.files.decoding import first_bytes, loosely, unpacked_opening
from catfp.readers.stations import station_list
from catfp.readers.stations.networks.series import dated, numbers, series, table_with, text_of
from catfp.readers.tables import dates
from catfp.readers.tables.cells import Column
from catfp.support import notices
from catfp.support.errors import InputError
from catfp.support.options import Options

_PRODUCT = "produkt_klima_tag"
_GEOGRAPHY = "Metadaten_Geographie"


class DwdReader:
    """FX, in m/s, at the position that the station had on each day."""

    keys = ()
    network = "DWD"

    def claims(self, path: Path) -> bool:
        if first_bytes(path, 2) == b"PK":
            with open_zip(path) as archive:
                return any(_PRODUCT in name for name in archive.namelist())
        return bool(re.match(r" *STATIONS_ID; *MESS_DATUM;.*; *FX;", unpacked_opening(path)))

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        zipped = first_bytes(path, 2) == b"PK"
        product, histories = _from_zip(path) if zipped else (text_of(path), [])
        table = table_with(product, path, "stationsid", "messdatum")
        table = dated(table, ["messdatum"], ["fx"])
        ids = table.columns[table.need(["stationsid"])].changed(lambda key: key.zfill(5))
        start = dates.moments(table, table.need(["messdatum"]))
        if not zipped:
            for beside in sorted(path.parent.glob(f"{_GEOGRAPHY}_*.txt")):
                if beside.stem.rpartition("_")[2] in ids.distinct():
                    notices.used(beside)
                    histories.append(text_of(beside))
        if histories:
            places = _places(histories, ids, start, f"{path}, {_GEOGRAPHY}")
        else:
            places = station_list.look_up(ids.tolist(), self.network, path, options)
            if places["lon"].notna().any():
                notices.note(
                    "DWD stations without a file {geography} are at their listed positions, "
                    "though they may have moved.",
                    code="dwd_listed_positions",
                    geography=_GEOGRAPHY,
                )
        return series(path, ids, places, numbers(table, "fx", -999), start, column="FX", unit="m/s")


def _from_zip(path: Path) -> tuple[str, list[str]]:
    with open_zip(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".txt")]
        products, histories = (
            [loosely(archive.read(name)) for name in names if Path(name).name.startswith(kind)]
            for kind in (_PRODUCT, _GEOGRAPHY)
        )
    if len(products) != 1:
        cause = f"it holds {len(products)} files {_PRODUCT}*.txt, and not one"
        raise InputError(path, cause, "Give the zip as DWD publishes it, or unpack it.")
    return products[0], histories


def _places(histories: list[str], ids: Column, days: dates.Moments, place: str) -> pd.DataFrame:
    """The latest position that began by each day; before the first one, that one."""
    found = np.full((3, len(ids)), np.nan)
    for history in histories:
        table = table_with(history, place, "stationsid", "vondatum")
        since = dates.moments(table, table.need(["vondatum"]))
        names = ("geogrlaenge", "geogrbreite", "stationshoehe")
        positions = [numbers(table, name) for name in names]
        own = ids.equals(table.texts(table.need(["stationsid"]))[0].zfill(5))
        order = np.argsort(since, kind="stable")
        period = np.searchsorted(since[order], days[own], side="right") - 1
        for column, values in zip(found, positions, strict=True):
            column[own] = values[order][period.clip(0)]
    return pd.DataFrame(found.T, columns=station_list.PLACE, copy=False)
