"""Reduce a series of gust fields, of any format, to one footprint."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from catfp.data import units
from catfp.data.footprint import Footprint
from catfp.data.window import Window
from catfp.readers.rasters.gridded import FileGrid, build_footprint
from catfp.readers.rasters.periods import Periods
from catfp.support import limits, notices
from catfp.support.arrays import Floats, Integers, Mask
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.text import one_or_many


@dataclass(frozen=True)
class _Maximum:
    peak: Floats
    used: Mask
    partly_missing: int


class GustSeries(ABC):
    """A file's gust at all times and for all members. Fields are decoded only when asked for."""

    place: str
    name: str
    unit: str
    grid: FileGrid
    members: list[str]

    @abstractmethod
    def periods(self, member: int) -> Periods | None:
        """The interval of each of a member's fields, if the file gives times."""

    @abstractmethod
    def field(self, member: int, index: int) -> Floats:
        """One field in the file's unit, indexed [north, east] as `grid` is. NaN is missing."""

    def fields(self, member: int, indices: Integers) -> Iterator[Floats]:
        """Many fields in turn. A format may read them faster than one by one."""
        return (self.field(member, int(index)) for index in indices)

    def report(self) -> None:  # noqa: B027
        """Say what was dropped from the fields that have been decoded."""

    def footprint(self, options: Options) -> Footprint:
        """The chosen member's maximum over the window."""
        grid = self.grid
        factor = self.unit_factor(options)
        limits.require_cells(len(grid.east) * len(grid.north), self.place)
        member = self.member_index(options)
        window = Window.from_options(options)
        periods = self.periods(member)
        chosen = np.ones(1, dtype=bool) if periods is None else periods.choose(window, self.place)
        maximum = self._maximum(member, chosen)
        footprint = build_footprint(
            self.place, grid.crs, grid.east, grid.north, maximum.peak * factor
        )
        self.report()
        if maximum.partly_missing:
            notices.warn(
                "{subject}: {count:#cell is|cells are} missing at some of the times, so the peak "
                "there may be too low.",
                code="cells_missing_at_times",
                subject=self.place,
                count=maximum.partly_missing,
            )
        if periods is None:
            return footprint
        if empty := (chosen & ~maximum.used).sum():
            verb = one_or_many(empty, "holds", "hold")
            notices.warn(
                "{subject}: {empty} of the {count} times {verb} no values.",
                code="times_empty",
                subject=self.place,
                empty=empty,
                count=chosen.sum(),
                verb=verb,
            )
        periods.report(maximum.used, window, self.place)
        return replace(footprint, period=periods.only(maximum.used).span())

    def _maximum(self, member: int, chosen: Mask) -> _Maximum:
        """One time after another, so that a long series need not fit in memory."""
        peak = np.full((len(self.grid.north), len(self.grid.east)), np.nan)
        ever_missing = np.zeros(peak.shape, dtype=bool)
        used = chosen.copy()
        for index in np.flatnonzero(chosen):
            values = self.field(member, int(index))
            missing = np.isnan(values)
            used[index] = not missing.all()
            if used[index]:
                ever_missing |= missing
                np.fmax(peak, values, out=peak)
        return _Maximum(peak, used, int((ever_missing & ~np.isnan(peak)).sum()))

    def member_index(self, options: Options) -> int:
        """The number of the member that the table chooses."""
        chosen = options.values.get("member")
        if len(self.members) <= 1 and chosen is None:
            return 0
        if str(chosen) not in self.members:
            cause = f"it has no member {chosen!r}"
            raise InputError(
                self.place,
                f"it is an ensemble of {len(self.members)}" if chosen is None else cause,
                f"Set 'member' to one of {listing(self.members)}, or to \"all\" for one event each."
                if self.members
                else "It is not an ensemble: remove 'member'.",
            )
        return self.members.index(str(chosen))

    def unit_factor(self, options: Options) -> float:
        """What turns the fields into m/s."""
        if chosen := units.chosen_factor(options, "footprint_unit"):
            if self.unit and units.metres_per_second(self.unit) != chosen:
                notices.warn(
                    "{subject}: 'footprint_unit' overrides the file's unit, {unit!r}.",
                    code="unit_overridden",
                    subject=self.place,
                    unit=self.unit,
                )
            return chosen
        if not self.unit:
            remedy = f"Set 'footprint_unit' to {units.CHOICES}."
            raise InputError(self.place, "it has no unit", remedy)
        return units.stated_factor(self.unit, self.place, "footprint_unit")


class SeriesReader(ABC):
    """A footprint reader for a format that holds times or members."""

    keys = ("variable", "member", "footprint_unit", "crs", "field_hours")

    @abstractmethod
    def open(self, path: Path, options: Options) -> AbstractContextManager[GustSeries]:
        """The file's gusts."""

    def read(self, path: Path, options: Options) -> Footprint:
        """The peak gust in the event's window."""
        with self.open(path, options) as series:
            return series.footprint(options)


def field_hours(options: Options) -> float | None:
    """The length of each field's interval, if the user has set it."""
    return float(options.values["field_hours"]) if "field_hours" in options else None
