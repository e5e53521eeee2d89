"""What stands in for a loss without a portfolio: the sum of km² times (gust - 25 m/s)³.

The event table's column and the project's key for it are named `severity`.
Elsewhere, severity is the index that ranks a record's storms.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from catfp.generator.climate import cubed_excess
from catfp.generator.drawing import NewStormSimulation
from catfp.generator.lattice import step_of
from catfp.simulation.realisations import Simulation
from catfp.support.arrays import Floats
from catfp.zones.overlaps import cell_areas
from catfp.zones.zones import Zones, areas_of


def damage_index(batches: Iterable[Floats], square_kilometres: Floats) -> Floats:
    """For each realisation, from gusts indexed [realisation, place]. NaN adds nothing."""
    return np.concatenate([cubed_excess(gust) @ square_kilometres for gust in batches])


def index_on_zones(batches: Iterable[Floats], zones: Zones, coverage: Floats) -> Floats:
    """Over the part of each zone that lies on the footprint."""
    return damage_index(batches, areas_of(zones) * coverage)


def index_on_cells(simulation: Simulation, event_id: str) -> Floats:
    """Over the whole footprint."""
    footprint = simulation.model.events[event_id].footprint
    cells = np.flatnonzero(np.isfinite(footprint.gust))
    batches = simulation.cell_gusts(event_id, footprint.grid, cells)
    return damage_index(batches, cell_areas(footprint.grid, cells) / 1e6)


def index_of_new_storms(simulation: NewStormSimulation, event_id: str) -> Floats:
    """Over the whole footprint, from every other node of the lattice that they are moved on."""
    lattice = simulation.new.lattice
    nodes = np.arange(lattice.size).reshape(lattice.shape)[::2, ::2].ravel()
    batches = simulation.cell_gusts(event_id, lattice, nodes, simulation.new_numbers(event_id))
    return damage_index(batches, np.full(len(nodes), (2 * step_of(lattice)) ** 2))


def index_zones(name: str | None, zone_sets: Sequence[Zones]) -> Zones | None:
    """The zones to sum over: those named, or else the first polygons or the first points."""
    if name is not None:
        return next((zones for zones in zone_sets if zones.name == name), None)
    return min(zone_sets, key=lambda zones: zones.are_points, default=None)
