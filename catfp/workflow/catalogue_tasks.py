"""How the products that span all storms are made. The functions end as those in `tasks` do."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.catalogue import damage_index
from catfp.catalogue.return_periods import Curves
from catfp.catalogue.years import simulate_years
from catfp.exposure.portfolio import zones_with_losses
from catfp.exposure.reconciliation import Reconciler
from catfp.losses import pricing
from catfp.losses.breakdown import placements
from catfp.losses.pricing import EventLosses
from catfp.project.job import Job
from catfp.project.storm_tables import storms_with_tables
from catfp.results.gust_sources import OnZones
from catfp.store import catalogue_files, loss_files, new_storm_files, zone_files
from catfp.store.files import Files, new_file, write_csv
from catfp.support.arrays import Floats
from catfp.zones.zones import Zones


@dataclass(frozen=True, eq=False)
class _StoredOnZones(OnZones):
    """Reads what the run has drawn already. Only a storm that has no tables is drawn."""

    files: Files = field(kw_only=True)
    with_tables: set[str] = field(kw_only=True)

    def of_storm(self, event_id: str) -> tuple[Iterable[Floats], Floats]:
        if event_id not in self.with_tables:
            return super().of_storm(event_id)
        coverage = zone_files.read_hazard(self.files, self.zones, event_id)["coverage"]
        return zone_files.read_gusts(self.files, self.zones, event_id), coverage.to_numpy()

    def new_curves(self, part: slice) -> Curves:
        return new_storm_files.read_part(self.files, new_storm_files.curves_part(self.name, part))


def _stored_on(zones: Zones, job: Job, files: Files, folder: Path) -> OnZones:
    stored = set(storms_with_tables(job))
    return _StoredOnZones(
        job.catalogue, zones, job.statistics, folder, files=files, with_tables=stored
    )


def new_curves(zones_name: str, part: slice, job: Job, files: Files, folder: Path) -> None:
    """Draw every new storm on a run of the zones, for their curves and the storms' damage index."""
    found = OnZones(job.catalogue, job.zone_sets[zones_name], job.statistics).new_curves(part)
    arrays = {name: values.astype(np.float32) for name, values in found.items() if "gust" in name}
    new_storm_files.write_part(
        new_storm_files.curves_part(zones_name, part), found | arrays, folder
    )


def new_losses(parent: str, job: Job, files: Files, folder: Path) -> None:
    """Draw one recorded storm's new storms at the locations, for their losses."""
    assert job.exposure is not None
    priced = pricing.price_new_storms(job.catalogue, job.exposure, parent)
    columns = priced.table.drop(columns="event_id")
    arrays = {str(name): values.to_numpy() for name, values in columns.items()}
    new_storm_files.write_part(
        new_storm_files.losses_part(parent), arrays | {"annual": priced.annual}, folder
    )


def _recorded_losses(job: Job, files: Files) -> Iterator[EventLosses]:
    assert job.exposure is not None
    tables = loss_files.read_parts(files, "losses", job.events)
    for (key, rate), table in zip(job.storms["rate"].items(), tables, strict=True):
        mean = loss_files.read_by_location(files, str(key), len(job.exposure))
        yield EventLosses(table, rate * mean)


def _new_losses(job: Job, files: Files) -> Iterator[EventLosses]:
    for parent in job.catalogue.parents:
        arrays = new_storm_files.read_part(files, new_storm_files.losses_part(parent))
        annual = arrays.pop("annual")
        yield EventLosses(pd.DataFrame({"event_id": parent, **arrays}), annual)


def _stored_losses(job: Job, files: Files) -> tuple[EventLosses, EventLosses]:
    """Those of the record, and those of the catalogue."""
    recorded = EventLosses.joined(_recorded_losses(job, files))
    if not job.catalogue.is_new:
        return recorded, recorded
    return recorded, EventLosses.joined(_new_losses(job, files))


def _damage_indices(job: Job, files: Files, folder: Path) -> tuple[Floats, Floats | None]:
    """Each event's; and each recorded storm's mean, if new ones can be held against it."""
    catalogue = job.catalogue
    zones = damage_index.index_zones(catalogue.settings.severity, list(job.zone_sets.values()))
    if zones is None:
        return catalogue.damage_indices_on_grid(), None
    source = _stored_on(zones, job, files, folder)
    if catalogue.is_new:
        parts = [source.new_curves(part) for part in catalogue.parts(len(zones))]
        of_events = np.sum([part["severity"] for part in parts], axis=0)
        return of_events, np.sum([part["recorded_severity"] for part in parts], axis=0)
    storms = map(source.of_storm, job.events)
    each = [damage_index.index_on_zones(gusts, zones, coverage) for gusts, coverage in storms]
    return np.concatenate(each), None


def events(job: Job, files: Files, folder: Path) -> None:
    """The event table. Marks and selections go by the portfolio's loss, or else by damage index."""
    catalogue = job.catalogue
    damage_indices, of_record = _damage_indices(job, files, folder)
    table = catalogue.table.assign(severity=damage_indices)
    if job.has_losses:
        recorded, priced = _stored_losses(job, files)
        kept = pricing.kept_by_loss(catalogue, table, recorded.table, priced.table)
    else:
        kept = pricing.kept_events(catalogue, table, damage_indices, of_record, "severity")
    catalogue_files.write_events(*kept, folder)


def losses(job: Job, files: Files, folder: Path) -> None:
    """The exposure's tables that span all events."""
    exposure = job.exposure
    assert exposure is not None
    reconciler = Reconciler(exposure)
    for unmatched in loss_files.read_parts(files, "unmatched", job.events):
        reconciler.add(unmatched)
    write_csv(new_file(folder, loss_files.RECONCILIATION), reconciler.checked())
    zone_sets = zones_with_losses(exposure, list(job.zone_sets.values()))
    with_tables = storms_with_tables(job)
    loss_files.join_parts(files, "unmatched", job.events, folder)
    for zones in zone_sets:
        loss_files.join_parts(files, loss_files.weighted(zones), with_tables, folder)
    if exposure.vulnerability is None:
        return
    for each in placements(exposure, zone_sets):
        loss_files.join_by_zone(files, each.zones.name, with_tables, folder)
    recorded, priced = _stored_losses(job, files)
    kept = catalogue_files.read_events(files)
    sums = pricing.sum_up(
        job.catalogue, exposure, recorded, priced, kept, zone_sets, job.statistics
    )
    loss_files.write_losses(sums, folder)


def years(job: Job, files: Files, folder: Path) -> None:
    """The events' occurrences in simulated years."""
    table = catalogue_files.read_events(files)
    draws = job.draws
    occurrences = simulate_years(table, job.catalogue_settings, draws.realisations, draws.seed)
    catalogue_files.write_years(occurrences, table, folder)


def return_periods(zones_name: str, job: Job, files: Files, folder: Path) -> None:
    """Gusts by return period, and rates by gust, from every event on the zones."""
    zones = job.zone_sets[zones_name]
    gusts, rates = _stored_on(zones, job, files, folder).tables()
    zone_files.write_curves(zones, gusts, rates, folder)
