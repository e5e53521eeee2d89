"""The Iowa Environmental Mesonet's downloads of ASOS and METAR reports.

Columns, missing codes and the factor to mph follow IEM's service asos.py. A report's gust is taken
to cover the ten minutes before it.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.data.units import KNOT
from catfp.readers.files.decoding import unpacked_opening
from catfp.readers.stations.networks import metar
from catfp.readers.stations.networks.report_texts import gusts_in_texts
from catfp.readers.stations.networks.reports import MINUTE, TEN_MINUTES, Gusts, reports
from catfp.readers.stations.networks.series import dated, numbers, places_of
from catfp.readers.stations.networks.wide_tables import column_names, message_texts, some_columns
from catfp.readers.tables import dates
from catfp.readers.tables.table import Table
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.options import Options

_GUSTS = ("gust", "gustmph", "peakwindgust", "peakwindgustmph")
_SPEEDS = ("sknt", "sped", *_GUSTS)
_COLUMNS = ("station", "valid", "lon", "lat", "elevation", *_SPEEDS, "peakwindtime", "metar")
_MPH_IN_A_KNOT = 1.15  # As IEM rounds it.
_FIRST_ROW = re.compile(r"[\r\n]\W*\w{3,4}\W+\d{4}-\d\d-\d\d[ T]\d\d:\d\d")
_STAMP = re.compile(r"\b(\d\d)(\d\d)(\d\d)Z\b")


class IemReader:
    """gust and peak_wind_gust in knots, or the METAR's own. They are given only when strong."""

    keys = ()
    network = "IEM"
    secondary = True

    def claims(self, path: Path) -> bool:
        names = column_names(path)
        if not {"station", "valid"} <= set(names):
            return False
        if {"tmpf", "sknt", "metar", "peakwindgust"} & set(names):
            return True
        return set(names) <= {*_COLUMNS, "drct"} and bool(_FIRST_ROW.search(unpacked_opening(path)))

    def read(self, path: Path, options: Options) -> pd.DataFrame:
        table = some_columns(path, _COLUMNS, missing="M")
        table = dated(table, ["valid"], [*_GUSTS, "metar"])
        ids = table.texts(table.need(["station"]))
        written = dates.moments(table, table.need(["valid"]))
        messages = message_texts(table, ["metar"])
        offset = _offsets(written, messages, path)
        times = written - offset
        wind = _mean_wind(table, messages)
        gust = _knots(table, "gust", "gustmph")
        peak = _knots(table, "peakwindgust", "peakwindgustmph")
        peaked = times
        if (column := table.find(["peakwindtime"])) is not None:
            stated = dates.local_and_utc(table, column)[1] - offset
            peaked = np.where(np.isnat(stated), times, stated)
        gusts = [Gusts(gust, times - TEN_MINUTES, times), Gusts(peak, peaked - MINUTE, peaked)]
        has_gust = ~np.isnan(gust)
        rejected = np.zeros(len(table), dtype=bool)
        in_texts = gusts_in_texts(
            path, messages, ids, times, wind=wind * KNOT, has_gust=has_gust, rejected=rejected
        )
        gusts += [Gusts(kind.values / KNOT, kind.start, kind.end) for kind in in_texts]
        places = places_of(table, "elevation", ids, self.network, path, options)
        working = ~np.isnan(np.fmax(wind, gust))
        name = "gust or peak_wind_gust"
        return reports(path, ids, places, times, working, gusts, column=name, unit="knots")


def _knots(table: Table, knots: str, mph: str) -> Floats:
    values = numbers(table, knots)
    return np.where(np.isnan(values), numbers(table, mph) / _MPH_IN_A_KNOT, values)


def _mean_wind(table: Table, messages: list[str]) -> Floats:
    """In knots. In a download without it, every report counts as one with a mean wind."""
    if table.find(["sknt", "sped"]) is not None:
        return _knots(table, "sknt", "sped")
    if table.find(["metar"]) is None:
        return np.zeros(len(table))
    return np.array([metar.observed_wind(message)[0] / KNOT for message in messages])


def _offsets(written: dates.Moments, messages: list[str], path: Path) -> np.ndarray:
    """How far each time is ahead of UTC. A download may be in any zone, but a METAR is in UTC."""
    stamps = np.full((3, len(messages)), np.nan)
    for row, message in enumerate(messages):
        if stamp := _STAMP.search(message):
            stamps[:, row] = [int(part) for part in stamp.groups()]
    minutes = np.full(len(messages), np.nan)
    for shift in (-1, 0, 1):
        day = written.astype("datetime64[D]") + shift
        fits = (day - day.astype("datetime64[M]")).astype(int) + 1 == stamps[0]
        minutes[fits] = ((written - day) / MINUTE - 60 * stamps[1] - stamps[2])[fits]
    minutes[(minutes % 15 != 0) | (abs(minutes) > 14 * 60)] = np.nan
    if np.isnan(minutes).all():
        _check_zone(path)
    elif count := np.count_nonzero(np.nan_to_num(minutes)):
        notices.note(
            "{subject}: {count:,} of the times had to be taken from the METAR's text, because "
            "the file's own are not UTC.",
            code="iem_times_from_text",
            subject=path,
            count=count,
        )
    filled = pd.Series(minutes).ffill().bfill().fillna(0).to_numpy(int)
    offsets: np.ndarray = filled * MINUTE
    return offsets


def _check_zone(path: Path) -> None:
    remedy = "Download it in UTC, or with the column 'metar'."
    if not (zone := re.search(r"#DEBUG: Time Zone *-> *(\S+)", unpacked_opening(path))):
        notices.warn(
            "{subject} was read as IEM's, in knots and UTC, but it does not state its time zone. "
            "With the column 'metar', the times can be checked.",
            code="iem_time_zone",
            subject=path,
        )
    elif zone[1].removeprefix("Etc/") not in ("UTC", "GMT"):
        raise InputError(path, f"its times are in the zone {zone[1]}", remedy)
