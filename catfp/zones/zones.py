"""A named set of polygons or points."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from catfp.data.grid import LONLAT, Grid, wrap
from catfp.support import digest, limits
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError
from catfp.zones import cleaning, overlaps

_GRIDS_REMEMBERED = 4


class Zones:
    """Polygons or points, each with a distinct text identifier.

    `table` has the columns zone_id, zone_name and geometry, in the CRS of the source.
    """

    def __init__(
        self,
        name: str,
        layer: gpd.GeoDataFrame,
        *,
        id: str | Sequence[str] = "zone_id",
        label: str | None = None,
        repeated: str | None = None,
        country: str | None = None,
        source: str | None = None,
    ) -> None:
        """Check and repair a layer. `id` and `label` name the columns of identifiers and names.

        Features with the same identifier are merged or kept apart, as `repeated` says: "merge"
        or "separate". By default, polygons that share their name too are merged. Only locations
        in `country` match the identifiers as postcodes. Messages name the layer as `source`.
        """
        limits.require_zones(len(layer), source or name)
        self.name = name
        self.country = country and country.upper()
        self.table = cleaning.clean(layer, source or f"zones {name!r}", id, label, repeated)
        self._derived = _Derived()

    @classmethod
    def from_points(cls, name: str, ids: Sequence[str], lon: ArrayLike, lat: ArrayLike) -> "Zones":
        """Points at these longitudes and latitudes."""
        if not len(ids) == np.size(lon) == np.size(lat):
            raise InputError(f"zones {name!r}", "ids, lon and lat differ in length", "Match them.")
        points = shapely.points(np.asarray(lon, dtype=float), np.asarray(lat, dtype=float))
        return cls(name, gpd.GeoDataFrame({"zone_id": list(ids)}, geometry=points, crs=LONLAT))

    def __len__(self) -> int:
        return len(self.table)

    def __repr__(self) -> str:
        kind = "points" if self.are_points else "polygons"
        return f"<catfp.Zones {self.name!r}: {len(self)} {kind}>"

    @cached_property
    def ids(self) -> NDArray[Any]:
        """The identifiers, in the order of every result."""
        return np.asarray(self.table["zone_id"], dtype=object)

    @cached_property
    def are_points(self) -> bool:
        """Whether the zones are points rather than polygons."""
        return bool((self.table.geom_type == "Point").any())

    def positions(self) -> tuple[Floats, Floats]:
        """Longitude and latitude of each point, or of a point inside each polygon; else NaN."""
        return self._positions

    @cached_property
    def _positions(self) -> tuple[Floats, Floats]:
        points = self.table.representative_point().to_crs(LONLAT)
        return points.x.to_numpy(), points.y.to_numpy()

    def locate(self, lon: Floats, lat: Floats) -> Integers:
        """The number of the first polygon that holds each point, or -1."""
        found = np.full(len(lon), -1)
        known = np.flatnonzero(np.isfinite(lon + lat))
        if not self.are_points:
            tree = shapely.STRtree(overlaps.in_lonlat(self.table.geometry))
            for turn in (360, -360, 0):
                points = shapely.points(wrap(lon[known]) + turn, lat[known])
                rows, polygons = tree.query(points, predicate="intersects")
                last_first = np.argsort(-polygons)
                found[known[rows[last_first]]] = polygons[last_first]
        return found

    def attach(self, table: pd.DataFrame) -> gpd.GeoDataFrame:
        """A table with a zone_id column, on these zones' geometry."""
        geometry = self.table.set_index("zone_id").geometry.reindex(table["zone_id"])
        return gpd.GeoDataFrame(table, geometry=geometry.to_numpy(), crs=self.table.crs)


@dataclass
class _Derived:
    """What is slow to work out from a set of zones."""

    by_grid: dict[str, overlaps.Overlaps] = field(default_factory=dict)
    areas: Floats | None = None


def overlaps_with(zones: Zones, grid: Grid) -> overlaps.Overlaps:
    """The polygons' overlaps with a grid's cells. Those of the latest few grids are kept."""
    known = zones._derived.by_grid
    if grid.fingerprint not in known:
        if len(known) == _GRIDS_REMEMBERED:
            del known[next(iter(known))]
        known[grid.fingerprint] = overlaps.build(zones.table.geometry, grid)
    return known[grid.fingerprint]


def areas_of(zones: Zones) -> Floats:
    """Square kilometres; a point counts as one."""
    if zones.are_points:
        return np.ones(len(zones))
    if zones._derived.areas is None:
        polygons = overlaps.in_lonlat(zones.table.geometry)
        zones._derived.areas = np.array([overlaps.area(p) / 1e6 if p else 0.0 for p in polygons])
    return zones._derived.areas


def checksum_of(zones: Zones) -> str:
    """Equal for zones that give equal results."""
    shapes = shapely.to_wkb(zones.table.geometry.to_numpy(), hex=True)
    names = zones.table["zone_name"].tolist()
    return digest.of_values(zones.ids, names, shapes, zones.table.crs.name, zones.country)
