"""NOAA's Integrated Surface Database, in fixed columns or as global-hourly csv.

Sections, scales and quality codes follow NCEI's ISD format document. It gives no period for OC1,
which is taken to cover the ten minutes before its report. OE's time of the peak is not used: the
document calls it UTC, but files give local time.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.readers.files.decoding import unpacked_opening
from catfp.readers.stations import station_list
from catfp.readers.stations.networks.report_texts import gusts_in_texts
from catfp.readers.stations.networks.reports import TEN_MINUTES, Gusts, reports
from catfp.readers.stations.networks.series import dated, numbers, table_with, text_of, without
from catfp.readers.stations.networks.wide_tables import (
    column_names,
    message_texts,
    plain_message,
    some_columns,
)
from catfp.readers.tables import dates
from catfp.readers.tables.table import Table
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import InputError
from catfp.support.options import Options

_AGAIN = "Download the file again, and do not save it from a spreadsheet."
_RECORD = re.compile(
    r"(?P<more>\d{4})(?P<station>\w{6}\d{5})(?P<date>\d{12}).(?P<lat>[+-]\d{5})(?P<lon>[+-]\d{6})"
    r".{5}(?P<height>[+-]\d{4}).{9}(?P<wind>\d{3}..\d{4}.).{35}(?P<rest>.*)"
)
_MANDATORY = 105
_AFTER_SECTIONS = re.compile("REM|EQD|QNN")
# The layout of each section after its name, and the divisor that gives m/s. Type 3 is the highest
# instantaneous speed, 4 the highest gust, and OE's 1 the day's peak; the others are mean winds.
_LAYOUTS = {
    "OC": (r"(?P<kind>)(?P<hours>)(?P<speed>\d{4})(?P<quality>\w)", ("",), 10),
    "OA": (r"(?P<kind>\d)(?P<hours>\d\d)(?P<speed>\d{4})(?P<quality>\w)", ("3", "4"), 10),
    "OD": (r"(?P<kind>\d)(?P<hours>\d\d)(?P<speed>\d{4})(?P<quality>\w)\d{3}", ("3", "4"), 10),
    "OE": (r"(?P<kind>\d)(?P<hours>\d\d)(?P<speed>\d{5})\d{7}(?P<quality>\w)", ("1",), 100),
}
_SECTIONS = ("OC1", *(f"{name}{number}" for name in ("OA", "OD", "OE") for number in "123"))
_SECTION = re.compile(r"(O[ACDE][1-3])(\d{4,}[A-NP-Z]?\d{0,3})")
_GUST_COLUMNS = tuple(name.lower() for name in _SECTIONS)
_REMARKS = re.compile(r"REM(.*?)(?:EQD|QNN|$)")
_REJECTED = "2367"
_HEAD = ("station", "date", "latitude", "longitude", "elevation", "wnd")


class IsdReader:
    """The gust OC1, and the peaks over a stated period in OA, OD, OE and the report's text."""

    keys = ()
    network = "ISD"
    secondary = True

    def claims(self, path: Path) -> bool:
        return _is_fixed(path) or {"station", "date", "wnd"} <= set(column_names(path))

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        names = (*_HEAD, *_GUST_COLUMNS, "rem")
        if _is_fixed(path):
            text = _as_csv(text_of(path), path)
            table = table_with(text, f"{path} (with a header line added)", *names)
        else:
            table = some_columns(path, names)
        table = dated(table, ["date"], [*_GUST_COLUMNS, "rem"])
        ids = [key.zfill(11) for key in table.texts(table.need(["station"]))]
        times = dates.moments(table, table.need(["date"]))
        found = [_section(table, name, times) for name in _SECTIONS]
        gusts = [kind for kind, _ in found]
        values = np.array([kind.values for kind in gusts])
        flagged = np.array([flags for _, flags in found])
        values = without(values, flagged, path, "being marked as suspect or erroneous")
        gusts = [
            Gusts(kept, kind.start, kind.end) for kept, kind in zip(values, gusts, strict=True)
        ]
        wind = _mean_wind(table)
        rejected = flagged.any(axis=0)
        working = ~np.isnan(values).all(axis=0) | (~np.isnan(wind) & ~rejected)
        has_gust = ~np.isnan(values[_SECTIONS.index("OC1")])
        texts = message_texts(table, ["rem"])
        gusts += gusts_in_texts(
            path, texts, ids, times, wind=wind, has_gust=has_gust, rejected=np.asarray(rejected)
        )
        places = station_list.completed(_places(table), ids, self.network, path, options)
        column = "the gust (OC1, OA, OD, OE, REM)"
        return reports(path, ids, places, times, working, gusts, column=column, unit="m/s")


def _is_fixed(path: Path) -> bool:
    return bool(_RECORD.match(unpacked_opening(path).lstrip()))


def _as_csv(text: str, path: Path) -> str:
    """Fixed columns in the layout of the csv, each record on the line below its own."""
    rows = [",".join((*_HEAD, *_SECTIONS, "REM"))]
    lines = text.split("\n")
    for number, line in enumerate(lines, start=1):
        if not line.strip():
            rows.append("")
            continue
        record = _RECORD.match(line)
        if not record or (number == len(lines) and len(line) < _MANDATORY + int(record["more"])):
            raise InputError(f"{path}, line {number}", "it is not a whole ISD record", _AGAIN)
        sections = dict(_SECTION.findall(_AFTER_SECTIONS.split(record["rest"], maxsplit=1)[0]))
        position = (f"{int(record[name]) / 1000:.4f}" for name in ("lat", "lon"))
        head = (record["station"], record["date"], *position, record["height"], record["wind"])
        remarks = _REMARKS.search(record["rest"])
        message = plain_message(remarks[1]) if remarks else ""
        rows.append(",".join((*head, *(sections.get(name, "") for name in _SECTIONS), message)))
    return "\n".join(rows)


def _section(table: Table, name: str, times: dates.Moments) -> tuple[Gusts, Mask]:
    """A section's gusts, and which of them are flagged."""
    layout, kinds, divisor = _LAYOUTS[name[:2]]
    column = table.find([name.lower()])
    pattern = re.compile(layout)
    values = np.full(len(table), np.nan)
    flagged = np.zeros(len(table), dtype=bool)
    start = times - (dates.DAY if name.startswith("OE") else TEN_MINUTES)
    if column is None:
        return Gusts(values, start, times), flagged
    for row, text in enumerate(table.texts(column)):
        if not text:
            continue
        if not (parts := pattern.match(text.replace(",", ""))):
            raise table.error(row, column, f"{text!r} is not a section {name}", _AGAIN)
        if parts["kind"] in kinds and parts["speed"].strip("9"):
            values[row] = int(parts["speed"]) / divisor
            flagged[row] = parts["quality"] in _REJECTED
            if 1 <= (hours := int(parts["hours"] or 0)) <= 48:
                start[row] = times[row] - hours * dates.HOUR
    return Gusts(values, start, times), flagged


def _mean_wind(table: Table) -> Floats:
    """In m/s, or NaN where it is missing or rejected."""
    speeds = np.full(len(table), np.nan)
    for row, text in enumerate(table.texts(table.need(["wnd"]))):
        section = text.replace(",", "")
        tenths = section[5:9]
        if tenths.isdecimal() and tenths != "9999" and section[9:] not in _REJECTED:
            speeds[row] = int(tenths) / 10
    return speeds


def _places(table: Table) -> pd.DataFrame:
    lon, lat = numbers(table, "longitude"), numbers(table, "latitude")
    height = numbers(table, "elevation", 9999, 9999.9, -999.9, -999)
    places = pd.DataFrame(np.column_stack([lon, lat, height]), columns=station_list.PLACE)
    places.loc[(abs(lon) > 180) | (abs(lat) > 90) | ((lon == 0) & (lat == 0))] = np.nan
    return places
