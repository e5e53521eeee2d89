"""Where each insured location takes its gust from: a point, a cell or a zone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.exposure.portfolio import Exposure
from catfp.hazard.places import Cells, Points
from catfp.support.arrays import Integers, Mask
from catfp.zones.zones import Zones

OWN_PLACES = "the exposure"


class Source(NamedTuple):
    """Some `locations`, and the number of each one's place `where` it takes its gust."""

    where: Zones | Points | Cells
    locations: Integers
    places: Integers


def sources_of(exposure: Exposure, grid: Grid) -> list[Source]:
    """The sources of gusts that any location uses. `grid` serves match = "cell"."""
    found = _on_cells(exposure, grid) if exposure.match == "cell" else _at_points_or_zones(exposure)
    return [source for source in found if len(source.locations)]


def placed(exposure: Exposure, sources: list[Source]) -> Mask:
    """Which locations have a place. Beyond the grid of cells, they are merely off the footprint."""
    if exposure.match == "cell":
        return exposure.locations["covered"].to_numpy() & np.isfinite(exposure.coordinates()[0])
    has_source = np.zeros(len(exposure), dtype=bool)
    for source in sources:
        has_source[source.locations] = True
    return has_source


def _on_cells(exposure: Exposure, grid: Grid) -> Iterator[Source]:
    cells = exposure.locate(grid)
    locations = np.flatnonzero(exposure.locations["covered"].to_numpy() & (cells >= 0))
    distinct, places = np.unique(cells[locations], return_inverse=True)
    yield Source(Cells(OWN_PLACES, grid, distinct), locations, places)


def _at_points_or_zones(exposure: Exposure) -> Iterator[Source]:
    """A location's own point comes first, then the zone that holds it, and then its code's."""
    lon, lat = exposure.locations[["lon", "lat"]].to_numpy(dtype=float).T
    is_open = exposure.locations["covered"].to_numpy(copy=True)
    if exposure.match == "point":
        locations = np.flatnonzero(is_open & np.isfinite(lon + lat))
        is_open[locations] = False
        keys = Places(lon, lat, np.zeros(len(lon)))[locations].keys()
        _, first, places = np.unique(keys, return_index=True, return_inverse=True)
        yield Source(Points(OWN_PLACES, lon, lat)[locations[first]], locations, places)

    choices = list(enumerate(exposure.zone_rows))
    if exposure.match == "zone":
        choices[:0] = enumerate(zones.locate(lon, lat) for zones in exposure.zone_sets)
    chosen = np.full((len(exposure.zone_sets), len(exposure)), -1)
    for number, rows in choices:
        taken = is_open & (rows >= 0)
        chosen[number, taken] = rows[taken]
        is_open &= ~taken
    for zones, rows in zip(exposure.zone_sets, chosen, strict=True):
        yield Source(zones, np.flatnonzero(rows >= 0), rows[rows >= 0])
