"""The period of an event."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from catfp.support.errors import InputError
from catfp.support.options import Options

KEYS = ("start", "end", "centre", "hours")
_DAY = timedelta(days=1)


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
        start, end, centre = (options.moment(key) for key in KEYS[:3])
        if centre is not None and start is None and end is None:
            centre += _DAY / 2 * _is_whole_day(options, "centre")
            half = timedelta(hours=options.number("hours", 72.0, 0.01, 24 * 366) / 2)
            return cls(centre - half, centre + half)
        if not any(key in options for key in KEYS):
            return None
        if start is None or end is None or centre is not None or "hours" in options:
            raise InputError(
                options.place,
                "the window is incomplete, or given twice",
                "Give 'start' and 'end', or else 'centre' and perhaps 'hours'.",
            )
        end += _DAY * _is_whole_day(options, "end")
        if end <= start:
            raise options.error("end", "it is not after 'start'", "Correct the dates.")
        return cls(start, end)
