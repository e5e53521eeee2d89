"""What the benchmarks share: the real data, and a timed run of the command."""

import os
import subprocess
import sys
import time
from pathlib import Path


def data_folder() -> Path:
    """The real data, which are not part of the project."""
    if not (folder := os.environ.get("CATFP_TEST_DATA")):
        sys.exit("Set CATFP_TEST_DATA to the folder of real data.")
    return Path(folder).resolve()


def measured(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes of `python ARGUMENTS`, in a process of its own."""
    started = time.perf_counter()
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024
