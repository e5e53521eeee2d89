"""Draw a catalogue's gusts on zones, cells or sites, for their return periods."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.catalogue import return_periods
from catfp.catalogue.catalogue import Catalogue, NewCatalogue
from catfp.catalogue.return_periods import Curves
from catfp.catalogue.zone_tables import SITE, SITE_CURVES, zone_tables
from catfp.data.event import Event
from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.simulation.statistics import Statistics
from catfp.simulation.targets import PolygonTarget, SiteTarget, point_places, zone_target
from catfp.support import scratch
from catfp.support.arrays import Floats
from catfp.zones.representative_sites import RepresentativeSites
from catfp.zones.zones import Zones, areas_of, part_of


@dataclass(frozen=True, eq=False)
class OnSites:
    """So many places, whose curves are integrated over their site term.

    `places` gives a run of them on a storm's footprint. Scratch files go into `folder`, or else
    into the system's.
    """

    catalogue: Catalogue
    name: str
    count: int
    places: Callable[[Event, slice], Places]
    levels: Sequence[float]
    folder: Path | None = None

    def __len__(self) -> int:
        return self.count

    def _target(self, event: Event, part: slice) -> SiteTarget:
        return SiteTarget(self.name, self.places(event, part))

    def recorded(self, event_ids: Sequence[str]) -> Iterable[Floats]:
        simulation = self.catalogue.simulation

        def batches() -> Iterable[Floats]:
            for event_id in event_ids:
                target = self._target(simulation.model.event(event_id), slice(0, self.count))
                yield from simulation.gusts(event_id, target)

        rows = len(event_ids) * simulation.realisations
        return scratch.by_column(batches(), rows, self.count, self.folder)

    def new_curves(self, part: slice) -> Curves:
        """For the damage index, each place counts as one square kilometre."""
        catalogue = self.catalogue
        assert isinstance(catalogue, NewCatalogue)
        target_for = partial(self._target, part=part)
        areas = np.ones(part.stop - part.start)
        return return_periods.new_curves(
            catalogue.simulation,
            target_for,
            SiteTarget.layers,
            areas,
            catalogue.settings,
            self.levels,
        )


def on_cells(catalogue: Catalogue, grid: Grid, levels: Sequence[float], folder: Path) -> OnSites:
    """A cell stands for a typical site in it."""

    def places(event: Event, part: slice) -> Places:
        cells = np.arange(part.start, part.stop)
        present, on_footprint = event.grid_places(grid, cells)
        return on_footprint.among(present, len(cells))

    return OnSites(catalogue, "the rasters", grid.size, places, levels, folder)


@dataclass(frozen=True, eq=False)
class OnZones:
    """Points, or the means over polygons. Scratch files go into `folder`, or the system's."""

    catalogue: Catalogue
    zones: Zones
    statistics: Statistics
    folder: Path | None = None

    @property
    def name(self) -> str:
        return self.zones.name

    def __len__(self) -> int:
        return len(self.zones)

    def of_storm(self, event_id: str) -> tuple[Iterable[Floats], Floats]:
        """One recorded storm's batches of gusts, and the share of each zone that it covers."""
        simulation = self.catalogue.simulation
        target = zone_target(simulation.model.event(event_id), self.zones, self.statistics)
        return simulation.gusts(event_id, target), target.coverage

    def recorded(self, event_ids: Sequence[str]) -> Iterable[Floats]:
        if self.zones.are_points:
            return self._on_points().recorded(event_ids)
        batches = (batch[None] for key in event_ids for batch in self.of_storm(key)[0])
        rows = len(event_ids) * self.catalogue.simulation.realisations
        return scratch.by_column(batches, rows, len(self), self.folder)

    def new_curves(self, part: slice) -> Curves:
        """Those of polygons come with those of their sites, so that both are stored together."""
        catalogue = self.catalogue
        zones = self.zones
        assert isinstance(catalogue, NewCatalogue)
        if zones.are_points:
            return self._on_points().new_curves(part)
        sites = catalogue.simulation.sites(zones).of_zones(np.arange(part.start, part.stop))
        if part.stop - part.start < len(zones):
            zones = part_of(zones, part)
        target_for = partial(PolygonTarget, zones=zones, statistics=Statistics({}, {}))
        levels = self.statistics.gust_levels
        found = return_periods.new_curves(
            catalogue.simulation, target_for, 1, areas_of(zones), catalogue.settings, levels
        )
        return found | self._of_typical_sites(sites, found)

    def _on_points(self) -> OnSites:
        def places(event: Event, part: slice) -> Places:
            return point_places(event, self.zones)[part]

        levels = self.statistics.gust_levels
        return OnSites(self.catalogue, self.name, len(self), places, levels, self.folder)

    def _of_typical_sites(self, sites: RepresentativeSites, of_areas: Curves) -> Curves:
        """Each polygon's weighted mean of its sites' own curves."""
        if not len(sites):
            return {SITE + name: np.full_like(of_areas[name], np.nan) for name in SITE_CURVES}

        def places(event: Event, part: slice) -> Places:
            return sites[part].places_on(event.footprint)

        name = f"the sites of {self.name}"
        levels = self.statistics.gust_levels
        source = OnSites(self.catalogue, name, len(sites), places, levels, self.folder)
        found = self.catalogue.curves(source, levels)
        return {SITE + name: sites.mean(found[name]) for name in SITE_CURVES}

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each zone's gust by return period, and its rate by gust."""
        levels = self.statistics.gust_levels
        found = self.catalogue.curves(self, levels)
        if self.zones.are_points:
            found |= {SITE + name: found[name] for name in SITE_CURVES}
        elif not self.catalogue.is_new:
            found |= self._of_typical_sites(self.catalogue.simulation.sites(self.zones), found)
        return zone_tables(found, self.zones, self.catalogue, levels)
