"""Read all that a project names into a job."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from catfp.catalogue.clustering import with_keys
from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.stress import report_stress
from catfp.data import record
from catfp.data.events import Events
from catfp.exposure.layers import read_layers
from catfp.exposure.portfolio import Exposure
from catfp.exposure.reconciliation import require_a_place
from catfp.hazard.statistics import Statistics
from catfp.model import fitting
from catfp.model.covariates import Covariate
from catfp.model.fitted import FittedModel
from catfp.model.settings import FEATURES, ModelSettings
from catfp.model.terrain_checks import check_terrain
from catfp.project.event_reading import Mapper, read_events
from catfp.project.job import Job
from catfp.project.record_events import add_record
from catfp.project.tables import ExportSettings, ReportSettings, check_keys, exporter_class
from catfp.readers.events.assembly import single_events
from catfp.readers.events.event_lists import matches_of
from catfp.readers.exposure.portfolios import ExposureSettings, exposure_from
from catfp.readers.exposure.vulnerability import full_paths
from catfp.readers.rasters.covariate import CovariateSettings, raster_from
from catfp.readers.rasters.heights import terrain_from, tile_paths
from catfp.readers.records import assembly as records
from catfp.readers.zones.zone_sets import zones_from
from catfp.simulation.realisations import SimulationSettings
from catfp.store.fit_files import with_stored_theta
from catfp.store.ledger import Product, provenance
from catfp.support import notices
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.text import file_name, require_distinct
from catfp.validation.results import ValidationSettings
from catfp.zones.zones import Zones

# What a run itself writes into the output folder.
_OWN_NAMES = (
    "fit", "validation", "zones", "exposure", "losses", "catalogue", "fit.json", "event_set.json",
    "manifest.json", "report.html", "columns.csv", "stress_test.txt", "view.txt",
    "warning_lists.csv", "review", "event",
)  # fmt: skip

Sources = dict[str, Product]


def _has_layers_to_price(exposure: Exposure | None, events: Events) -> bool:
    """Layers act on years, and those need rates."""
    return bool(exposure and exposure.layers) and record.has_rates(events.table())


def read_job(
    project: Options,
    workers: int,
    *,
    file: Path | None = None,
    fit_only: bool = False,
    fitted: FittedModel | None = None,
    zone_sets: Sequence[Zones] = (),
    exposure: Exposure | None = None,
    sources: Mapping[str, Product] = {},
    elsewhere: Mapper | None = None,
    defaults: CatalogueSettings | None = None,
    draws: SimulationSettings | None = None,
) -> Job:
    """Check the project's keys, and read its files. `file` is the project's own.

    A `fitted` model takes the place of the project's events. Zones and exposure that are at hand
    come with their `sources`; a table of the project replaces zones of its name. The events are
    read `elsewhere`, if that is given. The [catalogue] table changes the `defaults`, and
    `draws` takes the place of [simulation].
    """
    check_keys(project)
    sources = dict(sources)
    exporters = {}
    by_name = {zones.name: zones for zones in zone_sets}
    if not fit_only:
        by_name = _with_project_zones(zone_sets, project, sources)
        if project.table("exposure").values:
            exposure = _read_exposure(_with_layers(project), by_name, sources)
        elif "layer" in project:
            cause = "there are layers but no portfolio"
            raise InputError(project.place, cause, "Add an [exposure] table.")
        exporters = _exporters(project.tables("export"), by_name, sources)
    if fitted:
        events = fitted.events
        model = fitted.settings
    else:
        events, model = _read_fit(project, file, sources, elsewhere)
    with notices.collecting() as messages:
        keys = project.table("catalogue")
        catalogue, events = with_keys(defaults or CatalogueSettings(), keys, events)
        is_implied = defaults is not None or _has_layers_to_price(exposure, events)
        with_years = not fit_only and (is_implied or _wants_years(project, events))
        draws = draws or SimulationSettings.read(project.table("simulation"))
        if not fit_only:
            report_stress(draws.gust_factor)
    sources["catalogue"] = provenance(messages)
    gusts = ExposureSettings.read(project.table("exposure")).gusts
    return Job(
        events=events,
        model=model,
        estimate=fitted.estimate if fitted else None,
        validation=ValidationSettings.read(project.table("validation")),
        report=ReportSettings.read(project.table("report")),
        fit_only=fit_only,
        draws=draws,
        statistics=Statistics.from_options(project.table("statistics")),
        zone_sets=by_name,
        exposure=exposure,
        with_location_gusts=not catalogue.new_storms if gusts is None else gusts,
        catalogue_settings=catalogue,
        with_years=with_years,
        exporters=exporters,
        sources=sources,
        workers=workers,
    )


def _with_project_zones(
    at_hand: Sequence[Zones], project: Options, sources: Sources
) -> dict[str, Zones]:
    """All sets of zones by name. The project's replace those of the same name."""
    read = _read_zones(project.tables("zones"), sources)
    replaced = {zones.name for zones in read}
    zone_sets = [zones for zones in at_hand if zones.name not in replaced] + read
    require_distinct((zones.name for zones in zone_sets), "the zones")
    return {zones.name: zones for zones in zone_sets}


def _wants_years(project: Options, events: Events) -> bool:
    """A record or a [catalogue] table asks for years. A table with keys must have its rates."""
    table = project.table("catalogue")
    is_wanted = "catalogue" in project or events.record is not None
    if is_wanted and not table.values and not record.has_rates(events.table()):
        notices.warn(
            "{subject}: there are no return periods, since not every storm has a rate. Give each "
            "a 'rate', or set 'years' to the length of the record.",
            code="no_return_periods",
            subject=table.place,
        )
        return False
    return is_wanted


def _read_zones(tables: Iterable[Options], sources: Sources) -> list[Zones]:
    zone_sets = []
    for options in tables:
        with notices.collecting() as messages:
            zone_sets.append(zones_from(options))
        sources[f"geometry/{zone_sets[-1].name}"] = provenance(messages, zones=[options.values])
    return zone_sets


def _with_layers(project: Options) -> Options:
    """The [exposure] table, which takes the [[layer]] tables along."""
    options = project.table("exposure")
    if "layer" not in project:
        return options
    read_layers(project.tables("layer"))  # Here, a fault names the right table.
    if "vulnerability" not in options:
        raise InputError(options.place, "the layers need losses", "Set 'vulnerability'.")
    return options.changed(layers=project.values["layer"])


def _read_exposure(options: Options, zone_sets: Mapping[str, Zones], sources: Sources) -> Exposure:
    if "vulnerability" in options and "path" not in options:
        remedy = "Give one with 'path' or --exposure, or leave the curve out."
        raise InputError(options.place, "a damage curve needs a portfolio", remedy)
    with notices.collecting() as messages:
        exposure = exposure_from(options, zone_sets)
    try:
        require_a_place(exposure, options.path("path"))
    except InputError as error:  # What was noticed on the way may be the cause.
        remedy = " ".join([error.remedy, *messages.warnings])
        raise InputError(error.place, error.cause, remedy) from None
    # With full paths, a later step can use the stored table from any folder.
    keys = [key for key in ("path", "account") if key in options]
    table = options.values | {key: str(options.path(key).resolve()) for key in keys}
    table |= full_paths(options)
    sources["exposure"] = provenance(messages, exposure=table)
    return exposure


def _exporters(
    tables: Iterable[Options], zone_sets: Mapping[str, Zones], sources: Sources
) -> dict[str, Any]:
    exporters: dict[str, Any] = {}
    for options in tables:
        with notices.collecting() as messages:
            exporter = exporter_class(options)(options, zone_sets)
        settings = ExportSettings.pick(options)
        folder = file_name(settings.folder or settings.format)
        if folder.casefold() in (*map(str.casefold, exporters), *_OWN_NAMES):
            cause = f"the folder {folder!r} is already in use"
            raise InputError(options.place, cause, "Set another 'folder'.")
        exporters[folder] = exporter
        sources[f"export/{folder}"] = provenance(messages, export=[options.values])
    return exporters


def fit_tables(project: Options) -> dict[str, Any]:
    """What the project says about the fit."""
    model = ModelSettings.read(project.table("model"))
    return {
        "event": [options.values for options in project.tables("event")],
        "record": project.table("record").values,
        "covariate": [options.values for options in project.tables("covariate")],
        "terrain": project.table("terrain").values,
        "model": model.as_table() | {"theta_from": model.theta_from},
        "years": project.table("catalogue").values.get("years"),
    }


def matched_files(project: Options) -> dict[str, list[str]]:
    """The files that each pattern or folder of the events and the terrain stands for, if any."""
    matched: dict[str, list[str]] = {}
    terrain = project.table("terrain")
    with notices.collecting():
        for table in project.tables("event"):
            matched |= matches_of(table)
        with suppress(InputError):
            matched |= records.matches_of(project.table("record"))
        with suppress(InputError):
            matched[f"[terrain] {terrain.values.get('path')}"] = [
                p.name for p in tile_paths(terrain)
            ]
    return matched


def _read_fit(
    project: Options, file: Path | None, sources: Sources, elsewhere: Mapper | None
) -> tuple[Events, ModelSettings]:
    tables = project.tables("event")
    if not tables and "record" not in project:
        remedy = "Add an [[event]] table or a [record] table, or give --stations."
        raise InputError(project.place, "there is no event", remedy)
    matched = matched_files(project)
    with notices.collecting() as messages:
        if file is not None:
            notices.used(file)
        singles = [each for table in tables for each in single_events(table)]
        require_distinct((options.text("id", "") for options, _ in singles), "the event")
        events = read_events(singles, elsewhere)
        if "record" in project:
            found = records.record_from(project.table("record"))
            add_record(events, found, ModelSettings.read(project.table("model")))
        model = read_model(
            events, project.table("model"), project.tables("covariate"), project.table("terrain")
        )
    sources["fit"] = provenance(messages, **fit_tables(project), matched=matched)
    return events, model


def read_model(
    events: Events, table: Options, covariates: Sequence[Options], terrain: Options
) -> ModelSettings:
    """The [model] table with its rasters, once the events have passed its checks."""
    settings = ModelSettings.read(with_stored_theta(table))
    if events.record is not None:
        settings = replace(settings, features=FEATURES)
    rasters = []
    for options in covariates:
        if settings.is_paper:
            cause = "the paper's model has no covariates"
            raise InputError(options.place, cause, "Remove 'preset'.")
        name = CovariateSettings.read(options).name
        rasters.append((options, Covariate(name, raster_from(options, events.grids().values()))))
    if terrain.values and settings.is_paper:
        raise InputError(terrain.place, "the paper's model has no terrain", "Remove 'preset'.")
    measured = events.conditioned()
    if events.record is not None and not measured:
        for options, _ in rasters:
            cause = "the record has no stations to learn its effect from"
            raise InputError(options.place, cause, "Add stations, or remove the covariate.")
        settings = fitting.prepare_unmeasured(events, settings)
    else:
        settings = fitting.prepare(measured, settings, rasters)
    if terrain.values:
        settings = replace(settings, terrain=terrain_from(terrain, events.grids().values()))
    check_terrain(measured, settings, terrain)
    fitting.check_population(events)
    return settings
