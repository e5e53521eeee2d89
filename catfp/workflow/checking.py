"""Read and check all that a project names, and gather every fault instead of the first."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from catfp.data.event import Event
from catfp.losses.locations import LocationTarget
from catfp.readers.events import assembly
from catfp.readers.exposure import oed
from catfp.readers.zones.zone_sets import zones_from
from catfp.simulation.statistics import Statistics
from catfp.simulation.targets import zone_target
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.text import require_distinct
from catfp.workflow.fitting import check_stations, read_settings
from catfp.workflow.project import Project, exporter_class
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


def _event(options: Options, findings: Findings) -> Event | None:
    if any(key not in options for key in ("id", "footprint")):
        return None
    footprint = findings.attempt(partial(assembly.footprint_from, options))
    stations = findings.attempt(partial(assembly.stations_for, options, footprint))
    if footprint is None or stations is None:
        return None
    return findings.attempt(partial(assembly.assemble, options, footprint, stations))


def check_project(project: Project, findings: Findings) -> None:
    """Do everything that a run does before it starts to fit."""
    for step in project.checks():
        findings.attempt(step)
    if not project.events:
        findings.faults[f"{project.place}: there is no event. Add an [[event]] table."] = None
    settings = findings.attempt(partial(read_settings, project.model))

    for options in project.covariates:
        findings.attempt(partial(options.path, "path"))

    zone_sets: list[Zones] = []
    for options in project.zones:
        if zones := findings.attempt(partial(zones_from, options)):
            zone_sets.append(zones)
            findings.lines.append(f"zones {zones.name}: {len(zones):,}")
    findings.attempt(partial(require_distinct, [each.name for each in zone_sets], "the zones"))
    by_name = {each.name: each for each in zone_sets}

    def can_be_checked(options: Options) -> bool:
        """What uses faulty zones would only repeat their fault."""
        return len(zone_sets) == len(project.zones) or (
            "zones" not in options and options is project.exposure
        )

    exposure = None
    if project.exposure.values and can_be_checked(project.exposure):
        exposure = findings.attempt(partial(oed.exposure_from, project.exposure, by_name))
    if exposure:
        findings.lines.append(f"exposure: {len(exposure):,} locations")
    for options in filter(can_be_checked, project.exports):
        if kind := findings.attempt(partial(exporter_class, options)):
            findings.attempt(partial(kind, options, by_name))

    names = []
    for table in project.events:
        for options in findings.attempt(partial(assembly.single_events, table, None)) or []:
            if (event := _event(options, findings)) is None:
                continue
            names.append(event.id)
            if settings is not None and event.conditioned:
                findings.attempt(partial(check_stations, event, settings))
            rows, columns = event.footprint.grid.shape
            findings.lines.append(
                f"event {event.id}: {columns} by {rows} cells, {len(event.stations):,} stations"
            )
            for zones in zone_sets:
                zone_target(event, zones, Statistics.of())
            if exposure:
                LocationTarget(event, exposure, event.footprint.grid).unmatched()
    findings.attempt(partial(require_distinct, names, "the event"))
