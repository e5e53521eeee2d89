"""The JSON of AEMET OpenData: hourly observations, and daily climatological values.

The metadata of each define vmax as the highest 3 s wind in the 60 minutes before fint, and racha
as the day's highest gust, both in m/s. vmaxu is the same as vmax, from an ultrasonic sensor.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catfp.readers.files.decoding import unpacked_opening
from catfp.readers.files.json_files import parse_json
from catfp.readers.stations import station_list
from catfp.readers.stations.networks.series import series, text_of
from catfp.readers.tables import dates
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.options import Options

_REMEDY = "Give AEMET's hourly observations or daily values, as downloaded."
_GUSTS = ("vmax", "vmaxu", "racha")
# By their number in the file, from 1.
Records = dict[int, dict[str, Any]]


class AemetJsonReader:
    """vmax or else vmaxu, or racha; in m/s."""

    keys = ()
    network = "AEMET"

    def claims(self, path: Path) -> bool:
        start = unpacked_opening(path)
        names = set(re.findall(r'"(\w+)"\s*:', start)) if re.match(r"\s*\[\s*\{", start) else set()
        return {"idema", "fint"} <= names or {"indicativo", "fecha"} <= names

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        records = _records(path)
        hourly = any("idema" in record for record in records.values())
        key, time, column = (
            ("idema", "fint", "vmax") if hourly else ("indicativo", "fecha", "racha")
        )
        records = _dated(records, time, path)
        ids = _texts(records, key, path)
        stamps = _times(records, time, path)
        if hourly:
            own = np.column_stack([_numbers(records, name, path) for name in ("lon", "lat", "alt")])
            places = pd.DataFrame(own, columns=station_list.PLACE)
            places = station_list.completed(places, ids, self.network, path, options)
        else:
            places = station_list.look_up(ids, self.network, path, options)
        start, end = (stamps - dates.HOUR, stamps) if hourly else (stamps, stamps + dates.DAY)
        gust = _numbers(records, column, path)
        if hourly:
            gust = np.where(np.isnan(gust), _numbers(records, "vmaxu", path), gust)
            column = "vmax, else vmaxu"
        return series(path, ids, places, gust, start, end, column=column, unit="m/s")


def _records(path: Path) -> Records:
    records = parse_json(text_of(path), path)
    if not (isinstance(records, list) and records and all(isinstance(r, dict) for r in records)):
        raise InputError(path, "it is not a list of records", _REMEDY)
    return dict(enumerate(records, start=1))


def _dated(records: Records, time: str, path: Path) -> Records:
    """Without the records that have neither a time nor a gust."""
    kept = {
        number: record
        for number, record in records.items()
        if any(record.get(name) not in (None, "") for name in (time, *_GUSTS))
    }
    if kept and (count := len(records) - len(kept)):
        notices.note(
            "{subject}: {count:,} of the records had neither a date nor a gust, and did not count.",
            code="records_empty",
            subject=path,
            count=count,
        )
    return kept or records


def _error(path: Path, records: Records, row: int, cause: str) -> InputError:
    return InputError(f"{path}, record {list(records)[row]}", cause, _REMEDY)


def _texts(records: Records, name: str, path: Path) -> list[str]:
    texts = [str(record.get(name) or "").strip() for record in records.values()]
    if "" in texts:
        raise _error(path, records, texts.index(""), f"{name!r} is missing")
    return texts


def _times(records: Records, name: str, path: Path) -> dates.Moments:
    texts = _texts(records, name, path)
    known = {}
    for text in dict.fromkeys(texts):
        if not (stamp := dates.readings(text).get("")):
            raise _error(
                path, records, texts.index(text), f"{name!r} is {text!r}, which is not a date"
            )
        known[text] = stamp[0] - stamp[1]
    return np.array([known[text] for text in texts], dtype="datetime64[s]")


def _numbers(records: Records, name: str, path: Path) -> Floats:
    values = np.full(len(records), np.nan)
    for row, record in enumerate(records.values()):
        if (value := record.get(name)) not in (None, ""):
            try:
                values[row] = float(str(value).replace(",", "."))
            except ValueError:
                raise _error(
                    path, records, row, f"{name!r} is {value!r}, which is not a number"
                ) from None
    return values
