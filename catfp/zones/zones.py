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

from catfp.data.countries import country_code
from catfp.data.grid import LONLAT, Box, Grid
from catfp.data.terrain import Terrain
from catfp.support import digest, limits, notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.zones import cleaning, containment, overlaps, postal, representative_sites, settlement
from catfp.zones.representative_sites import RepresentativeSites
from catfp.zones.settlement import Settlement, Weights

POINTS = ("areas", "sites")
_GRIDS_REMEMBERED = 4


class Zones:
    """Polygons or points, each with a distinct text identifier.

    `catfp.read_zones` makes them from a file.

    Parameters
    ----------
    name : str
        Names the outputs.
    layer : geopandas.GeoDataFrame
        The features. They are checked and repaired.
    id : str or sequence of str, optional
        The column of identifiers, or several, which are joined by dots.
    label : str, optional
        The column of names.
    repeated : {"merge", "separate"}, optional
        What becomes of features with one identifier. By default, polygons that share their name too
        are merged.
    country : str, optional
        A code or a name. Only locations in this country match the identifiers as postcodes.
    source : str, optional
        What messages call the layer.
    points : {"areas", "sites"}, optional
        What points stand for. An area gets the terrain where its buildings are likely to be, and a
        site keeps its own. By default, points whose `id` is a column of postcodes are areas.

    Attributes
    ----------
    table : geopandas.GeoDataFrame
        The columns zone_id, zone_name and geometry, in the coordinate system of the source.

    Examples
    --------
    >>> import geopandas
    >>> catfp.Zones("postcodes", geopandas.read_file("postcodes.geojson"), id="postcode")
    <catfp.Zones 'postcodes': 40 polygons>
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
        points: str | None = None,
    ) -> None:
        """Check and repair a layer."""
        limits.require_zones(len(layer), source or name)
        place = source or f"zones {name!r}"
        Options({"points": points}, place).text("points", None, POINTS)
        self.name = name
        self.country = country and (country_code(country) or country.upper())
        keys = [id] if isinstance(id, str) else list(id)
        are_postcodes = len(keys) == 1 and keys[0] in layer and postal.names_postcodes(keys[0])
        self._countries: dict[str, str] = {}
        if are_postcodes:
            layer, countries = postal.by_country(layer, keys[0], self.country, place)
            present = set(countries) - {""}
            if len(present) == 1:
                self.country = present.pop()
            elif present:
                ids = map(cleaning.as_text, layer[keys[0]])
                self._countries = dict(zip(ids, countries, strict=True))
        self.table = cleaning.clean(layer, place, keys, label, repeated, are_postcodes)
        self._are_areas = are_postcodes if points is None else points == "areas"
        self._weights: Weights | None = None
        self._derived = _Derived()

    @classmethod
    def from_points(cls, name: str, ids: Sequence[str], lon: ArrayLike, lat: ArrayLike) -> "Zones":
        """Make zones that are points.

        Parameters
        ----------
        name : str
            Names the outputs.
        ids : sequence of str
            The points' identifiers.
        lon, lat : array_like
            Their positions in degrees.

        Returns
        -------
        Zones
            One for each point.

        Examples
        --------
        >>> catfp.Zones.from_points("sites", ["mill", "depot"], [8.1, 9.4], [50.2, 51.0])
        <catfp.Zones 'sites': 2 points>
        """
        if not len(ids) == np.size(lon) == np.size(lat):
            cause = "ids, lon and lat differ in length"
            raise InputError(f"zones {name!r}", cause, "Give one of each for every point.")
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
        """Find each point, or a point inside each polygon.

        Returns
        -------
        lon, lat : numpy.ndarray
            In degrees; NaN for a zone without geometry.
        """
        return self._positions

    @cached_property
    def _positions(self) -> tuple[Floats, Floats]:
        points = self.table.representative_point().to_crs(LONLAT)
        return points.x.to_numpy(), points.y.to_numpy()

    def locate(self, lon: Floats, lat: Floats) -> Integers:
        """Find the first polygon that holds each point.

        Parameters
        ----------
        lon, lat : numpy.ndarray
            Longitudes and latitudes in degrees.

        Returns
        -------
        numpy.ndarray of int
            The polygon's row in `table`, or -1.
        """
        if self.are_points:
            return np.full(len(lon), -1)
        return containment.first_holders(self.table.geometry, lon, lat)

    def attach(self, table: pd.DataFrame) -> gpd.GeoDataFrame:
        """Put a table on these zones' geometry.

        Parameters
        ----------
        table : pandas.DataFrame
            It needs a zone_id column.

        Returns
        -------
        geopandas.GeoDataFrame
            The same rows, each with its zone's geometry.
        """
        geometry = self.table.set_index("zone_id").geometry.reindex(table["zone_id"])
        return gpd.GeoDataFrame(table, geometry=geometry.to_numpy(), crs=self.table.crs)


@dataclass
class _Derived:
    """What is slow to work out from a set of zones."""

    by_grid: dict[str, overlaps.Overlaps] = field(default_factory=dict)
    areas: Floats | None = None
    weighted: Settlement | None = None
    sites: dict[str, RepresentativeSites] = field(default_factory=dict)


def stand_for_areas(zones: Zones) -> bool:
    """Whether these are points of which each stands for an area, as a postcode's does."""
    return zones.are_points and zones._are_areas


def countries_of(zones: Zones) -> list[str]:
    """Each zone's country, where they are the postcodes of several. Otherwise it is empty."""
    return [zones._countries.get(key, "") for key in zones.ids]


def overlaps_with(zones: Zones, grid: Grid) -> overlaps.Overlaps:
    """The polygons' overlaps with a grid's cells. Those of the latest few grids are kept."""
    known = zones._derived.by_grid
    if grid.fingerprint not in known:
        if len(known) == _GRIDS_REMEMBERED:
            del known[next(iter(known))]
        known[grid.fingerprint] = overlaps.build(zones.table.geometry, grid)
    return known[grid.fingerprint]


def set_weights(zones: Zones, weights: Weights) -> None:
    """Say where the buildings of polygons are, before they are first used."""
    zones._weights = weights
    areas = areas_of(zones)
    zones._derived.weighted = settlement.by_weights(zones.table.geometry, areas, weights)
    without = np.setdiff1d(np.flatnonzero(areas > 0), zones._derived.weighted.zones)
    if len(without):
        say = notices.warn if 2 * len(without) > len(zones) else notices.note
        say(
            "Zones {name}: the weights have nothing in {count:,} of {zones:#zone} "
            "({names:list3}). The ground says where the buildings are there.",
            code="weights_empty",
            name=zones.name,
            count=len(without),
            zones=len(zones),
            names=zones.ids[without],
        )


def weights_of(zones: Zones) -> Weights | None:
    """The raster of people or buildings, if the zones have one."""
    return zones._weights


def sites_of(zones: Zones, terrain: Terrain | None, region: Box) -> RepresentativeSites:
    """The sites that stand for the buildings of the polygons that reach into a region.

    They are remembered.
    """
    known = zones._derived.sites
    key = digest.of_values(terrain and terrain.checksum, region)
    if key not in known:
        polygons = overlaps.in_lonlat(zones.table.geometry)
        weighted = zones._derived.weighted or Settlement.joined([])
        known[key] = representative_sites.within(
            region, polygons, areas_of(zones), weighted, terrain
        )
    return known[key]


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
    place = zones.table.crs.name, zones.country, zones._countries
    checksum = digest.of_values(zones.ids, names, shapes, place, stand_for_areas(zones))
    if (weights := zones._weights) is None:
        return checksum
    return digest.of_values(checksum, weights.grid.east, weights.grid.north, weights.amounts)
