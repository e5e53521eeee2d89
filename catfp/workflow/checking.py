"""Read and check all that a project names, and gather every fault instead of the first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from catfp.data.event import Event
from catfp.exposure.portfolio import Exposure
from catfp.exposure.reconciliation import Reconciler, described
from catfp.exposure.unmatched import Unmatched
from catfp.hazard.zone_gusts import report_coverage
from catfp.losses.locations import placed, sources_of
from catfp.model.fitting import check_stations
from catfp.model.settings import ModelSettings
from catfp.project.feasibility import require_feasible
from catfp.project.reading import read_job
from catfp.project.tables import exporter_class, key_checks, read_project
from catfp.readers.events import assembly
from catfp.readers.exposure.portfolios import exposure_from
from catfp.readers.rasters.heights import tile_paths
from catfp.readers.zones.zone_sets import zones_from
from catfp.simulation.hazard import Averaged
from catfp.store.fit_files import with_stored_theta
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.text import counted, in_years, require_distinct
from catfp.zones.zones import Zones

Result = TypeVar("Result")


@dataclass
class Findings:
    """The faults, and a line about each part that is in order."""

    faults: dict[str, None] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)

    def attempt(self, step: Callable[[], Result]) -> Result | None:
        """The step's result, or None after recording its fault."""
        try:
            return step()
        except InputError as error:
            self.faults[str(error)] = None
            return None


def check_project(file: Path) -> Findings:
    """Do everything that a run does before it starts to fit."""
    project = read_project(file)
    findings = Findings()
    _check_parts(project, findings)
    if not findings.faults and (job := findings.attempt(lambda: read_job(project, workers=1))):
        findings.attempt(lambda: require_feasible(job, project.table("catalogue"), file.parent))
        if found := job.events.record:
            findings.lines.append(
                f"record: {counted(len(found.storms), 'storm')} in {in_years(found.years)}"
            )
    return findings


def _event(options: Options, members: int, findings: Findings) -> Event | None:
    if "id" not in options or not ("footprint" in options or "stations" in options):
        return None
    footprint = findings.attempt(partial(assembly.footprint_from, options))
    stations = findings.attempt(partial(assembly.stations_for, options, footprint))
    if (footprint is None and "footprint" in options) or stations is None:
        return None
    return findings.attempt(partial(assembly.assemble, options, members, footprint, stations))


def _check_parts(project: Options, findings: Findings) -> None:
    for step in key_checks(project):
        findings.attempt(step)
    if not project.tables("event") and "record" not in project:
        findings.faults[f"{project.place}: there is no event. Add [[event]] or [record]."] = None
    settings = _check_model(project, findings)
    zone_sets = _check_zones(project, findings)
    by_name = {each.name: each for each in zone_sets}

    # What uses faulty zones would only repeat their fault.
    zones_are_whole = len(zone_sets) == len(project.tables("zones"))
    exposure = None
    options = project.table("exposure")
    if options.values and (zones_are_whole or "zones" not in options):
        exposure = findings.attempt(partial(exposure_from, options, by_name))
    if exposure:
        findings.lines.append(f"exposure: {counted(len(exposure), 'location')}")
    if zones_are_whole:
        _check_exports(project, by_name, findings)
    _check_events(project, settings, zone_sets, exposure, findings)


def _check_model(project: Options, findings: Findings) -> ModelSettings | None:
    model = project.table("model")
    settings = findings.attempt(lambda: ModelSettings.read(with_stored_theta(model)))
    for options in project.tables("covariate"):
        findings.attempt(partial(options.path, "path"))
    if project.table("terrain").values:
        findings.attempt(partial(tile_paths, project.table("terrain")))
    return settings


def _check_zones(project: Options, findings: Findings) -> list[Zones]:
    """The sets of zones that can be read."""
    zone_sets: list[Zones] = []
    for options in project.tables("zones"):
        if zones := findings.attempt(partial(zones_from, options)):
            zone_sets.append(zones)
            findings.lines.append(f"zones {zones.name}: {len(zones):,}")
    findings.attempt(partial(require_distinct, [each.name for each in zone_sets], "the zones"))
    return zone_sets


def _check_exports(project: Options, by_name: dict[str, Zones], findings: Findings) -> None:
    for options in project.tables("export"):
        if kind := findings.attempt(partial(exporter_class, options)):
            findings.attempt(partial(kind, options, by_name))


def _events(project: Options, findings: Findings) -> Iterator[Event]:
    """The events that can be read, one at a time."""
    for table in project.tables("event"):
        for options, members in findings.attempt(partial(assembly.single_events, table)) or []:
            if (event := _event(options, members, findings)) is not None:
                yield event


def _check_events(
    project: Options,
    settings: ModelSettings | None,
    zone_sets: list[Zones],
    exposure: Exposure | None,
    findings: Findings,
) -> None:
    names = []
    reconciler = Reconciler(exposure) if exposure else None
    for event in _events(project, findings):
        names.append(event.id)
        if settings is not None and event.conditioned:
            findings.attempt(partial(check_stations, event, settings))
        grid = event.footprint.grid
        rows, columns = grid.shape
        stations = counted(len(event.stations), "station")
        findings.lines.append(f"event {event.id}: {columns} by {rows} cells, {stations}")
        for zones in zone_sets:
            report_coverage(event.id, event.heading(), zones, Averaged(event, zones).coverage)
        if (
            exposure
            and reconciler
            and (unmatched := findings.attempt(partial(_unmatched, event, exposure))) is not None
        ):
            unmatched.report(event.id)
            reconciler.add(unmatched.off, event.has_footprint)
    if reconciler and names and not findings.faults:
        findings.lines += findings.attempt(lambda: described(reconciler.checked())) or []
    findings.attempt(partial(require_distinct, names, "the event"))


def _unmatched(event: Event, exposure: Exposure) -> Unmatched:
    sources = sources_of(exposure, event.footprint.grid)
    has_gust = np.zeros(len(exposure), dtype=bool)
    for where, locations, places in sources:
        reached = (
            np.flatnonzero(Averaged(event, where).coverage)
            if isinstance(where, Zones)
            else where.on(event)[0]
        )
        has_gust[locations] = np.isin(places, reached)
    return Unmatched(exposure, placed(exposure, sources), has_gust, event.has_footprint)
