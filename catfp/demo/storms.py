"""Synthetic storms: a simulated footprint, a true field drawn from the model, and measurements."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import gaussian_filter, uniform_filter

from catfp.data.footprint import Footprint
from catfp.data.grid import LONLAT, Grid
from catfp.data.places import Places
from catfp.data.rotation import EUROPEAN_POLE, rotate
from catfp.demo import country
from catfp.model.kernel import Kernel
from catfp.model.settings import Theta
from catfp.numerics import streams
from catfp.simulation.sampler.prior import PriorField
from catfp.support.arrays import Floats

THETA = Theta(0.3, 0.6, 2.0, 1.0, 1.2, 1.5, 12.0)
DEVIATION = 2.4
MEASUREMENT_SD = 0.5
# The share by which the wind is faster on a hill, for each metre of its height.
SPEED_UP = 0.0009
GRID = Grid(LONLAT, np.arange(20, 161) / 10, np.arange(460, 561) / 10)


@dataclass(frozen=True)
class Storm:
    """A swath of wind along a straight track, and the weather model's bias in it."""

    id: str
    date: str
    peak: float
    latitude: float
    slope: float
    width: float
    trend: tuple[float, float, float]


STORMS = (
    Storm("astrid", "2001-01-17", 24.0, 52.6, 0.12, 2.2, (0.0, 0.95, 0.007)),
    Storm("boreas", "2007-12-04", 27.0, 49.4, -0.10, 1.6, (0.0, 1.12, 0.001)),
    Storm("cyra", "2014-02-22", 19.0, 51.0, 0.35, 2.8, (0.0, 0.95, 0.002)),
    Storm("dorit", "2017-11-09", 22.0, 53.2, -0.05, 1.9, (0.0, 1.02, 0.003)),
    Storm("eskil", "2020-03-01", 21.0, 50.2, 0.20, 2.4, (0.0, 1.10, -0.001)),
)


def unmeasured_storms(count: int) -> list[Storm]:
    """Storms of random strength and track, such as a long climate simulation gives."""
    generator = np.random.default_rng(0)
    storms = []
    for number in range(count):
        peak = 14 + generator.exponential(4.5)
        latitude, slope, width = generator.uniform((48.5, -0.2, 1.4), (54, 0.4, 2.8))
        storms.append(Storm(f"sim{number:02d}", "", peak, latitude, slope, width, (0, 1, 0)))
    return storms


def simulated_footprint(storm: Storm, seed: int) -> Footprint:
    """Strong along the track, streaky, and weaker over land than over the sea."""
    lon, lat = (values.reshape(GRID.shape) for values in GRID.centres())
    aside = lat - storm.latitude - storm.slope * (lon - 9)
    swath = np.exp(-((aside / storm.width) ** 2) / 2 - ((lon - 7) / 11) ** 2)
    streaks = gaussian_filter(np.random.default_rng(seed).standard_normal(GRID.shape), (1.5, 6))
    shelter = 1 - 0.16 * gaussian_filter(shapely.contains_xy(country.land(), lon, lat) * 1.0, 1)
    exposure = 1 + country.massifs(lon, lat) / 7000
    gust = (16 + storm.peak * swath) * shelter * exposure * (1 + 0.035 * streaks / streaks.std())
    return Footprint(GRID, gust.round(2))


def true_gusts(storm: Storm, places: Places, seed: int) -> Floats:
    """One draw of the actual gust on level ground, from the model's prior."""
    kernel = Kernel(THETA)
    key = np.array([streams.named_key("truth", storm.id, seed)])
    features = np.column_stack([*rotate(places.lon, places.lat, EUROPEAN_POLE), places.simulated])
    field = PriorField(kernel.smoothness, least_variance=0.1)
    discrepancy = field.draw(field.nodes(kernel.scale(features)), key)[0]
    micro_sd = np.sqrt(THETA.nugget - (MEASUREMENT_SD / DEVIATION) ** 2)
    discrepancy += micro_sd * streams.normals(key, "true micro", len(places))[0]
    trend = np.polynomial.polynomial.polyval(places.simulated, storm.trend)
    return np.asarray(np.maximum(trend + DEVIATION * discrepancy, 0))


def synthesise(storm: Storm, seed: int) -> tuple[Footprint, pd.DataFrame, Footprint]:
    """The simulated footprint, the stations' measurements, and the true field."""
    footprint = simulated_footprint(storm, seed)
    station_lon, station_lat = country.scatter(300, seed=4)
    lon, lat = np.hstack([GRID.centres(), (station_lon, station_lat)])
    truth = true_gusts(storm, Places(lon, lat, footprint.at(lon, lat)), seed)
    heights, relief = country.terrain()
    in_cells = Footprint(relief.grid, uniform_filter(relief.gust, 12)).at(*GRID.centres())
    truth *= 1 + SPEED_UP * np.append(in_cells, relief.at(station_lon, station_lat))
    errors = np.random.default_rng([seed, 1]).normal(0, MEASUREMENT_SD, len(station_lon))
    stations = {
        "station_id": [f"SYN{number:03d}" for number in range(len(station_lon))],
        "lon": station_lon,
        "lat": station_lat,
        "gust": np.maximum(truth[GRID.size :] + errors, 0).round(1),
        "elevation": heights.at(station_lon, station_lat).round(),
    }
    true_field = Footprint(GRID, truth[: GRID.size].reshape(GRID.shape))
    return footprint, pd.DataFrame(stations), true_field
