"""The real storms that the benchmarks of accuracy share."""

from functools import cache
from pathlib import Path

import catfp

SETS = {"XWS": ("*_biasMean.csv",), "raw": ("*.nc", "*.grib")}


@cache
def read_storms(data: Path, name: str) -> list[catfp.Event]:
    """The nine recalibrated XWS storms, or the three that are raw model output."""
    paths = sorted(path for pattern in SETS[name] for path in data.glob(f"storms/*/{pattern}"))
    events = []
    for path in paths:
        day = "2011-12-16" if path.suffix == ".grib" else None
        stations = path.with_name("stations.csv")
        events.append(catfp.read_event(path.parent.name, path, stations, start=day, end=day))
    return events
