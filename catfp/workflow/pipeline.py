"""The steps of a run: read and check everything, then fit, draw and export into a folder."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from catfp.catalogue.settings import CatalogueSettings
from catfp.data.event import Event
from catfp.data.grid import Grid
from catfp.exposure.portfolio import Exposure
from catfp.model.settings import ModelSettings
from catfp.readers.events.assembly import event_from, single_events
from catfp.results.event_set import EventSet, simulation_settings
from catfp.results.fit import Fit
from catfp.simulation.statistics import Statistics
from catfp.store import fit_files, zone_files
from catfp.store.event_files import SpooledEvents
from catfp.store.folder import OutputFolder, open_folder
from catfp.store.ledger import Product
from catfp.support import digest, notices, progress
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.parallel import worker_count
from catfp.support.text import require_distinct
from catfp.validation.results import validation_settings
from catfp.workflow.executors import executor_for
from catfp.workflow.fitting import check_population, prepare, read_settings
from catfp.workflow.outputs import Outputs, ZoneSets, prepare_exports, read_zone_sets
from catfp.workflow.products import Builder, origin
from catfp.workflow.project import Project, read_tables, report_storms
from catfp.zones.zones import Zones

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Outcome:
    """The manifest of the folder, and how many of this command's products it already held."""

    manifest: dict[str, Any]
    reused: int
    products: int


@dataclass(frozen=True)
class _Inputs:
    """The events, those of them with stations, the model, and the record of their reading."""

    events: SpooledEvents
    measured: list[Event]
    settings: ModelSettings
    source: Product


def _fit_tables(project: Project) -> dict[str, Any]:
    """What the project says about the fit."""
    model = ModelSettings.from_options(project.model).as_table()
    return {
        "event": [options.values for options in project.events],
        "covariate": [options.values for options in project.covariates],
        "model": model | {"theta_from": project.model.values.get("theta_from")},
        "years": project.catalogue.values.get("years"),
    }


def _read_inputs(project: Project) -> _Inputs:
    if not project.events:
        raise InputError(
            project.place,
            "there is no event",
            "Add an [[event]] table, or give --footprint and --stations.",
        )
    years = CatalogueSettings.from_options(project.catalogue).years
    events, measured = SpooledEvents(), []
    grids: dict[str, Grid] = {}
    with notices.collecting() as said:
        if project.path is not None:
            notices.used(project.path)
        tables = [each for table in project.events for each in single_events(table, years)]
        require_distinct((table.text("id", "") for table in tables), "the event")
        with progress.task("Reading the events", len(tables)) as advance:
            for event in map(event_from, tables):
                events.add(event)
                measured += [event] * event.conditioned
                grids.setdefault(event.footprint.grid.fingerprint, event.footprint.grid)
                advance(1)
        settings = prepare(
            measured, read_settings(project.model), project.covariates, grids.values()
        )
        check_population(events, events.headings)
    return _Inputs(events, measured, settings, origin(said, **_fit_tables(project)))


def _finish(
    builder: Builder, project: Project, fit: Fit, workers: int, outputs: Outputs | None
) -> Outcome:
    """Build all that follows from the fit, and publish."""
    folder, plan = builder.folder, None
    builder.validation(fit, validation_settings(project.validation), workers)
    if outputs is not None:
        event_set = EventSet(fit, *simulation_settings(project.simulation), workers)
        plan = outputs.build(builder, event_set, Statistics.from_options(project.statistics))
    builder.report(fit, plan, report_storms(project.report), workers)
    for product in folder.current.values():
        for text in product.warnings:
            notices.warn(text)
        for text in product.notes:
            notices.note(text)
    return Outcome(folder.publish(), folder.reused, len(folder.current))


def rehearse(
    project: Project, out: Path, *, fit_only: bool = False
) -> tuple[_Inputs, Outputs | None]:
    """Read everything, and refuse whatever can be refused before the fit."""
    project.check_keys()
    outputs = None if fit_only else Outputs.of(project, read_zone_sets(project))
    read = _read_inputs(project)
    if outputs is not None:
        outputs.check(
            read.events, read.events.headings, simulation_settings(project.simulation)[0], out
        )
    return read, outputs


def run_project(
    project: Project,
    out: Path,
    workers: int,
    scheduler: str | None = None,
    *,
    fit_only: bool = False,
) -> Outcome:
    """The whole job, or only its fit."""
    with executor_for(scheduler) as executor:
        read, outputs = rehearse(project, out, fit_only=fit_only)
        with open_folder(out) as folder:
            builder = Builder(folder, executor)
            fit = Fit(
                read.events, read.settings, builder.estimate(read.measured, read.settings, workers)
            )
            builder.fit(fit, read.source)
            return _finish(builder, project, fit, workers, outputs)


def continue_project(
    project: Project, out: Path, workers: int, scheduler: str | None = None, *, export: bool
) -> Outcome:
    """Draw, and perhaps export, from the stored fit.

    Without a project file, whatever the flags leave open stays as it is in the folder.
    """
    project.check_keys()
    if not out.is_dir():
        raise InputError(out, "there is no such folder", "Run `catfp fit` with it first.")
    if export and not project.exports:
        raise InputError(
            project.place,
            "there is nothing to export",
            "Add an [[export]] table, or give --export.",
        )
    zone_sets = read_zone_sets(project)
    with executor_for(scheduler) as executor, open_folder(out) as folder:
        fit = fit_files.load_fit(out)
        if project.path is not None:
            _require_current(project, folder)
        else:
            project, zone_sets = _as_stored(project, folder), _with_stored_zones(zone_sets, folder)
        outputs = Outputs.of(project, zone_sets, export=export)
        outputs.check(fit.events, fit._headings, simulation_settings(project.simulation)[0], out)
        builder = Builder(folder, executor)
        builder.keep("estimate")
        builder.fit(fit, folder.earlier.get("fit", Product("")))
        return _finish(builder, project, fit, workers, outputs)


def _as_stored(project: Project, folder: OutputFolder) -> Project:
    """The flags, over the settings that the folder was written with."""
    tables: dict[str, Any] = {}
    for name in ("exposure", "validation", "report", "catalogue"):
        if name in folder.earlier:
            tables[name] = folder.earlier[name].settings.get(name, {})
    if (folder.path / fit_files.EVENT_SET).exists():
        stored = fit_files.event_set_tables(folder.path)
        tables |= {name: stored.table(name).values for name in ("simulation", "statistics")}
    for name, values in tables.items():
        tables[name] = Options(values | getattr(project, name).values, f"{folder.path}, [{name}]")
    return replace(project, **tables)


def _with_stored_zones(zone_sets: ZoneSets, folder: OutputFolder) -> ZoneSets:
    named, stored = {zones.name for zones, _ in zone_sets}, []
    for name, source in folder.earlier.items():
        kind, _, zones_name = name.partition("/")
        if kind == "geometry" and zones_name not in named:
            country = source.settings.get("zones", [{}])[0].get("country")
            stored.append((zone_files.load_geometry(zones_name, country, folder.path), source))
    return stored + zone_sets


def _require_current(project: Project, folder: OutputFolder) -> None:
    """Refuse a stored fit of other events or another model than the project now describes."""
    stored = folder.earlier.get("fit")
    if stored is None or not stored.settings or not project.events:
        return
    asked = origin(notices.Notices(), **_fit_tables(project)).settings
    changed = [f"[{key}]" for key in asked if asked[key] != stored.settings[key]]
    changed += [
        name
        for name, checksum in stored.inputs.items()
        if (path := Path(name)).suffix != ".toml"
        and path != (project.path or Path()).resolve()
        and path.is_file()
        and digest.of_file(path) != checksum
    ]
    if changed:
        raise InputError(
            folder.path / fit_files.FIT,
            f"{listing(changed)} changed since this fit was made",
            "Run `catfp fit` or `catfp run` again.",
        )


def run(
    project: PathLike, out: PathLike, *, workers: int | None = None, scheduler: str | None = None
) -> EventSet:
    """Do what `catfp run` does, and open the event set."""
    path = Path(project)
    whole = Project.from_tables(read_tables(path), str(path), path)
    run_project(whole, Path(out), worker_count(workers), scheduler)
    return fit_files.load_event_set(out, workers=workers)


def save(
    result: Fit | EventSet,
    out: PathLike,
    *,
    zones: Zones | Sequence[Zones] = (),
    exposure: Exposure | None = None,
    catalogue: Mapping[str, Any] = {},
    exports: Sequence[str | Mapping[str, Any]] = (),
    quantiles: Sequence[float] = (),
    gusts_over: Sequence[float] = (),
) -> None:
    """Write the folder that `catfp run` writes. An export is a format, or its [[export]] table."""
    zone_sets = [(each, Product("")) for each in ([zones] if isinstance(zones, Zones) else zones)]
    listed = [exports] if isinstance(exports, str) else exports
    tables: dict[str, Any] = {
        "export": [{"format": each} if isinstance(each, str) else each for each in listed],
        "catalogue": catalogue,
        "statistics": {"quantiles": list(quantiles), "gusts_over": list(gusts_over)},
    }
    outputs = None
    if isinstance(result, Fit):
        if zone_sets or exposure or exports or catalogue:
            raise InputError("catfp.save", "a fit has no realisations", "Pass catfp.simulate(fit).")
        fit, workers = result, worker_count(None)
    else:
        fit, workers = result.fit, result.workers
        tables["simulation"] = {"realisations": result.realisations, "seed": result.seed}
    project = Project.from_tables(tables, "catfp.save")
    project.check_keys()
    if isinstance(result, EventSet):
        insured = (exposure, Product("")) if exposure else None
        outputs = Outputs(
            zone_sets, insured, project.catalogue, prepare_exports(project.exports, zone_sets)
        )
        outputs.check(fit.events, fit._headings, result.realisations, Path(out))
    with open_folder(Path(out)) as folder:
        builder = Builder(folder)
        builder.fit(fit, Product(""))
        _finish(builder, project, fit, workers, outputs)
