"""Read the downloaded stations as a run will, so that the project names only what it can use."""

from pathlib import Path

from catfp.data.window import Window
from catfp.fetching.faults import one_line
from catfp.readers.stations import gathering, station_files, station_peaks
from catfp.support import notices, progress
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.parallel import ordered_map, worker_count
from catfp.support.text import counted

NO_STATION = "Choose a larger region or other dates, or give your own stations."


def with_records(paths: list[Path], window: Window, source: str) -> tuple[list[Path], set[str]]:
    """The files that a run can use, and the stations with a gust in the window.

    A file without such a gust is of use if its reports show that there was none.
    """

    def read(path: Path) -> tuple[set[str], bool] | InputError:
        """Its stations with a gust, and whether it is of use."""
        try:
            with notices.collecting():
                records = station_files.records(path, Options({}, source), window, remember=False)
        except InputError as error:
            return error
        rows = station_peaks.within(records, window)
        with_gust = set(rows["station_id"][rows["gust"].notna()].unique())
        return with_gust, bool(with_gust or (len(rows) and "reports" in records.attrs))

    kept = []
    unreadable = []
    stations: set[str] = set()
    with progress.task(f"reading {source}", len(paths)) as advance:
        for path, found in zip(paths, ordered_map(read, paths, worker_count(None)), strict=True):
            advance(1)
            if isinstance(found, InputError):
                unreadable.append(found)
                continue
            with_gust, is_of_use = found
            stations |= with_gust
            if is_of_use:
                kept.append(path)
    if unreadable and len(unreadable) == len(paths):
        raise unreadable[0]
    if unreadable:
        notices.warn(
            "{subject}: {files:#file} cannot be read, and will not be used. The first is "
            "{one_line}",
            code="fetch_files_unreadable",
            subject=source,
            files=len(unreadable),
            one_line=one_line(unreadable[0]),
        )
    if idle := len(paths) - len(kept) - len(unreadable):
        files = counted(idle, "file")
        notices.note(
            "{subject}: the project leaves out {files} without a gust in the window.",
            code="fetch_files_idle",
            subject=source,
            files=files,
        )
    return kept, stations


def record_stations(stations: set[str], window: Window) -> int:
    """How many stations have a gust at any time of a record. It is an error if there is none."""
    if not stations:
        raise InputError("stations", _no_station(window), NO_STATION)
    return len(stations)


def storm_stations(paths: list[Path], window: Window) -> int:
    """How many stations a run will find for a storm. It is an error if there is none."""
    cause = _no_station(window)
    if not paths:
        raise InputError("stations", cause, NO_STATION)
    try:
        with notices.collecting():
            return len(gathering.stations_from(Options({"stations": paths}, "stations"), window))
    except InputError as error:
        raise InputError("stations", f"{cause}, as {error.cause}", NO_STATION) from None


def _no_station(window: Window) -> str:
    return f"no station in the region has gusts for {window}"
