"""The steps of a run: read and check everything, then fit, draw and export into a folder."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from catfp import digest, limits, notices
from catfp.errors import InputError, listing
from catfp.event import Event
from catfp.event_set import EventSet, simulation_settings
from catfp.exposure.portfolio import Exposure
from catfp.fitted import Fit
from catfp.fitting import prepare, read_settings
from catfp.model.settings import ModelSettings
from catfp.options import Options
from catfp.parallel import worker_count
from catfp.products import Builder, Export, Plan, origin
from catfp.project import Project, exporter_class, read_tables, report_storms
from catfp.readers import inputs, oed
from catfp.readers.events import event_from, split_members
from catfp.statistics import Statistics
from catfp.store import fit_files, zone_files
from catfp.store.folder import OutputFolder, open_folder
from catfp.store.ledger import Product
from catfp.text import file_name, require_distinct
from catfp.validation.results import validation_settings
from catfp.zones.zones import Zones

PathLike = str | os.PathLike[str]
ZoneSets = list[tuple[Zones, Product]]

_OWN_FOLDERS = (
    "fit",
    "validation",
    "zones",
    "exposure",
    "losses",
    "fit.json",
    "event_set.json",
    "manifest.json",
)


@dataclass(frozen=True)
class Outcome:
    """The manifest of the folder, and how many of this command's products it already held."""

    manifest: dict[str, Any]
    reused: int
    products: int


def _publish(folder: OutputFolder) -> Outcome:
    for product in folder.current.values():
        for text in product.warnings:
            notices.warn(text)
        for text in product.notes:
            notices.note(text)
    return Outcome(folder.publish(), folder.reused, len(folder.current))


def _read_events(project: Project) -> tuple[list[Event], ModelSettings, Product]:
    if not project.events:
        raise InputError(
            project.place,
            "there is no event",
            "Add an [[event]] table, or give --footprint and --stations.",
        )
    with notices.collecting() as said:
        if project.path is not None:
            notices.used(project.path)
        events = [event_from(each) for table in project.events for each in split_members(table)]
        require_distinct((event.id for event in events), "the event")
        settings = prepare(events, read_settings(project.model), project.covariates)
    return events, settings, origin(said, **_fit_tables(project))


def _fit_tables(project: Project) -> dict[str, Any]:
    """What the project says about the fit."""
    model = ModelSettings.from_options(project.model).as_table()
    return {
        "event": [options.values for options in project.events],
        "covariate": [options.values for options in project.covariates],
        "model": model | {"theta_from": project.model.values.get("theta_from")},
    }


def _read_zones(project: Project) -> ZoneSets:
    zone_sets = []
    for options in project.zones:
        with notices.collecting() as said:
            zones = inputs.zones_from(options)
        zone_sets.append((zones, origin(said, zones=[options.values])))
    return zone_sets


def _exports(tables: Sequence[Options], zone_sets: ZoneSets) -> list[Export]:
    require_distinct((zones.name for zones, _ in zone_sets), "the zones")
    by_name = {zones.name: zones for zones, _ in zone_sets}
    exports: dict[str, Export] = {}
    for options in tables:
        with notices.collecting() as said:
            exporter = exporter_class(options)(options, by_name)
        folder = file_name(options.text("folder", options.text("format", "")))
        if folder.casefold() in (*exports, *_OWN_FOLDERS):
            raise InputError(
                options.place, f"the folder {folder!r} is already in use", "Set another 'folder'."
            )
        exports[folder.casefold()] = Export(exporter, folder, origin(said, export=[options.values]))
    return list(exports.values())


@dataclass(frozen=True)
class _Outputs:
    """What the event set is drawn on and exported to, read and checked."""

    zone_sets: ZoneSets
    exposure: tuple[Exposure, Product] | None
    exports: Sequence[Export]

    @classmethod
    def of(cls, project: Project, zone_sets: ZoneSets, *, export: bool = True) -> "_Outputs":
        exposure = None
        if project.exposure.values:
            with notices.collecting() as said:
                read = oed.exposure_from(project.exposure, {z.name: z for z, _ in zone_sets})
            exposure = read, origin(said, exposure=_with_full_paths(project.exposure))
        return cls(zone_sets, exposure, _exports(project.exports if export else [], zone_sets))

    def require_room(self, events: Iterable[Event], realisations: int, out: Path) -> None:
        """Refuse at once what the memory or the disk cannot hold."""
        polygons = max((len(z) for z, _ in self.zone_sets if not z.are_points), default=0)
        limits.require_memory(
            24 * polygons * realisations, "the polygons' statistics", "Ask for fewer realisations."
        )
        rows = sum(len(zones) for zones, _ in self.zone_sets)
        if self.exposure and self.exposure[1].settings.get("exposure", {}).get("gusts", True):
            rows += len(self.exposure[0])
        needed = 0.0
        for event in events:
            needed += 4 * rows * realisations
            for export in self.exports:
                if estimate := getattr(export.exporter, "disk_bytes", None):
                    needed += estimate(event.footprint.grid, realisations)
        limits.require_disk(needed, out)

    def build(self, builder: Builder, event_set: EventSet, statistics: Statistics) -> Plan:
        exposure = self.exposure[0] if self.exposure else None
        plan = Plan(event_set, statistics, [zones for zones, _ in self.zone_sets], exposure)
        builder.event_set(event_set, statistics)
        for zones, source in self.zone_sets:
            builder.zones(event_set, statistics, zones, source)
        if self.exposure:
            builder.exposure(plan, *self.exposure)
        for export in self.exports:
            builder.export(plan, export)
        return plan


def _with_full_paths(exposure: Options) -> dict[str, Any]:
    """The table in a form that a later step can use from any folder."""
    keys = [key for key in ("path", "vulnerability", "account") if key in exposure]
    return exposure.values | {key: str(exposure.path(key).resolve()) for key in keys}


def run_project(project: Project, out: Path, workers: int, *, fit_only: bool = False) -> Outcome:
    """The whole job, or only its fit."""
    project.check_keys()
    outputs = None if fit_only else _Outputs.of(project, _read_zones(project))
    events, settings, source = _read_events(project)
    if outputs is not None:
        outputs.require_room(events, simulation_settings(project.simulation)[0], out)
    with open_folder(out) as folder:
        builder = Builder(folder)
        fit = Fit(
            {each.id: each for each in events},
            settings,
            builder.estimate(events, settings, workers),
        )
        builder.fit(fit, source)
        builder.validation(fit, validation_settings(project.validation), workers)
        plan = None
        if outputs is not None:
            event_set = EventSet(fit, *simulation_settings(project.simulation), workers)
            statistics = Statistics.from_options(project.statistics)
            plan = outputs.build(builder, event_set, statistics)
        builder.report(fit, plan, report_storms(project.report), workers)
        return _publish(folder)


def rehearse(project: Project, out: Path) -> None:
    """Refuse whatever `run_project` would refuse before it starts to fit."""
    outputs = _Outputs.of(project, _read_zones(project))
    outputs.require_room(_read_events(project)[0], simulation_settings(project.simulation)[0], out)


def continue_project(project: Project, out: Path, workers: int, *, export: bool) -> Outcome:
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
    zone_sets = _read_zones(project)
    with open_folder(out) as folder:
        fit = fit_files.load_fit(out)
        simulation, statistics = project.simulation, project.statistics
        if project.path is not None:
            _require_current(project, folder)
        else:
            named = {zones.name for zones, _ in zone_sets}
            for name, source in folder.earlier.items():
                kind, _, zones_name = name.partition("/")
                if kind == "geometry" and zones_name not in named:
                    country = source.settings.get("zones", [{}])[0].get("country")
                    zone_sets.append((zone_files.load_geometry(zones_name, country, out), source))
            for name in ("exposure", "validation", "report"):
                if not getattr(project, name).values and name in folder.earlier:
                    table: Any = Options(
                        folder.earlier[name].settings.get(name, {}), str(out / "manifest.json")
                    )
                    project = replace(project, **{name: table})
            if "event_set" in folder.earlier:
                stored = fit_files.event_set_tables(out)
                values = stored.table("simulation").values | simulation.values
                simulation, statistics = (
                    Options(values, simulation.place),
                    stored.table("statistics"),
                )
        outputs = _Outputs.of(project, zone_sets, export=export)
        outputs.require_room(fit.events.values(), simulation_settings(simulation)[0], out)
        builder = Builder(folder)
        builder.keep("estimate")
        builder.fit(fit, folder.earlier.get("fit", Product("")))
        builder.validation(fit, validation_settings(project.validation), workers)
        event_set = EventSet(fit, *simulation_settings(simulation), workers)
        plan = outputs.build(builder, event_set, Statistics.from_options(statistics))
        builder.report(fit, plan, report_storms(project.report), workers)
        return _publish(folder)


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


def run(project: PathLike, out: PathLike, *, workers: int | None = None) -> EventSet:
    """Do what `catfp run` does, and open the event set."""
    path = Path(project)
    run_project(
        Project.from_tables(read_tables(path), str(path), path), Path(out), worker_count(workers)
    )
    return fit_files.load_event_set(out, workers=workers)


def save(
    result: Fit | EventSet,
    out: PathLike,
    *,
    zones: Zones | Sequence[Zones] = (),
    exposure: Exposure | None = None,
    exports: Sequence[str | Mapping[str, Any]] = (),
    quantiles: Sequence[float] = (),
    gusts_over: Sequence[float] = (),
) -> None:
    """Write the folder that `catfp run` writes. An export is a format, or its [[export]] table."""
    zone_sets = [(each, Product("")) for each in ([zones] if isinstance(zones, Zones) else zones)]
    if isinstance(result, Fit) and (zone_sets or exposure or exports):
        raise InputError("catfp.save", "a fit has no realisations", "Pass catfp.simulate(fit).")
    listed = [exports] if isinstance(exports, str) else exports
    tables = [{"format": each} if isinstance(each, str) else each for each in listed]
    ready = _exports(Options({"export": tables}, "catfp.save").tables("export"), zone_sets)
    outputs = _Outputs(zone_sets, (exposure, Product("")) if exposure else None, ready)
    statistics = Statistics.of(quantiles, gusts_over)
    if isinstance(result, EventSet):
        outputs.require_room(result.fit.events.values(), result.realisations, Path(out))
    with open_folder(Path(out)) as folder:
        builder = Builder(folder)
        fit, workers = (
            (result, worker_count(None))
            if isinstance(result, Fit)
            else (result.fit, result.workers)
        )
        defaults = Options({}, "catfp.save")
        builder.fit(fit, Product(""))
        builder.validation(fit, validation_settings(defaults), workers)
        plan = outputs.build(builder, result, statistics) if isinstance(result, EventSet) else None
        builder.report(fit, plan, report_storms(defaults), workers)
        _publish(folder)
