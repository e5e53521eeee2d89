"""How time and memory grow, the fit at the paper's size, aggregation, and the start-up time.

python -m benchmarks.scale [growth] [fit] [aggregation] [start] [catalogue]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource

import catfp
from benchmarks import catalogue
from benchmarks.common import measured, write_event
from benchmarks.problem import HEIGHT, SOUTH, THETA, WEST, WIDTH, Problem
from catfp.support import notices
from catfp.zones.aggregation import Aggregator
from catfp.zones.overlaps import cell_areas
from catfp.zones.zones import overlaps_with

_PROJECT = """{event}
[model]
preset = "paper"
theta = {{ {theta} }}
[simulation]
realisations = {realisations}
[report]
storms = 0
[[zones]]
path = "zones.gpkg"
"""


def polygons(count: int) -> gpd.GeoDataFrame:
    """Voronoi zones that tile the problem's domain."""
    box = shapely.box(WEST, SOUTH, WEST + WIDTH, SOUTH + HEIGHT)
    seats = np.random.default_rng(0).uniform(box.bounds[:2], box.bounds[2:], (count, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seats), extend_to=box))
    return gpd.GeoDataFrame(
        {"zone_id": range(count)}, geometry=shapely.intersection(cells, box), crs=4326
    )


def _whole_run(cells: int, zones: int, realisations: int, stations: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as name:
        folder, theta = Path(name), ", ".join(f"{key} = {value}" for key, value in THETA.items())
        polygons(zones).to_file(folder / "zones.gpkg")
        event = write_event(Problem.of(cells, stations).event, folder)
        (folder / "p.toml").write_text(
            _PROJECT.format(event=event, theta=theta, realisations=realisations)
        )
        return measured("-m", "catfp", "run", folder / "p.toml", "--out", folder / "out")


def growth() -> None:
    """Whole runs to polygon tables, with each size ten times as large in turn."""
    base = {"cells": 250_000, "zones": 1000, "realisations": 200, "stations": 500}
    first = _whole_run(**base)
    print(f"{base}: {first[0]:.1f} s, {first[1]:.0f} MB", flush=True)
    for name, size in base.items():
        seconds, megabytes = _whole_run(**base | {name: 10 * size})
        print(
            f"  {10 * size:,} {name}: {seconds:.1f} s ({seconds / first[0]:.1f} times), "
            f"{megabytes:.0f} MB ({megabytes / first[1]:.2f} times)",
            flush=True,
        )


def fit() -> None:
    """Fifty storms of a thousand stations."""
    events = [Problem.of(28_000, 1000, seed).event for seed in range(50)]
    for preset in ("paper", "recommended"):
        started = time.perf_counter()
        with notices.collecting():
            catfp.fit(events, preset=preset)
        print(
            f"50 storms of 1,000 stations, {preset}: {time.perf_counter() - started:.0f} s",
            flush=True,
        )


def aggregation() -> None:
    """The means of 1,000 fields over 500 zones, weights included, against exactextract on each."""
    grid, layer = Problem.of(40_000, 30).event.footprint.grid, polygons(500)
    fields = np.random.default_rng(0).uniform(10, 40, (1000, grid.size)).astype(np.float32)

    def ours(gusts: np.typing.NDArray[np.float32]) -> np.typing.NDArray[np.float64]:
        aggregator = Aggregator(
            overlaps_with(catfp.Zones("z", layer), grid), np.ones(grid.shape, dtype=bool)
        )
        totals = np.zeros((len(gusts), len(layer), 3))
        aggregator.add(
            gusts.take(aggregator.cells, axis=1),
            np.arange(len(aggregator.cells)),
            np.array([25.0]),
            totals,
        )
        return totals[:, :, 0]

    ours(fields[:1])
    started = time.perf_counter()
    means, own = ours(fields), time.perf_counter() - started
    east, north = grid.edges
    box = east[0], north[0], east[-1], north[-1]
    weights = NumPyRasterSource(
        cell_areas(grid, np.arange(grid.size)).reshape(grid.shape)[::-1].copy(), *box
    )
    started, worst = time.perf_counter(), 0.0
    for field, mean in zip(fields, means, strict=True):
        raster = NumPyRasterSource(field.reshape(grid.shape)[::-1].copy(), *box)
        found = exact_extract(raster, layer, "weighted_mean", weights=weights, output="pandas")
        worst = max(worst, np.abs(found["weighted_mean"] - mean).max())
    theirs = time.perf_counter() - started
    print(
        f"aggregation: {own:.2f} s against {theirs:.0f} s, {theirs / own:.0f} times as fast; "
        f"worst difference {worst:.1e} m/s"
    )


def start() -> None:
    """The median of five calls of `catfp --help`."""
    print(
        f"catfp --help: {np.median([measured('-m', 'catfp', '--help')[0] for _ in range(5)]):.2f} s"
    )


if __name__ == "__main__":
    parts: list[Callable[[], None]] = [start, growth, fit, aggregation, catalogue.catalogue]
    for part in parts:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
