"""Synthetic storms over the hilly country, with polygons and books on them."""

from functools import cache
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd
import terrain_cases

import catfp
from catfp.support import notices

_GUSTS = np.arange(0, 80.1, 0.25)
STEEP = pd.DataFrame(
    {"gust": _GUSTS, "damage_ratio": np.minimum(0.05 * np.maximum(_GUSTS / 18 - 1, 0) ** 3, 1)}
)


def zones_of(shapes, crs=4326, **keys):
    """The shapes are in longitude and latitude. The zones' codes are z0, z1 and so on."""
    shapes = shapes if isinstance(shapes, dict) else {f"z{n}": s for n, s in enumerate(shapes)}
    layer = gpd.GeoDataFrame({"postcode": list(shapes)}, geometry=list(shapes.values()), crs=4326)
    return catfp.read_zones(layer.to_crs(crs), id="postcode", name="areas", **keys)


@cache
def hilly_fit(count=3):
    """Storms of about 21 m/s, whose stations have a site term of about 2.5 m/s."""
    events = [terrain_cases.storm(f"s{n}", seed=n, noise=2.5) for n in range(count)]
    with TemporaryDirectory() as folder, notices.collecting():
        return catfp.fit(events, terrain=terrain_cases.write_raster(f"{folder}/heights.tif"))


def book_of(zones, curve=STEEP, **columns):
    """A million in each zone, without coordinates."""
    sheet = pd.DataFrame({"postcode": zones.ids, "value": 1e6, **columns})
    return catfp.read_exposure(sheet, vulnerability=curve, zones=zones)


def annual_losses(storms, zones, curve=STEEP):
    table = storms.losses(book_of(zones, curve)).annual_by_location
    return table.set_index("postcode")["annual_loss"]


def points_in(shape, count, points="areas"):
    """About `count` of them, on a skewed lattice."""
    west, south, east, north = shape.bounds
    numbers = np.arange(count) + 0.5
    lon = west + (east - west) * numbers / count
    lat = south + (north - south) * (numbers * 0.6180339887 % 1)
    table = pd.DataFrame({"postcode": [f"p{n}" for n in range(count)], "lon": lon, "lat": lat})
    inside = gpd.GeoSeries.from_xy(lon, lat).within(shape).to_numpy()
    return catfp.read_zones(table[inside], points=points)
