"""The units that headers state. Each is applied or refused."""

import itertools
import re
from collections.abc import Mapping, Sequence

from catfp.data import units
from catfp.readers.tables.headers import plain_name, unit_in
from catfp.support.errors import InputError

PERCENT = r"%|pct|per ?cent(age)?|prozent|procent|pour ?cent"
METRES = {"km": 1000.0, "m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}
_NOT_DEGREES = re.compile(
    r"rad(ians?)?|gon|k?m|met(er|re)s?|ft|feet|(arc ?)?(min|sec)\w*|d+m+s*|micro.*|1e-?\d+.*"
    r"|(°|º|deg(rees?)?)?[ _]?(w|west|s|south)"
)


def speed_unit_within(header: str) -> str | None:
    """A unit of speed among the words of any header, or else what it has in brackets."""
    if units.metres_per_second(unit_in(header) or ""):
        return unit_in(header)
    words = [word for word in re.split(r"[\s_()\[\]]+|[,-](?!\d)", header[:200]) if word]
    for size, first in itertools.product((3, 2, 1), range(len(words))):
        if units.metres_per_second(unit := " ".join(words[first : first + size])):
            scaled = first > 0 and re.fullmatch(r"0[.,]0*1|1/10+", words[first - 1])
            return f"{words[first - 1]} {unit}" if scaled else unit
    return unit_in(header)


def speed_unit_after(header: str, names: Sequence[str]) -> str | None:
    """The unit of a header such as "gust_kmh", which starts with one of these plain names."""
    for split in re.finditer(r"[\s_,-]+(in[\s_]+)?", header[:60]):
        unit = header[split.end() :]
        if plain_name(header[: split.start()]) in names and units.metres_per_second(unit):
            return unit
    return None


def stated_factor(
    header: str, factors: Mapping[str, float], place: str, remedy: str
) -> float | None:
    """The factor of the pattern that fits the header's unit, or None if it states none.

    The unit is in brackets, where it must be a known one, or it ends the header.
    """
    if (unit := unit_in(header)) is not None:
        for pattern, factor in factors.items():
            if re.fullmatch(rf"(in )?({pattern})", unit.strip(), re.IGNORECASE):
                return factor
        raise InputError(place, f"the unit {unit!r} of the column {header!r} is not known", remedy)
    for pattern, factor in factors.items():
        if re.search(rf"([\s_]|(?=[%‰]))({pattern})$", header, re.IGNORECASE):
            return factor
    return None


def metres_in(header: str) -> float | None:
    """The metres in the unit of length that is among the header's later words, if one is."""
    words = re.split(r"[\W_]+", header.lower())[1:]
    return next((METRES[word] for word in words if word in METRES), None)


def require_degrees(header: str, place: str) -> None:
    """Refuse a longitude or latitude that says it is not in degrees east or north."""
    if _NOT_DEGREES.fullmatch((unit_in(header) or "").strip().lower()):
        raise InputError(
            place,
            f"the column {header!r} is not in degrees east or north",
            "Give decimal degrees, negative in the west and the south.",
        )
