"""The products of a job, in order, with the facts that each depends on.

A fact is a named checksum. A product that an earlier run made from the same facts is reused.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from catfp.catalogue.damage_index import index_zones
from catfp.catalogue.event_table import event_table
from catfp.exporters.job import RunLog
from catfp.exposure.portfolio import zones_with_losses
from catfp.generator.generation import generate, origin_of, report_new_storms
from catfp.generator.recipe import NewStorms
from catfp.model.fitted import Estimate
from catfp.model.fitting import estimate
from catfp.model.settings import ModelSettings
from catfp.project.finished import FinishedRun
from catfp.project.job import Job
from catfp.project.storm_tables import storms_with_tables, what_is_left_out
from catfp.simulation.realisations import stress_marks, stress_text
from catfp.store import catalogue_files, fit_files, new_storm_files, zone_files
from catfp.store.files import new_file, write_csv
from catfp.store.folder import OutputFolder
from catfp.store.ledger import manifest, provenance
from catfp.support import digest
from catfp.workflow import catalogue_tasks, tasks
from catfp.workflow.executors import Executor, Task
from catfp.zones.zones import Zones, checksum_of

# Sets a storm's product without tables apart from the whole one, whose name it has.
_WITHOUT_TABLES = {"without tables": "yes"}


def build_all(job: Job, folder: OutputFolder, executor: Executor) -> None:
    """Add every product to the folder, ready to be published."""
    if job.events.record is not None:
        folder.record_storms = set(job.events)
    known = job.new_storms
    job = replace(job, new_storms=None)
    if job.estimate is None:
        job = replace(job, estimate=_estimate(job, folder))
    _fit(job, folder)
    _validation(job, folder)
    if not job.fit_only:
        _event_set(job, folder)
        if job.catalogue_settings.new_storms:
            job = replace(job, new_storms=_new_storms(job, known, folder))
        for zones in job.zone_sets.values():
            _zones(zones, job, folder, executor)
        if job.exposure is not None:
            _exposure(job, folder, executor)
        _of_new_storms(job, folder, executor)
        _catalogue(job, folder, executor)
        events = catalogue_files.read_events(folder.files)
        for name in sorted(job.exporters, key=lambda name: _shows_run(job.exporters[name])):
            _export(name, events, job, folder, executor)
    _report(job, folder)


def _model_checksum(contents: Sequence[Any], settings: ModelSettings) -> str:
    covariates = []
    for each in settings.covariates:
        grid = each.raster.grid
        values = each.raster.gust
        covariates.append([each.name, each.knots, each.centres, grid.east, grid.north, values])
    terrain = settings.terrain.checksum if settings.terrain else None
    table = settings.as_table()
    return digest.of_values(contents, table, covariates, terrain, settings.format_version)


def _inputs_checksum(job: Job) -> str:
    contents = [each.content for each in job.events.metadata.values() if each.conditioned]
    return _model_checksum(contents, job.model)


def _estimate(job: Job, folder: OutputFolder) -> Estimate:
    def build(place: Path) -> None:
        learned = estimate(job.events.conditioned(), job.model, job.workers)
        fit_files.write_estimate(learned, job.model.format_version, place)

    folder.ensure(folder.product("estimate", ["inputs"], {"inputs": _inputs_checksum(job)}), build)
    return fit_files.read_estimate(folder.files[fit_files.ESTIMATE])


def _fit(job: Job, folder: OutputFolder) -> None:
    model = job.simulation.model
    learned = model.estimate
    shared = _model_checksum(
        [
            asdict(learned.theta),
            [vars(each) for each in learned.evidence.values()],
            learned.persistence,
        ],
        job.model,
    )
    population = digest.of_values([vars(each) for each in model.estimate.summaries.values()])
    facts = {}
    for key, metadata in job.events.metadata.items():
        own = vars(model.estimate.decisions[key]) if metadata.conditioned else population
        facts[f"event/{key}"] = digest.of_values(shared, metadata.content, metadata.doubts, own)
    facts["events"] = digest.of_values(list(facts.items()), job.storms.to_dict("list"))
    if job.events.record is not None:
        facts["events"] = digest.of_values(facts["events"], job.events.record.checksum)
    facts["inputs"] = _inputs_checksum(job)
    product = folder.product("fit", [], facts, job.sources.get("fit"))
    folder.ensure(product, partial(fit_files.write_fit, model))


def _validation(job: Job, folder: OutputFolder) -> None:
    source = provenance(validation=asdict(job.validation))
    fitted = job.storms["conditioned"]
    needs = ["validation", "inputs", *(f"event/{key}" for key in fitted.index[fitted])]
    provides = {"validation": digest.of_values(asdict(job.validation))}
    product = folder.product("validation", needs, provides, source)
    folder.ensure(product, partial(tasks.validation, job, folder.files))


def _event_set(job: Job, folder: OutputFolder) -> None:
    simulation: dict[str, Any] = {"realisations": job.draws.realisations, "seed": job.draws.seed}
    simulation |= stress_marks(job.draws.gust_factor)
    draws: dict[str, Any] = {"simulation": simulation, "statistics": job.statistics.as_table()}
    catalogue = job.catalogue_settings.as_table() if job.with_years else {}
    provides = {"draws": digest.of_values(draws), "catalogue": digest.of_values(catalogue)}
    version = job.model.format_version
    origin = None
    if job.catalogue_settings.new_storms:
        version = max(version, new_storm_files.FORMAT_VERSION)
        origin = origin_of(job.simulation, job.catalogue_settings)
    provides["new storms"] = digest.of_values(origin)
    if job.events.record is not None:
        asked = job.draws.all_storm_tables
        draws["simulation"] = simulation | {"all_storm_tables": asked}
        provides["storm tables"] = digest.of_values(asked, storms_with_tables(job))
    source = provenance(None, **draws, catalogue=catalogue)
    source.notes = what_is_left_out(job)
    if about_catalogue := job.sources.get("catalogue"):
        source.warnings = about_catalogue.warnings
    product = folder.product("event_set", ["events"], provides, source)
    folder.ensure(product, partial(fit_files.write_event_set, source.settings, version))


def _of_joined_tables(job: Job) -> list[str]:
    """The facts that say which storms a table of several holds."""
    return ["events"] if job.events.record is None else ["events", "storm tables"]


def _new_storms(job: Job, known: NewStorms | None, folder: OutputFolder) -> NewStorms:
    """The recipe. One that is `known` stays, if it was made for the same settings."""

    def build(place: Path) -> None:
        fits = known and known.origin == origin_of(job.simulation, job.catalogue_settings)
        new = known if known and fits else generate(job.simulation, job.catalogue_settings)
        rate = float(job.storms["rate"].sum())
        report_new_storms(new)
        new_storm_files.write_new_storms(new, rate, place)

    folder.ensure(folder.product("new storms", ["events", "new storms"]), build)
    return new_storm_files.read_new_storms(folder.files[new_storm_files.DESCRIPTION])


def _of_new_storms(job: Job, folder: OutputFolder, executor: Executor) -> None:
    """Their curves for each run of zones, and their losses for each parent."""
    needs = ["events", "draws", "new storms"]
    for name, zones in job.zone_sets.items():
        parts: list[Task] = []
        for part in job.catalogue.parts(len(zones)):
            path = new_storm_files.curves_part(name, part)
            product = folder.product(path, [*needs, "catalogue", f"zones/{name}"])
            parts.append((product, partial(catalogue_tasks.new_curves, name, part)))
        executor.build(f"New storms on {name}", parts, job, folder)
    if job.has_losses:
        parts = []
        for key in job.catalogue.parents:
            product = folder.product(new_storm_files.losses_part(key), [*needs, "exposure"])
            parts.append((product, partial(catalogue_tasks.new_losses, key)))
        executor.build("New storms on the exposure", parts, job, folder, by_storm=True)


def _zones(zones: Zones, job: Job, folder: OutputFolder, executor: Executor) -> None:
    fact = f"zones/{zones.name}"
    name = f"geometry/{zones.name}"
    geometry = folder.product(name, ["draws"], {fact: checksum_of(zones)}, job.sources.get(name))
    folder.ensure(geometry, partial(zone_files.write_geometry, zones))
    parts: list[Task] = []
    with_tables = storms_with_tables(job)
    for key in job.events:
        name = zone_files.event_part(zones.name, "hazard", key)
        needs = [fact, f"event/{key}", "draws"]
        if key in with_tables:
            product = folder.product(name, needs)
            parts.append((product, partial(tasks.event_on_zones, zones.name, key)))
        else:
            product = folder.product(name, needs, _WITHOUT_TABLES)
            parts.append((product, partial(tasks.coverage_of_zones, zones.name, key)))
    executor.build(f"Events on {zones.name}", parts, job, folder, by_storm=True)
    joined = folder.product(f"hazard/{zones.name}", [fact, *_of_joined_tables(job), "draws"])
    folder.ensure(joined, partial(zone_files.join_hazard, folder.files, zones, with_tables))


def _exposure(job: Job, folder: OutputFolder, executor: Executor) -> None:
    exposure = job.exposure
    assert exposure is not None
    curves = exposure.vulnerability.curves if exposure.vulnerability else []
    zone_facts = [
        f"zones/{z.name}" for z in zones_with_losses(exposure, list(job.zone_sets.values()))
    ]
    content = digest.of_values(
        pd.util.hash_pandas_object(exposure.locations).to_numpy(),
        pd.util.hash_pandas_object(exposure.source).to_numpy(),
        [asdict(curve) for curve in curves],
        exposure.vulnerability.claim_share if exposure.vulnerability else None,
        digest.of_file(exposure.account) if exposure.account else None,
        [list(exposure.source), [(z.name, checksum_of(z)) for z in exposure.zone_sets]],
        job.simulation.model.grid.fingerprint if exposure.match == "cell" else None,
        [exposure.match, exposure.peril, job.with_location_gusts, not job.catalogue.is_new],
        [(fact, folder.facts[fact]) for fact in zone_facts],
    )
    parts: list[Task] = []
    with_tables = storms_with_tables(job)
    for key in job.events:
        needs = ["exposure", "draws", *zone_facts, f"event/{key}"]
        if key in with_tables:
            product = folder.product(f"exposure/{key}", needs, {"exposure": content})
            parts.append((product, partial(tasks.event_on_exposure, key)))
        else:
            provides = {"exposure": content, **_WITHOUT_TABLES}
            product = folder.product(f"exposure/{key}", needs, provides)
            parts.append((product, partial(tasks.event_losses, key)))
    executor.build("Events on the exposure", parts, job, folder, by_storm=True)


def _event_table(job: Job, folder: OutputFolder, executor: Executor) -> None:
    settings = job.catalogue_settings
    zones = index_zones(settings.severity, list(job.zone_sets.values()))
    needs = ["table choices", "events", "draws", "new storms"]
    if zones is not None:
        needs.append(f"zones/{zones.name}")
    is_selected = bool(settings.select or settings.thin)
    occurrence = settings.occurrence if job.with_years else None
    if job.exposure is not None and (is_selected or occurrence or settings.new_storms):
        needs.append("exposure")
    if is_selected:
        needs.append("catalogue")
    on_grid = job.with_years and not zones
    choices = digest.of_values(
        settings.select, settings.thin, settings.severity, on_grid, occurrence
    )
    table = folder.product("events", needs, {"table choices": choices})
    executor.build("The event table", [(table, catalogue_tasks.events)], job, folder)
    # This product has no files. It states the table's checksum, which is known only now.
    provides = {"table": digest.of_file(folder.files[catalogue_files.EVENTS])}
    folder.ensure(folder.product("catalogue", needs, provides), lambda place: None)


def _catalogue(job: Job, folder: OutputFolder, executor: Executor) -> None:
    """The event table, and all that spans the events: losses, years and return periods."""
    _event_table(job, folder, executor)
    needs = ["events", "draws", "catalogue"]
    if job.exposure is not None:
        source = job.sources.get("exposure")
        curves = job.exposure.vulnerability
        stated: list[Any] = (
            [curves.name, curves.damage_scale, repr(curves.observed_losses)] if curves else []
        )
        stated += [asdict(curve) for curve in curves.unscaled] if curves else []
        own = {"calibration": digest.of_values(stated, job.exposure.layers)}
        of_losses = [*needs, *_of_joined_tables(job), "table", "exposure", *own]
        product = folder.product("exposure", of_losses, own, source)
        folder.ensure(product, partial(catalogue_tasks.losses, job, folder.files))
    if job.with_years:
        parts: list[Task] = [(folder.product("years", [*needs, "table"]), catalogue_tasks.years)]
        for name in job.zone_sets:
            product = folder.product(f"return periods/{name}", [*needs, f"zones/{name}"])
            parts.append((product, partial(catalogue_tasks.return_periods, name)))
        executor.build("Years and return periods", parts, job, folder)


def _shows_run(exporter: object) -> bool:
    """Such an export comes after the others, whose messages it shows."""
    return isinstance(getattr(exporter, "run_log", None), RunLog)


def _export(
    name: str, events: pd.DataFrame, job: Job, folder: OutputFolder, executor: Executor
) -> None:
    """One export, as a whole or event by event. Its settings hold its plugin's version."""
    fact = f"export/{name}"
    exporter = job.exporters[name]
    used = []
    if job.catalogue.is_new and getattr(exporter, "of_record", False):
        events = event_table(job.storms, job.draws.realisations).assign(severity=0)
    if getattr(exporter, "uses_zones", True):
        used += [f"zones/{zones_name}" for zones_name in job.zone_sets]
    else:
        events = events.drop(columns="severity")
    if getattr(exporter, "uses_exposure", True) and job.exposure is not None:
        # A zone's annual loss depends on every storm.
        used += ["exposure", "events", "calibration"]
    source = job.sources[fact]
    provides = {fact: digest.of_values(source.settings, sorted(source.inputs.values()), used)}
    if _shows_run(exporter):
        products = list(folder.current.values())
        messages = folder.messages()
        settings = {"model": job.model.as_table()} | manifest([*products, source])["settings"]
        for internal in ("matched", "years"):
            settings.pop(internal, None)
        exporter.run_log = RunLog(messages, settings)
        results = [each.files for each in products if not each.name.startswith("export/")]
        shown = messages.warnings, messages.notes, settings, results
        provides[fact] = digest.of_values(provides[fact], shown)
        used += [
            key for key in folder.facts if not key.startswith(("event/", "export/", "rows of"))
        ]

    def task(part: str, rows: pd.DataFrame, *needs: str) -> Task:
        own = {
            f"rows of {part}": digest.of_values(
                pd.util.hash_pandas_object(rows, index=False).to_numpy()
            )
        }
        needs = (fact, "draws", "new storms", "table choices", *used, *needs)
        return folder.product(part, needs, provides | own, source), partial(
            tasks.export, name, rows
        )

    if getattr(exporter, "per_event", False):
        by_storm = events.groupby("event_id", sort=False)
        parts = [task(f"{fact}/{key}", rows, f"event/{key}") for key, rows in by_storm]
    else:
        parts = [task(fact, events, "events", "catalogue")]
    executor.build(f"Writing {name}", parts, job, folder)


def _report(job: Job, folder: OutputFolder) -> None:
    """The page about all that this command has built, and the key to its columns."""
    messages = folder.messages()

    def build(place: Path) -> None:
        from catfp.report.page import render  # A report that is up to date needs none of it.

        (place / "report.html").write_text(render(job, folder.files, messages), encoding="utf-8")
        write_csv(place / "columns.csv", FinishedRun(job, folder.files).key())
        if job.draws.gust_factor != 1 and not job.fit_only:
            for name in (".", *job.exporters):
                notice = new_file(place, f"{name}/STRESS_TEST.txt")
                notice.write_text(stress_text(job.draws.gust_factor) + "\n", encoding="utf-8")

    provides = {"report": digest.of_values(messages.warnings, messages.notes, asdict(job.report))}
    needs = [fact for fact in folder.facts if not fact.startswith(("event/", "export/", "rows of"))]
    source = provenance(report=asdict(job.report))
    folder.ensure(folder.product("report", needs, provides, source), build)
