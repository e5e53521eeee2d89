"""The period of an event."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.settings import Settings, setting

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class WindowSettings(Settings):
    """The keys of an [[event]] table that give its window."""

    start: datetime | None = setting(
        None, "The start of the storm's window, in UTC. Without one, the footprint's period counts."
    )
    end: datetime | None = setting(None, "The window's end. A date includes its whole day.")
    centre: datetime | None = setting(
        None, "The window's middle, in place of start and end. A date stands for its noon."
    )
    hours: float = setting(72.0, "The length of a window around centre.", low=0.01, high=24 * 366)


def _is_whole_day(options: Options, key: str) -> bool:
    return len(str(options.values[key])) <= len("1999-12-26")


@dataclass(frozen=True)
class Window:
    """From `start` to `end`, in UTC."""

    start: datetime
    end: datetime

    def __str__(self) -> str:
        return f"{self.start:%Y-%m-%d %H:%M} to {self.end:%Y-%m-%d %H:%M} UTC"

    @property
    def centre(self) -> datetime:
        """The moment halfway through."""
        return self.start + (self.end - self.start) / 2

    @classmethod
    def from_options(cls, options: Options) -> "Window | None":
        """The window of an [[event]] table, if it has one.

        An `end` without a time includes its whole day, and such a `centre` is at noon.
        """
        given = WindowSettings.pick(options)
        start, end, centre = given.start, given.end, given.centre
        if centre is not None and start is None and end is None:
            if _is_whole_day(options, "centre"):
                centre += _DAY / 2
            half = timedelta(hours=given.hours / 2)
            return cls(centre - half, centre + half)
        if not any(key in options for key in given.names()):
            return None
        if start is None or end is None or centre is not None or "hours" in options:
            raise InputError(
                options.place,
                "the window is incomplete, or given twice",
                "Give 'start' and 'end', or else 'centre' and perhaps 'hours'.",
            )
        if _is_whole_day(options, "end"):
            end += _DAY
        if end <= start:
            raise options.error("end", "it is not after 'start'", "Correct the dates.")
        return cls(start, end)
