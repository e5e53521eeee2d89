"""A few sites that stand for the buildings of each polygon.

A polygon's pixels are split again and again, as in a k-d tree, by their position and their ground.
Each part becomes a site, with the part's weight and its mean ground. No grid of gusts and no random
number has a say in this.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from catfp.data.distances import KM_PER_DEGREE
from catfp.data.footprint import Footprint
from catfp.data.grid import Box, wrap
from catfp.data.places import Places
from catfp.data.terrain import Terrain
from catfp.support.arrays import Floats, Integers
from catfp.zones.cleaning import Geometries
from catfp.zones.settlement import MOST_PIXELS, Settlement, by_ground

# A zone gets one site for every so many km of the root of its size.
_KM_PER_SITE = 4.0
_MOST_SITES = 256
# For each field of `Ground` in turn: the km of distance that change a strong gust about as much as
# one unit of it does.
_KM_OF_GROUND = {"known": 75, "height": 0, "hill": 1.25, "hollow": 0.5, "sea": 75, "ruggedness": 1}
# This odd offset breaks the ties that a symmetric zone would leave to rounding.
_OFFSET = 0.0137
_PIXELS_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class RepresentativeSites:
    """The sites, zone by zone. The `weights` of a zone's sites sum to 1.

    With terrain, `ground` has a row of the fields of `Ground` for each.
    """

    zone_count: int
    zones: Integers
    lon: Floats
    lat: Floats
    weights: Floats
    ground: Floats | None

    def __len__(self) -> int:
        return len(self.zones)

    def __getitem__(self, which: Integers | slice) -> "RepresentativeSites":
        ground = None if self.ground is None else self.ground[which]
        lon, lat, weights = (each[which] for each in (self.lon, self.lat, self.weights))
        return RepresentativeSites(self.zone_count, self.zones[which], lon, lat, weights, ground)

    @classmethod
    def joined(cls, parts: Sequence["RepresentativeSites"]) -> "RepresentativeSites":
        """The sites of one or more sets of zones, which are numbered through."""
        firsts = np.cumsum([0, *(part.zone_count for part in parts)])
        zones = [part.zones + first for part, first in zip(parts, firsts, strict=False)]
        lon, lat, weights = np.hstack([(part.lon, part.lat, part.weights) for part in parts])
        grounds = [part.ground for part in parts if part.ground is not None]
        ground = np.vstack(grounds) if grounds else None
        return cls(int(firsts[-1]), np.concatenate(zones), lon, lat, weights, ground)

    def of_zones(self, numbers: Integers) -> "RepresentativeSites":
        """Those of some zones, in ascending order. The zones are then numbered from 0."""
        own = self[np.flatnonzero(np.isin(self.zones, numbers))]
        return replace(own, zone_count=len(numbers), zones=np.searchsorted(numbers, own.zones))

    def places_on(self, footprint: Footprint) -> Places:
        """With their simulated gusts, which are NaN off the footprint."""
        return Places(self.lon, self.lat, footprint.at(self.lon, self.lat), ground=self.ground)

    def mean(self, values: Floats) -> Floats:
        """Each zone's weighted mean of values[..., site], over the sites that have one."""
        means = np.full((*values.shape[:-1], self.zone_count), np.nan)
        for index in np.ndindex(values.shape[:-1]):
            known = np.isfinite(values[index])
            zones = self.zones[known]
            weights = self.weights[known]
            totals = np.bincount(zones, weights, self.zone_count)
            sums = np.bincount(zones, weights * values[index][known], self.zone_count)
            np.divide(sums, totals, out=means[index], where=totals > 0)
        return means


def within(
    region: Box,
    polygons: Geometries,
    square_kilometres: Floats,
    weighted: Settlement,
    terrain: Terrain | None,
) -> RepresentativeSites:
    """The sites of those polygons, in longitude and latitude, that reach into a region.

    A polygon that has none of the `weighted` pixels is weighted by its ground.
    """
    west, south, east, north = shapely.bounds(polygons).T
    apart = np.abs(wrap((west + east) / 2 - (region[0] + region[2]) / 2))
    reaches = apart <= (east - west) / 2 + (region[2] - region[0]) / 2
    reaches &= (south <= region[3]) & (north >= region[1])
    areas = square_kilometres * reaches
    # Runs of polygons go in turn, so that the pixels of only one are in memory.
    runs = np.cumsum(np.minimum(areas, MOST_PIXELS)) // _PIXELS_AT_ONCE
    ends = [0, *(np.flatnonzero(np.diff(runs)) + 1), len(polygons)]
    parts = []
    for run in map(slice, ends[:-1], ends[1:]):
        own = weighted[(run.start <= weighted.zones) & (weighted.zones < run.stop)]
        own = replace(own, zones=own.zones - run.start)
        own = own[reaches[run][own.zones]]
        unweighted_areas = areas[run].copy()
        unweighted_areas[own.zones] = 0
        pixels = Settlement.joined([own, by_ground(polygons[run], unweighted_areas, terrain)])
        parts.append(_chosen(pixels, polygons[run], areas[run], terrain))
    return RepresentativeSites.joined(parts)


def _chosen(
    pixels: Settlement, polygons: Geometries, square_kilometres: Floats, terrain: Terrain | None
) -> RepresentativeSites:
    """From the polygons' pixels, which come zone by zone."""
    ground = np.zeros((len(pixels.zones), len(_KM_OF_GROUND)))
    if terrain is not None:
        as_areas = np.ones(len(ground), dtype=bool)
        places = Places(pixels.lon, pixels.lat, np.zeros(len(ground)), is_area=as_areas)
        ground = np.column_stack(terrain.under(places))
    starts = np.searchsorted(pixels.zones, np.arange(len(polygons) + 1))
    middles = []
    shares = []
    mean_grounds = []
    for zone in np.flatnonzero(np.diff(starts)):
        own = slice(starts[zone], starts[zone + 1])
        weights = pixels.weights[own] / pixels.weights[own].sum()
        features = _in_km(pixels.lon[own], pixels.lat[own], ground[own])
        count = _site_count(square_kilometres[zone], features[:, 2:], weights)
        for part in _split(features, weights, np.arange(len(weights)), count):
            share = weights[part].sum()
            centre = weights[part] @ features[part, :2] / share + (_OFFSET, 2 * _OFFSET)
            distances = np.square(features[part, :2] - centre).sum(axis=1)
            middles.append(own.start + part[distances.argmin()])
            shares.append(share)
            mean_grounds.append(weights[part] @ ground[own][part] / share)
    sites = pixels[np.array(middles, dtype=np.int64)]
    lon, lat = _moved_into(polygons[sites.zones], sites.lon, sites.lat)
    grounds = None if terrain is None else np.reshape(mean_grounds, (-1, ground.shape[1]))
    return RepresentativeSites(len(polygons), sites.zones, lon, lat, np.array(shares), grounds)


def _site_count(square_kilometres: float, ground_km: Floats, weights: Floats) -> int:
    """A zone's size is its area, and a square of two deviations of its ground."""
    variance = (weights @ np.square(ground_km - weights @ ground_km)).sum()
    size = np.sqrt(square_kilometres + 4 * variance)
    return int(min(np.ceil(size / _KM_PER_SITE - _OFFSET), _MOST_SITES))


def _in_km(lon: Floats, lat: Floats, ground: Floats) -> Floats:
    """Rows of the distances east and north of the first pixel, and then of the ground."""
    east = wrap(lon - lon[0]) * KM_PER_DEGREE * np.cos(np.radians(lat))
    north = (lat - lat[0]) * KM_PER_DEGREE
    return np.column_stack([east, north, ground * list(_KM_OF_GROUND.values())])


def _split(features: Floats, weights: Floats, members: Integers, count: int) -> Iterator[Integers]:
    """At most `count` parts. Each cut is at the mean of the feature that varies most."""
    if count <= 1:
        yield members
        return
    own = weights[members] / weights[members].sum()
    from_mean = features[members] - own @ features[members]
    widest = np.argmax(own @ np.square(from_mean))
    is_low = from_mean[:, widest] < _OFFSET
    if is_low.all():
        yield members
        return
    low_count = int(np.clip(count * own[is_low].sum() + 0.5 - _OFFSET, 1, count - 1))
    yield from _split(features, weights, members[is_low], low_count)
    yield from _split(features, weights, members[~is_low], count - low_count)


def _moved_into(polygons: Geometries, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """The nearest point of each polygon. A pixel's centre may lie beside an island or a sliver."""
    west, _, east, _ = shapely.bounds(polygons).T
    lon = lon + 360 * np.round(((west + east) / 2 - lon) / 360)
    outside = ~shapely.contains_xy(polygons, lon, lat)
    lines = shapely.shortest_line(polygons[outside], shapely.points(lon[outside], lat[outside]))
    lat = lat.copy()
    lon[outside], lat[outside] = shapely.get_coordinates(lines)[::2].T
    return wrap(lon), lat
