"""One storm's realisations as labelled arrays: on a grid, on zones or at insured locations."""

from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr

from catfp.catalogue.stress import stress_marks
from catfp.data import labelled
from catfp.data.grid import Grid
from catfp.exposure.portfolio import Exposure
from catfp.hazard.interface import GUST, Hazard
from catfp.hazard.places import Cells
from catfp.hazard.statistics import Statistics
from catfp.hazard.zone_gusts import report_coverage, zone_blocks
from catfp.losses.book import Book
from catfp.losses.tally import Tallier
from catfp.simulation.drawn import DrawnHazard
from catfp.simulation.targets import PointTarget
from catfp.support.arrays import Integers
from catfp.zones.zones import Zones

_LOCATION_VALUES = 1 << 24


def datasets(
    hazard: DrawnHazard,
    event_id: str,
    where: Grid | Zones | Exposure,
    chosen: Integers,
    statistics: Statistics,
    at_once: bool = False,
) -> Iterator[xr.Dataset]:
    """The `chosen` realisations in batches. On zones, there may be several even `at_once`."""
    size = len(chosen) if at_once else None
    batches: Iterable[xr.Dataset]
    if isinstance(where, Exposure):
        batches = _at_locations(Book(hazard, where), event_id, chosen, size)
    elif isinstance(where, Zones):
        batches = _on_zones(hazard, event_id, where, chosen, statistics)
    else:
        batches = _on_grid(hazard, event_id, where, chosen, size)
    conditioned = str(hazard.catalogue.recorded.metadata[event_id].conditioned).lower()
    marks = stress_marks(hazard.catalogue.gust_factor)
    for batch in batches:
        numbers, chosen = np.split(chosen, [batch.sizes["realisation"]])
        batch["gust"].attrs.update(labelled.GUST_ATTRIBUTES)
        batch.attrs.update(event_id=event_id, conditioned=conditioned, **marks)
        yield batch.assign_coords(realisation=numbers)


def _on_grid(
    hazard: DrawnHazard, event_id: str, grid: Grid, chosen: Integers, size: int | None
) -> Iterator[xr.Dataset]:
    simulation = hazard.simulation
    cells = Cells("the grid", grid, np.arange(grid.size))
    target = PointTarget(simulation.model.event(event_id), cells, [GUST])
    empty = labelled.empty_map(grid)
    names = "realisation", *labelled.dimensions(grid)
    for block in simulation.blocks(event_id, target, chosen, size):
        gust = block[GUST].reshape(-1, *grid.shape)
        yield empty.assign(gust=(names, gust, {"grid_mapping": "crs"}))


def _on_zones(
    hazard: Hazard, event_id: str, zones: Zones, chosen: Integers, statistics: Statistics
) -> Iterator[xr.Dataset]:
    gusts = hazard.on(zones)
    cover = gusts.cover(event_id)
    report_coverage(event_id, hazard.catalogue.recorded.metadata[event_id], zones, cover.coverage)
    coordinates = {
        "zone_id": zones.ids,
        "coverage": ("zone_id", cover.coverage),
        "simulated": ("zone_id", cover.simulated),
    }
    for block in zone_blocks(gusts, event_id, chosen, statistics):
        layers = {name: (("realisation", "zone_id"), each.copy()) for name, each in block.items()}
        yield xr.Dataset(layers, coordinates)


def _at_locations(
    book: Book, event_id: str, chosen: Integers, size: int | None
) -> Iterator[xr.Dataset]:
    exposure = book.exposure
    covers = book.covers(event_id)
    book.unmatched(event_id, covers)
    coordinates = {
        "location_id": exposure.locations["location_id"].to_numpy(dtype=object),
        "simulated": (
            "location_id",
            book.by_location([each.simulated for each in covers.values()]),
        ),
    }
    size = size or max(_LOCATION_VALUES // len(exposure), 1)
    for start in range(0, len(chosen), size):
        numbers = chosen[start : start + size]
        gust = np.full((len(numbers), len(exposure)), np.nan, dtype=np.float32)
        tallier = Tallier(book, event_id, covers, numbers, np.zeros(len(numbers)))
        for piece in book.pieces(event_id, numbers, with_gusts=True):
            gust[piece.rows, piece.group.locations] = piece.block[GUST][:, piece.group.places]
            if exposure.vulnerability is not None:
                tallier(piece)
        dataset = xr.Dataset({"gust": (("realisation", "location_id"), gust)}, coordinates)
        if exposure.vulnerability is not None:
            losses = tallier.tally().table
            for name in ("loss", "far_loss"):
                dataset[name] = "realisation", losses[name].to_numpy()
            dataset.coords["simulated_loss"] = losses["simulated_loss"].iloc[0]
        yield dataset
