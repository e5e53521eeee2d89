"""GRIB footprints: which messages hold the gust, and for what interval."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from catfp.readers.files.decoding import first_bytes
from catfp.readers.rasters import periods
from catfp.readers.rasters.grib_grid import scan_of
from catfp.readers.rasters.grib_messages import Message, messages_in, opened
from catfp.readers.rasters.gust_names import Variable, choose_gust
from catfp.readers.rasters.periods import Periods
from catfp.readers.rasters.series import GustSeries, SeriesReader, field_hours
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing
from catfp.support.options import Options

# The names under which one forecast's peak gust may run, as its steps lengthen.
_PEAK_GUST = re.compile(r"10fg\d*|max_i10fg|gust|vmax_10m", re.IGNORECASE)
_OVER_TIME = re.compile(r"previous post|in the last (\d+) hour")
_STATISTICS = {"avg": "means", "min": "minima", "accum": "sums", "sd": "standard deviations"}


class GribReader(SeriesReader):
    """GRIB 1 and 2. A control forecast and its perturbed ones form one ensemble."""

    def claims(self, path: Path) -> bool:
        start = first_bytes(path, 200)
        at = start.find(b"GRIB")
        return at >= 0 and start[at + 7 : at + 8] in (b"\1", b"\2")

    @contextmanager
    def open(self, path: Path, options: Options) -> Iterator[GustSeries]:
        yield GribSeries(path, options)


def _name(message: Message) -> str:
    return message.short_name if message.cf_name == "unknown" else message.cf_name


def _is_snapshot(message: Message) -> bool:
    return message.statistic == "instant" and not _OVER_TIME.search(message.description)


def _best(messages: list[Message]) -> list[Message]:
    """Of one variable's fields, those of single forecasts, at 10 m, that are maxima, if any are."""
    for is_better in (
        lambda each: not each.across_members,
        lambda each: each.height == 10,
        lambda each: each.statistic in ("max", "instant"),
        lambda each: not _is_snapshot(each),
    ):
        messages = list(filter(is_better, messages)) or messages
    return messages


def _gust_messages(path: Path, chosen: str | None) -> list[list[Message]]:
    """The fields of the gust, or of each of its two components."""
    named: dict[str, list[Message]] = defaultdict(list)
    for message in messages_in(path):
        named[_name(message)].append(message)
        if chosen == message.short_name:
            chosen = _name(message)
    named = {name: _best(messages) for name, messages in named.items()}
    peaks = [
        name
        for name, (first, *_) in named.items()
        if _PEAK_GUST.fullmatch(first.short_name) and not _is_snapshot(first)
    ]
    if chosen is None and len(peaks) > 1:
        named[peaks[0]] = _best([message for name in peaks for message in named.pop(name)])
    variables = [
        Variable(name, first.description, first.unit, _is_snapshot(first))
        for name, (first, *_) in named.items()
    ]
    return [named[each.name] for each in choose_gust(variables, chosen, str(path))]


class GribSeries(GustSeries):
    """Only the gust's messages are decoded, and only those in the window."""

    def __init__(self, path: Path, options: Options) -> None:
        parts = _gust_messages(path, options.text("variable", None))
        every = [message for part in parts for message in part]
        self.name = " and ".join(dict.fromkeys(map(_name, every)))
        self.unit = every[0].unit
        self.unit = "" if self.unit == "unknown" else self.unit
        self.place = f"{path}, variable {self.name!r}"
        self._path = path
        self._hours = field_hours(options)
        self._check(every, is_chosen="variable" in options)
        with opened(path, every[0]) as handle:
            self._scan = scan_of(handle, self.place)
        self.grid = replace(self._scan.grid, crs=options.crs("crs") or self._scan.grid.crs)
        numbers = sorted({message.member or 0 for message in every})
        is_ensemble = len(numbers) > 1 or every[0].member is not None
        self.members = [str(number) for number in numbers] if is_ensemble else []
        self._fields = [
            self._paired([[m for m in part if (m.member or 0) == number] for part in parts])
            for number in numbers
        ]

    def _check(self, messages: Sequence[Message], is_chosen: bool) -> None:
        for what, found in (
            ("grids", {each.grid for each in messages}),
            ("heights", {each.height for each in messages}),
            ("units", {each.unit for each in messages}),
        ):
            if len(found) > 1:
                cause = f"it holds the gust on {len(found)} different {what}"
                raise InputError(self.place, cause, "Keep one, with grib_copy.")
        first = messages[0]
        faults = []
        if first.across_members:
            faults.append("statistics across an ensemble's members")
        if others := {each.statistic for each in messages} - {"max", "instant"}:
            faults.append(f"{listing(_STATISTICS.get(name, name) for name in others)} over time")
        if first.height != 10:
            faults.append(f"{first.height:g} m above ground" if first.height else "not near ground")
        cause = f"its fields are {', and '.join(faults)}, and not peak gusts at 10 m"
        if faults and not is_chosen:
            raise InputError(self.place, cause, "To use them all the same, set 'variable'.")
        if faults:
            notices.doubt("{subject}: {cause}.", code="grib_fault", subject=self.place, cause=cause)

    def _paired(self, parts: list[list[Message]]) -> list[tuple[Message, ...]]:
        """Each time's one message or two components. A maximum over no time at all is left out."""
        parts = [sorted(part, key=lambda each: (each.end, each.start, each.run)) for part in parts]
        times = [[(each.run, each.start, each.end) for each in part] for part in parts]
        if times[0] != times[-1]:
            cause = f"its components have different times ({len(times[0])} and {len(times[-1])})"
            raise InputError(self.place, cause, "Give both components for every time.")
        fields = list(zip(*parts, strict=True))
        return [f for f in fields if _is_snapshot(f[0]) or f[0].end != f[0].run] or fields

    def periods(self, member: int) -> Periods:
        messages = [field[0] for field in self._fields[member]]
        runs, starts, ends = np.array([(each.run, each.start, each.end) for each in messages]).T
        if self._hours is not None:
            return Periods(ends - self._hours, ends, runs=runs)
        if _is_snapshot(messages[0]):
            return Periods(ends, ends, runs=runs)
        # Older files give a maximum only its end, and perhaps its length in its name.
        for index in np.flatnonzero(starts == ends):
            stated = _OVER_TIME.search(messages[index].description)
            if stated and stated[1]:
                starts[index] -= float(stated[1])
        if (starts < ends).all():
            return Periods(starts, ends, runs=runs)
        guess = periods.inferred(ends, forecast=True)
        return replace(guess, starts=np.where(starts < ends, starts, guess.starts), runs=runs)

    def field(self, member: int, index: int) -> Floats:
        planes = []
        for message in self._fields[member][index]:
            with opened(self._path, message) as handle:
                planes.append(self._scan.arranged(handle.values()))
        return planes[0] if len(planes) == 1 else np.hypot(*planes)
