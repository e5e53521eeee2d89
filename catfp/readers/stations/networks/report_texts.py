"""The gusts that an archive has only in the original text of its weather reports."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from catfp.data.units import KNOT
from catfp.readers.stations.networks import metar, synop
from catfp.readers.stations.networks.reports import MINUTE, Gusts
from catfp.readers.tables.dates import HOUR, Moments
from catfp.support import notices
from catfp.support.arrays import Floats, Mask

# Archives round speeds, some of them to whole knots on the way. In m/s.
_ROUNDING = 0.3
# Below this many knots or m/s, a mean wind may fit the wrong unit by chance.
_TELLING_WIND = 5
# A peak wind is that since the last routine report, which is at most three hours old.
_OLDEST_PEAK_MINUTES = 180
# No archive checks the texts. A gust this many m/s above every mean wind around it is garbled.
_GREATEST_EXCESS = 40.0
_AROUND = 6 * HOUR
_LATEST_GUST_MINUTES = 10

# A gust's report, its speed, and how many minutes before the report its period starts and ends.
_COLUMNS = ["row", "speed", "start", "end"]
_Found = list[tuple[int, float, float, float]]


def gusts_in_texts(
    place: object,
    texts: Sequence[str],
    ids: Sequence[str],
    times: Moments,
    *,
    wind: Floats,
    has_gust: Mask,
    rejected: Mask,
) -> list[Gusts]:
    """The gusts in METAR and SYNOP texts, in m/s.

    `wind` is each report's mean wind in m/s, as the archive decoded it. `has_gust` marks the
    reports whose ten-minute gust it decoded too, and `rejected` those with a gust that failed its
    checks. The text of the latter is not used, since it would bring that gust back.
    """
    stations = np.array(ids, dtype=object)
    found = pd.DataFrame(
        [*_of_metars(place, texts, times), *_of_synops(texts, stations, times, wind)],
        columns=_COLUMNS,
    ).astype({"row": int, "speed": float, "start": float, "end": float})
    rows = found["row"].to_numpy()
    repeats = has_gust[rows] & (found["start"] - found["end"] == _LATEST_GUST_MINUTES)
    found = found[~rejected[rows] & ~repeats]
    if count := found["speed"].isna().sum():
        notices.warn(
            "{subject}: {count:,} of the gusts in the reports' texts had to be left out, because "
            "the group is garbled or nothing shows its unit. The peak may be too low.",
            code="report_gusts_unreadable",
            subject=place,
            count=count,
        )
    found = _plausible(found.dropna(), place, stations, times, wind)
    return [_as_gusts(part, times) for _, part in found.groupby(found.groupby("row").cumcount())]


def _of_metars(place: object, texts: Sequence[str], times: Moments) -> _Found:
    found: _Found = []
    untimed = 0
    minutes = ((times - times.astype("datetime64[D]")) // MINUTE).tolist()
    for row, text in enumerate(texts):
        if "G" in text and not math.isnan(gust := metar.observed_wind(text)[1]):
            found.append((row, gust, _LATEST_GUST_MINUTES, 0))
        if "WND" not in text:
            continue
        for speed, ago in metar.peak_winds(text, minutes[row]):
            if not ago <= _OLDEST_PEAK_MINUTES:
                untimed += not math.isnan(speed)
                ago = 0
            found.append((row, speed, ago + 1, ago))
    if untimed:
        notices.note(
            "{subject}: {untimed:,} of the peak winds had no possible time, so the time of the "
            "report was taken.",
            code="peak_time_assumed",
            subject=place,
            untimed=untimed,
        )
    return found


def _of_synops(texts: Sequence[str], stations: np.ndarray, times: Moments, wind: Floats) -> _Found:
    if not any(" 333 " in text for text in texts):
        return []
    # Some stations report a few minutes before the hour.
    hours = ((times + HOUR // 2).astype("datetime64[h]").astype(np.int64) % 24).tolist()
    decoded = enumerate(map(synop.decoded, texts, hours))
    reports = {row: report for row, report in decoded if report}
    rows = list(reports)
    factors = _factors(list(reports.values()), stations[rows], times[rows], wind[rows])
    return [
        (row, speed * factor, minutes, 0)
        for row, factor in zip(rows, factors.tolist(), strict=True)
        for speed, minutes in reports[row].gusts
    ]


def _factors(
    reports: list[synop.Synop], stations: np.ndarray, times: Moments, wind: Floats
) -> Floats:
    """Each SYNOP's unit in m/s, or NaN.

    Where the text does not state it, it is the unit that makes the text's mean wind the archive's.
    Failing that, it is that of the station's reports before and after, unless those differ.
    """
    factors = np.array([report.factor for report in reports], dtype=float)
    means = np.array([report.mean for report in reports], dtype=float)
    telling = np.isnan(factors) & (means >= _TELLING_WIND)
    for factor in (1.0, KNOT):
        factors[telling & (abs(means * factor - wind) <= _ROUNDING)] = factor
    order = np.argsort(times, kind="stable")
    by_station = pd.Series(factors[order]).groupby(stations[order])
    before = by_station.ffill().to_numpy()
    after = by_station.bfill().to_numpy()
    lower = np.fmin(before, after)
    factors[order] = np.where(lower == np.fmax(before, after), lower, np.nan)
    return factors


def _plausible(
    found: pd.DataFrame, place: object, stations: np.ndarray, times: Moments, wind: Floats
) -> pd.DataFrame:
    rows = found["row"].to_numpy()
    speeds = found["speed"].to_numpy()
    garbled = np.zeros(len(found), dtype=bool)
    for number in np.flatnonzero(speeds > _GREATEST_EXCESS):
        row = rows[number]
        around = (abs(times - times[row]) <= _AROUND) & (stations == stations[row])
        highest_mean = np.fmax.reduce(wind[around])
        garbled[number] = speeds[number] > highest_mean + _GREATEST_EXCESS
    if garbled.any():
        gusts = [
            f"{speed:.1f} m/s at {stations[row]} on {times[row].astype('datetime64[D]')}"
            for row, speed in zip(rows[garbled], speeds[garbled], strict=True)
        ]
        notices.warn(
            "{subject}: {count:,} of the gusts in the reports' texts had to be left out, for "
            "being over {greatest_excess:g} m/s above every mean wind near that time "
            "({names:list}).",
            code="report_gusts_impossible",
            subject=place,
            count=len(gusts),
            greatest_excess=_GREATEST_EXCESS,
            names=gusts,
        )
    return found[~garbled]


def _as_gusts(found: pd.DataFrame, times: Moments) -> Gusts:
    """From at most one gust for each report."""
    rows = found["row"].to_numpy()
    gusts = Gusts(np.full(len(times), np.nan), times.copy(), times.copy())
    gusts.values[rows] = found["speed"].to_numpy()
    gusts.start[rows] -= found["start"].to_numpy(int) * MINUTE
    gusts.end[rows] -= found["end"].to_numpy(int) * MINUTE
    return gusts
