"""Units of speed, in their many spellings."""

import re

from catfp.support.errors import InputError
from catfp.support.options import Options

KNOT = 1852 / 3600
_SPELLINGS = {
    1.0: r"m(et(er|re)s?)?((/|p|per)s(ec(ond)?s?)?|s(ec(ond)?s?)?-1)|ms",
    1 / 3.6: r"(km|kilomet(er|re)s?)((/|p|per)?h(r|our)?(-1)?)|kph",
    KNOT: r"k(n|t|ts|nots?)",
    0.44704: r"mph|mi(les?)?((/|per)h(r|our)?|h(r|our)?-1)",
}
CHOICES = '"m/s", "km/h", "knots" or "mph"'


def metres_per_second(spelling: str) -> float | None:
    """The factor that turns this unit into m/s, or None if it is no unit of speed."""
    plain = re.sub(r"[\s_.*^{}()·]", "", spelling.lower().replace("⁻¹", "-1"))
    return next((f for f, pattern in _SPELLINGS.items() if re.fullmatch(pattern, plain)), None)


def chosen_factor(options: Options, key: str) -> float | None:
    """The factor of the unit that the user set, if any."""
    if (spelling := options.text(key, None)) is None:
        return None
    if (factor := metres_per_second(spelling)) is None:
        raise options.error(key, f"{spelling!r} is no unit of speed", f"Use {CHOICES}.")
    return factor


def stated_factor(spelling: str, place: object, key: str) -> float:
    """The factor of a unit that a file states."""
    if (factor := metres_per_second(spelling)) is None:
        raise InputError(
            place,
            f"the unit {spelling!r} is not known as a unit of speed",
            f"If the values are gusts, set {key!r} to {CHOICES}.",
        )
    return factor
