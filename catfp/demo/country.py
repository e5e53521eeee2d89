"""An invented country, laid over real coordinates: its coast, hills, provinces and postcodes."""

from functools import cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import gaussian_filter

from catfp.data.footprint import Footprint
from catfp.data.grid import LONLAT, Grid
from catfp.support.arrays import Floats

_PROVINCES = (
    "Aldmark", "Brémont", "Corvia", "Dünenland", "Eskdal", "Fenwold", "Grauberg", "Høyland",
    "Istrel", "Jarnmoor", "Kestria", "Lindau Vale",
)  # fmt: skip
_HILLS = ((11.5, 48.6, 1100, 1.3), (8.2, 49.0, 650, 0.7), (10.8, 51.4, 500, 0.6))


@cache
def land() -> Any:
    """The country's outline."""
    angle = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    bays = sum(np.sin(order * angle + order**2) / order for order in (3, 5, 8, 13, 21, 34))
    radius = 1 + 0.22 * bays
    return shapely.Polygon(
        np.c_[9 + 4.8 * radius * np.cos(angle), 51 + 3.1 * radius * np.sin(angle)]
    )


def massifs(lon: Floats, lat: Floats) -> Floats:
    """Metres above the sea, as coarsely as a weather model knows them."""
    height = sum(
        top * np.exp(-(((lon - x) * 0.63) ** 2 + (lat - y) ** 2) / width**2)
        for x, y, top, width in _HILLS
    )
    return np.asarray((20 + height) * shapely.contains_xy(land(), lon, lat))


@cache
def terrain() -> tuple[Footprint, Footprint]:
    """The heights at 30 arc seconds; and the part of them that is single hills and valleys."""
    grid = Grid(LONLAT, (np.arange(228, 1932) + 0.5) / 120, (np.arange(5508, 6732) + 0.5) / 120)
    smooth = massifs(*grid.centres()).reshape(grid.shape)
    bumps = gaussian_filter(np.random.default_rng(0).standard_normal(grid.shape), (1.2, 1.9))
    relief = 0.14 * smooth * bumps / bumps.std()
    return Footprint(grid, (smooth + relief).round()), Footprint(grid, relief)


def scatter(count: int, seed: int) -> tuple[Floats, Floats]:
    """Points spread evenly, though not regularly, over the land."""
    west, south, east, north = land().bounds
    steps = np.arange(seed * 1000, seed * 1000 + 4 * count)[:, None] * [0.7548776662, 0.5698402910]
    wobble = 0.35 / count**0.5 * np.sin(steps[:, ::-1] * 977)
    lon, lat = ((steps % 1 + wobble) * [east - west, north - south] + [west, south]).round(4).T
    inside = np.flatnonzero(shapely.contains_xy(land(), lon, lat))[:count]
    return lon[inside], lat[inside]


def _areas(count: int, seed: int) -> Any:
    seats = shapely.multipoints(np.column_stack(scatter(count, seed)))
    cells = shapely.voronoi_polygons(seats, extend_to=land(), ordered=True)
    return shapely.set_precision(shapely.intersection(shapely.get_parts(cells), land()), 1e-4)


def provinces() -> gpd.GeoDataFrame:
    """Administrative areas, with the columns of GADM's level 1."""
    columns = {
        "GID_0": "XSY",
        "COUNTRY": "Synthetica",
        "GID_1": [f"XSY.{number}_1" for number in range(1, len(_PROVINCES) + 1)],
        "NAME_1": _PROVINCES,
    }
    return gpd.GeoDataFrame(columns, geometry=_areas(len(_PROVINCES), seed=1), crs=LONLAT)


def town_points() -> pd.DataFrame:
    """Six hundred points with codes of their own."""
    lon, lat = scatter(600, seed=3)
    codes = [f"{number:05d}" for number in range(1001, 1001 + len(lon))]
    return pd.DataFrame({"postcode": codes, "lon": lon, "lat": lat})
