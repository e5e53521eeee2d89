"""How each product is made: take the numbers from their packages, and hand them to the store.

Each function ends in the job, the files of the earlier products, and an empty folder to fill.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from catfp.exporters.job import ExportJob
from catfp.losses.breakdown import placements
from catfp.losses.pricing import price_storm
from catfp.losses.tally import GustTally, Observer, draw_on_locations, location_target
from catfp.project.job import Job
from catfp.simulation.hazard import hazard_table
from catfp.simulation.targets import SPREAD, zone_target
from catfp.store import loss_files, zone_files
from catfp.store.files import Files
from catfp.store.gust_files import GustWriter
from catfp.store.validation_files import write_validation
from catfp.support import scratch
from catfp.validation.results import validate


def validation(job: Job, files: Files, folder: Path) -> None:
    """The cross-validation, the checks, and the decisions about the stations."""
    tables = validate(job.simulation.model, job.validation, job.workers).tables()
    write_validation(tables | {"stations": job.event_set.fit.stations()}, folder)


def event_on_zones(zones_name: str, event_id: str, job: Job, files: Files, folder: Path) -> None:
    """Draw one event on the zones once, for both its realisations and its hazard table."""
    simulation = job.simulation
    zones = job.zone_sets[zones_name]
    event = job.events[event_id]
    target = simulation.on_zones(event_id, zones, job.statistics, for_table=True)
    with zone_files.realisation_writer(zones, event_id, event.conditioned, folder) as writer:

        def written() -> Iterator[xr.Dataset]:
            for batch in simulation.batches(event_id, target):
                names = "gust", "max_gust", *target.share_names, *SPREAD
                values = {name: batch[name].to_numpy() for name in names}
                writer.write(batch["realisation"].to_numpy(), values)
                yield batch

        batches = written()
        hazard = hazard_table(simulation, event_id, target, batches)
        for _ in batches:  # The table of points does not read them.
            pass
    zone_files.write_hazard(zones, event_id, hazard, folder)


def coverage_of_zones(zones_name: str, event_id: str, job: Job, files: Files, folder: Path) -> None:
    """For an event that gets no tables, only say which zones it misses."""
    zone_target(job.events[event_id], job.zone_sets[zones_name], job.statistics)


def event_losses(event_id: str, job: Job, files: Files, folder: Path) -> None:
    """For an event that gets no tables, only what the catalogue's losses are made of."""
    exposure = job.exposure
    assert exposure is not None
    target = location_target(job.simulation, event_id, exposure)
    loss_files.write_part("unmatched", event_id, target.unmatched(), folder)
    if exposure.vulnerability is None:
        return
    losses = price_storm(job.simulation, target, [])
    loss_files.write_part("losses", event_id, losses.drawn(), folder)
    ids = exposure.locations["location_id"]
    loss_files.write_breakdown(event_id, {}, losses.by_location, ids, folder)


def event_on_exposure(event_id: str, job: Job, files: Files, folder: Path) -> None:
    """Draw one event at the locations once, for its gusts, its zone means and its losses."""
    simulation = job.simulation
    exposure = job.exposure
    count = job.draws.realisations
    assert exposure is not None
    conditioned = job.events.metadata[event_id].conditioned
    ids = exposure.locations["location_id"]

    def writer(dataset: str, key: str, ids: object) -> GustWriter:
        path = folder / loss_files.part(dataset, event_id)
        return GustWriter(path, event_id, conditioned, key, ids)

    target = location_target(simulation, event_id, exposure, with_gusts=True)
    loss_files.write_part("unmatched", event_id, target.unmatched(), folder)
    placed = placements(exposure, list(job.zone_sets.values()))
    means = [GustTally(target, each, count) for each in placed if each.zones.name in job.zone_sets]
    observers: list[Observer] = [*means]
    with tempfile.TemporaryFile(dir=folder) as file:
        spool = scratch.RowSpool(file, count, len(exposure))
        if job.with_location_gusts:
            observers.append(lambda piece, first: spool.add(first, piece.locations, piece.gust.T))
        if exposure.vulnerability is None:
            draw_on_locations(simulation, target, observers)
        else:
            losses = price_storm(simulation, target, placed, observers)
            loss_files.write_part("losses", event_id, losses.drawn(), folder)
            by_zone = losses.by_zone(job.statistics)
            loss_files.write_breakdown(event_id, by_zone, losses.by_location, ids, folder)
        if job.with_location_gusts:
            with writer("realisations", "location_id", ids.tolist()) as rows:
                for numbers, gust in spool.batches():
                    rows.write(numbers, {"gust": gust})
    for each in means:
        dataset = loss_files.weighted(each.zones)
        table = each.table(job.statistics)
        if job.with_location_gusts or not job.catalogue.is_new:
            with writer(f"{dataset}_gusts", "zone_id", each.zones.ids) as rows:
                rows.write(np.arange(count), {"gust": each.draws()})
        loss_files.write_part(dataset, event_id, table.assign(conditioned=conditioned), folder)


def export(name: str, rows: pd.DataFrame, job: Job, files: Files, folder: Path) -> None:
    """Some rows of the event table, in one export's format."""
    (folder / name).mkdir()
    job.exporters[name].write(ExportJob(rows, job, files), folder / name)
