"""Find the interval that each field of a netCDF variable covers."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr

from catfp.readers.rasters import periods
from catfp.readers.rasters.periods import EPOCH, FOOTPRINT_HOURS, STANDARD_CALENDAR, Periods
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError

_HOURS_IN = {"s": 1 / 3600, "m": 1 / 60, "h": 1.0, "d": 24.0}
_DURATION_UNIT = re.compile(r"s|sec(ond)?s?|min(ute)?s?|h|hrs?|hours?|d|days?")
_LENGTH = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?)[ -]?(h\b|hrs?\b|hour|min|day)")
_REFERENCE = re.compile(r"reference|ref ?time|\binit|\b(base|run|analysis) ?time")
_LEAD = re.compile(r"forecast period|lead ?time|^step\b")
_CENTRE = re.compile(r"centr(al|e)|center")
_SIDELINE = re.compile(r"start|begin|\bend\b|genesis|lysis\b|creat")
# CDO's absolute time axis.
_ABSOLUTE = "day as %Y%m%d.%f"


def _words(variable: xr.DataArray) -> str:
    keys = ("standard_name", "long_name", "description")
    text = " ".join([str(variable.name), *(str(variable.attrs.get(key, "")) for key in keys)])
    return text.lower().replace("_", " ")


def is_instantaneous(field: xr.DataArray) -> bool:
    """Whether the field is a snapshot rather than a maximum over some time."""
    methods = str(field.attrs.get("cell_methods", "")).lower()
    if re.search(r"time\w*: *max", methods) or "max" in _words(field):
        return False
    if re.search(r"time\w*: *point", methods) or re.search("i10fg|instantaneous", _words(field)):
        return True
    return field.attrs.get("GRIB_stepType") == "instant" and "previous" not in _words(field)


def _is_time(variable: xr.DataArray) -> bool:
    if variable.dtype == object:
        return bool(variable.size) and isinstance(variable.to_numpy().flat[0], cftime.datetime)
    unit = str(variable.attrs.get("units"))
    return variable.dtype.kind == "M" or " since " in unit.lower() or unit == _ABSOLUTE


def _as_hours(values: Any, about: dict[Any, Any], place: str) -> tuple[Floats, str]:
    """Hours since 1970, to the minute and with NaN for gaps, and their calendar."""
    values = np.asarray(values)
    kind = STANDARD_CALENDAR
    try:
        if about.get("units") == _ABSOLUTE:
            days = pd.to_datetime(values.ravel().astype(int).astype(str), format="%Y%m%d")
            values = days.to_numpy().reshape(values.shape) + (values % 1 * 86400).astype("m8[s]")
        if values.dtype.kind == "M":
            hours = (values - np.datetime64("1970-01-01")) / np.timedelta64(1, "h")
        else:
            known = np.asarray(pd.notna(values))
            dates = values[known]
            if values.dtype != object:
                name = str(about.get("calendar", "standard")).lower()
                dates = np.asarray(cftime.num2date(dates, about["units"], name))
            hours = np.full(values.shape, np.nan)
            kind = dates[0].calendar
            hours[known] = cftime.date2num(dates, EPOCH)
    except (ValueError, OverflowError, AttributeError, IndexError) as error:
        raise InputError(
            place, f"its times cannot be read ({error})", "Correct the time axis."
        ) from None
    return np.asarray(np.round(hours * 60) / 60), kind


def _duration(variable: xr.DataArray, unit: object) -> xr.DataArray | None:
    """In hours, if it is a duration."""
    if variable.dtype.kind == "m":
        return variable / np.timedelta64(1, "h")
    spelling = str(unit).strip().lower()
    return variable * _HOURS_IN[spelling[0]] if _DURATION_UNIT.fullmatch(spelling) else None


def _bounds_of(dataset: xr.Dataset, variable: xr.DataArray) -> xr.DataArray | None:
    linked = variable.attrs.get("bounds") or variable.encoding.get("bounds")
    for name in (linked, f"{variable.name}_bnds", f"{variable.name}_bounds"):
        if name in dataset.variables:
            bounds = dataset[name]
            if bounds.size == 2 * variable.size and set(variable.dims) < set(bounds.dims):
                return bounds.transpose(*variable.dims, ...)
    return None


def _merit(stamp: xr.DataArray) -> tuple[bool, bool, int, int]:
    """The time that the field is valid for comes first, and a forecast's or track's start last."""
    words = _words(stamp)
    if _CENTRE.search(words) or "valid" in words:
        return True, True, stamp.size, 2
    named = "time" in (stamp.name, stamp.attrs.get("standard_name"))
    reference = bool(_REFERENCE.search(words))
    return not (reference or _SIDELINE.search(words)), reference, stamp.size, int(named)


class _Clock:
    """The variables of time that belong to one field."""

    def __init__(
        self, dataset: xr.Dataset, field: xr.DataArray, plane: tuple[Hashable, ...], place: str
    ) -> None:
        self.dataset = dataset
        self.field = field
        self.place = place
        along = set(field.dims) - set(plane)
        beside = [dataset[n] for n, each in dataset.variables.items() if set(each.dims) <= along]
        self.stamps = sorted(filter(_is_time, beside), key=_merit, reverse=True)
        self.leads = [
            each
            for each in beside
            if _LEAD.search(_words(each)) and _duration(each, each.attrs.get("units")) is not None
        ]
        self.calendar = STANDARD_CALENDAR

    def hours(self, variable: xr.DataArray, parent: xr.DataArray | None = None) -> xr.Variable:
        """The times in hours. Bounds take their unit from their parent."""
        about = (parent.attrs if parent is not None else {}) | variable.attrs
        values, self.calendar = _as_hours(variable.to_numpy(), about, self.place)
        return xr.Variable(variable.dims, values)

    def valid_times(self) -> xr.Variable:
        """The best stamp, moved on by the lead time if it is only the forecast's start."""
        stamp = self.stamps[0]
        hours = self.hours(stamp)
        is_valid = _merit(stamp)[0]
        lead = self.leads[0] if self.leads else None
        if lead is not None and not (is_valid and set(lead.dims) <= set(stamp.dims)):
            duration: Any = _duration(lead, lead.attrs.get("units"))
            return hours + xr.Variable(duration.dims, duration.to_numpy())
        if not is_valid:
            notices.note(
                "{subject}: it has no valid time, so {name!r} dates it.",
                code="time_assumed",
                subject=self.place,
                name=stamp.name,
            )
        for rival in self.stamps[1:]:
            if _merit(rival) == _merit(stamp) and not np.array_equal(self.hours(rival), hours):
                notices.doubt(
                    "{subject}: it is dated by {name!r}, and {rival!r} differs. Check its "
                    "period with `catfp inspect`.",
                    code="times_differ",
                    subject=self.place,
                    name=stamp.name,
                    rival=rival.name,
                )
        return hours

    def stated_ends(self) -> tuple[xr.Variable, xr.Variable] | None:
        """Variables that give the start and the end of the field's period, and not of a track."""
        own = [each for each in self.stamps if "track" not in _words(each)]
        first = [each for each in own if re.search("start|begin", str(each.name).lower())]
        last = [each for each in own if re.search(r"(^|_)end(_|$)", str(each.name).lower())]
        if len(first) == len(last) == 1 and first[0].size == last[0].size == self.stamps[0].size:
            return self.hours(first[0]), self.hours(last[0])
        return None

    def bounded(self, valid: xr.Variable) -> tuple[xr.Variable, xr.Variable] | None:
        """The start and end of each interval, from the bounds of the time or of the lead time."""
        stamp = self.stamps[0]
        bounds = _bounds_of(self.dataset, stamp)
        if bounds is not None and _merit(stamp)[0] and stamp.dims == valid.dims:
            both = self.hours(bounds, stamp)
            return both.min(both.dims[-1:]), both.max(both.dims[-1:])
        for lead in self.leads:
            if (bounds := _bounds_of(self.dataset, lead)) is not None:
                unit = lead.attrs.get("units")
                own = _duration(lead, unit)
                limits = _duration(bounds, unit)
                if own is not None and limits is not None:
                    both = valid + (limits.variable - own.variable)
                    return both.min(bounds.dims[-1:]), both.max(bounds.dims[-1:])
        return None


def _stated_length(field: xr.DataArray) -> float | None:
    """The hours of "in the last 3 hours", "72-hour maximum", "daily maximum" and the like."""
    # In cell_methods, the interval in brackets is that of the data that went into the maximum.
    methods = re.sub(r"\(interval:[^)]*\)", "", str(field.attrs.get("cell_methods", "")))
    words = f"{_words(field)} {methods}".lower()
    words = re.sub(r"\d+[ -]?min(ute)?s? (mean|average|sustained)", "", words)
    if lengths := [float(count) * _HOURS_IN[unit[0]] for count, unit in _LENGTH.findall(words)]:
        return max(lengths)
    return 24.0 if "daily" in words else 1.0 if "hourly" in words else None


def _is_ecmwf_maximum(field: xr.DataArray, stamp: xr.DataArray) -> bool:
    """Whether it is the gust since the previous post-processing, and no statistic made of it."""
    named = str(field.name).lower() in ("fg10", "10fg") or "previous post" in _words(field)
    # The Copernicus service's daily statistics keep the name, and mark the time axis.
    derived = "time_shift" in stamp.attrs or "max" in str(field.attrs.get("cell_methods"))
    return named and not derived


def find_periods(
    dataset: xr.Dataset,
    field: xr.DataArray,
    plane: tuple[Hashable, ...],
    hours: float | None,
    place: str,
) -> tuple[tuple[Hashable, ...], Periods] | None:
    """The field's dimensions of time, and the intervals along them, if the file has any time.

    `hours` is the user's length of an interval, in place of the file's.
    """
    clock = _Clock(dataset, field, plane, place)
    if not clock.stamps:
        return None
    ends = None if hours is not None or _merit(clock.stamps[0])[0] else clock.stated_ends()
    valid = ends[1] if ends else clock.valid_times()
    if hours is None and not is_instantaneous(field):
        ends = ends or clock.bounded(valid) or clock.stated_ends()
    if not np.isfinite(valid.to_numpy()).any():
        raise InputError(place, "all of its times are missing", "Correct the time axis.")
    if ends and (ends[1] > ends[0]).any():
        start, end = ((0 * valid + each).to_numpy().ravel() for each in ends)
        found = Periods(start, end, clock.calendar)
    else:
        found = _without_bounds(clock, valid.to_numpy().ravel(), hours)
    are_footprints = np.nanmin(found.ends - found.starts) > 24
    separate = bool(are_footprints and _CENTRE.search(_words(clock.stamps[0])))
    return valid.dims, replace(found, separate=separate)


def _without_bounds(clock: _Clock, stamps: Floats, hours: float | None) -> Periods:
    """The periods of fields that have only time stamps. `hours` is the user's 'field_hours'."""
    field = clock.field
    stamp = clock.stamps[0]
    calendar = clock.calendar
    if hours is None and is_instantaneous(field):
        return Periods(stamps, stamps, calendar)
    length = _stated_length(field) if hours is None else hours
    gaps = periods.spacings(stamps)
    if not gaps.size and hours is None and not (_merit(stamp)[0] or clock.leads):
        return Periods(stamps, stamps, calendar, vague=True)
    if _CENTRE.search(_words(stamp)):
        if length is None:
            length = float(gaps.min()) if gaps.size and gaps.min() <= 24 else FOOTPRINT_HOURS
        return _around(stamps, length, calendar)
    if length is not None:
        return _of_length(clock, stamps, length, is_set=hours is not None)
    if _is_ecmwf_maximum(field, stamp):
        return _as_in_era5(stamps, gaps, calendar)
    return periods.inferred(stamps, calendar, forecast=_is_forecast(clock))


def _is_forecast(clock: _Clock) -> bool:
    return bool(clock.leads) or any(_REFERENCE.search(_words(each)) for each in clock.stamps[1:])


def _around(stamps: Floats, length: float, calendar: str) -> Periods:
    assumed = f"it is taken to cover the {length:g} hours around its time."
    return Periods(stamps - length / 2, stamps + length / 2, calendar, assumed=assumed)


def _of_length(clock: _Clock, stamps: Floats, length: float, *, is_set: bool) -> Periods:
    """Periods of so many hours. `is_set` says that the user gave the length, and not the file."""
    is_forecast = _is_forecast(clock)
    looks_back = bool(re.search("last|prev|preced|past", _words(clock.field)))
    if length > 24 and not (is_forecast or is_set or looks_back):
        return _around(stamps, length, clock.calendar)
    closes_its_day = is_forecast or (looks_back and not is_set)
    return periods.from_stamps(stamps, length, clock.calendar, forecast=closes_its_day)


def _as_in_era5(stamps: Floats, gaps: Floats, calendar: str) -> Periods:
    """Each field covers the hour up to its stamp, or less if the stamps are closer."""
    if gaps.size and gaps.min() <= 1:
        return Periods(stamps - gaps.min(), stamps, calendar, assumed="")
    assumed = (
        "each field is taken as the maximum of the hour up to its time, as in ERA5. If that "
        "is wrong, set 'field_hours'."
    )
    return Periods(stamps - 1.0, stamps, calendar, assumed=assumed)
