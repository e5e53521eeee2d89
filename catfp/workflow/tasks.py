"""How each product is made: take the numbers from their packages, and hand them to the store.

Each function ends in the job, the files of the earlier products, and an empty folder to fill.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from catfp.catalogue import severity
from catfp.catalogue.event_table import event_table, thinned
from catfp.catalogue.return_periods import zone_curves
from catfp.catalogue.years import simulate_years
from catfp.exporters.job import ExportJob
from catfp.losses.assessment import assess, drawn_losses
from catfp.losses.locations import LocationTarget
from catfp.losses.weighting import ZoneWeights, weighable
from catfp.project.job import Job
from catfp.simulation.hazard import hazard_table
from catfp.simulation.targets import zone_target
from catfp.store import catalogue_files, loss_files, zone_files
from catfp.store.files import Files
from catfp.store.gust_files import GustWriter
from catfp.store.validation_files import write_validation
from catfp.support import scratch
from catfp.support.arrays import Floats
from catfp.validation.results import validate


def validation(job: Job, files: Files, folder: Path) -> None:
    """The cross-validation, the checks, and the decisions about the stations."""
    tables = validate(job.simulation.model, job.validation, job.workers).tables()
    write_validation(tables | {"stations": job.event_set.fit.stations()}, folder)


def event_on_zones(zones_name: str, event_id: str, job: Job, files: Files, folder: Path) -> None:
    """Draw one event on the zones once, for both its realisations and its hazard table."""
    simulation, zones, event = job.simulation, job.zone_sets[zones_name], job.events[event_id]
    target = zone_target(event, zones, job.statistics, for_table=True)
    with zone_files.realisation_writer(zones, event_id, event.conditioned, folder) as writer:

        def written() -> Iterator[xr.Dataset]:
            for batch in simulation.batches(event_id, target):
                names = "gust", "max_gust", *target.share_names
                values = {name: batch[name].to_numpy() for name in names}
                writer.write(batch["realisation"].to_numpy(), values)
                yield batch

        batches = written()
        hazard = hazard_table(simulation, event_id, target, batches)
        for _ in batches:  # The table of points does not read them.
            pass
    zone_files.write_hazard(zones, event_id, hazard, folder)


def event_on_exposure(event_id: str, job: Job, files: Files, folder: Path) -> None:
    """Draw one event at the locations once, for its gusts, its zone means and its losses."""
    simulation, exposure, event = job.simulation, job.exposure, job.events[event_id]
    assert exposure is not None

    def writer(dataset: str, key: str, ids: object) -> GustWriter:
        path = folder / loss_files.part(dataset, event_id)
        return GustWriter(path, event_id, event.conditioned, key, ids)

    target = LocationTarget(
        event, exposure, simulation.model.grid, simulation.model.stations_used(event_id)
    )
    loss_files.write_part("unmatched", event_id, target.unmatched(), folder)
    zone_sets = weighable(exposure, list(job.zone_sets.values()))
    means: dict[ZoneWeights, list[Floats]] = {ZoneWeights(z, target): [] for z in zone_sets}
    losses = []
    with writer("realisations", "location_id", exposure.locations["location_id"].tolist()) as rows:
        for batch in simulation.batches(event_id, target):
            gust = batch["gust"].to_numpy()
            if job.with_location_gusts:
                rows.write(batch["realisation"].to_numpy(), {"gust": gust})
            for weights, parts in means.items():
                parts.append(weights.mean(gust))
            if exposure.vulnerability is not None:
                losses.append(drawn_losses(batch))
    if losses:
        loss_files.write_part("losses", event_id, pd.concat(losses, ignore_index=True), folder)
    for weights, parts in means.items():
        dataset, draws = loss_files.weighted(weights.zones), np.vstack(parts)
        with writer(f"{dataset}_gusts", "zone_id", weights.zones.ids) as rows:
            rows.write(np.arange(len(draws)), {"gust": draws})
        table = weights.table(draws, job.statistics).assign(conditioned=event.conditioned)
        loss_files.write_part(dataset, event_id, table, folder)


def _drawn_losses(job: Job, files: Files) -> pd.DataFrame:
    return pd.concat(loss_files.read_parts(files, "losses", job.events), ignore_index=True)


def _severity(event_id: str, job: Job, files: Files) -> Floats:
    zones = severity.severity_zones(job.catalogue.severity, list(job.zone_sets.values()))
    if zones is not None:
        coverage = zone_files.read_hazard(files, zones, event_id)["coverage"].to_numpy()
        batches = zone_files.read_gusts(files, zones, event_id)
        return severity.severity_on_zones(batches, zones, coverage)
    if job.with_years:
        return severity.severity_on_cells(job.simulation, event_id)
    return np.full(job.draws.realisations, np.nan)


def events(job: Job, files: Files, folder: Path) -> None:
    """The event table. A selection goes by the portfolio's loss, or else by severity."""
    table, count = event_table(job.storms, job.draws.realisations), job.catalogue.select
    table["severity"] = np.concatenate([_severity(key, job, files) for key in job.events])
    measure, values = "severity", table["severity"]
    if count and job.exposure is not None and job.exposure.vulnerability is not None:
        measure, values = "loss", _drawn_losses(job, files)["loss"]
    catalogue_files.write_events(*thinned(table, values.to_numpy(), measure, count), folder)


def losses(job: Job, files: Files, folder: Path) -> None:
    """The exposure's tables that span all events."""
    assert job.exposure is not None
    zone_sets = weighable(job.exposure, list(job.zone_sets.values()))
    for dataset in ("unmatched", *map(loss_files.weighted, zone_sets)):
        loss_files.join_parts(files, dataset, job.events, folder)
    if job.exposure.vulnerability is not None:
        drawn, table = _drawn_losses(job, files), catalogue_files.read_events(files)
        catalogue = job.catalogue if job.with_years else None
        assessed = assess(job.simulation, job.exposure, drawn, table, job.statistics, catalogue)
        loss_files.write_losses(assessed, folder)


def years(job: Job, files: Files, folder: Path) -> None:
    """The events' occurrences in simulated years."""
    table = catalogue_files.read_events(files)
    occurrences = simulate_years(table, job.catalogue, job.draws.realisations, job.draws.seed)
    catalogue_files.write_years(occurrences, table, folder)


def return_periods(zones_name: str, job: Job, files: Files, folder: Path) -> None:
    """Gusts by return period, and rates by gust, from every realisation on the zones."""
    zones, levels = job.zone_sets[zones_name], list(job.statistics.gusts_over.values())
    batches = (gust for key in job.events for gust in zone_files.read_gusts(files, zones, key))
    rows = len(job.events) * job.draws.realisations
    chunks = scratch.by_column(batches, rows, len(zones), folder)
    gusts, rates = zone_curves(chunks, zones, job.storms, job.catalogue, levels)
    zone_files.write_curves(zones, gusts, rates, folder)


def export(name: str, rows: pd.DataFrame, job: Job, files: Files, folder: Path) -> None:
    """Some rows of the event table, in one export's format."""
    (folder / name).mkdir()
    job.exporters[name].write(ExportJob(rows, job, files), folder / name)
