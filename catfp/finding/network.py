"""From a network's daily gusts to relative gusts on fixed nodes, whoever reports on a day."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from scipy.spatial import KDTree

from catfp.data.distances import in_space, nearest_km
from catfp.data.first_guess import StationRegion
from catfp.finding.regions import regions_of
from catfp.finding.severity import LEAST_USUAL_GUST, USUAL_QUANTILE, RelativeGusts
from catfp.support.arrays import Floats, Integers, Mask

# A station needs so many days for its percentile, unless the whole archive is shorter.
_FEWEST_DAYS = 365
_MOST_NODES = 1000
# Nodes lie within this part of the reach of some station, so that few are beyond the borders.
_NODE_REACH = 0.5
# A node looks among so many of its nearest stations for one that reported.
_CANDIDATES = 6
# A station counts for at most so many times the highest relative gust of its nearest neighbours.
# One far above them is a spike, and counts as they do.
_NEIGHBOURS = 5
_MOST_OVER_NEIGHBOURS = 1.15
_SPIKE_OVER_NEIGHBOURS = 1.5
# A day counts with so many stations, if they reach this part of what the network reaches at best.
_FEWEST_STATIONS = 3
_LEAST_REACHED = 0.7
_DAYS_AT_ONCE = 30


@dataclass(frozen=True, eq=False)
class Network:
    """The relative gusts, and for each day the number of stations and of spikes among them."""

    gusts: RelativeGusts
    stations: Integers
    spikes: Integers


def nodes_of(
    region: StationRegion, lon: Floats, lat: Floats, is_wanted: Callable[[Floats, Floats], Mask]
) -> tuple[Floats, Floats]:
    """Evenly spread cells near the stations, among those that are wanted. There may be none."""
    node_lon, node_lat = region.grid.centres()
    near = nearest_km(node_lon, node_lat, lon, lat) <= _NODE_REACH * region.reach_km
    inside = near & is_wanted(node_lon, node_lat)
    stride = max(math.ceil(math.sqrt(inside.sum() / _MOST_NODES)), 1)
    rows, columns = np.divmod(np.arange(region.grid.size), region.grid.shape[1])
    chosen = inside & (rows % stride == 0) & (columns % stride == 0)
    return node_lon[chosen], node_lat[chosen]


def on_nodes(
    gust: Floats,
    stations: tuple[Floats, Floats],
    nodes: tuple[Floats, Floats],
    reach_km: float,
    start: datetime,
) -> Network:
    """Each node takes the relative gust of the nearest station that reported (Thiessen polygons).

    `gust` is indexed [day, station]; `stations` and `nodes` are longitudes and latitudes. So a
    region keeps its weight, however many stations join or leave it.
    """
    usual = _usual_gusts(gust)
    station_points = in_space(*stations)
    node_points = in_space(*nodes)
    at_nodes = np.full((len(gust), len(node_points)), np.nan, dtype=np.float32)
    counts = np.zeros(len(gust), dtype=np.int64)
    spikes = np.zeros(len(gust), dtype=np.int64)
    for first in range(0, len(gust), _DAYS_AT_ONCE):
        days = slice(first, first + _DAYS_AT_ONCE)
        relative = gust[days] / usual
        counts[days] = np.isfinite(relative).sum(axis=1)
        active = np.isfinite(relative).any(axis=0)
        if active.sum() < _FEWEST_STATIONS:
            continue
        tree = KDTree(station_points[active])
        held, spikes[days] = _without_spikes(relative[:, active], tree)
        at_nodes[days] = _from_nearest(held, tree, node_points, reach_km)
    areas = np.cos(np.radians(nodes[1]))
    reached = np.isfinite(at_nodes).mean(axis=1)
    covered = (counts >= _FEWEST_STATIONS) & (reached > 0)
    covered &= reached >= _LEAST_REACHED * reached.max()
    gusts = RelativeGusts(
        start,
        timedelta(days=1),
        covered,
        areas,
        regions_of(node_points),
        lambda first, stop: at_nodes[first:stop],
    )
    return Network(gusts, counts, spikes)


def _usual_gusts(gust: Floats) -> Floats:
    """Each station's 98th percentile; NaN if it has too few days for one."""
    days = np.isfinite(gust).sum(axis=0)
    enough = days >= max(min(_FEWEST_DAYS, days.max() / 2), 1)
    usual = np.full(gust.shape[1], np.nan, dtype=np.float32)
    for station in np.flatnonzero(enough):
        usual[station] = np.nanquantile(gust[:, station], USUAL_QUANTILE)
    return np.maximum(usual, LEAST_USUAL_GUST)


def _without_spikes(relative: Floats, tree: KDTree) -> tuple[Floats, Integers]:
    """The relative gusts held to their neighbours', and each day's number of spikes."""
    count = relative.shape[1]
    nearest = tree.query(tree.data, k=min(_NEIGHBOURS + 1, count))[1]
    is_other = nearest != np.arange(count)[:, None]
    around = np.fmax.reduce(np.where(is_other, relative[:, nearest], np.nan), axis=2)
    # Where no neighbour reported, the day's second highest station stands in for them.
    second_highest = np.sort(np.nan_to_num(relative), axis=1)[:, -2]
    around = np.where(np.isnan(around), second_highest[:, None], around)
    is_spike = relative > _SPIKE_OVER_NEIGHBOURS * around
    held = np.where(is_spike, around, np.minimum(relative, _MOST_OVER_NEIGHBOURS * around))
    return held, (is_spike & (relative > 1)).sum(axis=1)


def _from_nearest(relative: Floats, tree: KDTree, nodes: Floats, reach_km: float) -> Floats:
    found = np.full((len(relative), len(nodes)), np.nan, dtype=np.float32)
    distances, nearest = tree.query(nodes, k=min(_CANDIDATES, relative.shape[1]))
    for distance, station in zip(distances.T, nearest.T, strict=True):
        fills = np.isnan(found) & (distance <= reach_km)
        found = np.where(fills, relative[:, station], found)
    return found
