"""A synthetic country with hills and a coast, and storms whose gusts follow them."""

from dataclasses import replace

import cases
import numpy as np
import rasterio
from rasterio.transform import Affine

import catfp

BOX = (8, 50, 11, 52)
GRID = catfp.Grid(4326, np.arange(8.05, 11, 0.1), np.arange(50.05, 52, 0.1))
COAST = 51.7


def bumps(lon, lat):
    """Hills and valleys some 4 km across, in the west alone."""
    return 150 * np.sin(lon * 60) * np.sin(lat * 90) * (np.asarray(lon) < 9.8)


def heights(lon, lat):
    return (300 * np.clip((COAST - lat) * 8, 0.01, 1) + bumps(lon, lat) * (lat < 51.5)) * (
        lat < COAST
    )


def write_raster(path, values=heights, box=BOX, step=1 / 120, crs=4326, **layout):
    """`values` takes the coordinates of the pixels' centres."""
    west, south, east, north = box
    across = np.arange(west + step / 2, east, step)
    up = np.arange(north - step / 2, south, -step)
    layout = {"width": len(across), "height": len(up), "count": 1, "dtype": "float32"} | layout
    place = Affine(step, 0, west, 0, -step, north)
    with rasterio.open(path, "w", transform=place, crs=crs, **layout) as target:
        target.write(values(*np.meshgrid(across, up)).astype(layout["dtype"]), 1)
    return path


def true_gust(event, lon, lat):
    """A hill of 100 m adds 15%."""
    return event.footprint.at(lon, lat) * (1 + 0.0015 * bumps(lon, lat) * (lat < 51.5))


def storm(name="storm", seed=0, count=80, sites=0, noise=1.0):
    event = cases.event(name, GRID, stations=count, seed=sites)
    stations, generator = event.stations, np.random.default_rng([seed, 7])
    lon, lat = stations["lon"].to_numpy(), stations["lat"].to_numpy()
    gust = true_gust(event, lon, lat) + generator.normal(0, 1) + generator.normal(0, noise, count)
    return replace(event, stations=stations.assign(gust=gust, elevation=heights(lon, lat)))


def points(count=200, seed=5, box=(8.1, 50.1, 10.9, 51.4)):
    lon, lat = np.random.default_rng(seed).uniform(box[:2], box[2:], (count, 2)).T
    return catfp.Zones.from_points("points", list(map(str, range(count))), lon, lat)
