"""What realisations are drawn on: the places that an output needs, and how draws become it."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import xarray as xr

from catfp.data import labelled
from catfp.data.event import Event
from catfp.data.footprint import as_simulated
from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.simulation.sampler.fast import Block
from catfp.simulation.site_term import mean_and_deviation
from catfp.simulation.statistics import Statistics
from catfp.simulation.zone_sites import Gathered, ZoneSites
from catfp.support import notices
from catfp.support.arrays import Floats, Integers, Mask
from catfp.support.errors import listing
from catfp.zones.aggregation import Aggregator
from catfp.zones.representative_sites import RepresentativeSites
from catfp.zones.zones import Zones, overlaps_with, stand_for_areas

# A zone with this share of its area on the footprint counts as wholly on it.
_WHOLE = 0.999
# The mean and the deviation of the gust over a zone's sites.
SPREAD = ("site_mean", "site_sd")

# Whatever a target gathers a batch in.
Room = Any


class Target(ABC):
    """Gathers the sampler's blocks into arrays for a batch of realisations."""

    name: str
    places: Places
    values_per_realisation: int
    takes_regional = False
    takes_site_gusts = False

    @abstractmethod
    def empty(self, realisations: int) -> Room:
        """Room for a batch."""

    @abstractmethod
    def add(self, arrays: Room, block: Block) -> None:
        """Take one block in."""

    @abstractmethod
    def label(self, arrays: Room) -> xr.Dataset:
        """The finished batch."""


class SiteTarget(Target):
    """Places of any kind, with what an integral over their site term needs.

    A batch's `gust` has three layers: the drawn gust, and the location and the scale of its law on
    the model's scale. The places off the footprint are NaN.
    """

    takes_site_gusts = True
    layers = 3

    def __init__(self, name: str, places: Places) -> None:
        self.name = name
        self._width = len(places)
        self._present = np.flatnonzero(np.isfinite(places.simulated))
        self.places = places[self._present]
        self.values_per_realisation = self.layers * self._width

    def empty(self, realisations: int) -> Floats:
        return np.full((self.layers, realisations, self._width), np.nan, dtype=np.float32)

    def add(self, arrays: Floats, block: Block) -> None:
        assert block.site_gusts is not None
        layers = block.gust, *block.site_gusts.on_model_scale()
        for layer, values in zip(arrays, layers, strict=True):
            block.put(layer, self._present, values)

    def label(self, arrays: Floats) -> xr.Dataset:
        return xr.Dataset({"gust": (("layer", "realisation", "place"), arrays)})


class StrataTarget(Target):
    """Polygons, for the distribution of their sites' gusts alone."""

    takes_site_gusts = True

    def __init__(self, name: str, event: Event, sites: RepresentativeSites) -> None:
        self.name = name
        self._sites = ZoneSites(sites, event.footprint, others=0)
        self.places = self._sites.places
        self.values_per_realisation = 8 * len(sites) + 64 * sites.zone_count

    def empty(self, realisations: int) -> Gathered:
        return self._sites.empty(realisations)

    def add(self, arrays: Gathered, block: Block) -> None:
        self._sites.add(arrays, block)

    def label(self, arrays: Gathered) -> xr.Dataset:
        strata = self._sites.strata(arrays)
        return xr.Dataset({"gust": (("realisation", "zone_id", "stratum"), strata)})


class CellTarget(Target):
    """The centres of some cells of a grid, in a row."""

    def __init__(self, event: Event, grid: Grid, cells: Integers) -> None:
        self.name = "the grid"
        self._present, self.places = event.grid_places(grid, cells)
        self.values_per_realisation = len(cells)

    def empty(self, realisations: int) -> Floats:
        arrays = np.empty((realisations, self.values_per_realisation), dtype=np.float32)
        absent = np.ones(self.values_per_realisation, dtype=bool)
        absent[self._present] = False
        arrays[:, absent] = np.nan
        return arrays

    def add(self, arrays: Floats, block: Block) -> None:
        block.put(arrays, self._present)

    def label(self, arrays: Floats) -> xr.Dataset:
        return xr.Dataset({"gust": (("realisation", "cell"), arrays)})


class GridTarget(CellTarget):
    """A whole grid, as maps."""

    def __init__(self, event: Event, grid: Grid) -> None:
        super().__init__(event, grid, np.arange(grid.size))
        self._grid = grid
        self._map = labelled.empty_map(grid)

    def label(self, arrays: Floats) -> xr.Dataset:
        names = ("realisation", *labelled.dimensions(self._grid))
        gust = arrays.reshape(-1, *self._grid.shape)
        return self._map.assign(gust=(names, gust, {"grid_mapping": "crs"}))


class ZoneTarget(Target):
    """Zones of either kind. `coverage` is the share of each that lies on the footprint.

    A zone's gust is a mean over some of the places, the `averaged` ones.
    """

    simulated: Floats
    averaged: Places

    def __init__(self, zones: Zones, statistics: Statistics, coverage: Floats) -> None:
        self.name = zones.name
        self.zones = zones
        self.statistics = statistics
        self.coverage = coverage
        self.share_names = [f"share_over_{label}" for label in statistics.gusts_over]
        self.levels = np.array(list(statistics.gusts_over.values()))
        self.values_per_realisation = 8 * len(zones) * (2 + len(self.levels))

    def mean(self, values: Floats | Mask) -> Floats:
        """Each zone's mean of values at the `averaged` places; NaN off the footprint."""
        result = np.full(len(self.zones), np.nan)
        result[self.coverage > 0] = values
        return result

    def _dataset(self, layers: list[Floats]) -> xr.Dataset:
        missing = np.where(self.coverage > 0, 0, np.nan).astype(np.float32)
        names = ["gust", "max_gust", *self.share_names, *SPREAD]
        variables = {
            name: (("realisation", "zone_id"), layer.astype(np.float32) + missing)
            for name, layer in zip(names, layers, strict=False)
        }
        coordinates = {
            "zone_id": self.zones.ids,
            "coverage": ("zone_id", self.coverage),
            "simulated": ("zone_id", self.simulated),
        }
        return xr.Dataset(variables, coordinates)


def point_places(event: Event, zones: Zones) -> Places:
    """Zones that are points, with simulated gusts that are NaN off the footprint."""
    lon, lat = zones.positions()
    is_area = np.ones(len(zones), dtype=bool) if stand_for_areas(zones) else None
    return Places(lon, lat, event.footprint.at(lon, lat), is_area=is_area)


class PointTarget(ZoneTarget):
    """The field at each point. A point is its zone's only site."""

    def __init__(self, event: Event, zones: Zones, statistics: Statistics) -> None:
        points = point_places(event, zones)
        self.simulated = as_simulated(event.footprint, points.simulated)
        self._members = np.flatnonzero(np.isfinite(points.simulated))
        self.places = self.averaged = points[self._members]
        super().__init__(zones, statistics, np.isfinite(points.simulated).astype(float))

    def empty(self, realisations: int) -> Floats:
        return np.zeros((realisations, len(self.zones)), dtype=np.float32)

    def add(self, arrays: Floats, block: Block) -> None:
        block.put(arrays, self._members)

    def label(self, arrays: Floats) -> xr.Dataset:
        layers = [arrays, arrays, *(arrays > level for level in self.levels)]
        return self._dataset([*layers, arrays, np.zeros_like(arrays)])


class PolygonTarget(ZoneTarget):
    """The footprint's cells under each polygon, weighted by area.

    With `sites`, batches also hold the `SPREAD` over those. With `regional`, they hold
    `regional_gust`: the mean without the cells' own variation.
    """

    def __init__(
        self,
        event: Event,
        zones: Zones,
        statistics: Statistics,
        sites: RepresentativeSites | None = None,
        regional: bool = False,
    ) -> None:
        self.takes_regional = regional
        footprint = event.footprint
        self._aggregator = Aggregator(
            overlaps_with(zones, footprint.grid), np.isfinite(footprint.gust)
        )
        self.places = self.averaged = event.cell_places(self._aggregator.cells)
        self.simulated = as_simulated(footprint, self._aggregator.mean(self.places.simulated))
        super().__init__(zones, statistics, self._aggregator.coverage)
        self._sites = None
        if sites is not None:
            self.takes_site_gusts = True
            self._sites = ZoneSites(sites, footprint, others=len(self.averaged))
            self.places = Places.joined(self.averaged, self._sites.places)
            self.values_per_realisation += 2 * len(sites)

    def empty(self, realisations: int) -> tuple[Floats, Gathered | None]:
        kinds = 2 if self.takes_regional else 1
        totals = np.zeros((kinds, realisations, len(self.zones), 2 + len(self.levels)))
        return totals, None if self._sites is None else self._sites.empty(realisations)

    def mean(self, values: Floats | Mask) -> Floats:
        return np.asarray(self._aggregator.mean(values.astype(float)).round(12))

    def add(self, arrays: tuple[Floats, Gathered], block: Block) -> None:
        totals, gathered = arrays
        self._aggregator.add(block.gust, block.places, self.levels, totals[0, block.rows])
        if block.regional is not None:
            gust = np.maximum(block.regional, 0)
            no_levels = self.levels[:0]
            self._aggregator.add(gust, block.places, no_levels, totals[1, block.rows])
        if self._sites is not None:
            self._sites.add(gathered, block)

    def label(self, arrays: tuple[Floats, Gathered]) -> xr.Dataset:
        totals, gathered = arrays
        layers = list(np.moveaxis(totals[0], 2, 0))
        if self._sites is not None:
            layers += mean_and_deviation(self._sites.strata(gathered))
        dataset = self._dataset(layers)
        if self.takes_regional:
            regional = np.where(self.coverage > 0, totals[1, :, :, 0], np.nan).astype(np.float32)
            dataset["regional_gust"] = dataset["gust"].dims, regional
        return dataset


def zone_target(
    event: Event,
    zones: Zones,
    statistics: Statistics,
    sites: RepresentativeSites | None = None,
    *,
    for_table: bool = False,
) -> ZoneTarget:
    """The target for these zones, after saying how many the footprint misses."""
    target: ZoneTarget
    if zones.are_points:
        target = PointTarget(event, zones, statistics)
    else:
        target = PolygonTarget(event, zones, statistics, sites, regional=for_table)
    off = target.coverage == 0
    partly = (target.coverage > 0) & (target.coverage < _WHOLE)
    if not event.has_footprint and (off.any() or partly.any()):
        _report_far_zones(event, zones, off, partly)
    elif off.all():
        notices.warn(
            f"{event.id}: none of the zones of {zones.name} lies on the footprint, so all their "
            "values are missing. Check their CRS, and the order of lon and lat."
        )
    else:
        _report_zones_off(event, zones, off, partly)
    return target


def _report_zones_off(event: Event, zones: Zones, off: Mask, partly: Mask) -> None:
    """The words suit any count, so that the notes on many storms can be grouped."""
    place = f"{event.id} on {zones.name}"
    if off.any():
        notices.note(
            f"{place}: the footprint does not reach {off.sum():,} of the zones "
            f"({listing(zones.ids[off], most=3)}). The values there are missing."
        )
    if partly.any():
        notices.note(
            f"{place}: the footprint covers only a part of {partly.sum():,} of the zones. The "
            "values there describe that part."
        )


def _report_far_zones(event: Event, zones: Zones, off: Mask, partly: Mask) -> None:
    """Of a storm without a footprint, which has no gust far from all of its stations."""
    place = f"{event.id} on {zones.name}"
    if off.any():
        say = notices.warn if off.all() else notices.note
        say(
            f"{place}: there is no gust far from all stations, and so none in {off.sum():,} of "
            f"the zones ({listing(zones.ids[off], most=3)})."
        )
    if partly.any():
        notices.note(
            f"{place}: in {partly.sum():,} of the zones, the values describe only the part that "
            "is near a station."
        )
