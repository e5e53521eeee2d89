"""The 200-year loss from short records of synthetic climates, in which it is known.

python -m benchmarks.known_climate [CLIMATE ...] [--records 50] [--years 25]

With --storms, a record has so many years as give that number of storms on average.

The climates owe nothing to the generator: their storms are swaths along straight tracks, each with
a heading, length, width and ripple of its own, and their peaks follow a gamma distribution.
"""

import argparse
import logging
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import CRS

import catfp
from catfp.support.arrays import Floats

PERIOD = 200
GRID = catfp.Grid(CRS("EPSG:3035"), 3.6e6 + 3e4 * np.arange(48), 2.5e6 + 3e4 * np.arange(40))
CURVE = pd.DataFrame({"gust": np.arange(25.0, 76), "damage_ratio": np.arange(51.0) ** 3 / 2e5})
# Stations measure the true gust almost exactly, so that only the shortness of the record matters.
THETA = {
    "omega": 0, "nugget": 1, "range_1": 2, "range_2": 2, "smoothness_1": 0.5, "smoothness_2": 0.5,
    "intensity_range": 20,
}  # fmt: skip


@dataclass(frozen=True)
class Climate:
    """Storms a year, the shape and scale of their peaks, and their usual length and width in km.

    With `is_cropped`, the footprints cover only the insured country. Stations count where the
    footprint is above the `threshold`, which a climate with calm storms must lower.
    """

    rate: float = 0.8
    peak: tuple[float, float] = (8, 1.6)
    size_km: tuple[float, float] = (700, 220)
    is_cropped: bool = False
    threshold: float = 15


CLIMATES = {
    "wide": Climate(),
    "cropped": Climate(is_cropped=True),
    "many_weak": Climate(rate=2.5, peak=(3, 2.4), is_cropped=True, threshold=5),
    "compact": Climate(rate=1.2, peak=(14, 1.1), size_km=(400, 130)),
}
_COUNTRY = np.s_[7:28, 15:36]


def storm(random: np.random.Generator, climate: Climate, east: Floats, north: Floats) -> Floats:
    """One storm's gusts at positions in km from the grid's corner. The north-west is sea."""
    heading = random.normal(0.2, 0.3)
    right, up = east - random.uniform(0, 1400), north - random.normal(750, 300)
    along = right * np.cos(heading) + up * np.sin(heading)
    across = up * np.cos(heading) - right * np.sin(heading)
    length, width = random.lognormal(np.log(climate.size_km), 0.3)
    swath = np.exp(-0.5 * ((along / length) ** 2 + (across / width) ** 2))
    waves, phases = random.normal(0, 1 / 90, (2, 5, 1)), random.uniform(0, 7, (5, 1))
    ripple = 0.03 * np.cos(waves[0] * east + waves[1] * north + phases).sum(axis=0)
    sea = 1 / (1 + np.exp((700 + 0.3 * east - north) / 15))
    gust = random.normal(17, 1.5) + random.gamma(*climate.peak) * swath
    return np.asarray(gust * (1 + ripple) * (1 + 0.18 * sea))


def kilometres(cells: np.typing.NDArray[np.int64]) -> tuple[Floats, Floats]:
    """Of the cells' centres, from the grid's corner."""
    rows, columns = np.divmod(cells, len(GRID.east))
    return 30.0 * columns, 30.0 * rows


def insured_cells() -> np.typing.NDArray[np.int64]:
    """A country of 600 by 600 km, with a coast."""
    return np.arange(GRID.size).reshape(GRID.shape)[8:28:2, 16:36:2].ravel()


def truth(climate: Climate) -> tuple[float, float, Floats]:
    """The annual loss, the year's largest loss of the period, and each place's gust of it."""
    random, count = np.random.default_rng(0), 100_000
    east, north = kilometres(insured_cells())
    gusts = np.array([storm(random, climate, east, north) for _ in range(count)])
    losses = np.interp(gusts, CURVE["gust"], CURVE["damage_ratio"]).sum(axis=1)
    largest = np.quantile(losses, 1 + np.log1p(-1 / PERIOD) / climate.rate)
    rare_gusts = np.quantile(gusts, 1 - 1 / PERIOD / climate.rate, axis=0)
    return climate.rate * losses.mean(), largest, rare_gusts


def record(climate: Climate, years: int, seed: int) -> catfp.Fit:
    """The storms of so many years, fitted."""
    random, events = np.random.default_rng([years, seed]), []
    rows, columns = _COUNTRY if climate.is_cropped else np.s_[:, :]
    grid = catfp.Grid(GRID.crs, GRID.east[columns], GRID.north[rows])
    covered = np.arange(GRID.size).reshape(GRID.shape)[rows, columns].ravel()
    for number in range(random.poisson(climate.rate * years)):
        gust = storm(random, climate, *kilometres(covered))
        cells = random.choice(grid.size, 60, replace=False)
        lon, lat = grid.centres(cells)
        measured = gust[cells] + random.normal(0, 0.3, len(cells))
        stations = pd.DataFrame({"station_id": cells, "lon": lon, "lat": lat, "gust": measured})
        footprint = catfp.Footprint(grid, gust.reshape(grid.shape))
        events.append(catfp.Event(f"s{number}", footprint, stations, rate=1 / years))
    return catfp.fit(events, preset="paper", theta=THETA, threshold=climate.threshold, workers=1)


def estimates(fit: catfp.Fit, new_storms: int | None, seed: int) -> dict[str, Floats]:
    """Each is a row of the estimate and the bounds of its interval."""
    lon, lat = GRID.centres(insured_cells())
    points = pd.DataFrame({"LocNumber": range(len(lon)), "lon": lon, "lat": lat, "BuildingTIV": 1})
    storms = catfp.simulate(fit, realisations=20, seed=seed, workers=1, new_storms=new_storms)
    losses = storms.losses(points, vulnerability=CURVE, return_periods=[PERIOD])
    gusts = storms.return_periods(points.drop(columns="BuildingTIV"), [PERIOD])
    assert losses.return_periods is not None
    largest = losses.return_periods[["occurrence", "occurrence_p05", "occurrence_p95"]]
    annual = [
        getattr(losses, f"average_annual_loss{n}") for n in ("", "_record_p05", "_record_p95")
    ]
    return {
        "annual loss": np.array([annual]),
        "200-year loss": largest.to_numpy(),
        "200-year gust": gusts[["gust", "record_p05", "record_p95"]].to_numpy(),
    }


def score(name: str, years: int, records: int) -> None:
    """Print the errors and the coverage, for replay and for new storms."""
    climate = CLIMATES[name]
    true = dict(zip(("annual loss", "200-year loss", "200-year gust"), truth(climate), strict=True))
    found: dict[str, list[dict[str, Floats]]] = {"replay": [], "new storms": []}
    for seed in range(records):
        fit = record(climate, years, seed)
        found["replay"].append(estimates(fit, None, seed))
        found["new storms"].append(estimates(fit, 3000, seed))
    for measure, value in true.items():
        for method, results in found.items():
            estimate, low, high = np.array([each[measure] for each in results]).T
            ratios = (estimate.T / value).ravel()
            typical = np.exp(np.abs(np.log(ratios)).mean())
            print(
                f"{name}, {years} years, {measure}, {method}: median {np.median(ratios):.2f} of "
                f"the truth, typical error {typical:.3f}; the truth is below the interval in "
                f"{(value < low.T).mean():.0%}, and above it in {(value > high.T).mean():.0%}; "
                f"p95 over p05 is {np.median(high / low):.2f}",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("climates", nargs="*", default=list(CLIMATES))
    parser.add_argument("--records", type=int, default=50)
    parser.add_argument("--years", type=int, default=25)
    parser.add_argument("--storms", type=int, default=0)
    arguments = parser.parse_args()
    logging.getLogger("catfp").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    for name in arguments.climates:
        years = round(arguments.storms / CLIMATES[name].rate) or arguments.years
        score(name, years, arguments.records)


if __name__ == "__main__":
    main()
