"""The times of a gridded variable, and which of them lie in an event's window."""

import calendar
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import cftime
import numpy as np
import xarray as xr

from catfp.data.window import Window
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import InputError

_UNITS = "hours since 1970-01-01"
_STANDARD = "proleptic_gregorian"
# A series up to this many hours is one storm, and needs no window.
_ONE_STORM = 102
_FOOTPRINT_HOURS = 72


@dataclass(frozen=True, eq=False)
class Times:
    """The interval that each field covers, in hours since 1970, along the dimensions `dims`."""

    dims: tuple[str, ...]
    starts: Floats
    ends: Floats
    calendar: str

    def _hours(self, moment: datetime) -> float:
        day = min(moment.day, 30) if self.calendar == "360_day" else moment.day
        first = cftime.datetime(moment.year, moment.month, 1, calendar=self.calendar)
        within = (day - 1) * 24 + moment.hour + moment.minute / 60
        return float(cftime.date2num(first, _UNITS)) + within

    def _moment(self, hours: float) -> datetime:
        found: Any = cftime.num2date(round(hours * 60) / 60, _UNITS, self.calendar)
        year = min(max(found.year, 1), 9999)
        day = min(found.day, calendar.monthrange(year, found.month)[1])
        return datetime(year, found.month, day, found.hour, found.minute)

    def period(self, chosen: Mask | slice = slice(None)) -> Window:
        """What all fields, or the chosen ones, span."""
        starts, ends = self.starts.ravel(), self.ends.ravel()
        chosen = chosen if isinstance(chosen, slice) else chosen.ravel()
        first, last = float(np.nanmin(starts[chosen])), float(np.nanmax(ends[chosen]))
        return Window(self._moment(first), self._moment(last))

    def choose(self, window: Window | None, place: str) -> Mask:
        """The fields whose maximum is the footprint."""
        known = np.isfinite(self.starts)
        if window is None:
            span = float(np.nanmax(self.ends) - np.nanmin(self.starts))
            if known.sum() > 1 and span > _ONE_STORM:
                raise InputError(
                    place,
                    f"it is a series of {known.sum():,} times, from {self.period()}",
                    "Set the event's 'start' and 'end', or its 'centre'.",
                )
            if known.sum() > 1:
                notices.note(f"{place}: the maximum of all {known.sum()} times, {self.period()}.")
                self._report_gaps(known, span, place)
            return known

        start, end = self._hours(window.start), self._hours(window.end)
        if known.sum() == 1:
            # A lone time without bounds may be the start, middle or end of the footprint's period.
            slack = _FOOTPRINT_HOURS / 2 * (np.nanmax(self.ends - self.starts) <= 1)
            overlap = np.minimum(self.ends + slack, end) - np.maximum(self.starts - slack, start)
            chosen = overlap > 0
            if chosen.any() and np.nanmax(overlap) < min(end - start, _FOOTPRINT_HOURS) / 2:
                notices.doubt(f"{place}: it is for {self.period()}, and the window is {window}.")
        else:
            middles = (self.starts + self.ends) / 2
            chosen = (start <= middles) & (middles <= end)
        if not chosen.any():
            raise InputError(
                place,
                f"the window {window} is outside its times, {self.period()}",
                "Correct the window, or name the right file.",
            )
        if known.sum() > 1:
            self._report_gaps(chosen, end - start, place)
        return np.asarray(chosen)

    def _report_gaps(self, chosen: Mask, hours: float, place: str) -> None:
        ends, first = np.unique(self.ends[chosen], return_index=True)
        if len(ends) < chosen.sum():
            notices.warn(f"{place}: several fields are for one time, and the highest counts.")
        covered = (ends - self.starts[chosen][first]).sum() or len(ends) * _step(self.ends)
        if covered < 0.9 * hours:
            notices.doubt(
                f"{place}: its fields cover only {covered:g} of the {hours:g} hours, so the "
                "storm's peak may be missing."
            )


def _step(hours: Floats) -> float:
    gaps = np.diff(np.unique(hours[np.isfinite(hours)]))
    return float(gaps.min()) if gaps.size else 0.0


def _is_time(variable: xr.DataArray) -> bool:
    if variable.dtype == object:
        return bool(variable.size) and isinstance(variable.to_numpy().flat[0], cftime.datetime)
    return variable.dtype.kind == "M" or " since " in str(variable.attrs.get("units"))


def _as_hours(values: Any, about: dict[Any, Any], place: str) -> tuple[Floats, str]:
    if values.dtype.kind == "M":
        return (values - np.datetime64("1970-01-01")) / np.timedelta64(1, "h"), _STANDARD
    try:
        if values.dtype != object:
            name = str(about.get("calendar", "standard")).lower()
            values = np.asarray(cftime.num2date(values, about["units"], name))
        return np.asarray(cftime.date2num(values, _UNITS), dtype=float), values.flat[0].calendar
    except (ValueError, OverflowError, AttributeError) as error:
        raise InputError(place, f"its times cannot be read ({error})", "Correct them.") from None


def is_instantaneous(field: xr.DataArray) -> bool:
    """Whether the field is a snapshot rather than a maximum over the time before its stamp."""
    words = f"{field.name} {field.attrs.get('long_name')} {field.attrs.get('cell_methods')}"
    return bool(re.search(r"i10fg|instantaneous|time: point", words.lower()))


def find_times(dataset: xr.Dataset, field: xr.DataArray, place: str) -> Times | None:
    """The field's times, if the file gives any. A forecast's are those that it is valid for."""
    candidates = [
        variable
        for name in dataset.variables
        if set((variable := dataset[name]).dims) <= set(field.dims) and _is_time(variable)
    ]
    if not candidates:
        return None
    stamp = max(candidates, key=lambda v: (v.name == "valid_time", v.ndim, v.name == "time"))
    hours, kind = _as_hours(stamp.to_numpy(), stamp.attrs, place)
    dims = tuple(map(str, stamp.dims))
    bounds = dataset.get(stamp.attrs.get("bounds") or stamp.encoding.get("bounds") or "")
    if bounds is not None and bounds.size == 2 * stamp.size and set(dims) <= set(bounds.dims):
        values = bounds.transpose(*dims, ...).to_numpy().reshape(*stamp.shape, 2)
        both, _ = _as_hours(values, stamp.attrs | bounds.attrs, place)
        return Times(dims, both.min(axis=-1), both.max(axis=-1), kind)

    length = 0.0 if is_instantaneous(field) else _step(hours)
    if stated := re.search(r"last (\d+) hours", str(field.attrs.get("long_name"))):
        length = float(stated[1])
    elif _step(hours) >= 24:  # Daily maxima are stamped within their own day.
        return Times(dims, hours // 24 * 24, hours // 24 * 24 + 24, kind)
    return Times(dims, hours - length, hours, kind)
