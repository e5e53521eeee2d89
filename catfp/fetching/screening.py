"""Read the downloaded stations as a run will, so that the project names only what it can use."""

from pathlib import Path

from catfp.data.window import Window
from catfp.fetching.faults import one_line
from catfp.readers.stations import gathering, station_files, station_peaks
from catfp.support import notices, progress
from catfp.support.errors import InputError
from catfp.support.options import Options

NO_STATION = "Choose a larger region or other dates, or give your own stations."


def with_records(paths: list[Path], window: Window, source: str) -> list[Path]:
    """The files with a gust in the window, and those whose reports show that there was none."""
    kept, unreadable = [], []
    with notices.collecting(), progress.task(f"reading {source}", len(paths)) as advance:
        for path in paths:
            try:
                records = station_files.records(path, Options({}, source))
            except InputError as error:
                unreadable.append(error)
            else:
                rows = station_peaks.within(records, window)
                if rows["gust"].count() or (len(rows) and "reports" in records.attrs):
                    kept.append(path)
            advance(1)
    if unreadable and len(unreadable) == len(paths):
        raise unreadable[0]
    if unreadable:
        notices.warn(
            f"{source}: {len(unreadable):,} files cannot be read, and were left out. The first is "
            f"{one_line(unreadable[0])}"
        )
    if idle := len(paths) - len(kept) - len(unreadable):
        notices.note(f"{source}: {idle:,} files have no gust in the window, and were left out.")
    return kept


def usable_stations(paths: list[Path], window: Window) -> int:
    """How many stations a run will find. It is an error if there is none."""
    cause = f"no station in the region has gusts for {window}"
    if not paths:
        raise InputError("stations", cause, NO_STATION)
    try:
        with notices.collecting():
            return len(gathering.stations_from(Options({"stations": paths}, "stations"), window))
    except InputError as error:
        raise InputError("stations", f"{cause}, as {error.cause}", NO_STATION) from None
