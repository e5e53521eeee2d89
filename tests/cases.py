"""Small synthetic cases, and the model written out plainly as an independent route."""

import numpy as np
import pandas as pd
from pyproj import CRS, Transformer
from scipy.special import gamma, kv

import catfp
from catfp.data.places import Places
from catfp.model.observations import Observations
from catfp.model.posterior import condition
from catfp.model.settings import ModelSettings, Theta
from catfp.model.trend import trend_for
from catfp.support.options import Options

THETA = {
    "omega": 0.3,
    "nugget": 0.9,
    "range_1": 3.0,
    "range_2": 1.5,
    "smoothness_1": 0.8,
    "smoothness_2": 1.5,
    "intensity_range": 15.0,
}


def rotated_crs(lon=177.5, lat=37.5):
    return CRS.from_cf(
        {
            "grid_mapping_name": "rotated_latitude_longitude",
            "grid_north_pole_longitude": lon,
            "grid_north_pole_latitude": lat,
        }
    )


def swath(lon, lat):
    return 26 + 7 * np.sin(np.radians(lon) * 24) * np.cos(lat / 2)


def scattered(count, generator, box=(4, 47, 14, 54)):
    lon, lat = generator.uniform(box[:2], box[2:], (count, 2)).T
    return Places(lon, lat, swath(lon, lat) + generator.normal(0, 1, count))


def settings(**keys):
    return ModelSettings.read(Options({"preset": "paper", **keys}, "test"))


def observed(places, measured, model=None):
    count = len(places)
    trend = trend_for(places.simulated.max(), model or settings())
    nothing = np.full(count, np.nan), np.zeros(count)
    return Observations(places, measured, np.full(count, 3.0), (177.5, 37.5), trend, *nothing, 3.0)


def observations(count=80, seed=0, spread=4.5):
    generator = np.random.default_rng(seed)
    places = scattered(count, generator)
    measured = 1.1 * places.simulated + 3 * np.sin(places.lon) + generator.normal(0, spread, count)
    return observed(places, measured)


def posterior(count=80, seed=0, **theta):
    return condition(observations(count, seed), settings(), Theta(**THETA | theta))


def event(name="storm", grid=None, stations=60, seed=0, rate=0.1):
    grid = grid or catfp.Grid(4326, np.arange(4, 14.1, 0.25), np.arange(47, 54.1, 0.25))
    generator = np.random.default_rng(seed)
    footprint = catfp.Footprint(grid, swath(*grid.centres()).reshape(grid.shape))
    east, north = (generator.uniform(a[0], a[-1], stations) for a in (grid.east, grid.north))
    lon, lat = grid.to_lonlat(east, north)
    gust = 1.1 * footprint.at(lon, lat) + 3 * np.sin(lat) + generator.normal(0, 4, stations)
    ids = [f"{number:04d}" for number in range(stations)]
    table = pd.DataFrame({"station_id": ids, "lon": lon, "lat": lat, "gust": gust.round(1)})
    return catfp.Event(name, footprint, table, rate)


def plain_correlation(first, second, theta, pole=(177.5, 37.5)):
    to_rotated = Transformer.from_crs(4326, rotated_crs(*pole), always_xy=True)
    (lon_a, lat_a), (lon_b, lat_b) = (to_rotated.transform(p.lon, p.lat) for p in (first, second))
    east, north = np.subtract.outer(lon_a, lon_b), np.subtract.outer(lat_a, lat_b)
    cos, sin = np.cos(theta["omega"]), np.sin(theta["omega"])
    gusts = np.subtract.outer(first.simulated, second.simulated)
    result = np.exp(-((gusts / theta["intensity_range"]) ** 2))
    for axis, lag in (("1", cos * east - sin * north), ("2", sin * east + cos * north)):
        order = theta[f"smoothness_{axis}"]
        scaled = np.sqrt(2 * order) * np.abs(lag) / theta[f"range_{axis}"]
        safe = np.where(scaled > 0, scaled, 1)
        matern = 2 ** (1 - order) / gamma(order) * safe**order * kv(order, safe)
        result *= np.where(scaled > 0, matern, 1)
    return result


def plain_posterior(stations, measured, targets, theta, nuggets, prior, pole=(177.5, 37.5)):
    """Mean, covariance without micro-scale over the variance, and that variance, by brute force."""
    terms = len(prior.mean)
    basis = [np.vander(p.simulated, terms, increasing=True) for p in (stations, targets)]

    def joint(row, column):
        places = stations, targets
        trend = basis[row] @ prior.covariance @ basis[column].T
        return plain_correlation(places[row], places[column], theta, pole) + trend

    among = joint(0, 0) + np.diag(nuggets * np.ones(len(stations)))
    residual = measured - basis[0] @ prior.mean
    gain = np.linalg.solve(among, joint(0, 1)).T
    squares = prior.sum_of_squares + residual @ np.linalg.solve(among, residual)
    variance = squares / (len(stations) + prior.degrees_of_freedom)
    return basis[1] @ prior.mean + gain @ residual, joint(1, 1) - gain @ joint(0, 1), variance


def extend(path, text):
    path.write_text(path.read_text() + "\n" + text + "\n")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def read_csv(path):
    texts = dict.fromkeys(("event_id", "zone_id", "station_id", "location_id"), str)
    return pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])


def contents(folder):
    """Every published file but the manifest, by its relative path."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in files
        if ".catfp" not in path.parts and path.name != "manifest.json"
    }
