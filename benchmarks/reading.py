"""CPU time to read tables through the public API, over that of `pandas.read_csv` on the same file.

Run `python -m benchmarks.reading`. The XWS footprints are real; the other tables are synthetic.
"""

import logging
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import catfp
from benchmarks.common import data_folder
from catfp.support import registry

ROWS = 1_000_000
REPEATS = 3


def seconds(work: Callable[[], object]) -> float:
    """The CPU time of all threads."""
    started = time.process_time()
    work()
    return time.process_time() - started


def report(name: str, ours: list[float], theirs: list[float]) -> None:
    """Print the medians, and their ratio."""
    own, other = statistics.median(ours), statistics.median(theirs)
    print(f"{name:<52}{own:8.3f} s{other:8.3f} s{own / other:7.1f}", flush=True)


def compare(name: str, path: Path, read: Callable[[Path], object]) -> None:
    """Read a file in turns. It is touched each time, so that nothing is remembered of it."""
    ours, theirs = [], []
    for _ in range(REPEATS):
        path.touch()
        theirs.append(seconds(partial(pd.read_csv, path)))
        ours.append(seconds(partial(read, path)))
    report(name, ours, theirs)


def footprints() -> None:
    """To be run in a new process, whose first file also pays for the grid. Imports do not count."""
    read = catfp.read_event
    registry.reader_keys(registry.FOOTPRINT_READERS, registry.STATION_READERS)
    ours, theirs = [], []
    for path in sorted(data_folder().glob("storms/*/*_biasMean.csv")):
        theirs.append(seconds(partial(pd.read_csv, path, header=None)))
        ours.append(seconds(partial(read, "storm", path)))
    report("XWS csv, the first of a process", ours[:1], theirs[:1])
    report(f"XWS csv, each of the {len(ours) - 1} later ones", ours[1:], theirs[1:])


def hourly(path: Path, stations: int) -> None:
    """Write a series for each station, from the start of 2020."""
    random, hours = np.random.default_rng(0), -(-ROWS // stations)
    times = pd.date_range("2020-01-01 01:00", periods=hours, freq="h").strftime("%Y-%m-%d %H:%M")
    table = {
        "station_id": np.repeat([f"S{number:05d}" for number in range(stations)], hours),
        "lon": random.uniform(0, 15, stations).round(4).repeat(hours),
        "lat": random.uniform(45, 55, stations).round(4).repeat(hours),
        "time": np.tile(times, stations),
        "gust": random.gamma(8, 1.7, stations * hours).round(1),
    }
    pd.DataFrame(table).to_csv(path, index=False)


def read_stations(path: Path) -> catfp.Event:
    """The peaks of three days, on a small footprint."""
    axes = {"lat": np.arange(44.0, 57), "lon": np.arange(-1.0, 17)}
    footprint = xr.DataArray(np.full((13, 18), 27.0), axes, name="gust", attrs={"units": "m/s"})
    return catfp.read_event("storm", footprint, path, start="2020-01-01", end="2020-01-03")


def locations(path: Path) -> None:
    """Write an OED location file, with its own position and values in every row."""
    random = np.random.default_rng(0)
    table = {
        "PortNumber": 1,
        "AccNumber": [f"A{number // 50}" for number in range(ROWS)],
        "LocNumber": [f"L{number:07d}" for number in range(ROWS)],
        "CountryCode": "DE",
        "PostalCode": [f"{code:05d}" for code in random.integers(100, 9999, ROWS) * 10],
        "Latitude": random.uniform(47, 55, ROWS).round(5),
        "Longitude": random.uniform(6, 15, ROWS).round(5),
        "OccupancyCode": random.choice([1050, 1100, 1150], ROWS),
        "ConstructionCode": random.choice([5000, 5050, 5100], ROWS),
        "LocPerilsCovered": "WW1",
        "BuildingTIV": random.lognormal(12.5, 0.6, ROWS).round(2),
        "OtherTIV": 0,
        "ContentsTIV": random.lognormal(11, 0.6, ROWS).astype(int),
        "BITIV": 0,
        "LocCurrency": "EUR",
    }
    pd.DataFrame(table).to_csv(path, index=False)


def main() -> None:
    """Print one row for each kind of table."""
    print(f"{'':<52}{'catfp':>10}{'pandas':>10}{'ratio':>7}", flush=True)
    subprocess.run([sys.executable, "-m", "benchmarks.reading", "footprints"], check=True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        hourly(path, stations=114)
        compare("A million hourly rows: 114 stations for a year", path, read_stations)
        hourly(path, stations=13_889)
        compare("A million hourly rows: all within the storm", path, read_stations)
        locations(path)
        compare("A million OED locations", path, catfp.read_exposure)


if __name__ == "__main__":
    logging.getLogger("catfp").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    footprints() if sys.argv[1:] == ["footprints"] else main()
