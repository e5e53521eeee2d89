"""The synthetic problem that the speed benchmarks share."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

import catfp
from catfp.data.grid import LONLAT
from catfp.support.arrays import Integers

# One optimum of the paper's model on the nine XWS storms.
THETA = {
    "omega": 0.138,
    "nugget": 1.047,
    "range_1": 6.02,
    "range_2": 2.04,
    "smoothness_1": 0.39,
    "smoothness_2": 2.19,
    "intensity_range": 16.5,
}
WEST, SOUTH, WIDTH, HEIGHT = -10.0, 40.0, 35.0, 22.0


@dataclass(frozen=True, eq=False)
class Problem:
    """A storm over Europe on a square number of cells, and nine areas of 20 by 20 cells."""

    event: catfp.Event

    @classmethod
    def of(cls, cells: int, stations: int, seed: int = 0) -> "Problem":
        """The stations are spread evenly, and measure a smooth bias with noise."""
        side, generator = round(math.sqrt(cells)), np.random.default_rng(seed)
        grid = catfp.Grid(
            LONLAT, WEST + np.linspace(0, WIDTH, side), SOUTH + np.linspace(0, HEIGHT, side)
        )
        lon, lat = np.meshgrid(grid.east, grid.north)
        phase = generator.uniform(0, 6, 4)
        gust = 27 + 8 * np.sin(lon / 5 + phase[0]) * np.cos(lat / 4 + phase[1])
        footprint = catfp.Footprint(grid, gust + generator.normal(0, 0.5, grid.shape))
        lon, lat = (
            np.random.default_rng(1)
            .uniform((WEST, SOUTH), (WEST + WIDTH, SOUTH + HEIGHT), (stations, 2))
            .T
        )
        bias = 5 * np.sin(lon / 2.5 + phase[2]) * np.sin(lat / 1.2 + phase[3])
        measured = footprint.at(lon, lat) + bias + generator.normal(0, 4, stations)
        columns = {"station_id": range(stations), "lon": lon, "lat": lat, "gust": measured.clip(0)}
        return cls(catfp.Event(f"storm{seed}", footprint, pd.DataFrame(columns), rate=0.1))

    def areas(self) -> Integers:
        """The cell numbers of each area, indexed [area, cell]."""
        side = len(self.event.footprint.grid.east)
        block = (np.arange(20)[:, None] * side + np.arange(20)).ravel()
        corners = np.array([side // 6, side // 2, min(4 * side // 5, side - 20)])
        return np.asarray((corners[:, None] * side + corners).ravel()[:, None] + block)
