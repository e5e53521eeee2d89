"""The files of a continuous series of gust fields: their grid, and the time of each field."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from catfp.data.grid import Grid
from catfp.readers.rasters import periods
from catfp.readers.rasters.gridded import HIGHEST_GUST, ordered_grid
from catfp.readers.rasters.periods import Periods
from catfp.readers.rasters.series import GustSeries, SeriesReader
from catfp.support import limits, notices, progress, registry
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError, listing
from catfp.support.options import Options

_REAL_CALENDARS = (periods.STANDARD_CALENDAR, "standard", "gregorian")
_LONGEST_FIELD_HOURS = 24


@dataclass(frozen=True, eq=False)
class FieldFiles:
    """For each field, in order of time: its file's number, its index there, and its interval.

    Times are in hours since 1970.
    """

    options: Options
    paths: list[Path]
    grid: Grid
    file: Integers
    index: Integers
    starts: Floats
    ends: Floats

    def fields(self, chosen: Integers) -> Iterator[tuple[int, Floats]]:
        """Some fields by their numbers, file by file, in m/s on `grid`. NaN is missing."""
        for number in np.unique(self.file[chosen]):
            with _opened(self.paths[number], self.options) as series:
                _, rows, columns = _grid_of(series)
                order = np.ix_(rows, columns)
                member = series.member_index(self.options)
                with notices.collecting():  # What there is to say was said when it was indexed.
                    factor = series.unit_factor(self.options)
                    series.periods(member)
                own = chosen[self.file[chosen] == number]
                for field, values in zip(own, series.fields(member, self.index[own]), strict=True):
                    yield int(field), np.asarray(values[order] * factor, dtype=np.float32)


def possible(gust: Floats) -> tuple[Floats, int]:
    """The field with NaN for gusts that no wind has, and their number."""
    # Packing can leave a calm cell just below zero.
    impossible = (gust < -0.05) | (gust > HIGHEST_GUST)
    return np.where(impossible, np.nan, np.maximum(gust, 0)), int(impossible.sum())


def field_paths(options: Options) -> dict[str, list[Path]]:
    """The files that each entry of 'footprints' stands for. Some lists may be empty."""
    value = options.values.get("footprints", [])
    found = {}
    for item in value if isinstance(value, list | tuple) else [value]:
        if not isinstance(item, str | os.PathLike) or not str(item).strip():
            raise options.error("footprints", "it is not a path", "Give paths in quotes.")
        given = Path(item).expanduser()
        path = options.folder / given
        if path.is_file():
            found[str(item)] = [path]
        elif path.is_dir():
            inside = (each for each in sorted(path.rglob("*")) if each.is_file())
            found[str(item)] = [each for each in inside if _is_series(each)]
        else:
            names = glob.glob(str(given), root_dir=options.folder, recursive=True)  # noqa: PTH207
            matches = (options.folder / name for name in sorted(names))
            found[str(item)] = [each for each in matches if each.is_file()]
    return found


def _is_series(path: Path) -> bool:
    claim = (
        None if path.name.startswith(".") else registry.claiming(registry.FOOTPRINT_READERS, path)
    )
    return claim is not None and isinstance(claim[1], SeriesReader)


def index_fields(options: Options) -> FieldFiles:
    """Open every file for its times, and refuse files that do not make one series."""
    paths = _paths(options)
    grid = None
    stated = []
    with progress.task("Opening the gust fields", len(paths)) as advance:
        for path in paths:
            notices.used(path)
            with _opened(path, options) as series:
                own = _grid_of(series)[0]
                grid = grid or own
                _require_same_grid(own, path, grid, paths[0])
                series.unit_factor(options)
                stated.append(_periods_of(series, options))
            advance(1)
    assert grid is not None
    limits.require_cells(grid.size, paths[0])
    indices = [np.flatnonzero(each.known) for each in stated]
    file = np.repeat(np.arange(len(paths)), list(map(len, indices)))
    starts, ends = _intervals(stated, options)
    if (too_long := ends - starts > _LONGEST_FIELD_HOURS).any():
        raise InputError(
            paths[file[too_long][0]],
            f"its fields are maxima of {(ends - starts)[too_long][0]:g} hours",
            "A record needs hourly or daily fields. Give storms' footprints as [[event]] tables.",
        )
    _require_continuous(starts, ends, options)
    order = np.argsort(starts + ends, kind="stable")
    index = np.concatenate(indices)
    files = FieldFiles(options, paths, grid, file[order], index[order], starts[order], ends[order])
    _report_overlaps(files)
    return files


def _paths(options: Options) -> list[Path]:
    by_entry = field_paths(options)
    for entry, paths in by_entry.items():
        if not paths:
            remedy = f"Name netCDF or GRIB files, relative to {options.folder.resolve()}."
            raise options.error("footprints", f"no file of gust fields is at {entry!r}", remedy)
    if not by_entry:
        raise options.error("footprints", "the list is empty", "Name files, or remove the key.")
    return list({path.resolve(): path for paths in by_entry.values() for path in paths}.values())


@contextmanager
def _opened(path: Path, options: Options) -> Iterator[GustSeries]:
    reader = registry.reader_for(registry.FOOTPRINT_READERS, path, options, "footprint_format")
    if not isinstance(reader, SeriesReader):
        raise InputError(path, "its format holds no times", "Give netCDF or GRIB files.")
    with reader.open(path, options) as series:
        yield series


def _grid_of(series: GustSeries) -> tuple[Grid, Integers, Integers]:
    return ordered_grid(series.place, series.grid.crs, series.grid.east, series.grid.north)


def _require_same_grid(own: Grid, path: Path, first: Grid, first_path: Path) -> None:
    # Files that store their axes in single precision differ by their rounding.
    tolerance = 0.01 * min(np.diff(first.east).min(), np.diff(first.north).min())
    if (
        own.shape == first.shape
        and own.crs.equals(first.crs, ignore_axis_order=True)
        and np.allclose(own.east, first.east, rtol=0, atol=tolerance)
        and np.allclose(own.north, first.north, rtol=0, atol=tolerance)
    ):
        return
    raise InputError(
        path,
        f"its grid, {own}, is not that of {first_path.name}, {first}",
        "Bring all files of the series to one grid, or leave this one out.",
    )


def _periods_of(series: GustSeries, options: Options) -> Periods:
    found = series.periods(series.member_index(options))
    if found is None or not found.known.any():
        raise InputError(series.place, "it has no times", "Give fields with a time axis.")
    if found.calendar not in _REAL_CALENDARS:
        raise InputError(
            series.place,
            f"it has the {found.calendar} calendar, and a record needs real dates",
            "Give such a simulation's storms as [[event]] tables.",
        )
    return found


def _intervals(stated: list[Periods], options: Options) -> tuple[Floats, Floats]:
    """A field without an interval of its own takes the spacing of all the files' times."""
    starts = np.concatenate([each.starts[each.known] for each in stated])
    ends = np.concatenate([each.ends[each.known] for each in stated])
    for assumed in dict.fromkeys(each.assumed for each in stated if each.assumed):
        notices.note(
            "{subject}, a file of 'footprints': {assumed}",
            code="field_file_warning",
            subject=options.place,
            assumed=assumed,
        )
    is_moment = starts == ends
    if not is_moment.any():
        return starts, ends
    inferred = periods.inferred(ends)
    if inferred.vague:
        raise options.error("footprints", "it has only one time", "Give a series of fields.")
    notices.note(
        "{subject}, a file of 'footprints': {assumed}",
        code="field_file_note",
        subject=options.place,
        assumed=inferred.assumed,
    )
    if any((each.starts == each.ends).any() and not each.vague for each in stated):
        notices.warn(
            "{subject}: the gust fields are instantaneous, and miss the peaks between their "
            "times. Prefer each hour's maximum.",
            code="fields_instantaneous",
            subject=options.place,
        )
    return np.where(is_moment, inferred.starts, starts), np.where(is_moment, inferred.ends, ends)


def _require_continuous(starts: Floats, ends: Floats, options: Options) -> None:
    gaps = periods.spacings(ends)
    length = float(np.median(ends - starts))
    if gaps.size and (spacing := float(np.median(gaps))) > 1.5 * length:
        raise options.error(
            "footprints",
            f"each field covers only {length:g} of the {spacing:g} hours since the one before",
            f"Give all fields. If each is the maximum of that time, set field_hours = {spacing:g}.",
        )


def _report_overlaps(files: FieldFiles) -> None:
    overlapping = np.flatnonzero(files.starts[1:] < files.ends[:-1] - 1e-6)
    if not len(overlapping):
        return
    numbers = np.union1d(files.file[overlapping], files.file[overlapping + 1])
    names = listing((files.paths[number].name for number in numbers), most=4)
    notices.warn(
        "{subject}: the gust fields overlap in time at {count:,} of {total:,} fields "
        "({names}). Each hour counts once, with its highest gust.",
        code="fields_overlap",
        subject=files.options.place,
        count=len(overlapping),
        total=len(files.file),
        names=names,
    )
