"""An event's stations, from any mix of files."""

import re
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.data.window import Window
from catfp.readers.stations import (
    station_files,
    station_gaps,
    station_list,
    station_peaks,
    station_twins,
)
from catfp.readers.stations.packing import changes
from catfp.readers.stations.settings import StationSettings
from catfp.readers.stations.station_list import LIST_REMEDY
from catfp.support import notices
from catfp.support.arrays import Mask
from catfp.support.errors import InputError, listing, suggestion
from catfp.support.options import Options
from catfp.support.text import counted, number_of, one_or_many

_COLUMNS = ("station_id", "lon", "lat", "gust", "elevation", "measurement_sd")
_LONGEST_UNASKED = timedelta(days=4)


def stations_from(options: Options, window: Window | None) -> pd.DataFrame:
    """One row for each station, with its peak gust in the window."""
    keep_gaps = StationSettings.pick(options).gaps == "keep"
    read = station_files.each_source(options, near=window)
    every_file = _of_event([_trimmed(file, window) for file in read], options)
    files = _with_gusts(every_file)
    window = _settled(window, files, options)
    records = _usable(files, window, options)
    working, silent = _working(every_file, window)
    records = station_peaks.told_apart(records, [file.attrs["place"] for file in files])
    stations = _after_gaps(
        station_peaks.peaks(records, window, working), keep_gaps, window, options
    )
    stations = station_twins.merged(stations)
    _doubt_partial_records(stations, silent)
    return stations[[name for name in _COLUMNS if name in stations]].reset_index(drop=True)


def claims_stations(path: Path) -> bool:
    """Whether a file is recognisably one of station gusts, or a network's list of stations."""
    try:
        return bool(station_list.network_listed(path)) or station_files.holds_gusts(path)
    except InputError:
        return False


def describe_stations(path: Path, options: Options) -> dict[str, str]:
    """What `catfp inspect` says about a station file."""
    if network := station_list.network_listed(path):
        return {
            "format": f"{network} station list",
            "stations": f"{len(station_list.listed_in(path, network, None)):,}",
            "usable gusts": "none: it gives the positions for the network's files of gusts",
        }
    records = station_files.records(path, options)
    facts: dict[str, str] = {
        name: records.attrs[name] for name in ("format", "column", "unit") if name in records.attrs
    }
    facts["period"] = str(station_peaks.period(records) or "not stated")
    if "event" in records:
        facts["events"] = listing(records["event"].unique())
    facts["stations"] = f"{records['station_id'].nunique():,}"
    facts["rows"] = f"{_row_count(records):,}"
    if count := records["gust"].count():
        top = records.iloc[int(records["gust"].argmax())]
        when = "" if pd.isna(top["start"]) else f" on {top['start']:%Y-%m-%d}"
        facts["usable gusts"] = f"{count:,}"
        facts["highest gust"] = f"{top['gust']:.1f} m/s at {top['station_id']}{when}"
        if "reports" in records.attrs:
            facts["caution"] = "reports may give only some of the gusts, and so miss the peak"
    else:
        facts["usable gusts"] = f"none: {_why_no_gust(records)}"
    if len(lost := records["station_id"][~_is_placed(records)].unique()):
        facts["coordinates"] = f"none for {listing(lost)}. {LIST_REMEDY}"
    return facts


def _trimmed(file: pd.DataFrame, window: Window | None) -> pd.DataFrame:
    """The records near the window, and a few that show the file's period, stations and gusts."""
    if window is not None and len(file) and "event" not in file and not file["lone"].any():
        start = file["start"].to_numpy()
        end = file["end"].to_numpy()
        if not np.isnat(start).any():
            first, last = np.array([window.start, window.end], dtype=start.dtype)
            kept = (end >= first) & (start <= last)
            codes = file["station_id"].cat.codes.to_numpy()
            firsts = np.flatnonzero(changes(codes))
            kept[firsts[~pd.Index(codes[firsts]).duplicated()]] = True
            kept[[start.argmin(), end.argmax(), np.isnan(file["gust"].to_numpy()).argmin()]] = True
            rows = _row_count(file)
            file = file.take(np.flatnonzero(kept))
            file.attrs["rows"] = rows
    return file.assign(station_id=file["station_id"].astype(str))


def _is_placed(records: pd.DataFrame) -> Mask:
    return station_peaks.is_placed(records["lon"].to_numpy(), records["lat"].to_numpy())


def _row_count(records: pd.DataFrame) -> int:
    return int(records.attrs.get("reports", records.attrs.get("rows", len(records))))


def _why_no_gust(records: pd.DataFrame) -> str:
    if "unusable" in records.attrs:
        return str(records.attrs["unusable"])
    column = records.attrs.get("column", "the gust")
    return f"{column} is missing or rejected in all {_row_count(records):,} rows"


def _of_event(files: list[pd.DataFrame], options: Options) -> list[pd.DataFrame]:
    """The files, and of those that name events only this event's rows."""
    named = [file for file in files if "event" in file]
    names = list(dict.fromkeys(name for file in named for name in file["event"].unique()))
    wanted = options.text("id", None)
    if not any(names) or (wanted is None and len(names) == 1):
        return files
    spellings = _spellings_of_event(wanted, names, named[0].attrs["place"])
    for file in named:
        if count := (file["event"] == "").sum():
            rows = number_of(count, "row names no event, and was", "rows name no event, and were")
            notices.warn(
                "{subject}: {rows} left out.",
                code="stations_left_out",
                subject=file.attrs["place"],
                rows=rows,
            )
    chosen = [file[file["event"].isin(spellings)] if "event" in file else file for file in files]
    return [file for file in chosen if len(file)]


def _spellings_of_event(wanted: str | None, names: list[str], place: str) -> list[str]:
    """The wanted name if the rows have it, or else those that differ from it only in case."""
    if not wanted:
        cause = "it holds several events"
    elif wanted in names:
        return [wanted]
    elif spellings := [name for name in names if name.casefold() == wanted.casefold()]:
        return spellings
    else:
        cause = f"no row is of the event {wanted!r}"
    remedy = f"The event's 'id' chooses the rows. {suggestion(wanted or '', names)}"
    raise InputError(place, cause, remedy)


def _with_gusts(files: list[pd.DataFrame]) -> list[pd.DataFrame]:
    empty = [file for file in files if not _may_have_gusts(file)]
    if len(empty) == len(files):
        others = ""
        if len(files) > 1:
            verb = one_or_many(len(files) - 1, "does", "do")
            others = f", nor {verb} {counted(len(files) - 1, 'more file')}"
        raise InputError(
            empty[0].attrs["place"],
            f"it holds no usable gust ({_why_no_gust(empty[0])}){others}",
            station_files.remedy_without_gusts(empty[0]),
        )
    if empty:
        names = listing(Path(file.attrs["place"]).name for file in empty)
        if len(empty) == 1:
            notices.note(
                "1 file holds no usable gust, and was skipped ({names}).",
                code="files_without_gusts",
                names=names,
            )
        else:
            notices.note(
                "{count:,} files hold no usable gust, and were skipped ({names}).",
                code="files_without_gusts",
                count=len(empty),
                names=names,
            )
    return [file for file in files if _may_have_gusts(file)]


def _may_have_gusts(file: pd.DataFrame) -> bool:
    return "excerpt" in file.attrs or bool(file["gust"].count())


def _settled(window: Window | None, files: list[pd.DataFrame], options: Options) -> Window | None:
    """The window, checked against the files' dates; or their period, if that is short."""
    periods = [period for file in files if (period := station_peaks.period(file))]
    if not periods:
        return window
    whole = Window(min(p.start for p in periods), max(p.end for p in periods))
    if window is None:
        if whole.end - whole.start > _LONGEST_UNASKED:
            cause = f"the gusts are a time series, from {whole}"
            raise options.error("stations", cause, "Give the event's 'start' and 'end'.")
        notices.note(
            "{subject} has no window, so the stations' whole period counts: {whole}.",
            code="no_window",
            subject=options.place,
            whole=whole,
        )
        return whole
    if not any(len(station_peaks.within(file.dropna(subset="start"), window)) for file in files):
        cause = f"the files have no record in the window {window}; their period is {whole}"
        raise options.error("stations", cause, "Correct the window, or give this storm's files.")
    return window


def _of_stations(ids: Iterable[str], what: str) -> str:
    """A sentence about stations. A word in `what` may have two forms, as in "has|have"."""
    ids = list(dict.fromkeys(ids))
    agreed = re.sub(r"(\w+)\|(\w+)", r"\1" if len(ids) == 1 else r"\2", what)
    return f"{counted(len(ids), 'station')} {agreed} ({listing(ids, most=20)})."


def _days_of_a_series(files: list[pd.DataFrame]) -> set[int]:
    """The tables of one row for each station that share a station with one of another day."""
    rows = pd.concat([file[file["lone"]].assign(source=n) for n, file in enumerate(files)])
    rows = rows[rows["end"] - rows["start"] == timedelta(days=1)]
    return set(rows["source"][rows.groupby("station_id")["start"].transform("nunique") > 1])


def _usable(files: list[pd.DataFrame], window: Window | None, options: Options) -> pd.DataFrame:
    """The records in the window that have a gust and a position."""
    parts = [station_peaks.within(file, window) if window else file for file in files]
    records = pd.concat(
        [part.assign(source=number) for number, part in enumerate(parts)], ignore_index=True
    )
    if records["lone"].any():
        records["lone"] &= ~records["source"].isin(_days_of_a_series(files))
    if len(ids := records["station_id"][records["lone"] & records["start"].notna()]):
        notices.note(
            _of_stations(ids, "has|have one dated gust, taken as its|their peak in the window"),
            code="one_dated_gust",
        )
    present = set(records["station_id"].unique())
    every = (key for file in files for key in file["station_id"].unique())
    if absent := [key for key in every if key not in present]:
        notices.note(
            _of_stations(absent, f"has|have no record from {window}"),
            code="stations_without_records",
        )
    measured = records[records["gust"].notna()]
    usable = measured[_is_placed(measured)]
    if measured.empty:
        cause = f"no station has a usable gust from {window}"
        raise options.error("stations", cause, "Check the window, or add other stations.")
    if usable.empty:
        cause = f"there are no coordinates for {listing(measured['station_id'].unique())}"
        raise InputError(files[measured["source"].iloc[0]].attrs["place"], cause, LIST_REMEDY)
    with_gust = measured["station_id"].unique()
    if len(ids := records["station_id"][~records["station_id"].isin(with_gust)]):
        notices.note(
            "{subject}: {of_stations}",
            code="stations_left_out",
            subject=options.place,
            of_stations=_of_stations(ids, "has|have no gust, and was|were left out"),
        )
    if len(ids := measured["station_id"][~_is_placed(measured)]):
        lost = _of_stations(ids, "has|have gusts without coordinates, which were left out")
        notices.warn(
            "{subject}: {lost} {list_remedy}",
            code="stations_without_position",
            subject=options.place,
            lost=lost,
            list_remedy=LIST_REMEDY,
        )
    return usable


def _working(files: list[pd.DataFrame], window: Window | None) -> tuple[list[str], list[str]]:
    """The stations that sent weather reports throughout, and those of them without a gust."""
    files = [file for file in files if "reports" in file.attrs]
    if window is None or not files:
        return [], []
    rows = pd.concat([station_peaks.within(file, window) for file in files], ignore_index=True)
    working = station_peaks.at_work(rows[rows["gust"].isna()], window)
    return working, sorted(set(working) - set(rows["station_id"][rows["gust"].notna()]))


def _doubt_partial_records(stations: pd.DataFrame, silent: list[str]) -> None:
    if len(ids := stations["station_id"][stations["sampled"] | stations["sparse"]]):
        partial = _of_stations(
            ids, "gives|give gusts only when strong, or for some minutes between reports"
        )
        notices.doubt(
            "{partial} Such peaks are probably too low, and may pull the footprint down. Prefer "
            "a national network's hourly or daily peaks.",
            code="gusts_sampled",
            partial=partial,
        )
    if silent:
        left_out = _of_stations(
            silent, "reported wind throughout but no gust, and was|were left out"
        )
        notices.warn(
            "{left_out} The stations that remain favour gusty places, so the footprint may be "
            "too high where the wind was weak.",
            code="stations_without_gust",
            left_out=left_out,
        )


def _after_gaps(
    stations: pd.DataFrame, keep: bool, window: Window | None, options: Options
) -> pd.DataFrame:
    gap = stations["gap"]
    sparse = stations["sparse"]
    ids = stations["station_id"]
    share = f"under {station_peaks.LEAST_COVERED:.0%} of {window}"
    short = f"covers|cover {share}"
    if (gap & sparse).any():
        reason = "was|were kept, because its|their network gives a gust only when one is reported"
        notices.note(
            _of_stations(ids[gap & sparse], f"{short}, and {reason}"), code="gaps_of_sparse_network"
        )
    if not (failed := gap & ~sparse).any():
        return stations
    if keep:
        notices.doubt(
            _of_stations(
                ids[failed], f"{short}, and was|were kept, though the peak may be missing"
            ),
            code="gaps_kept",
        )
        return stations
    gust = stations["gust"].to_numpy()
    if failed.all():
        highest = f"'{ids.iloc[gust.argmax()]} with {gust.max():.1f} m/s'"
        every = "all" if len(ids) > 1 else "its"
        cause = f"{every} {_of_stations(ids, short)} The highest peak is at {highest}"
        raise options.error("stations", cause, 'Correct the window, or set gaps = "keep".')
    kept = station_gaps.lower_bounds(
        stations["lon"].to_numpy(), stations["lat"].to_numpy(), gust, failed.to_numpy()
    )
    if kept.any():
        station_gaps.report_gaps(ids[kept], gust[kept], were_kept=True)
    dropped = failed.to_numpy() & ~kept
    if dropped.any():
        left_out = _of_stations(ids[dropped], f"{short}, and was|were left out")
        notices.note(
            '{left_out} To use them, set gaps = "keep".', code="gaps_left_out", left_out=left_out
        )
    if (severe := dropped & (gust >= station_gaps.STORM_FORCE)).any():
        station_gaps.report_gaps(ids[severe], gust[severe], were_kept=False)
    # A peak that was kept must not give way to a lower one at the same site.
    return stations.assign(gap=gap & ~kept)[~dropped]
