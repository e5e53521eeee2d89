"""Read a [record] table: find the storms, and give each its footprint and its stations."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.event import Event, no_stations
from catfp.data.first_guess import StationRegion
from catfp.data.found_record import FoundRecord
from catfp.data.patches import without_corrupt_patches
from catfp.data.window import Window
from catfp.finding import network
from catfp.readers.events.assembly import StationSource
from catfp.readers.records import field_series, messages
from catfp.readers.records.field_files import FieldFiles, field_paths, index_fields
from catfp.readers.records.long_series import peaks_of
from catfp.readers.records.regions import region_of
from catfp.readers.records.selection import select_storms
from catfp.readers.records.settings import RecordSettings, record_settings
from catfp.readers.stations import station_files
from catfp.readers.stations.archive import StationArchive, read_archive
from catfp.support import notices, progress
from catfp.support.arrays import PathLike
from catfp.support.errors import InputError, listing, suggestion
from catfp.support.options import Options
from catfp.support.settings import takes
from catfp.support.text import counted

_DAY = timedelta(days=1)
# With no 'start' or no 'end', the archive is read as if from and to these years.
_EARLIEST = datetime(1700, 1, 1)
_LATEST = datetime(2250, 1, 1)
# A storm with fewer stations cannot be fitted.
_FEWEST_STATIONS = 3


class Record:
    """The most severe storms of an archive, each with its window and its rate.

    `catfp.read_record` makes it, and `catfp.fit` takes it. Iterating over it gives each storm as
    an `Event`, the most severe first.

    Attributes
    ----------
    storms : pandas.DataFrame
        As in record/storms.csv: event_id, date, start, end, severity, rate, stations and
        highest_gust.
    months : pandas.DataFrame
        As in record/months.csv: how much of each month has data.
    years : float
        The length of the record, less what is missing. Each storm occurs once in it.
    """

    def __init__(
        self, found: FoundRecord, peaks: Sequence[pd.DataFrame], cells: FieldFiles | StationRegion
    ) -> None:
        self._found = found
        self._peaks = peaks
        self._cells = cells
        self.storms = found.storms.copy()
        self.months = found.months.copy()
        self.years = found.years

    def __repr__(self) -> str:
        span = f"{self._found.start} to {self._found.end}"
        return f"<catfp.Record: {counted(len(self), 'storm')} in {self.years:.4g} years, {span}>"

    def __len__(self) -> int:
        return len(self._found.storms)

    def __iter__(self) -> Iterator[Event]:
        spikes = {}
        for row in range(len(self)):
            event, count = self._read(row)
            spikes[event.id] = count
            yield event
        messages.report_spiked_cells(spikes)

    def event(self, event_id: str) -> Event:
        """Read one of the storms.

        Parameters
        ----------
        event_id : str
            As in `storms`.

        Returns
        -------
        Event
            With its footprint, its stations, its date and its rate.
        """
        ids = self._found.storms["event_id"].tolist()
        if event_id not in ids:
            remedy = suggestion(str(event_id), ids)
            raise InputError(f"event {event_id!r}", "it is not in the record", remedy)
        event, spikes = self._read(ids.index(event_id))
        messages.report_spiked_cells({event_id: spikes})
        return event

    def _read(self, row: int) -> tuple[Event, int]:
        """The storm, and the number of spikes that were taken out of its footprint."""
        storm = self._found.storms.iloc[row]
        stations = self._peaks[row]
        if isinstance(self._cells, StationRegion):
            footprint = self._cells.first_guess(stations)
            spikes = 0
        else:
            window = _windows(self._found)[row]
            footprint, spikes = field_series.footprint_in(self._cells, window)
            footprint = without_corrupt_patches(footprint, storm["event_id"])
        date = datetime.fromisoformat(storm["date"]).date()
        return Event(storm["event_id"], footprint, stations, storm["rate"], date), spikes


def found_of(record: Record) -> FoundRecord:
    """What is stored of a record. It is no attribute, so that it is no part of the public API."""
    return record._found


@takes(RecordSettings)
def read_record(
    stations: StationSource | None = None,
    footprints: PathLike | Sequence[PathLike] | None = None,
    **keys: Any,
) -> Record:
    """Find the storms in a station archive, in a series of gust fields, or in both.

    Parameters
    ----------
    stations : path, list of paths or pandas.DataFrame, optional
        The measured gusts of every day or hour: files, folders or patterns.
    footprints : path or list of paths, optional
        A continuous series of hourly or daily gust fields, as netCDF or GRIB.

    Returns
    -------
    Record
        Ready for `catfp.fit`.

    Examples
    --------
    >>> record = catfp.read_record("archive.parquet", storms_per_year=2)
    >>> list(record.storms.columns[:6])
    ['event_id', 'date', 'start', 'end', 'severity', 'rate']
    """
    values = {"stations": stations, "footprints": footprints, **keys}
    return record_from(Options(values, "catfp.read_record"))


def record_from(options: Options) -> Record:
    """Gust fields rank the storms if there are any, since they do not change with a network."""
    settings = record_settings(options)
    archive = None
    if settings.stations is not None:
        with progress.task("Reading the station archive"):
            period = _span(settings, Window(_EARLIEST, _LATEST), options)
            archive = read_archive(options, period if settings.start or settings.end else None)
    cells: FieldFiles | StationRegion
    if settings.footprints is not None:
        cells = index_fields(options)
        found = _in_fields(cells, archive, settings, options)
    else:
        assert archive is not None
        found, cells = _in_stations(archive, settings, options)
    peaks = [no_stations()] * len(found.storms)
    if archive is not None:
        peaks = archive.peaks(_windows(found))
    highest = [each["gust"].max() if len(each) else np.nan for each in peaks]
    storms = found.storms.assign(stations=list(map(len, peaks)), highest_gust=highest)
    found = replace(found, storms=storms)
    if archive is not None:
        span = Window(datetime.fromisoformat(found.start), datetime.fromisoformat(found.end) + _DAY)
        gust = _gusts_in(archive, span)
        found = replace(
            found, peaks=peaks_of(archive, gust, found, region_of(options), settings.drop)
        )
    if isinstance(cells, StationRegion):
        _require_stations(found, options)
        cells = cells.for_record(peaks)
    messages.report_record(found)
    return Record(found, peaks, cells)


def _span(settings: RecordSettings, of_data: Window, options: Options) -> Window:
    """Whole days, from 'start' to 'end' or else as far as the data go."""
    start = of_data.start
    end = of_data.end
    if settings.start is not None:
        start = datetime.combine(settings.start, datetime.min.time())
    if settings.end is not None:
        end = datetime.combine(settings.end, datetime.min.time()) + _DAY
    if start >= of_data.end or end <= of_data.start:
        cause = f"its dates lie outside the archive's, {of_data}"
        raise InputError(options.place, cause, "Correct 'start' and 'end'.")
    return Window(start, end)


def _span_of_archive(archive: StationArchive) -> Window:
    start = pd.Timestamp(archive.first_day).to_pydatetime()
    return Window(start, start + len(archive.gust) * _DAY)


def _gusts_in(archive: StationArchive, span: Window) -> np.ndarray:
    """Indexed [day of the span, station]."""
    rows = np.arange((span.end - span.start).days)
    rows += (span.start - _span_of_archive(archive).start).days
    if np.array_equal(rows, np.arange(len(archive.gust))):
        return archive.gust
    inside = (rows >= 0) & (rows < len(archive.gust))
    gust = np.full((len(rows), len(archive.ids)), np.nan, dtype=np.float32)
    gust[inside] = archive.gust[rows[inside]]
    return gust


def _in_stations(
    archive: StationArchive, settings: RecordSettings, options: Options
) -> tuple[FoundRecord, StationRegion]:
    if len(archive.ids) < _FEWEST_STATIONS:
        cause = f"it has too few stations to tell a storm from a fault ({listing(archive.ids)})"
        raise options.error("stations", cause, f"Give {_FEWEST_STATIONS} or more.")
    span = _span(settings, _span_of_archive(archive), options)
    region = StationRegion.around(archive.lon, archive.lat)
    nodes = network.nodes_of(region, archive.lon, archive.lat, region_of(options))
    if not len(nodes[0]):
        remedy = "Check the order [west, south, east, north], or the polygons' CRS."
        raise options.error("region", "no station lies in it or near it", remedy)
    with progress.task("Finding the storms"):
        positions = archive.lon, archive.lat
        gust = _gusts_in(archive, span)
        net = network.on_nodes(gust, positions, nodes, region.reach_km, span.start)
        found = select_storms(net.gusts, span, "stations", settings, options)
    messages.report_network(net, options.place)
    return _with_station_counts(found, net.stations, span), region


def _in_fields(
    files: FieldFiles, archive: StationArchive | None, settings: RecordSettings, options: Options
) -> FoundRecord:
    span = _span(settings, field_series.span_of(files), options)
    region = region_of(options)
    with field_series.relative_gusts(files, span, region, whole_days=archive is not None) as gusts:
        found = select_storms(gusts, span, "footprints", settings, options)
    counts = np.zeros((span.end - span.start).days)
    if archive is not None:
        counts = np.isfinite(_gusts_in(archive, span)).sum(axis=1)
    return _with_station_counts(found, counts, span)


def _with_station_counts(found: FoundRecord, by_day: np.ndarray, span: Window) -> FoundRecord:
    """The record, with the number of stations that report on a usual day of each month."""
    months = pd.date_range(span.start, periods=len(by_day)).strftime("%Y-%m")
    usual = pd.Series(by_day).groupby(months).median().round().astype(int)
    table = found.months.copy()
    table.insert(2, "stations", table["month"].map(usual))
    return replace(found, months=table)


def _windows(found: FoundRecord) -> list[Window]:
    starts = map(datetime.fromisoformat, found.storms["start"])
    ends = map(datetime.fromisoformat, found.storms["end"])
    return list(map(Window, starts, ends))


def _require_stations(found: FoundRecord, options: Options) -> None:
    """Leaving such a storm out unasked would lower every return period's value."""
    lacking = found.storms["event_id"][found.storms["stations"] < _FEWEST_STATIONS]
    if len(lacking):
        raise InputError(
            options.place,
            f"fewer than {_FEWEST_STATIONS} stations reported throughout {listing(lacking)}",
            "Set gaps = \"keep\" to use those with gaps, or list the dates under 'drop'.",
        )


def matches_of(options: Options) -> dict[str, list[str]]:
    """The files that each pattern or folder of a [record] table stands for, if there are any."""
    matches = station_files.matches_of(options)
    with notices.collecting():
        for entry, paths in field_paths(options).items():
            is_relative = not Path(entry).expanduser().is_absolute()
            names = [path.relative_to(options.folder) if is_relative else path for path in paths]
            matches[entry] = list(map(str, names))
    return {entry: names for entry, names in matches.items() if names}
