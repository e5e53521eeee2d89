"""Where in each polygon the buildings are: a weight for each pixel of about a kilometre."""

import math
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import shapely

from catfp.data.distances import KM_PER_DEGREE
from catfp.data.grid import LONLAT, Grid, wrap
from catfp.data.terrain import PIXELS_PER_DEGREE, Terrain
from catfp.support.arrays import Floats, Integers, Mask
from catfp.zones import overlaps
from catfp.zones.cleaning import Geometries

# A zone with more of the terrain's pixels takes coarser ones.
MOST_PIXELS = 1024
_PIXEL_KM2 = (KM_PER_DEGREE / PIXELS_PER_DEGREE) ** 2
# A pixel on a zone's border may be settled on its other side alone. So a zone has weight only if
# a settled pixel has this part of itself in the zone, or makes up this part of the zone.
_MOSTLY_WITHIN = 0.5
_MUCH_OF_ZONE = 0.1
# A zone that is all sea is weighted by area.
_LEAST_LIKELIHOOD = 1e-9


@dataclass(frozen=True, eq=False)
class Weights:
    """The people or buildings in each cell of a grid, indexed [north, east]."""

    grid: Grid
    amounts: Floats


@dataclass(frozen=True, eq=False)
class Settlement:
    """Pixels, each with the number of its zone and a weight. One may appear for several zones."""

    zones: Integers
    lon: Floats
    lat: Floats
    weights: Floats

    def __getitem__(self, which: Integers | Mask) -> "Settlement":
        return Settlement(self.zones[which], self.lon[which], self.lat[which], self.weights[which])

    @classmethod
    def joined(cls, parts: list["Settlement"]) -> "Settlement":
        """The pixels of all parts, zone by zone and then from south-west to north-east."""
        zones = np.concatenate([np.zeros(0, dtype=np.int64), *(part.zones for part in parts)])
        columns = [(part.lon, part.lat, part.weights) for part in parts]
        lon, lat, weights = np.hstack([np.zeros((3, 0)), *columns])
        return cls(zones, lon, lat, weights)[np.lexsort((lon, lat, zones))]


def by_weights(geometry: gpd.GeoSeries, square_kilometres: Floats, weights: Weights) -> Settlement:
    """A pixel's weight is its amount, times the part of it that lies in the zone.

    A zone without any weight has no pixels.
    """
    found = overlaps.build(geometry, weights.grid)
    amounts = weights.amounts.ravel()[found.cells]
    settled = amounts > 0
    zones = found.zones[settled]
    cells = found.cells[settled]
    of_zone = found.shares[settled]
    of_pixel = of_zone * square_kilometres[zones] * 1e6 / overlaps.cell_areas(weights.grid, cells)
    lon, lat = weights.grid.centres(cells)
    pixels = Settlement(zones, wrap(lon), lat, amounts[settled] * of_pixel)
    belongs = (of_pixel >= _MOSTLY_WITHIN) | (of_zone >= _MUCH_OF_ZONE)
    return pixels[np.isin(zones, zones[belongs])]


def by_ground(
    polygons: Geometries, square_kilometres: Floats, terrain: Terrain | None
) -> Settlement:
    """A pixel's weight is its area in the zone, times how likely buildings are on its ground.

    The polygons are in longitude and latitude. Those with an area of 0 are left out.
    """
    pixel_counts = np.maximum(square_kilometres / _PIXEL_KM2 / MOST_PIXELS, 1)
    doublings = np.ceil(np.log2(pixel_counts) / 2)
    has_area = square_kilometres > 0
    parts = []
    for doubled in np.unique(doublings[has_area]):
        rows = np.flatnonzero(has_area & (doublings == doubled))
        grid = _lattice_over(polygons[rows], 2**doubled / PIXELS_PER_DEGREE)
        found = overlaps.build(gpd.GeoSeries(polygons[rows], crs=LONLAT), grid)
        # Rounded, so that a pixel is the same whichever zones the lattice was laid over.
        lon, lat = np.round(grid.centres(found.cells), 8)
        parts.append(Settlement(rows[found.zones], wrap(lon), lat, found.shares))
    pixels = Settlement.joined(parts)
    if terrain is None:
        return pixels
    likelihood = np.maximum(
        terrain.likelihood_of_buildings(pixels.lon, pixels.lat), _LEAST_LIKELIHOOD
    )
    return replace(pixels, weights=pixels.weights * likelihood)


def _lattice_over(polygons: Geometries, step: float) -> Grid:
    """Cells whose edges are multiples of the step, as the terrain's are."""
    west, south, east, north = shapely.total_bounds(polygons)

    def centres(low: float, high: float) -> Floats:
        return np.asarray(step * (np.arange(math.floor(low / step), math.ceil(high / step)) + 0.5))

    # Each axis needs two cells.
    lon = centres(west, max(east, west + 2 * step))
    lat = centres(min(south, north - 2 * step), north)
    return Grid(LONLAT, lon, lat)
