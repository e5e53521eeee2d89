"""Draw a catalogue's gusts on zones or cells, for their return periods."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.catalogue import return_periods
from catfp.catalogue.catalogue import Catalogue, NewCatalogue
from catfp.catalogue.return_periods import Curves
from catfp.catalogue.zone_tables import zone_tables
from catfp.data.event import Event
from catfp.data.grid import Grid
from catfp.simulation.statistics import Statistics
from catfp.simulation.targets import CellTarget, PointTarget, PolygonTarget, Target, zone_target
from catfp.support import scratch
from catfp.support.arrays import Floats
from catfp.zones.zones import Zones, areas_of, part_of


@dataclass(frozen=True, eq=False)
class OnZones:
    """Scratch files go into `folder`, or else into the system's."""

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
        batches = (batch for key in event_ids for batch in self.of_storm(key)[0])
        rows = len(event_ids) * self.catalogue.simulation.realisations
        return scratch.by_column(batches, rows, len(self), self.folder)

    def new_curves(self, part: slice) -> Curves:
        catalogue = self.catalogue
        zones = self.zones
        assert isinstance(catalogue, NewCatalogue)
        if part.stop - part.start < len(zones):
            zones = part_of(zones, part)
        kind = PointTarget if zones.are_points else PolygonTarget

        def target_for(event: Event) -> Target:
            return kind(event, zones, Statistics({}, {}))

        levels = self.statistics.gust_levels
        return return_periods.new_curves(
            catalogue.simulation, target_for, areas_of(zones), catalogue.settings, levels
        )

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each zone's gust by return period, and its rate by gust."""
        levels = self.statistics.gust_levels
        found = self.catalogue.curves(self, levels)
        return zone_tables(found, self.zones, self.catalogue, levels)


@dataclass(frozen=True, eq=False)
class OnCells:
    """Scratch files go into `folder`."""

    catalogue: Catalogue
    grid: Grid
    levels: Sequence[float]
    folder: Path
    name: str = "the rasters"

    def __len__(self) -> int:
        return self.grid.size

    def recorded(self, event_ids: Sequence[str]) -> Iterable[Floats]:
        simulation = self.catalogue.simulation
        cells = np.arange(len(self))
        batches = (
            batch for key in event_ids for batch in simulation.cell_gusts(key, self.grid, cells)
        )
        rows = len(event_ids) * simulation.realisations
        return scratch.by_column(batches, rows, len(self), self.folder)

    def new_curves(self, part: slice) -> Curves:
        catalogue = self.catalogue
        assert isinstance(catalogue, NewCatalogue)
        cells = np.arange(len(self))[part]
        target_for = partial(CellTarget, grid=self.grid, cells=cells)
        no_areas = np.zeros(len(cells))
        found = return_periods.new_curves(
            catalogue.simulation, target_for, no_areas, catalogue.settings, self.levels
        )
        del found["severity"]  # It has a value for every new storm, and no raster needs it.
        return found
