"""Refuse, before any long work, a job that its storms, formats or machine cannot carry."""

import math
from collections import Counter
from pathlib import Path

from catfp.catalogue.years import require_years
from catfp.losses.breakdown import placements
from catfp.losses.drivers import chosen_placement
from catfp.losses.observations import storms_named, zones_named
from catfp.project.job import Job
from catfp.project.storm_tables import storms_with_tables
from catfp.support import limits
from catfp.support.errors import suggestion
from catfp.support.options import Options

# Of one event's stored gusts, about.
_BYTES_AT_POINT = 2
_BYTES_IN_POLYGON = 50


def require_feasible(job: Job, catalogue: Options, out: Path, stores_gusts: bool = True) -> None:
    """`catalogue` is the project's table, which messages point at."""
    if job.fit_only:
        return
    names = ["grid", *job.zone_sets]
    severity = job.catalogue_settings.severity
    if severity is not None and severity not in names:
        raise catalogue.error("severity", f"{severity!r} is not known", suggestion(severity, names))
    if job.with_years or any(
        getattr(each, "needs_rates", False) for each in job.exporters.values()
    ):
        require_years(job.storms, job.catalogue_settings, catalogue.place)
    _require_priceable(job)
    for exporter in job.exporters.values():
        if hasattr(exporter, "require_capacity"):
            exporter.require_capacity(job)

    realisations = job.draws.realisations
    remedy = "Ask for fewer realisations."
    polygons = max((len(z) for z in job.zone_sets.values() if not z.are_points), default=0)
    limits.require_memory(24 * polygons * realisations, "the polygons' statistics", remedy)
    limits.require_memory(200 * len(job.events) * realisations, "the event table", remedy)
    limits.require_disk(_table_bytes(job, stores_gusts) + _export_bytes(job), out)


def _require_priceable(job: Job) -> None:
    """The storms and zones that the observed losses and the catalogue name must exist."""
    exposure = job.exposure
    if exposure is None or exposure.vulnerability is None:
        return
    zone_sets = list(job.zone_sets.values())
    if observed := exposure.vulnerability.observed_losses:
        storms_named(observed, job.events, exposure.currency)
        zones_named(observed, placements(exposure, zone_sets))
    chosen_placement(job.catalogue_settings, exposure, zone_sets)


def _table_bytes(job: Job, stores_gusts: bool) -> float:
    """The size of the storms' tables of realisations, and of the zones' stored gusts."""
    places = sum(map(len, job.zone_sets.values()))
    if job.exposure is not None and job.with_location_gusts:
        places += len(job.exposure)
    needed = 4.0 * places * job.draws.realisations * len(storms_with_tables(job))
    if stores_gusts and job.draws.store_gusts:
        events = len(job.events) * job.draws.realisations + (job.catalogue_settings.new_storms or 0)
        for zones in job.zone_sets.values():
            needed += (
                (_BYTES_AT_POINT if zones.are_points else _BYTES_IN_POLYGON) * len(zones) * events
            )
    return needed


def _export_bytes(job: Job) -> float:
    """The size of the exports that can estimate theirs, from the fields of each storm."""
    sized = [each for each in job.exporters.values() if hasattr(each, "disk_bytes")]
    if not sized:
        return 0
    settings = job.catalogue_settings
    of_record = min(settings.select or job.draws.realisations, job.draws.realisations)
    of_catalogue = of_record
    if sizes := [size for size in (settings.new_storms, settings.thin) if size]:
        of_catalogue = math.ceil(min(sizes) / len(job.events))
        if settings.select:
            of_catalogue = min(of_catalogue, settings.select)
    storms_on_grid = Counter(each.grid for each in job.events.metadata.values())
    needed = 0.0
    for checksum, grid in job.events.grids().items():
        for exporter in sized:
            fields = of_record if hasattr(exporter, "of_record") else of_catalogue
            needed += storms_on_grid[checksum] * exporter.disk_bytes(grid, fields)
    return needed
