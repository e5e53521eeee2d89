"""How the hazard's products are made: take the numbers from their packages, and store them.

Each function ends in the job, the files of the earlier products, and an empty folder to fill.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from catfp.hazard import damage_index
from catfp.hazard.interface import Block
from catfp.hazard.places import Cells, Points
from catfp.hazard.return_periods import Curves
from catfp.hazard.zone_gusts import SPREAD, area_layers, report_coverage
from catfp.hazard.zone_tables import Run, zone_tables
from catfp.project.job import Job
from catfp.simulation.hazard import hazard_table, table_blocks
from catfp.store import catalogue_files, hazard_files, zone_files
from catfp.store.files import Files
from catfp.store.hazard_files import Rounding
from catfp.store.validation_files import write_validation
from catfp.support.text import file_name
from catfp.validation.results import validate
from catfp.zones.zones import Zones


def validation(job: Job, files: Files, folder: Path) -> None:
    """The cross-validation, the checks, and the decisions about the stations."""
    tables = validate(job.simulation.model, job.validation, job.workers).tables()
    write_validation(tables | {"stations": job.event_set.fit.stations()}, folder)


def store_gusts(
    places: str | Points | Cells,
    event_id: str,
    rounding: Rounding | None,
    job: Job,
    files: Files,
    folder: Path,
) -> None:
    """Say which zones one storm misses, and store its gusts if there is a `rounding`."""
    where = job.zone_sets[places] if isinstance(places, str) else places
    cover = job.drawn.on(where).cover(event_id)
    if isinstance(where, Zones):
        report_coverage(event_id, job.events.metadata[event_id], where, cover.coverage)
    if rounding is not None:
        hazard_files.write_cover(cover, where, event_id, folder)
        hazard_files.write_storm(job.drawn, where, event_id, job.statistics, rounding, folder)


def storm_tables(zones_name: str, event_id: str, job: Job, files: Files, folder: Path) -> None:
    """One storm's realisations by zone, and its hazard table."""
    zones = job.zone_sets[zones_name]
    gusts = job.hazard(files).on(zones)
    blocks = table_blocks(gusts, event_id, job.draws.realisations, job.statistics)
    if not job.is_model:
        blocks = _written(blocks, zones, event_id, job, folder)
    table = hazard_table(job.simulation, event_id, zones, job.statistics, blocks)
    for _ in () if job.is_model else blocks:  # The table of points does not read them.
        pass
    if job.annotate is not None:
        table = job.annotate(zones, table)
    zone_files.write_hazard(zones, event_id, table, folder)


def _written(
    blocks: Iterator[Block], zones: Zones, event_id: str, job: Job, folder: Path
) -> Iterator[Block]:
    """The same blocks, each after it has gone into the table of realisations."""
    names = *area_layers(job.statistics), *SPREAD
    conditioned = job.events.metadata[event_id].conditioned
    with zone_files.realisation_writer(zones, event_id, conditioned, folder) as writer:
        numbers = np.arange(job.draws.realisations)
        for block in blocks:
            own, numbers = np.split(numbers, [len(block["gust"])])
            writer.write(own, {name: block[name] for name in names})
            yield block


def damage_indices(job: Job, files: Files, folder: Path) -> None:
    """What ranks and selects the events where there is no portfolio."""
    hazard = job.hazard(files)
    zones = damage_index.index_zones(job.catalogue_settings.severity, list(job.zone_sets.values()))
    if zones is None:
        indices = damage_index.indices_on_grid(hazard)
    else:
        indices = damage_index.indices_on_zones(hazard, zones)
    catalogue_files.write_part(catalogue_files.DAMAGE_INDICES, indices._asdict(), folder)


def curves_file(zones: Zones, run: Run) -> str:
    """The path of the curves of a run of places."""
    kind = "sites" if run.of_sites else "zones"
    return f"catalogue/parts/{kind}-{file_name(zones.name)}-{run.numbers[0]}-{run.numbers[-1]}.npz"


def curves(zones_name: str, run: Run, job: Job, files: Files, folder: Path) -> None:
    """From every event on a run of places."""
    zones = job.zone_sets[zones_name]
    found = run.curves(job.hazard(files), zones, job.statistics.gust_levels)
    catalogue_files.write_part(curves_file(zones, run), found, folder)


def return_periods(zones: Zones, job: Job, files: Files, folder: Path) -> None:
    """Gusts by return period, and rates by gust."""

    def stored(run: Run) -> Curves:
        return catalogue_files.read_part(files, curves_file(zones, run))

    gusts, rates = zone_tables(job.drawn, zones, job.statistics.gust_levels, stored)
    zone_files.write_curves(zones, gusts, rates, folder)
