"""Years of station gusts, as the peak of each station and UTC day."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from catfp.data.window import Window
from catfp.readers.stations import archive_faults, archive_peaks, station_files, station_peaks
from catfp.readers.stations.archive_rows import Intake, Series, Source
from catfp.readers.stations.packing import changes
from catfp.readers.stations.settings import StationSettings
from catfp.readers.stations.station_days import DAY_SECONDS
from catfp.readers.stations.station_list import LIST_REMEDY
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError, listing
from catfp.support.options import Options


@dataclass(frozen=True, eq=False)
class StationArchive:
    """The stations that have a gust, in the order of their ids, at their most frequent positions.

    `gust` is [day, station] in m/s, from the first day with a gust to the last. It is NaN where a
    day is missing, or under 90% covered unless gaps are kept. Where a network gives a gust only
    when it is strong, a day at work without one is 0, in years in which the station gave any.
    """

    ids: list[str]
    lon: Floats
    lat: Floats
    first_day: np.datetime64
    gust: NDArray[np.float32]
    _series: dict[str, Series] = field(repr=False)
    _sources: list[Source] = field(repr=False)
    _keep_gaps: bool = field(repr=False)

    def peaks(self, windows: Sequence[Window]) -> list[pd.DataFrame]:
        """For each window of whole UTC days, the table of `stations_from`, sorted by id.

        A table may be empty. The notices are summed over all windows.
        """
        return archive_peaks.peaks(self._series, self._sources, windows, self._keep_gaps)


def read_archive(options: Options, period: Window | None) -> StationArchive:
    """Read what 'stations' names, one file at a time, and keep the days of the period."""
    keep_gaps = StationSettings.pick(options).gaps == "keep"
    intake = Intake(period)
    spans = []
    unusable = None
    for file in station_files.each_source(options, as_archive=True):
        if "unusable" in file.attrs:
            unusable = file
        dated = _dated(file)
        if span := station_peaks.period(dated):
            spans.append(span)
            intake.add(dated)
    series = archive_faults.without_outages(intake.finished(), intake.sources)
    if not series and unusable is not None and not intake.unplaced:
        remedy = station_files.remedy_without_gusts(unusable)
        raise InputError(unusable.attrs["place"], unusable.attrs["unusable"], remedy)
    if not series:
        raise _nothing_usable(options, period, spans, sorted(intake.unplaced))
    ends = np.array([own.measured.column("day")[[0, -1]] for own in series.values()])
    first_day = int(ends.min())
    sparse = np.array([source.sparse for source in intake.sources])
    gust = np.full((ends.max() - first_day + 1, len(series)), np.nan, dtype=np.float32)
    for number, own in enumerate(series.values()):
        gust[:, number] = _daily_gusts(own, first_day, len(gust), sparse | keep_gaps)
    lon, lat = np.array([_usual_position(own) for own in series.values()]).T
    archive_faults.report_units(series, gust, lon, lat, np.datetime64(first_day, "D"))
    return StationArchive(
        list(series),
        lon,
        lat,
        np.datetime64(first_day, "D"),
        gust,
        series,
        intake.sources,
        keep_gaps,
    )


def _dated(file: pd.DataFrame) -> pd.DataFrame:
    """The rows with a date, which every gust must have."""
    undated = np.isnat(file["start"].to_numpy())
    if "event" in file:
        notices.note(
            "An archive's storms are found from its gusts: its column of events is not used.",
            code="event_column_unused",
        )
    if not undated.any():
        return file
    if count := file["gust"][undated].count():
        cause = "its gusts have no dates"
        if not undated.all():
            cause = f"the date is missing for {count:,} of its gusts"
        raise InputError(
            file.attrs["place"],
            cause,
            "An archive needs a date in every row. Add a column 'date', or name it as in "
            'columns = { date = "Tag" }. One storm\'s peaks belong in an [[event]].',
        )
    return file[~undated]


def _nothing_usable(
    options: Options, period: Window | None, spans: list[Window], unplaced: list[str]
) -> InputError:
    if unplaced:
        cause = f"there are no coordinates for {listing(unplaced)}"
        return options.error("stations", cause, LIST_REMEDY)
    if period is None or not spans:
        remedy = "Choose stations and years with measured gusts. A mean wind is no substitute."
        return options.error("stations", "the files hold no usable gust", remedy)
    whole = Window(min(span.start for span in spans), max(span.end for span in spans))
    cause = f"the files have no usable gust from {period}; their period is {whole}"
    return options.error("stations", cause, "Correct 'start' and 'end', or give other files.")


def _daily_gusts(
    series: Series, first_day: int, length: int, excused: NDArray[np.bool_]
) -> NDArray[np.float32]:
    """A station's column of the matrix. `excused` marks the sources whose gaps do not matter."""
    day = series.measured.column("day")
    counts = station_peaks.is_covered(series.measured.column("covered") / DAY_SECONDS)
    counts |= excused[series.measured.column("source")]
    gust = np.full(length, np.nan, dtype=np.float32)
    if series.at_work is not None:
        whole = station_peaks.is_covered(series.at_work.column("covered") / DAY_SECONDS)
        worked = series.at_work.column("day")[whole]
        counts |= np.isin(day, worked)
        calm = worked[np.isin(_years(worked), _years(day))] - first_day
        gust[calm[(calm >= 0) & (calm < length)]] = 0
    gust[day[counts] - first_day] = series.measured.column("gust")[counts]
    return gust


def _years(days: Integers) -> NDArray[np.datetime64]:
    return days.astype("datetime64[D]").astype("datetime64[Y]")


def _usual_position(series: Series) -> tuple[float, float]:
    """Where the station was on most days."""
    positions = series.measured.column("lon") + 1j * series.measured.column("lat")
    firsts = np.flatnonzero(changes(positions))
    distinct, index = np.unique(positions[firsts], return_inverse=True)
    usual = distinct[np.bincount(index, np.diff(firsts, append=len(positions))).argmax()]
    return usual.real, usual.imag
