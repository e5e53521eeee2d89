"""What stands in for a loss without a portfolio: the sum of km² times (gust - 25 m/s)³.

The event table's column and the project's key for it are named `severity`.
Elsewhere, severity is the index that ranks a record's storms.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catfp.hazard.interface import GUST, Gusts, Hazard
from catfp.hazard.places import Cells
from catfp.support.arrays import Floats, Integers
from catfp.support.side_by_side import side_by_side
from catfp.zones.zones import Zones, areas_of

DAMAGING_GUST = 25.0


class DamageIndices(NamedTuple):
    """Each event's, and each recorded storm's mean. That is NaN unless new storms need it."""

    of_events: Floats
    of_record: Floats


def cubed_excess(gust: Floats) -> Floats:
    """The usual stand-in for damage. NaN gives 0."""
    excess = np.fmax(gust - DAMAGING_GUST, 0)
    return np.asarray(excess * excess * excess)


def index_zones(name: str | None, zone_sets: Sequence[Zones]) -> Zones | None:
    """The zones to sum over: those named, or else the first polygons or the first points."""
    if name is not None:
        return next((zones for zones in zone_sets if zones.name == name), None)
    return min(zone_sets, key=lambda zones: zones.are_points, default=None)


def _summed(gusts: Gusts, event_id: str, realisations: Integers, areas: Floats) -> Floats:
    blocks = gusts.blocks(event_id, realisations, [GUST])
    return np.concatenate([cubed_excess(block[GUST]) @ areas for block in blocks])


def indices_on_zones(hazard: Hazard, zones: Zones) -> DamageIndices:
    """Over the part of each zone that lies on the footprint."""
    catalogue = hazard.catalogue
    gusts = hazard.on(zones)
    square_kilometres = areas_of(zones)

    def of_storm(event_id: str) -> Floats:
        count = catalogue.realisations + len(catalogue.new_numbers(event_id))
        areas = square_kilometres * gusts.cover(event_id).coverage
        return _summed(gusts, event_id, np.arange(count), areas)

    each = list(side_by_side(of_storm, list(catalogue.recorded), gusts.at_once))
    if not catalogue.is_new:
        return DamageIndices(np.concatenate(each), np.full(len(each), np.nan))
    of_events = np.concatenate([indices[catalogue.realisations :] for indices in each])
    of_record = [indices[: catalogue.realisations].mean() for indices in each]
    return DamageIndices(of_events, np.array(of_record))


def indices_on_grid(hazard: Hazard) -> DamageIndices:
    """Over the whole footprint. That is slow, and recorded storms need it only for their years."""
    catalogue = hazard.catalogue
    of_events = np.full(len(catalogue.table), np.nan)
    if catalogue.is_new or catalogue.has_years:
        for event_id, rows in catalogue.families.items():
            grid, cells, areas = catalogue.index_cells(event_id)
            gusts = hazard.on(Cells("the grid", grid, cells))
            of_events[rows.index] = _summed(gusts, event_id, rows["realisation"].to_numpy(), areas)
    return DamageIndices(of_events, np.full(len(catalogue.storms), np.nan))
