"""What realisations are drawn on: the places that an output needs, and how draws become it."""

from abc import ABC, abstractmethod

import numpy as np
import xarray as xr

from catfp.data import labelled
from catfp.data.event import Event
from catfp.data.footprint import as_simulated
from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.simulation.sampler.fast import Block
from catfp.simulation.statistics import Statistics
from catfp.support import notices
from catfp.support.arrays import Floats, Integers, Mask
from catfp.support.errors import listing
from catfp.zones.aggregation import Aggregator
from catfp.zones.zones import Zones, overlaps_with, stand_for_areas

# A zone with this share of its area on the footprint counts as wholly on it.
_WHOLE = 0.999


class Target(ABC):
    """Gathers the sampler's blocks into arrays for a batch of realisations."""

    name: str
    places: Places
    values_per_realisation: int
    takes_regional = False

    @abstractmethod
    def empty(self, realisations: int) -> Floats:
        """Room for a batch."""

    @abstractmethod
    def add(self, arrays: Floats, block: Block) -> None:
        """Take one block in."""

    @abstractmethod
    def label(self, arrays: Floats) -> xr.Dataset:
        """The finished batch."""

    def gusts(self, arrays: Floats) -> Floats:
        """Only the batch's gusts, indexed [realisation, place]."""
        return self.label(arrays)["gust"].to_numpy()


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
    """Zones of either kind. `coverage` is the share of each that lies on the footprint."""

    simulated: Floats

    def __init__(self, zones: Zones, statistics: Statistics, coverage: Floats) -> None:
        self.name = zones.name
        self.zones = zones
        self.statistics = statistics
        self.coverage = coverage
        self.share_names = [f"share_over_{label}" for label in statistics.gusts_over]
        self.levels = np.array(list(statistics.gusts_over.values()))
        self.values_per_realisation = 8 * len(zones) * (2 + len(self.levels))

    def mean(self, values: Floats | Mask) -> Floats:
        """Each zone's mean of values at `places`; NaN off the footprint."""
        result = np.full(len(self.zones), np.nan)
        result[self.coverage > 0] = values
        return result

    def _dataset(self, layers: list[Floats]) -> xr.Dataset:
        missing = np.where(self.coverage > 0, 0, np.nan).astype(np.float32)
        variables = {
            name: (("realisation", "zone_id"), layer.astype(np.float32) + missing)
            for name, layer in zip(["gust", "max_gust", *self.share_names], layers, strict=True)
        }
        coordinates = {
            "zone_id": self.zones.ids,
            "coverage": ("zone_id", self.coverage),
            "simulated": ("zone_id", self.simulated),
        }
        return xr.Dataset(variables, coordinates)


class PointTarget(ZoneTarget):
    """The field at each point."""

    def __init__(self, event: Event, zones: Zones, statistics: Statistics) -> None:
        lon, lat = zones.positions()
        at_points = event.footprint.at(lon, lat)
        self.simulated = as_simulated(event.footprint, at_points)
        self._members = np.flatnonzero(np.isfinite(at_points))
        is_area = np.ones(len(zones), dtype=bool) if stand_for_areas(zones) else None
        self.places = Places(lon, lat, at_points, is_area=is_area)[self._members]
        super().__init__(zones, statistics, np.isfinite(at_points).astype(float))

    def empty(self, realisations: int) -> Floats:
        return np.zeros((realisations, len(self.zones)), dtype=np.float32)

    def add(self, arrays: Floats, block: Block) -> None:
        block.put(arrays, self._members)

    def gusts(self, arrays: Floats) -> Floats:
        arrays[:, self.coverage == 0] = np.nan
        return arrays

    def label(self, arrays: Floats) -> xr.Dataset:
        return self._dataset([arrays, arrays, *(arrays > level for level in self.levels)])


class PolygonTarget(ZoneTarget):
    """The footprint's cells under each polygon, weighted by area.

    With `regional`, batches also hold `regional_gust`: the mean without the cells' own variation.
    """

    def __init__(
        self, event: Event, zones: Zones, statistics: Statistics, regional: bool = False
    ) -> None:
        self.takes_regional = regional
        footprint = event.footprint
        self._aggregator = Aggregator(
            overlaps_with(zones, footprint.grid), np.isfinite(footprint.gust)
        )
        self.places = event.cell_places(self._aggregator.cells)
        self.simulated = as_simulated(footprint, self._aggregator.mean(self.places.simulated))
        super().__init__(zones, statistics, self._aggregator.coverage)

    def empty(self, realisations: int) -> Floats:
        return np.zeros(
            (2 if self.takes_regional else 1, realisations, len(self.zones), 2 + len(self.levels))
        )

    def mean(self, values: Floats | Mask) -> Floats:
        return np.asarray(self._aggregator.mean(values.astype(float)).round(12))

    def add(self, arrays: Floats, block: Block) -> None:
        self._aggregator.add(block.gust, block.places, self.levels, arrays[0, block.rows])
        if block.regional is not None:
            gust = np.maximum(block.regional, 0)
            no_levels = self.levels[:0]
            self._aggregator.add(gust, block.places, no_levels, arrays[1, block.rows])

    def label(self, arrays: Floats) -> xr.Dataset:
        dataset = self._dataset(list(np.moveaxis(arrays[0], 2, 0)))
        if self.takes_regional:
            regional = np.where(self.coverage > 0, arrays[1, :, :, 0], np.nan).astype(np.float32)
            dataset["regional_gust"] = dataset["gust"].dims, regional
        return dataset


def zone_target(
    event: Event, zones: Zones, statistics: Statistics, *, for_table: bool = False
) -> ZoneTarget:
    """The target for these zones, after saying how many the footprint misses."""
    target: ZoneTarget
    if zones.are_points:
        target = PointTarget(event, zones, statistics)
    else:
        target = PolygonTarget(event, zones, statistics, regional=for_table)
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
