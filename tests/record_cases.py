"""A small synthetic record of storms, to make new ones from."""

from functools import cache

import cases
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import catfp
from catfp.losses.yearly import Occurrences, exceeded
from catfp.support import notices

GRID = catfp.Grid(4326, np.arange(2, 16.1, 0.4), np.arange(46, 56.1, 0.3))
CURVE = pd.DataFrame({"gust": np.arange(25.0, 71), "damage_ratio": np.arange(46.0) ** 3 / 2e5})
CELLS = np.arange(GRID.size).reshape(GRID.shape)[6:-6:3, 6:-6:3].ravel()
# The sea lies north of this latitude, and is a quarter windier.
COAST = 53.35


def storm(number, grid=GRID, rate=0.05, **keys):
    random = np.random.default_rng(number)
    lon, lat = grid.centres()
    centre, peak = random.uniform((5, 48), (13, 54)), random.uniform(8, 16)
    swath = np.exp(-(((lon - centre[0]) / 6) ** 2) - ((lat - centre[1]) / 2) ** 2)
    gust = (20 + peak * swath) * np.where(lat > COAST, 1.25, 1)
    at = random.choice(grid.size, 40, replace=False)
    measured = {"station_id": at, "lon": lon[at], "lat": lat[at]}
    stations = pd.DataFrame(measured | {"gust": gust[at] + random.normal(0, 1, len(at))})
    footprint = catfp.Footprint(grid, gust.reshape(grid.shape))
    return catfp.Event(f"s{number}", footprint, stations, rate, **keys)


def fitted(events):
    with notices.collecting():
        return catfp.fit(events, preset="paper", theta=cases.THETA)


@cache
def fit():
    return fitted([storm(number) for number in range(6)])


@cache
def new_storms(count=600):
    storms = catfp.simulate(fit(), realisations=10, new_storms=count)
    with notices.collecting():
        storms.events()
    return storms


def points():
    return catfp.Zones.from_points("points", [f"p{cell}" for cell in CELLS], *GRID.centres(CELLS))


def halves():
    boxes = [shapely.box(3, 47, 9, 55), shapely.box(9, 47, 15, 55)]
    layer = gpd.GeoDataFrame({"zone_id": ["west", "east"]}, geometry=boxes, crs=4326)
    return catfp.Zones("halves", layer)


def houses():
    lon, lat = GRID.centres(CELLS)
    table = pd.DataFrame({"LocNumber": CELLS, "lon": lon, "lat": lat, "BuildingTIV": 1e6})
    return catfp.read_exposure(table, vulnerability=CURVE)


def all_gusts(storms, where):
    """Of the whole catalogue, indexed [event, ...]."""
    families = storms.events().groupby("event_id", sort=False)["realisation"]
    return np.vstack(
        [storms.draw(k, where, realisations=list(rows))["gust"] for k, rows in families]
    )


def loss_curves(losses, years, periods):
    """The year's largest loss and its total by return period, from losses by event id."""
    occurrences = Occurrences.of(years, losses.index.to_series(), 0)
    by_year = occurrences.by_year(losses.to_numpy()[occurrences.events])
    curves = {name: exceeded(annual, periods) for name, annual in by_year.items()}
    return pd.DataFrame({"return_period": periods} | curves)
