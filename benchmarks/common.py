"""What the benchmarks share: the real data, and a timed run of the command."""

import os
import subprocess
import sys
from pathlib import Path

import catfp
from catfp.data import labelled

# Runs the command from the folders in its first argument.
RUN_FROM = "import sys; sys.path[:0] = sys.argv.pop(1).split(','); import catfp.__main__"
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def data_folder() -> Path:
    """The real data, which are not part of the project."""
    if not (folder := os.environ.get("CATFP_TEST_DATA")):
        sys.exit("Set CATFP_TEST_DATA to the folder of real data.")
    return Path(folder).resolve()


def measured(*arguments: object, python: str = sys.executable) -> tuple[float, float]:
    """Seconds and peak megabytes of `python ARGUMENTS`, in a process of its own."""
    # A child's peak starts at its parent's size, so a small process stands between them.
    between = [sys.executable, "-c", _MEASURE, python, *map(str, arguments)]
    seconds, kilobytes = subprocess.run(between, check=True, stdout=subprocess.PIPE).stdout.split()
    return float(seconds), float(kilobytes) / 1024


def write_event(event: catfp.Event, folder: Path) -> str:
    """Write an event's files, and give its [[event]] table."""
    grid, about = event.footprint.grid, labelled.GUST_ATTRIBUTES | {"grid_mapping": "crs"}
    dataset = labelled.empty_map(grid).assign(
        gust=(labelled.dimensions(grid), event.footprint.gust, about)
    )
    dataset.drop_vars([] if grid.is_lonlat else ["lon", "lat"]).to_netcdf(folder / f"{event.id}.nc")
    if event.conditioned:
        event.stations.to_csv(folder / f"{event.id}.csv", index=False)
    return (
        f'[[event]]\nid = "{event.id}"\nfootprint = "{event.id}.nc"\nstations = "{event.id}.csv"\n'
    )
