"""Find an event's station files, and read each into records of one shape."""

import glob
import itertools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.window import Window
from catfp.readers.files import remembered
from catfp.readers.stations import station_columns, station_list, station_table
from catfp.readers.stations.file_notices import FileNotices
from catfp.readers.tables import typed_tables
from catfp.readers.tables.dates import Moments
from catfp.support import notices, progress, registry
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.text import one_or_many

_REPAIR = "Repair the reader, or choose another with 'station_format'."
_REQUIRED = ("station_id", "lon", "lat", "gust")
_NUMBERS = ("lon", "lat", "gust", "elevation", "measurement_sd")
_SECONDS = np.dtype("datetime64[s]")
# Of two stations at one site, that of the lower rank is preferred.
NATIONAL_RANK = 0
TABLE_RANK = 1
ARCHIVE_RANK = 2
_SHARED_KEYS = ("station_format", "station_list", "encoding", "columns")


def reader_of(path: Path, options: Options) -> Any:
    """The reader that is asked for, or that claims the file."""
    return registry.reader_for(registry.STATION_READERS, path, options, "station_format")


def holds_gusts(path: Path, options: Options | None = None) -> bool:
    """Whether a file is recognisably one of gusts. A damaged archive is an error."""
    if station_list.network_listed(path):
        return False
    try:
        reader = reader_of(path, Options({}, str(path)))
    except InputError as error:
        if "unpack" in error.cause:
            raise
        return False
    is_table = isinstance(reader, station_table.StationTableReader)
    return not is_table or station_table.has_gusts(path, options or Options({}, str(path)))


def each_source(
    options: Options, *, as_archive: bool = False, near: Window | None = None
) -> Iterator[pd.DataFrame]:
    """The records of every DataFrame and file that 'stations' names, read one at a time.

    The files of an archive come in the order of their paths, and are not kept in memory.
    Rows that are not `near` a window may be left out.
    """
    frames, paths = _named(options)
    if as_archive:
        paths.sort(key=Path.resolve)
    headers = {}
    files = _each_file(paths, options, near, remember=not as_archive)
    for frame in itertools.chain(frames, files):
        if "header" in frame.attrs:
            headers[frame.attrs["place"]] = frame.attrs["header"]
        yield frame
    _check_columns(headers, options)


def _each_file(
    paths: list[Path], options: Options, near: Window | None, *, remember: bool
) -> Iterator[pd.DataFrame]:
    said = FileNotices()
    with progress.task("reading stations", len(paths)) as advance:
        for path in paths:
            with said.of(path):
                frame = records(path, options, near, remember=remember)
            yield frame
            advance(1)
    said.report()


def _named(options: Options) -> tuple[list[pd.DataFrame], list[Path]]:
    """The records of the DataFrames in 'stations', and its files of gusts."""
    options.require("stations")
    value = options.values["stations"]
    files: dict[Path, Path] = {}
    frames = []
    skipped = []
    for number, item in enumerate(value if isinstance(value, list | tuple) else [value], start=1):
        if isinstance(item, pd.DataFrame):
            place = f"{options.place}, DataFrame {number} of 'stations'"
            frames.append(
                _shaped(station_table.records_of_frame(item, place, options), place, None)
            )
            continue
        paths, named = _expanded(item, options)
        for path in paths:
            if _is_wanted(path, named, options):
                files.setdefault(path.resolve(), path)
            else:
                skipped.append(path)
    names = [path.name for path in dict.fromkeys(skipped) if path.resolve() not in files]
    if not files and not frames:
        raise options.error(
            "stations",
            f"it names no file of gusts, only station lists or other files: {listing(names)}",
            "Name the files with the gusts. A list of positions belongs in 'station_list', and "
            "'columns' says what a table's own headers mean.",
        )
    if len(names) == 1:
        notices.note(
            "1 file is not of gusts, and was skipped ({names:list}).",
            code="files_skipped",
            names=names,
        )
    elif names:
        notices.note(
            "{count:,} files are not of gusts, and were skipped ({names:list}).",
            code="files_skipped",
            count=len(names),
            names=names,
        )
    return frames, list(files.values())


def _check_columns(headers: dict[str, list[str]], options: Options) -> None:
    """Refuse a header in 'columns' that none of the event's tables has."""
    if not (mapping := station_columns.mapping_of(options)).chosen:
        return
    if mapping.lacking([text for header in headers.values() for text in header]):
        headers |= station_list.own_headers(options)
    if not headers:
        notices.note(
            "'columns' applies to tables only: a network's files have their own columns.",
            code="columns_of_tables_only",
        )
        return
    place = next(iter(headers)) if len(headers) == 1 else f"any of {listing(headers, most=3)}"
    mapping.require([text for header in headers.values() for text in header], place)


def matches_of(options: Options) -> dict[str, list[str]]:
    """The files of gusts that each pattern or folder in 'stations' stands for, if any."""
    value = options.values.get("stations", [])
    matches = {}
    for item in value if isinstance(value, list | tuple) else [value]:
        try:
            paths, named = _expanded(item, options)
        except InputError:
            continue
        if not named:
            base = None if Path(item).expanduser().is_absolute() else options.folder
            wanted = (path for path in paths if _is_wanted(path, named, options))
            matches[str(item)] = [str(path.relative_to(base) if base else path) for path in wanted]
    return matches


def _is_wanted(path: Path, named: bool, options: Options) -> bool:
    if named:
        return station_list.network_listed(path) is None
    if holds_gusts(path, options):
        return True
    if "station_format" not in options:
        return False
    reader = reader_of(path, options)
    return not isinstance(reader, station_table.StationTableReader) and bool(reader.claims(path))


def _expanded(item: object, options: Options) -> tuple[list[Path], bool]:
    """The files that a path, folder or glob stands for, and whether it names one outright."""
    if not isinstance(item, str | os.PathLike) or not str(item).strip():
        raise options.error("stations", f"{item!r} is not a path", "Give paths in quotes.")
    given = Path(item).expanduser()
    path = options.folder / given
    if path.is_file():
        return [path], True
    matches = [path]
    if not path.is_dir():
        names = glob.glob(str(given), root_dir=options.folder, recursive=True)  # noqa: PTH207
        matches = [options.folder / name for name in names]
    found = {match for match in matches if match.is_file()} | {
        inner
        for match in matches
        for inner in match.rglob("*")
        if inner.is_file()
        and not any(part.startswith((".", "~$")) for part in inner.relative_to(match).parts)
    }
    if not found:
        cause = f"the folder {path} is empty" if path.is_dir() else f"there is no file {path}"
        remedy = f"Name a file, folder or pattern, relative to {options.folder.resolve()}."
        raise options.error("stations", cause, remedy)
    return sorted(found), False


def records(
    path: Path, options: Options, near: Window | None = None, *, remember: bool = True
) -> pd.DataFrame:
    """One file's rows, which the caller must not change.

    Where that is quicker, they are only those `near` a window, and the attribute "excerpt" is set.
    A text file is read whole, since it must be parsed to find them, and may serve other storms.
    """
    reader = reader_of(path, options)
    if not (hasattr(reader, "read_near") and typed_tables.is_parquet(path)):
        near = None
    if "station_unit" in options and "station_unit" not in reader.keys:
        notices.note(
            "'station_unit' applies to tables only: a network's files have their own unit.",
            code="unit_of_tables_only",
        )
    values = [options.values.get(key) for key in (*_SHARED_KEYS, *reader.keys)]
    settings = (type(reader).__qualname__, options.folder.resolve(), repr(values), repr(near))
    # Without positions, the user's next step is to put a station list beside the file.
    return remembered.result(
        _read,
        path,
        settings,
        reader,
        options,
        near,
        lasting=lambda rows: remember and bool(rows["lon"].notna().any()),
    )


def remedy_without_gusts(file: pd.DataFrame) -> str:
    """What to do about records without a gust. The attribute "unusable" holds a special cause."""
    if "unusable" in file.attrs:
        return "Choose stations that measure gusts at 10 m."
    return "Choose stations and years with measured gusts. A mean wind is no substitute."


def _read(path: Path, reader: Any, options: Options, near: Window | None) -> pd.DataFrame:
    if near is None:
        return _shaped(reader.read(path, options), str(path), reader)
    excerpt = _shaped(reader.read_near(path, options, near), str(path), reader)
    excerpt.attrs["excerpt"] = True
    return excerpt


def _shaped(given: Any, place: str, reader: Any) -> pd.DataFrame:
    """A reader's result, checked, and with what is known of its source in every row.

    The ids are categories, and no column is copied that has the right type.
    """
    rows = dict(pd.DataFrame(given).items())
    _require_columns(rows, place)
    network = getattr(reader, "network", None)
    count = len(rows["station_id"])
    columns: dict[str, Any] = {"station_id": _ids(rows["station_id"], network)}
    if network and f"{network}-" in columns["station_id"].categories:
        raise InputError(place, "a row has no station identifier", "Download the file again.")
    columns |= _numbers_and_times(rows, count, place)
    if "event" in rows:
        columns["event"] = rows["event"].astype(str).array
    columns["lone"] = rows["lone"].to_numpy() if "lone" in rows else np.zeros(count, dtype=bool)
    columns["sparse"] = np.full(count, bool(getattr(reader, "sparse", False)))
    rank = NATIONAL_RANK if network else TABLE_RANK
    if getattr(reader, "secondary", False):
        rank = ARCHIVE_RANK
    columns["rank"] = np.full(count, rank, dtype=np.int8)
    shaped = pd.DataFrame(columns, copy=False)
    shaped.attrs = {**getattr(given, "attrs", {}), "place": place, "format": network or "table"}
    return shaped


def _require_columns(rows: dict[Any, Any], place: str) -> None:
    required: list[str] = list(_REQUIRED)
    if "start" in rows or "end" in rows:
        required += ["start", "end"]
    if absent := [name for name in required if name not in rows]:
        columns = one_or_many(len(absent), "column", "columns")
        raise InputError(place, f"its reader gave no {columns} {listing(absent)}", _REPAIR)
    if rows["station_id"].isna().any():
        raise InputError(place, "its reader gave a row without a 'station_id'", _REPAIR)


def _numbers_and_times(rows: dict[Any, Any], count: int, place: str) -> dict[str, Any]:
    """A reader's numbers as floats, and its intervals in UTC, which are NaT if it gave none."""
    columns: dict[str, Any] = {}
    try:
        for name in _NUMBERS:
            if name in rows:
                columns[name] = rows[name].astype(float).to_numpy()
        for name in ("start", "end"):
            columns[name] = _in_utc(rows[name]) if name in rows else np.full(count, "NaT", _SECONDS)
    except (TypeError, ValueError) as error:
        raise InputError(place, f"its reader gave unusable values ({error})", _REPAIR) from None
    if not (np.isnat(columns["start"]) | (columns["end"] > columns["start"])).all():
        raise InputError(place, "its reader gave an 'end' that is not after 'start'", _REPAIR)
    return columns


def _ids(given: "pd.Series[Any]", network: str | None) -> "pd.Categorical[Any]":
    is_coded = isinstance(given.dtype, pd.CategoricalDtype) and given.cat.categories.dtype == "str"
    ids: pd.Categorical[Any] = pd.Categorical(given if is_coded else given.astype(str))
    if not network:
        return ids
    return pd.Categorical.from_codes(ids.codes, f"{network}-" + ids.categories, validate=False)


def _in_utc(times: "pd.Series[Any]") -> Moments:
    if times.dtype != _SECONDS:
        times = pd.to_datetime(times, utc=True).dt.tz_localize(None).astype(_SECONDS)
    return times.to_numpy()
