"""The interval that each field of a series covers, and which fields make a window's footprint."""

import calendar
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import cftime
import numpy as np

from catfp.data.window import Window
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import InputError

EPOCH = "hours since 1970-01-01"
STANDARD_CALENDAR = "proleptic_gregorian"
# The length of a footprint in the European catalogues.
FOOTPRINT_HOURS = 72.0
# A series up to this many hours is one storm, and needs no window.
_ONE_STORM = 102
# The share of a window that may be missed, or exceeded, without a warning.
_TOLERATED = 0.1
_SHORT_HOURS = 12


def united_hours(starts: Floats, ends: Floats) -> float:
    """The length of the union of intervals."""
    order = np.argsort(starts)
    starts, ends = starts[order], ends[order]
    reached = np.concatenate([[-np.inf], np.maximum.accumulate(ends)[:-1]])
    return float(np.maximum(ends - np.maximum(starts, reached), 0).sum())


def _duration(hours: float) -> str:
    if hours in (0, 1):
        return "one hour" if hours else "one moment"
    return f"{hours:g} hours"


def spacings(hours: Floats) -> Floats:
    """The gaps between successive distinct times."""
    return np.diff(np.unique(hours[np.isfinite(hours)]))


@dataclass(frozen=True, eq=False)
class Periods:
    """The interval of each field, in hours since 1970. A snapshot starts where it ends.

    `runs` holds the start of each field's forecast. `vague` marks a lone time stamp, which may be
    the start, middle or end of a footprint. `separate` marks fields that are each a storm of their
    own. `assumed` says how the intervals were inferred, where the file states none.
    """

    starts: Floats
    ends: Floats
    calendar: str = STANDARD_CALENDAR
    runs: Floats | None = None
    vague: bool = False
    separate: bool = False
    assumed: str = ""

    def __len__(self) -> int:
        return len(self.starts)

    def only(self, kept: Mask) -> "Periods":
        """The same fields, of which all others count as having no time."""
        starts, ends = (np.where(kept, each, np.nan) for each in (self.starts, self.ends))
        return replace(self, starts=starts, ends=ends)

    @property
    def known(self) -> Mask:
        """The fields that have a time."""
        return np.isfinite(self.starts) & np.isfinite(self.ends)

    def _hours(self, moment: datetime) -> float:
        day = min(moment.day, 30) if self.calendar == "360_day" else moment.day
        first = cftime.datetime(moment.year, moment.month, 1, calendar=self.calendar)
        within = (day - 1) * 24 + moment.hour + moment.minute / 60
        return float(cftime.date2num(first, EPOCH)) + within

    def _moment(self, hours: float) -> datetime:
        found: Any = cftime.num2date(round(hours * 60) / 60, EPOCH, self.calendar)
        year = min(max(found.year, 1), 9999)
        day = min(found.day, calendar.monthrange(year, found.month)[1])
        return datetime(year, found.month, day, found.hour, found.minute)

    def limits(self, window: Window | None) -> tuple[float, float]:
        """The start and end of the window, or of all fields, in hours since 1970."""
        if window is None:
            return float(np.nanmin(self.starts)), float(np.nanmax(self.ends))
        return self._hours(window.start), self._hours(window.end)

    def span(self) -> Window:
        """From the first field's start to the last one's end."""
        return Window(*map(self._moment, self.limits(None)))

    def choose(self, window: Window | None, place: str) -> Mask:
        """The fields whose maximum is the footprint."""
        start, end = self.limits(window)
        count = self.known.sum()
        if window is None:
            if count > 1 and (self.separate or end - start > _ONE_STORM):
                raise InputError(
                    place,
                    f"it is a series of {count:,} times, from {self.span()}",
                    "Set the event's 'start' and 'end', or its 'centre'.",
                )
            return self.known
        slack = FOOTPRINT_HOURS / 2 if self.vague else 0
        shared = np.minimum(self.ends + slack, end) - np.maximum(self.starts - slack, start)
        outside = self.ends - self.starts - shared
        chosen = np.zeros(len(self), dtype=bool)
        if not (self.vague or self.separate):
            chosen = self._mostly_within(start, end, shared, outside)
        if not chosen.any() and (shared > 0).any():
            nearest = min(np.flatnonzero(shared > 0), key=lambda at: (-shared[at], outside[at]))
            chosen[nearest] = True
        if not chosen.any():
            raise InputError(
                place,
                f"the window {window} is outside its times, {self.span()}",
                "Correct the window, or name the right file.",
            )
        return chosen

    def _mostly_within(self, start: float, end: float, shared: Floats, outside: Floats) -> Mask:
        """Fields inside the window, and those across its edge that fill it with half their length.

        Of maxima that run from a forecast's start, this takes none that ends later than it must.
        """
        chosen = (self.starts >= start) & (self.ends <= end)
        starts, ends = np.clip(self.starts, start, end), np.clip(self.ends, start, end)
        across = np.flatnonzero((shared > 0) & ~chosen)
        for field in sorted(across, key=lambda at: (outside[at], -shared[at])):
            before = united_hours(starts[chosen], ends[chosen])
            chosen[field] = True
            gained = united_hours(starts[chosen], ends[chosen]) - before
            chosen[field] = 2 * gained >= self.ends[field] - self.starts[field]
        return chosen

    def report(self, used: Mask, window: Window | None, place: str) -> None:
        """Say how well the fields that were used stand for the window."""
        taken = self.only(used)
        start, end = taken.limits(window)
        if self.assumed:
            notices.note(
                "{subject}: {assumed}", code="footprint_period", subject=place, assumed=self.assumed
            )
        if self.vague:
            if window and not start - 24 <= taken.limits(None)[0] <= end + 24:
                notices.doubt(
                    "{subject}: it is for {span}, and the window is {window}.",
                    code="footprint_outside_window",
                    subject=place,
                    span=taken.span(),
                    window=window,
                )
            return
        if window is None and used.sum() > 1:
            notices.note(
                "{subject}: the footprint is the maximum of all {count} times, {span}.",
                code="footprint_of_all_times",
                subject=place,
                count=used.sum(),
                span=taken.span(),
            )
        if window is None and end - start < _SHORT_HOURS:
            notices.note(
                "{subject}: it spans only {duration} ({span}), and a storm's footprint usually "
                "takes a day or more.",
                code="footprint_short",
                subject=place,
                duration=_duration(end - start),
                span=taken.span(),
            )
        if self._has_rivals(used):
            notices.warn(
                "{subject}: several fields are for one time, and the highest counts.",
                code="fields_repeated",
                subject=place,
            )
        starts, ends = self.starts[used], self.ends[used]
        if (starts == ends).all():
            reach = self._report_snapshots(place) / 2
            starts, ends = starts - reach, ends + reach
        elif (beyond := united_hours(starts, ends) - _covered(starts, ends, start, end)) > 1e-6:
            say = notices.doubt if beyond > _TOLERATED * (end - start) else notices.note
            say(
                "{subject}: its maxima are for {span}, of which {duration} {wording} outside the "
                "window of {count:g} hours, {window}. Gusts from those hours count too.",
                code="maxima_outside_window",
                subject=place,
                span=taken.span(),
                duration=_duration(beyond),
                wording="lies" if beyond == 1 else "lie",
                count=end - start,
                window=window,
            )
        if (covered := _covered(starts, ends, start, end)) < (1 - _TOLERATED) * (end - start):
            notices.doubt(
                "{subject}: its fields cover only {covered:g} of the {count:g} hours, so the "
                "storm's peak may be missing.",
                code="fields_missing",
                subject=place,
                covered=covered,
                count=end - start,
            )

    def _report_snapshots(self, place: str) -> float:
        """Returns their usual spacing."""
        notices.note(
            "{subject}: instantaneous gusts miss the peaks between their times.",
            code="instantaneous_gusts",
            subject=place,
        )
        gaps = spacings(self.ends)
        spacing = float(np.sort(gaps)[(len(gaps) - 1) // 2]) if gaps.size else 0.0
        if spacing > 1:
            notices.doubt(
                "{subject}: its instantaneous gusts are {spacing:g} hours apart, so the storm's "
                "peak may be missing.",
                code="instantaneous_gusts_sparse",
                subject=place,
                spacing=spacing,
            )
        return spacing

    def _has_rivals(self, used: Mask) -> bool:
        """Whether an interval occurs twice, or two forecasts overlap."""
        starts, ends = self.starts[used], self.ends[used]
        if len(np.unique(np.column_stack([starts, ends]), axis=0)) < len(starts):
            return True
        if self.runs is None:
            return False
        runs = self.runs[used]
        by_run = sum(united_hours(starts[runs == run], ends[runs == run]) for run in set(runs))
        return by_run > united_hours(starts, ends) + 1e-6


def _covered(starts: Floats, ends: Floats, start: float, end: float) -> float:
    return united_hours(np.clip(starts, start, end), np.clip(ends, start, end))


def from_stamps(
    stamps: Floats, hours: float, calendar: str = STANDARD_CALENDAR, *, forecast: bool = False
) -> Periods:
    """Intervals of so many hours that their stamps close.

    A daily maximum is stamped within its own day, unless it is a forecast's.
    """
    if hours == 24 and not forecast:
        return Periods(stamps // 24 * 24, stamps // 24 * 24 + 24, calendar)
    return Periods(stamps - hours, stamps, calendar)


def inferred(
    stamps: Floats, calendar: str = STANDARD_CALENDAR, *, forecast: bool = False
) -> Periods:
    """Intervals for maxima that state none, from the closest pair of stamps."""
    if not (gaps := spacings(stamps)).size:
        return Periods(stamps, stamps, calendar, vague=True)
    hours = float(gaps.min() if forecast else min(gaps.min(), 24))
    meaning = f"the {_duration(hours)} up to" if hours < 24 or forecast else "the day of"
    assumed = (
        f"it states no intervals, so each field is taken as the maximum of {meaning} its time. "
        "If that is wrong, set 'field_hours'."
    )
    return replace(from_stamps(stamps, hours, calendar, forecast=forecast), assumed=assumed)
