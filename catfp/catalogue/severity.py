"""The storm severity index: square kilometres times the cubed excess of the gust over 25 m/s."""

from collections.abc import Iterable, Sequence

import numpy as np

from catfp.simulation.realisations import Simulation
from catfp.support.arrays import Floats
from catfp.zones.overlaps import cell_areas
from catfp.zones.zones import Zones, areas_of

_DAMAGING = 25.0


def severity(batches: Iterable[Floats], square_kilometres: Floats) -> Floats:
    """For each realisation, from gusts indexed [realisation, place]. NaN adds nothing."""
    return np.concatenate(
        [np.fmax(gust - _DAMAGING, 0) ** 3 @ square_kilometres for gust in batches]
    )


def severity_on_zones(batches: Iterable[Floats], zones: Zones, coverage: Floats) -> Floats:
    """Over the part of each zone that lies on the footprint."""
    return severity(batches, areas_of(zones) * coverage)


def severity_on_cells(simulation: Simulation, event_id: str) -> Floats:
    """Over the whole footprint."""
    footprint = simulation.model.events[event_id].footprint
    cells = np.flatnonzero(np.isfinite(footprint.gust))
    batches = simulation.cell_gusts(event_id, footprint.grid, cells)
    return severity(batches, cell_areas(footprint.grid, cells) / 1e6)


def severity_zones(name: str | None, zone_sets: Sequence[Zones]) -> Zones | None:
    """The zones to sum over: those named, or else the first polygons or the first points."""
    if name is not None:
        return next((zones for zones in zone_sets if zones.name == name), None)
    return min(zone_sets, key=lambda zones: zones.are_points, default=None)
