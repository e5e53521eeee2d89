"""Which polygons hold a point, also where the polygons overlap."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from catfp.data.grid import wrap
from catfp.support.arrays import Floats, Integers
from catfp.zones.overlaps import in_lonlat

# A smaller overlap, as a share of the smaller polygon, is a sliver along a border.
_LEAST_OVERLAP = 0.01
_POINTS_AT_ONCE = 100_000
# The DE-9IM pattern of two shapes whose interiors have an area in common.
_SHARE_GROUND = "2********"


def first_holders(polygons: gpd.GeoSeries, lon: Floats, lat: Floats) -> Integers:
    """The row of the first polygon that holds each point, or -1."""
    found = np.full(len(lon), -1)
    points, rows = _holders(polygons, lon, lat)
    last_first = np.argsort(-rows)
    found[points[last_first]] = rows[last_first]
    return found


def further_holders(
    polygons: gpd.GeoSeries, lon: Floats, lat: Floats, first: Integers
) -> list[Integers]:
    """Where polygons overlap: each point's second polygon after its `first`, its third, and so on.

    A point that has no such polygon has -1.
    """
    overlapping = _overlapping(polygons)
    if not overlapping:
        return []
    points, rows = _holders(polygons, lon, lat)
    keys = first[points] * len(polygons) + rows
    is_further = np.isin(keys, list(overlapping))
    points = points[is_further]
    rows = rows[is_further]
    ranks = pd.Series(points).groupby(points).cumcount().to_numpy()
    further = []
    for rank in np.unique(ranks):
        numbers = np.full(len(lon), -1)
        numbers[points[ranks == rank]] = rows[ranks == rank]
        further.append(numbers)
    return further


def _holders(polygons: gpd.GeoSeries, lon: Floats, lat: Floats) -> tuple[Integers, Integers]:
    """Every pair of a point and a polygon that holds it."""
    pairs = [np.zeros((2, 0), dtype=np.int64)]
    known = np.flatnonzero(np.isfinite(lon + lat))
    shapes = np.array(in_lonlat(polygons))
    shapely.prepare(shapes)
    tree = shapely.STRtree(shapes)
    west, _, east, _ = shapely.total_bounds(shapes)
    # Polygons may continue past the date line.
    for turn in (360, -360, 0):
        turned = wrap(lon[known]) + turn
        near = np.flatnonzero((turned >= west) & (turned <= east))
        for part in np.array_split(near, len(near) // _POINTS_AT_ONCE + 1):
            points = shapely.points(turned[part], lat[known[part]])
            of_points, of_shapes = tree.query(points)
            inside = shapely.intersects(shapes[of_shapes], points[of_points])
            pairs.append(np.array([known[part[of_points[inside]]], of_shapes[inside]]))
    found = np.hstack(pairs)
    return found[0], found[1]


def _overlapping(polygons: gpd.GeoSeries) -> set[int]:
    """The pairs of polygons that overlap, each as first * len(polygons) + second."""
    shapes = polygons.to_numpy()
    first, second = shapely.STRtree(shapes).query(shapes)
    in_order = first < second
    first = first[in_order]
    second = second[in_order]
    # Neighbours only touch, and this test is quicker than their intersection.
    share_ground = shapely.relate_pattern(shapes[first], shapes[second], _SHARE_GROUND)
    first = first[share_ground]
    second = second[share_ground]
    common = shapely.area(shapely.intersection(shapes[first], shapes[second]))
    smaller = np.minimum(shapely.area(shapes[first]), shapely.area(shapes[second]))
    is_large = common >= _LEAST_OVERLAP * smaller
    keys = np.append(first * len(shapes) + second, second * len(shapes) + first)
    return set(keys[np.tile(is_large, 2)].tolist())
