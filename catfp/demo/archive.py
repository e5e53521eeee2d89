"""A synthetic archive of daily gusts at stations, in which catfp can find the storms itself."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.demo import country, storms
from catfp.project.tables import read_project
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.workflow.building import build_model

FIRST_DAY = "2009-01-01"
LAST_DAY = "2020-12-31"
_STATIONS = 30
_STORMS_A_YEAR = 12
# In m/s: an ordinary day's highest gust, and about what a storm adds on its track.
_ORDINARY_GUST = 9.0
_USUAL_EXCESS = 12.0
# The scatter between stations on one day, as a share of the gust.
_SCATTER = 0.06


def _winter(days: pd.DatetimeIndex) -> Floats:
    """1 in the middle of January, and 0 in the middle of July."""
    return np.asarray((1 + np.cos(2 * np.pi * (days.day_of_year - 15) / 365.25)) / 2)


def _storm_excess(
    days: pd.DatetimeIndex, lon: Floats, lat: Floats, generator: np.random.Generator
) -> Floats:
    """What the storms add to the gusts, indexed [day, station]. Most of them come in winter."""
    excess = np.zeros((len(days), len(lon)))
    chances = _winter(days) ** 2
    count = round(_STORMS_A_YEAR * len(days) / 365.25)
    for day in generator.choice(len(days), count, replace=False, p=chances / chances.sum()):
        peak = _USUAL_EXCESS * generator.weibull(2)
        latitude, slope, width = generator.uniform((48.5, -0.2, 1.4), (54, 0.4, 2.8))
        aside = lat - latitude - slope * (lon - 9)
        excess[day] = peak * np.exp(-((aside / width) ** 2) / 2)
    return excess


def daily_gusts() -> pd.DataFrame:
    """One row for each station and day."""
    generator = np.random.default_rng(0)
    days = pd.date_range(FIRST_DAY, LAST_DAY)
    lon, lat = country.scatter(_STATIONS, seed=5)
    heights, relief = country.terrain()
    ordinary = _ORDINARY_GUST * (1 + 0.3 * _winter(days)) * generator.lognormal(0, 0.15, len(days))
    gust = ordinary[:, None] + _storm_excess(days, lon, lat, generator)
    gust *= 1 + country.massifs(lon, lat) / 7000
    gust *= 1 + storms.SPEED_UP * relief.at(lon, lat)
    gust *= generator.lognormal(0, _SCATTER, gust.shape)
    sites = pd.DataFrame(
        {
            "station_id": [f"ARC{number:02d}" for number in range(len(lon))],
            "lon": lon,
            "lat": lat,
            "elevation": heights.at(lon, lat).round(),
        }
    )
    table = sites.loc[sites.index.repeat(len(days))].reset_index(drop=True)
    table.insert(1, "date", np.tile(days, len(sites)))
    table.insert(2, "gust", gust.T.ravel().round(1))
    return table


@contextmanager
def built_meanwhile(folder: Path, workers: int) -> Iterator[None]:
    """Build the model in a second process, since the demo's small run keeps only one core busy.

    That process is silent. `build` then takes up whatever it left, and reports any fault.
    """
    if workers == 1:
        yield
        return
    project = (folder / "record.toml").resolve()
    arguments = ["build", str(project), "--out", str(project.with_name("model")), "--workers", "1"]
    command = [sys.executable, "-P", "-m", "catfp", *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        except BaseException:
            process.terminate()
            raise


def build(folder: Path, workers: int) -> list[str]:
    """Build a model from the archive in the demo's folder, and say how to use it."""
    project = folder / "record.toml"
    model = folder / "model"
    with notices.collecting():  # `catfp inspect` shows them.
        job = build_model(read_project(project), project, model, workers).job
    zone = next(iter(job.zone_sets.values())).ids[0]
    return [
        f"{model} is a model of the {len(job.events)} worst storms in a synthetic archive.",
        f"Try: catfp lookup {model} {zone}",
    ]
