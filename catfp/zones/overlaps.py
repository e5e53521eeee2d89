"""The exact area that each polygon shares with each cell of a grid.

Polygons are carried into the grid's own plane, where cells are unit squares, so rotated and
projected grids need no resampling.
"""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource
from pyproj import Geod

from catfp.data.grid import LONLAT, Grid
from catfp.support.arrays import Floats, Integers
from catfp.zones.cleaning import Geometries, across_date_line, repaired

_EARTH = Geod(ellps="WGS84")
# An edge this short stays straight, to within a metre, in another coordinate system.
_EDGE_DEGREES = 0.02
_EDGE_METRES = 2000.0
_CELLS_AT_ONCE = 100_000
# A smaller part of a zone's largest overlap is a rounding error along a shared border.
_SLIVER = 1e-6


@dataclass(frozen=True, eq=False)
class Overlaps:
    """For each pair of a zone and a cell that overlap, the share of the zone's area in the cell."""

    zone_count: int
    zones: Integers
    cells: Integers
    shares: Floats

    def only(self, zones: Integers) -> "Overlaps":
        """The overlaps of some zones, in ascending order. They are then numbered from 0."""
        kept = np.isin(self.zones, zones)
        numbers = np.searchsorted(zones, self.zones[kept])
        return Overlaps(len(zones), numbers, self.cells[kept], self.shares[kept])


def build(geometry: gpd.GeoSeries, grid: Grid) -> Overlaps:
    """The overlaps of valid polygons, in any CRS, with the grid."""
    polygons = in_lonlat(geometry)
    owners, pieces, whole = _pieces_near(polygons, grid)
    pieces = shapely.transform(pieces, lambda points: _in_cells(points, grid))
    for index in np.flatnonzero(~shapely.is_valid(pieces)):
        pieces[index] = repaired(pieces[index])
    owners = owners[~shapely.is_missing(pieces)]
    pieces = pieces[~shapely.is_missing(pieces)]
    rows, columns = grid.shape
    west, south, east, north = shapely.bounds(pieces).T
    beyond = (np.minimum(west, south) < -1e-6) | (np.maximum(east - columns, north - rows) > 1e-6)
    whole[owners[beyond]] = False

    piece_numbers, cells, fractions = _cell_fractions(pieces, grid)
    zones = owners[piece_numbers]
    distinct, which = np.unique(cells, return_inverse=True)
    areas = fractions * cell_areas(grid, distinct)[which]
    largest = np.zeros(len(polygons))
    np.maximum.at(largest, zones, areas)
    real = areas > _SLIVER * largest[zones]
    zones = zones[real]
    cells = cells[real]
    areas = areas[real]

    totals = np.bincount(zones, areas, len(polygons))
    for zone in np.flatnonzero(~whole & (totals > 0)):
        totals[zone] = max(totals[zone], area(polygons[zone]))
    return Overlaps(len(polygons), zones, cells, areas / totals[zones])


def in_lonlat(geometry: gpd.GeoSeries) -> Geometries:
    """Valid polygons in longitude and latitude."""
    crs = geometry.crs
    if crs.equals(LONLAT, ignore_axis_order=True):
        return np.asarray(geometry.to_numpy())
    metres = crs.axis_info[0].unit_conversion_factor
    short = geometry.segmentize(_EDGE_DEGREES if crs.is_geographic else _EDGE_METRES / metres)
    polygons = np.asarray(short.to_crs(LONLAT).to_numpy())
    west, _, east, _ = shapely.bounds(polygons).T
    for row in np.flatnonzero(east - west > 180):
        polygons[row] = across_date_line(polygons[row])
    for row in np.flatnonzero(~shapely.is_valid(polygons) & ~shapely.is_missing(polygons)):
        polygons[row] = repaired(polygons[row])
    return polygons


def _window(grid: Grid) -> Any:
    """A polygon in longitude and latitude that holds the grid, and that its CRS can reach."""
    if grid.is_lonlat:
        east, north = grid.edges
        return shapely.box(east[0], north[0], east[-1], north[-1])
    lon, lat = grid.outline(margin=0.5)
    ring = list(zip(lon, lat, strict=True))
    if abs(lon[-1] - lon[0]) > 180:  # The border goes round a pole.
        pole = np.copysign(90, lat.mean())
        ring += [(lon[-1], pole), (lon[0], pole)]
    return repaired(shapely.Polygon(ring))


def _pieces_near(polygons: Geometries, grid: Grid) -> tuple[Integers, Geometries, Any]:
    """The polygons' parts within the window, their owners, and which polygons lost nothing."""
    window = _window(grid)
    shapely.prepare(window)
    west, _, east, _ = shapely.bounds(polygons).T
    owners = []
    pieces = []
    for turn in (0, 360, -360, 720, -720):
        near = np.flatnonzero((east + turn > window.bounds[0]) & (west + turn < window.bounds[2]))
        moved = shapely.transform(polygons[near], lambda points, by=(turn, 0): points + by)
        cut = ~shapely.covers(window, moved)
        moved[cut] = shapely.intersection(shapely.make_valid(moved[cut]), window)
        parts, index = shapely.get_parts(moved, return_index=True)
        solid = shapely.area(parts) > 0
        owners.append(near[index[solid]])
        pieces.append(parts[solid])
    all_owners = np.concatenate(owners)
    all_pieces = np.concatenate(pieces)
    kept = np.bincount(all_owners, shapely.area(all_pieces), len(polygons))
    whole = kept >= shapely.area(polygons) * (1 - 1e-9)
    return all_owners, shapely.segmentize(all_pieces, _EDGE_DEGREES), whole


def _in_cells(points: Floats, grid: Grid) -> Floats:
    lon, lat = points.T
    east, north = (lon, lat) if grid.is_lonlat else grid.from_lonlat(lon, lat)
    return np.column_stack(grid.in_cells(east, north))


def _cell_fractions(pieces: Geometries, grid: Grid) -> tuple[Integers, Integers, Floats]:
    """For each piece and each cell that it touches: the piece, the cell and the part covered."""
    if not len(pieces):
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0)
    rows, columns = grid.shape
    raster = NumPyRasterSource(np.zeros(grid.shape, dtype=np.uint8), 0, 0, columns, rows)
    layer = gpd.GeoDataFrame(geometry=pieces, crs=LONLAT)  # It must have a CRS, which goes unused.
    features = exact_extract(raster, layer, ["cell_id", "coverage"])
    found = [feature["properties"] for feature in features]
    from_top, column = np.divmod(np.concatenate([each["cell_id"] for each in found]), columns)
    return (
        np.repeat(np.arange(len(found)), [len(each["cell_id"]) for each in found]),
        ((rows - 1 - from_top) * columns + column).astype(np.int64),
        np.concatenate([each["coverage"] for each in found]).astype(float),
    )


def cell_areas(grid: Grid, cells: Integers) -> Floats:
    """Square metres on the ellipsoid: half the cross product of each cell's diagonals."""
    areas = np.empty(len(cells))
    for start in range(0, len(cells), _CELLS_AT_ONCE):
        part = slice(start, start + _CELLS_AT_ONCE)
        lon, lat = np.radians(grid.corners(cells[part]))
        radius = _EARTH.a / np.sqrt(1 - _EARTH.es * np.sin(lat) ** 2)
        axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), (1 - _EARTH.es) * np.sin(lat)
        corners = radius[..., None] * np.stack(axes, axis=-1)
        normal = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
        areas[part] = np.linalg.norm(normal, axis=1) / 2
    return areas


def area(polygon: Any) -> float:
    """Square metres on the ellipsoid, of a polygon in longitude and latitude."""
    oriented = shapely.orient_polygons(shapely.segmentize(polygon, _EDGE_DEGREES))
    return abs(_EARTH.geometry_area_perimeter(oriented)[0])
