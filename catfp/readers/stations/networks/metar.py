"""The wind in the text of a METAR or SPECI.

The groups are those of the US Federal Meteorological Handbook No. 1: dddff(f)Gff(f)KT after the
report's time, and the remark PK WND dddff(f)/(hh)mm, the peak since the last routine report.
"""

import math
import re
from collections.abc import Iterator

from catfp.data.units import KNOT

_WIND = re.compile(
    r"\dZ +(?:[A-Z]{3,4} +)*(?:\d{3}|VRB|///)P?(?P<mean>\d{2,3})(?:GP?(?P<gust>\d{2,3}))?"
    r" ?(?P<unit>KT|MPS|KMH)"
)
_METRES_PER_SECOND = {"KT": KNOT, "MPS": 1.0, "KMH": 1 / 3.6}
_PEAK = re.compile(
    r"\bPK ?WND *(?:(?:[0-2]\d\d|3[0-5]\d|360|VRB)(?P<knots>\d{2,3})(?:KT)?(?!\d)"
    r"(?: ?/ ?(?P<hour>\d\d)?(?P<minute>\d\d)(?!\d))?)?"
)
_DAY_MINUTES = 1440


def observed_wind(text: str) -> tuple[float, float]:
    """The mean wind and the gust in m/s, or NaN. Those of a forecast in the text do not count."""
    if not (wind := _WIND.search(text)):
        return math.nan, math.nan
    factor = _METRES_PER_SECOND[wind["unit"]]
    return float(wind["mean"]) * factor, float(wind["gust"] or "nan") * factor


def peak_winds(text: str, minute_of_day: int) -> Iterator[tuple[float, float]]:
    """Each peak wind in m/s, and how many minutes before the report it blew.

    Either is NaN if it cannot be read. `minute_of_day` is the report's time.
    """
    for peak in _PEAK.finditer(text):
        speed = float(peak["knots"] or "nan") * KNOT
        hour = int(peak["hour"] or 0)
        minute = int(peak["minute"] or 0)
        if not peak["minute"] or hour > 24 or minute > 59:
            yield speed, math.nan
        elif peak["hour"]:
            yield speed, (minute_of_day - 60 * hour - minute) % _DAY_MINUTES
        else:
            yield speed, (minute_of_day - minute) % 60
