"""Take in an archive file by file, and keep only a few bytes for each station and day."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catfp.data.window import Window
from catfp.readers.stations import station_days, station_peaks
from catfp.readers.stations.packing import Packed, Rows, changes, stacked, taken
from catfp.readers.stations.station_days import DAY_SECONDS, SITE
from catfp.readers.stations.station_list import LIST_REMEDY
from catfp.readers.stations.station_peaks import FURTHEST_MOVE_KM
from catfp.support import notices
from catfp.support.arrays import Integers, Mask
from catfp.support.errors import InputError, listing
from catfp.support.text import counted

# Files of many stations and few days are reduced together, since each station costs some time.
_BATCH_ROWS = 200_000
# The day on which clocks go back has 25 hours.
_LONGEST_ROW = DAY_SECONDS + 3600


@dataclass(frozen=True)
class Source:
    """A file or DataFrame. `reports` says that it holds weather reports."""

    place: str
    rank: int
    sparse: bool
    reports: bool
    columns: frozenset[str]


@dataclass(frozen=True)
class Series:
    """A station's days with a gust, and those on which it was at work but reported none."""

    measured: Packed
    at_work: Packed | None


class Intake:
    """The stretches of every station, from the files that were added so far."""

    def __init__(self, period: Window | None) -> None:
        self.sources: list[Source] = []
        self.unplaced: Counter[str] = Counter()
        self._period = period
        self._numbers: dict[str, int] = {}
        self._batch: list[Rows] = []
        self._batch_rows = 0
        # By the station's number, which is negated and less one for the time at work.
        self._stretches: dict[int, list[Packed]] = defaultdict(list)
        self._too_long: Counter[str] = Counter()
        self._repeated: dict[int, list[Integers]] = defaultdict(list)
        self._differing: dict[int, list[Integers]] = defaultdict(list)
        self._split: list[str] = []
        self._moved: list[str] = []

    def add(self, file: pd.DataFrame) -> None:
        """Take in the records of one file."""
        source = Source(
            place=file.attrs["place"],
            rank=int(file["rank"].iloc[0]),
            sparse=bool(file["sparse"].iloc[0]),
            reports="reports" in file.attrs,
            columns=frozenset(file.columns),
        )
        codes = file["station_id"].cat.codes.to_numpy()
        ids = file["station_id"].cat.categories
        numbers = [self._numbers.setdefault(key, len(self._numbers)) for key in ids]
        rows = _numeric(file)
        rows["station"] = np.array(numbers)[codes]
        rows["source"] = np.broadcast_to(len(self.sources), len(file))
        self.sources.append(source)
        kept = self._usable(rows, source, ids, codes)
        if source.sparse or source.reports:
            quiet = np.isnan(rows["gust"])
            rows["station"] = np.where(quiet, ~rows["station"], rows["station"])
            rows["gust"] = np.where(quiet, 0.0, rows["gust"])
        if not kept.any():
            return
        self._batch.append(rows if kept.all() else taken(rows, kept))
        self._batch_rows += int(np.count_nonzero(kept))
        if len(ids) == 1 or self._batch_rows >= _BATCH_ROWS:
            self._reduce_batch()

    def _usable(self, rows: Rows, source: Source, ids: "pd.Index[str]", codes: Integers) -> Mask:
        """Which rows count. Those that are lost are tallied by station."""
        kept = np.ones(len(codes), dtype=bool)
        if self._period is not None:
            twice_middle = rows["start"] + rows["end"]
            bounds = np.array([self._period.start, self._period.end], "datetime64[s]")
            first, last = 2 * bounds.astype(np.int64)
            kept = (twice_middle >= first) & (twice_middle < last)
        has_gust = kept & ~np.isnan(rows["gust"])
        placed = station_peaks.is_placed(rows["lon"], rows["lat"])
        short = rows["end"] - rows["start"] <= _LONGEST_ROW
        for tally, fine in ((self.unplaced, placed), (self._too_long, short)):
            if not fine.all():
                tally.update(ids[codes[has_gust & ~fine]].tolist())
        if source.sparse or source.reports:
            return kept & placed & short
        return has_gust & placed & short

    def _reduce_batch(self) -> None:
        if not self._batch:
            return
        rows = stacked(self._batch)
        self._batch = []
        self._batch_rows = 0
        stations = rows.pop("station")
        order = None
        if (stations[1:] < stations[:-1]).any():
            order = np.argsort(stations, kind="stable")
            stations = stations[order]
        firsts = np.flatnonzero(changes(stations)).tolist()
        for first, last in zip(firsts, [*firsts[1:], len(stations)], strict=True):
            own = taken(rows, slice(first, last) if order is None else order[first:last])
            number = int(stations[first])
            if number >= 0:
                self._refuse_two_sites(number, own)
            self._stretches[number].append(Packed(self._joined(number, own, across_files=False)))

    def _refuse_two_sites(self, number: int, rows: Rows) -> None:
        for first, second in station_days.sources_at_odds(rows):
            if first == second:
                raise InputError(
                    self.sources[first].place,
                    f"at one time, the station {list(self._numbers)[number]!r} is at positions "
                    f"more than {FURTHEST_MOVE_KM:g} km apart",
                    "Correct the positions, or give each site its own id.",
                )

    def _joined(self, number: int, rows: Rows, *, across_files: bool) -> Rows:
        stretches = station_days.joined(rows, across_files=across_files)
        if number >= 0 and stretches.differing.size:
            self._differing[number].append(stretches.differing)
        # Within a file of reports, gusts over different spans overlap as a matter of course.
        is_usual = not across_files and self.sources[rows["source"][0]].reports
        if number >= 0 and stretches.repeated.size and not is_usual:
            self._repeated[number].append(stretches.repeated)
        return stretches.rows

    def finished(self) -> dict[str, Series]:
        """The series of every station that has a gust, by id in alphabetical order."""
        self._reduce_batch()
        found: dict[str, Series] = {}
        without_gust = []
        for key, number in sorted(self._numbers.items()):
            if number in self._stretches:
                found.update(self._series(key, number))
            elif key not in self.unplaced:
                without_gust.append(key)
        if found:
            self._report(without_gust)
        return dict(sorted(found.items()))

    def _series(self, key: str, number: int) -> Iterator[tuple[str, Series]]:
        measured = stacked([part.rows() for part in self._stretches.pop(number)])
        at_work = [part.rows() for part in self._stretches.pop(~number, [])]
        sites = {key: measured}
        if station_days.sources_at_odds(measured):
            self._split.append(key)
            sites = _by_site(key, measured)
        for name, rows in sites.items():
            days = station_days.by_day(self._joined(number, rows, across_files=True))
            if station_days.far_from_last(days).any():
                self._moved.append(name)
            working = None
            if at_work:
                working = Packed(
                    station_days.by_day(self._joined(~number, stacked(at_work), across_files=True))
                )
            yield name, Series(Packed(days), working)

    def _days_in(self, tally: dict[int, list[Integers]]) -> str:
        ids = list(self._numbers)
        days = sum(len(np.unique(np.concatenate(parts))) for parts in tally.values())
        names = listing(sorted(ids[number] for number in tally))
        return f"{counted(days, 'station-day')} ({names})"

    def _report(self, without_gust: list[str]) -> None:
        if without_gust:
            when = f" from {self._period}" if self._period else ""
            notices.note(
                "Left out because there is no gust{when}: {stations:#station} ({names:list}).",
                code="stations_without_records",
                when=when,
                stations=len(without_gust),
                names=without_gust,
            )
        if self.unplaced:
            notices.warn(
                "Left out because there are no coordinates: {gusts}. {list_remedy}",
                code="stations_without_position",
                gusts=_gusts(self.unplaced),
                list_remedy=LIST_REMEDY,
            )
        if self._too_long:
            notices.warn(
                "Left out because their interval is longer than a day: {gusts}.",
                code="intervals_too_long",
                gusts=_gusts(self._too_long),
            )
        if self._repeated:
            notices.note(
                "Files or rows overlap on {days_in}. That time counts once.",
                code="rows_overlap",
                days_in=self._days_in(self._repeated),
            )
        if self._differing:
            first = min(int(part[0]) for parts in self._differing.values() for part in parts)
            notices.warn(
                "Gusts for one and the same time differ on {days_in}, first on {first_day}. The "
                "highest counts.",
                code="gusts_differ",
                days_in=self._days_in(self._differing),
                first_day=np.datetime64(first, "D"),
            )
        if self._split:
            notices.warn(
                "Different files use {ids:#id} for different sites ({names:list}). Each site has "
                "its position as a suffix.",
                code="ids_shared",
                ids=len(self._split),
                names=self._split,
            )
        if self._moved:
            notices.warn(
                "The position of {stations:#station} jumps by more than {furthest_move_km:g} km "
                "({names:list}). Each gust keeps the position of its day. Check the positions, "
                "or give each site its own id.",
                code="position_jumps",
                stations=len(self._moved),
                furthest_move_km=FURTHEST_MOVE_KM,
                names=self._moved,
            )


def _gusts(tally: Counter[str]) -> str:
    stations = counted(len(tally), "station")
    return f"{counted(tally.total(), 'gust')} of {stations} ({listing(sorted(tally))})"


def _numeric(file: pd.DataFrame) -> Rows:
    """The times in seconds, the gust and the site. A station's only gust stands for its day."""
    start = file["start"].to_numpy().view(np.int64)
    end = file["end"].to_numpy().view(np.int64)
    if (lone := file["lone"].to_numpy() & (end - start < DAY_SECONDS)).any():
        notices.note(
            "Where a table has one row for each station, that is the peak of its day.",
            code="one_row_is_daily",
        )
        midnight = end - end % DAY_SECONDS
        start = np.where(lone, midnight, start)
        end = np.where(lone, midnight + DAY_SECONDS, end)
    rows = {"start": start, "end": end}
    for name in ("gust", *SITE):
        rows[name] = file[name].to_numpy() if name in file else np.broadcast_to(np.nan, len(file))
    return rows


def _by_site(key: str, rows: Rows) -> dict[str, Rows]:
    """The rows of an id that stands for several sites, under names that end in the position."""
    names = {}
    for source in np.unique(rows["source"]).tolist():
        own = np.flatnonzero(rows["source"] == source)
        first = own[rows["start"][own].argmin()]
        names[source] = f"{key}@{rows['lon'][first]:.2f}_{rows['lat'][first]:.2f}"
    return {
        name: taken(rows, np.isin(rows["source"], [n for n in names if names[n] == name]))
        for name in set(names.values())
    }
