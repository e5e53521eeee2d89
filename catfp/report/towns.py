"""The main towns of a map.

towns.csv.gz has the names and the rounded positions of the list cities15000 of GeoNames
(geonames.org, CC BY 4.0), in the order of their populations.
"""

from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from catfp.data.distances import KM_PER_DEGREE
from catfp.data.grid import wrap
from catfp.report.mercator import Box, northing
from catfp.support.arrays import Mask

MOST_TOWNS = 2000
# GeoNames lists a city's districts as towns. One so near to a larger town gives no new bearing.
_SUBURB_KM = 12


@cache
def _world() -> pd.DataFrame:
    """All towns of over 15,000 people, the largest first."""
    with files("catfp.report").joinpath("towns.csv.gz").open("rb") as file:
        return pd.read_csv(file, compression="gzip", keep_default_na=False)


def _are_suburbs(towns: pd.DataFrame) -> Mask:
    """Which of these towns lie near one that comes before them."""
    points = towns[["x", "y"]].to_numpy()
    km_per_unit = KM_PER_DEGREE * np.cos(np.radians(towns["latitude"].to_numpy()))
    neighbours = KDTree(points).query_ball_point(points, _SUBURB_KM / km_per_unit)
    return np.array([min(near) < own for own, near in enumerate(neighbours)], dtype=bool)


def towns_within(box: Box) -> pd.DataFrame:
    """The `name`, `x` and `y` of the main towns in a box of the plane, the largest first."""
    world = _world()
    x = wrap(world["longitude"].to_numpy(), (box.west + box.east) / 2)
    y = northing(world["latitude"].to_numpy())
    towns = world.assign(x=x, y=y).loc[box.holds(x, y)]
    return towns.loc[~_are_suburbs(towns), ["name", "x", "y"]].head(MOST_TOWNS)
