"""The wind in the text of a land station's SYNOP (WMO code FM 12).

Section 1 has the mean wind, Nddff. In section 3, 910ff is the highest gust of the last ten minutes,
and 911ff that of a longer period. A speed of 99 or more is written as 99, and follows as 00fff.
The unit is in section 0, AAXX YYGGi, which NOAA's archives mostly leave out.
"""

import math
import re
from dataclasses import dataclass

from catfp.data.units import KNOT

# NOAA puts SYN and the text's length before it.
_REPORT = re.compile(
    r"(?:SYN\d{3}|^) *(?:AAXX +(?:\d{4}(?P<unit>[\d/]) +)?)?\d{5} +"
    r"(?P<groups>[\d/]{5} +[\d/]{5}(?: +[\d/]+(?![\dA-Z]))*)"
)
_METRES_PER_SECOND = {"0": 1.0, "1": 1.0, "3": KNOT, "4": KNOT}  # Code table 1855.
_AFTER_GUSTS = ("80000", "444", "555")  # Regional and national groups have other meanings.
_MINUTES_OF_910 = 10


@dataclass(frozen=True)
class Synop:
    """Speeds in the station's own unit, which is `factor` m/s. What is not stated is NaN.

    Each of the `gusts` is a speed, and the minutes before the report that it covers.
    """

    factor: float
    mean: float
    gusts: list[tuple[float, int]]


def decoded(text: str, hour: int) -> Synop | None:
    """The wind of a report at this hour in UTC, or None if the text holds no SYNOP."""
    if not (report := _REPORT.search(text)):
        return None
    groups = report["groups"].split()
    factor = _METRES_PER_SECOND.get(report["unit"], math.nan)
    section = groups[groups.index("333") + 1 :] if "333" in groups else []
    return Synop(factor, _speed(groups, 1), _gusts(section, hour))


def _gusts(section: list[str], hour: int) -> list[tuple[float, int]]:
    gusts = []
    stated = None
    for number, group in enumerate(section):
        if group in _AFTER_GUSTS:
            break
        if group.endswith("//"):
            stated = None
        elif group.startswith("907"):
            stated = _stated_minutes(group[3:])
        elif group.startswith("910"):
            gusts.append((_speed(section, number), _MINUTES_OF_910))
        elif group.startswith("911"):
            gusts.append((_speed(section, number), stated or _past_weather_minutes(hour)))
            stated = None
        else:
            stated = None
    return gusts


def _speed(groups: list[str], number: int) -> float:
    """The speed that a group ends in."""
    digits = groups[number][3:]
    if len(digits) != 2 or not digits.isdigit():
        return math.nan
    if digits != "99":
        return float(digits)
    following = "".join(groups[number + 1 : number + 2])
    return float(following) if re.fullmatch(r"00\d{3}", following) else math.nan


def _stated_minutes(code: str) -> int | None:
    """The period in 907tt, by code table 4077. Of a range of hours, this is the shortest."""
    if not code.isdigit():
        return None
    if int(code) <= 60:
        return 6 * int(code)
    if int(code) <= 67:  # From "6 to 7 hours" to "12 to 18 hours".
        return 60 * (int(code) - 55)
    return 18 * 60 if code == "68" else None


def _past_weather_minutes(hour: int) -> int:
    """Without 907tt, 911ff covers the same time as the report's past weather."""
    if hour % 6 == 0:
        return 360
    return 180 if hour % 3 == 0 else 60
