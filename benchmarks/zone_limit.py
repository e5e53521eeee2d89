"""How long a file with one zone too many takes to refuse: python -m benchmarks.zone_limit."""

import tempfile
import time
from pathlib import Path

import pandas as pd

import catfp
from catfp.support.limits import MOST_ZONES

_FEATURE = (
    '{"type":"Feature","properties":{"zone_id":"z%d"},'
    '"geometry":{"type":"Point","coordinates":[7.125,50.375]}}'
)
_SHAPE = '{"type":"Point","properties":{"zone_id":"z%d"},"coordinates":[7.125,50.375]}'
_TOPOLOGY = (
    '{"type":"Topology","arcs":[],"objects":{"z":{"type":"GeometryCollection","geometries":['
)
# What comes before the zones, each zone, what comes between two, and what follows them.
_FORMS = {
    "csv": ("zone_id,lon,lat\n", "z%d,7.125,50.375", "\n", "\n"),
    "geojson": ('{"type":"FeatureCollection","features":[', _FEATURE, ",", "]}"),
    "topojson": (_TOPOLOGY, _SHAPE, ",", "]}}}"),
}


def _refusal_seconds(path: Path) -> float:
    start = time.process_time()
    try:
        catfp.read_zones(path)
    except catfp.InputError as error:
        if "the limit is" in str(error):
            return time.process_time() - start
        raise
    raise AssertionError(f"{path} was not refused")


def main() -> None:
    """Print each format's CPU time, and its ratio to reading the csv with pandas."""
    with tempfile.TemporaryDirectory() as folder:
        seconds = {}
        for suffix, (head, zone, between, tail) in _FORMS.items():
            path = Path(folder) / f"zones.{suffix}"
            with path.open("w") as file:
                file.write(head + zone % 0)
                file.writelines(between + zone % (row + 1) for row in range(MOST_ZONES))
                file.write(tail)
            seconds[suffix] = _refusal_seconds(path)
        start = time.process_time()
        pd.read_csv(Path(folder) / "zones.csv")
        pandas = time.process_time() - start
    for suffix, taken in seconds.items():
        print(f"{suffix}: refused in {taken:.1f} s, {taken / pandas:.2f} times pandas.read_csv")


if __name__ == "__main__":
    main()
