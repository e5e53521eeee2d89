"""catfp beside GPBoost, gstlearn and GSTools: time, peak memory, and the spread of area means.

python -m benchmarks.peers

Each measurement is a process of its own, and the best of three. Set-up counts; imports and
compilation do not. The two slow peers are timed once on 1 and 3 realisations and scaled up,
unless --patient is given.
"""

import argparse
import importlib
import json
import math
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.problem import Problem
from benchmarks.samplers import SAMPLERS, exact_area_deviations
from catfp.support import notices

CASES = ((40_000, 500, 100), (40_000, 500, 1000), (250_000, 1000, 100), (1_000_000, 1000, 100))
ACCURACY_CASE = (3600, 100, 300)
SLOW = ("gstlearn", "gstools")


def measure(name: str, cells: int, stations: int, count: int, threads: int) -> dict[str, float]:
    """Run one sampler here, after a small run to warm it up."""
    problem = Problem.of(cells, stations)
    importlib.import_module(name)
    with notices.collecting():
        SAMPLERS[name](Problem.of(400, 30), 2, threads)
        started = time.perf_counter()
        draws = SAMPLERS[name](problem, count, threads)
        seconds = time.perf_counter() - started
        megabytes = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
        ratios = draws[:, problem.areas()].mean(axis=2).var(axis=0, ddof=min(count - 1, 1))
        ratios = ratios / exact_area_deviations(name, problem) ** 2
    return {"seconds": seconds, "megabytes": megabytes, "error": float(ratios.mean() ** 0.5 - 1)}


def in_process(
    name: str, cells: int, stations: int, count: int, threads: int, limit: int | None = None
) -> dict[str, float]:
    """`measure`, in a new process that is held to so many threads."""
    limits = dict.fromkeys(
        ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), str(threads)
    )
    command = [
        sys.executable,
        "-m",
        __spec__.name,
        "--one",
        name,
        *map(str, (cells, stations, count, threads)),
    ]
    printed = subprocess.run(
        command, env=os.environ | limits, check=True, stdout=subprocess.PIPE, timeout=limit
    ).stdout
    return dict(json.loads(printed.splitlines()[-1]))


def normals_seconds(count: int, allocating: bool) -> float:
    """NumPy's best time of three for so many float32 normals, into new memory or into old."""
    room, times = None if allocating else np.ones(count, dtype=np.float32), []
    for _ in range(3):
        started = time.perf_counter()
        np.random.default_rng(0).standard_normal(count, dtype=np.float32, out=room)
        times.append(time.perf_counter() - started)
    return min(times)


@cache
def _few(name: str, cells: int, stations: int, threads: int, limit: int) -> list[dict[str, float]]:
    try:
        return [in_process(name, cells, stations, n, threads, limit) for n in (3, 1)]
    except subprocess.TimeoutExpired:
        return []


def _estimate(
    name: str, cells: int, stations: int, count: int, threads: int, best: float
) -> dict[str, float]:
    """Scaled up from 1 and 3 realisations; nothing if even those take longer than the best peer."""
    if not (runs := _few(name, cells, stations, threads, 10 * math.ceil(best / 10 + 1))):
        return {}
    three, one = (run["seconds"] for run in runs)
    each = max(three - one, 0) / 2  # noise in the set-up can exceed the cost of a realisation
    return {"seconds": one + each * (count - 1), "megabytes": runs[0]["megabytes"]}


def _best(name: str, cells: int, stations: int, count: int) -> list[dict[str, float]]:
    """On one thread and on two, in turns, so that a slow spell of the machine falls on both."""
    rounds = [
        [in_process(name, cells, stations, count, threads) for threads in (1, 2)]
        for _ in range(1 if name in SLOW else 3)
    ]
    return [min(runs, key=lambda run: run["seconds"]) for runs in zip(*rounds, strict=True)]


def compare(cells: int, stations: int, count: int, patient: bool) -> None:
    """Print one case."""
    print(f"{cells:,} cells, {stations:,} stations, {count:,} realisations")
    seconds: dict[tuple[str, int], float] = {}
    for name in SAMPLERS if cells < 1_000_000 or patient else ["catfp"]:
        if name in SLOW and not patient:
            limit = seconds["gpboost", 1]
            results = [_estimate(name, cells, stations, count, n, limit) for n in (1, 2)]
        else:
            results = _best(name, cells, stations, count)
        for threads, found in enumerate(results, start=1):
            line = "over GPBoost's whole time for a few realisations; stopped"
            if found:
                seconds[name, threads] = found["seconds"]
                more = f"area spread {found['error']:+.1%}" if "error" in found else "(scaled up)"
                line = f"{found['seconds']:8.2f} s {found['megabytes']:6.0f} MB  {more}"
            print(f"  {name:9} {threads} thread {line}", flush=True)
    own = seconds["catfp", 1]
    if peers := [
        time for (name, threads), time in seconds.items() if name != "catfp" and threads == 1
    ]:
        print(f"  {min(peers) / own:.1f} times as fast as the fastest peer")
    old, new = (own / normals_seconds(cells * count, allocating) for allocating in (False, True))
    print(f"  {old:.1f} times NumPy's time for as many normals; {new:.1f} if it allocates too")
    print(f"  two threads: {own / seconds['catfp', 2]:.2f} times one", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patient", action="store_true", help="run every peer in full: hours")
    parser.add_argument("--one", nargs=5, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        print(json.dumps(measure(arguments.one[0], *map(int, arguments.one[1:]))))
        return
    for case in CASES:
        compare(*case, arguments.patient)
    print(f"Spread of area means against the dense posterior, {ACCURACY_CASE}; standard error 1.4%")
    for name in SAMPLERS:
        print(f"  {name:9} {in_process(name, *ACCURACY_CASE, 2)['error']:+.1%}", flush=True)


if __name__ == "__main__":
    main()
