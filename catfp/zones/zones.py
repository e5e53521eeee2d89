"""A named set of polygons or points."""

from collections.abc import Sequence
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
        self._known_overlaps: dict[str, overlaps.Overlaps] = {}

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

    def _overlaps(self, grid: Grid) -> overlaps.Overlaps:
        known = self._known_overlaps
        if grid.fingerprint not in known:
            if len(known) == _GRIDS_REMEMBERED:
                del known[next(iter(known))]
            known[grid.fingerprint] = overlaps.build(self.table.geometry, grid)
        return known[grid.fingerprint]

    @cached_property
    def _areas(self) -> Floats:
        """Square kilometres; a point counts as one."""
        if self.are_points:
            return np.ones(len(self))
        polygons = overlaps.in_lonlat(self.table.geometry)
        return np.array([overlaps.area(each) / 1e6 if each else 0.0 for each in polygons])

    @cached_property
    def _digest(self) -> str:
        shapes = shapely.to_wkb(self.table.geometry.to_numpy(), hex=True)
        names = self.table["zone_name"].tolist()
        return digest.of_values(self.ids, names, shapes, self.table.crs.name, self.country)
