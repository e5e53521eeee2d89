"""The products without a portfolio, in order: the fit, the stored gusts and the zones' tables."""

from dataclasses import asdict, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from catfp.catalogue.stress import stress_marks
from catfp.generator.generation import generate, origin_of, report_new_storms
from catfp.generator.recipe import NewStorms
from catfp.hazard.damage_index import index_zones
from catfp.hazard.places import Cells, Points
from catfp.hazard.zone_tables import runs_of_zones
from catfp.model.fitted import Estimate
from catfp.model.fitting import estimate
from catfp.project.job import Job
from catfp.project.stored_gusts import roundings
from catfp.project.storm_tables import storms_with_tables, what_is_left_out
from catfp.store import fit_files, hazard_files, new_storm_files, zone_files
from catfp.store.folder import OutputFolder
from catfp.store.ledger import provenance
from catfp.workflow import hazard_tasks
from catfp.workflow.dependencies import checksum, facts_of, product
from catfp.workflow.executors import Executor, Task
from catfp.zones.zones import Zones

# These fields of a job have facts of their own, or change no result. Every other is stated with the
# event set, before anything is drawn.
_STATED_ELSEWHERE = (
    "events", "model", "estimate", "validation", "zone_sets", "new_storms", "exposure",
    "with_location_gusts", "exporters", "report", "sources", "workers", "fit_only", "annotate",
)  # fmt: skip
# One storm's gusts depend on the catalogue only through the fact "new storms".
_NOT_OF_ONE_STORM = (
    "inputs",
    "events",
    "zones/",
    "catalogue_settings",
    "with_years",
    "draws.all_storm_tables",
    "draws.store_gusts",
)
_NOT_OF_TABLES = (*_NOT_OF_ONE_STORM, "new storms")


def add_hazard(job: Job, folder: OutputFolder, executor: Executor) -> Job:
    """Add these products to the folder. The result has the estimate and any new storms."""
    known = job.new_storms
    job = replace(job, new_storms=None)
    if job.estimate is None:
        job = replace(job, estimate=_estimate(job, folder))
    _fit(job, folder)
    if job.fit_only:
        return job
    _event_set(job, folder)
    if job.catalogue_settings.new_storms:
        job = replace(job, new_storms=_new_storms(job, known, folder))
    for zones in job.zone_sets.values():
        _zones(zones, job, folder, executor)
    settings = job.catalogue_settings
    zones_of_index = index_zones(settings.severity, list(job.zone_sets.values()))
    own = folder.facts[f"zones/{zones_of_index.name}"] if zones_of_index else job.with_years
    indices = product(
        folder, "damage indices", own=own, apart_from=_NOT_OF_ONE_STORM, but=["events"]
    )
    executor.build("The damage indices", [(indices, hazard_tasks.damage_indices)], job, folder)
    add_return_periods(job, folder, executor)
    return job


def _inputs(job: Job) -> str:
    contents = [each.content for each in job.events.metadata.values() if each.conditioned]
    return checksum(contents, job.model)


def _estimate(job: Job, folder: OutputFolder) -> Estimate:
    def build(place: Path) -> None:
        fit_files.write_estimate(estimate(job.events.conditioned(), job.model, job.workers), place)

    folder.ensure(folder.product("estimate", ["inputs"], {"inputs": _inputs(job)}), build)
    return fit_files.read_estimate(folder.files[fit_files.ESTIMATE])


def _fit(job: Job, folder: OutputFolder) -> None:
    """Each storm's fact holds what it takes from the others, so that their rates change nothing."""
    learned = job.simulation.model.estimate
    shared = checksum(replace(learned, decisions={}, summaries={}, lasting_share=0), job.model)
    population = checksum(list(learned.summaries.values()))
    facts = {}
    for key, metadata in job.events.metadata.items():
        own = learned.decisions[key] if metadata.conditioned else population
        facts[f"event/{key}"] = checksum(shared, replace(metadata, rate=None, date=None), own)
    record = job.events.record
    facts["events"] = checksum(facts, job.events.metadata, record and record.checksum)
    facts["inputs"] = _inputs(job)
    folder.facts |= {"inputs": facts["inputs"]}
    fit = product(folder, "fit", states=facts, source=job.sources.get("fit"))
    folder.ensure(fit, partial(fit_files.write_fit, job.simulation.model))

    fitted = [f"event/{key}" for key in learned.decisions]
    source = provenance(validation=asdict(job.validation))
    checks = product(
        folder, "validation", own=job.validation, apart_from=["events"], but=fitted, source=source
    )
    folder.ensure(checks, partial(hazard_tasks.validation, job, folder.files))


def facts_of_job(job: Job) -> dict[str, str]:
    """Which storms get tables, and every setting that is not stated elsewhere."""
    facts = {f"tables/{key}": "yes" for key in storms_with_tables(job)}
    for each in fields(job):
        if each.name not in _STATED_ELSEWHERE:
            facts |= facts_of(each.name, getattr(job, each.name))
    return facts


def _event_set(job: Job, folder: OutputFolder) -> None:
    facts = facts_of_job(job)
    settings = job.catalogue_settings
    facts["new storms"] = ""
    if settings.new_storms:  # Each rests on all recorded storms.
        facts["new storms"] = checksum(origin_of(job.simulation, settings), folder.facts["events"])

    draws = job.draws
    simulation: dict[str, Any] = {"realisations": draws.realisations, "seed": draws.seed}
    simulation |= stress_marks(draws.gust_factor)
    if job.events.record is not None:
        simulation["all_storm_tables"] = draws.all_storm_tables
    if draws.store_gusts is not None:
        simulation["store_gusts"] = draws.store_gusts
    catalogue = settings.as_table() if job.with_years else {}
    source = provenance(
        simulation=simulation, statistics=job.statistics.as_table(), catalogue=catalogue
    )
    source.notes = what_is_left_out(job)
    if about_catalogue := job.sources.get("catalogue"):
        source.warnings = about_catalogue.warnings
    event_set = product(folder, "event_set", states=facts, source=source)
    folder.ensure(event_set, partial(fit_files.write_event_set, source.settings))


def _new_storms(job: Job, known: NewStorms | None, folder: OutputFolder) -> NewStorms:
    """The recipe. One that is `known` stays, if it was made for the same settings."""

    def build(place: Path) -> None:
        fits = known and known.origin == origin_of(job.simulation, job.catalogue_settings)
        new = known if known and fits else generate(job.simulation, job.catalogue_settings)
        report_new_storms(new)
        new_storm_files.write_new_storms(new, float(job.events.table()["rate"].sum()), place)

    apart_from = (*_NOT_OF_ONE_STORM, "statistics")
    folder.ensure(product(folder, "new storms", apart_from=apart_from, but=["events"]), build)
    return new_storm_files.read_new_storms(folder.files[new_storm_files.DESCRIPTION])


def add_gusts(
    where: Zones | Points | Cells, fact: str, job: Job, folder: OutputFolder, executor: Executor
) -> None:
    """Store each storm's gusts on some places, which `fact` describes, unless they are too many."""
    # A worker has the job's zones already.
    places = where.name if isinstance(where, Zones) else where
    tasks: list[Task] = []
    for key, rounding in roundings(where, job).items():
        name = hazard_files.cover_file(where, key)
        needs = [fact, f"event/{key}"]
        described = product(folder, name, own=rounding, apart_from=_NOT_OF_ONE_STORM, but=needs)
        tasks.append((described, partial(hazard_tasks.store_gusts, places, key, rounding)))
    executor.build(f"Events on {where.name}", tasks, job, folder, by_storm=True)


def _zones(zones: Zones, job: Job, folder: OutputFolder, executor: Executor) -> None:
    fact = f"zones/{zones.name}"
    name = f"geometry/{zones.name}"
    is_rounded = any(each and each.other for each in roundings(zones, job).values())
    states = {fact: checksum(zones, is_rounded)}
    geometry = product(
        folder, name, states=states, apart_from=_NOT_OF_TABLES, source=job.sources.get(name)
    )
    folder.ensure(geometry, partial(zone_files.write_geometry, zones))
    add_gusts(zones, fact, job, folder, executor)
    add_storm_tables(zones, job, folder, executor)


def add_storm_tables(zones: Zones, job: Job, folder: OutputFolder, executor: Executor) -> None:
    """The realisations and the hazard table of each storm that gets them."""
    fact = f"zones/{zones.name}"
    rounded = roundings(zones, job)
    tasks: list[Task] = []
    with_tables = storms_with_tables(job)
    for key in with_tables:
        name = zone_files.event_part(zones.name, "hazard", key)
        needs = [fact, f"event/{key}", f"tables/{key}"]
        described = product(folder, name, own=rounded[key], apart_from=_NOT_OF_TABLES, but=needs)
        tasks.append((described, partial(hazard_tasks.storm_tables, zones.name, key)))
    executor.build(f"Tables of {zones.name}", tasks, job, folder, by_storm=True)
    if job.is_model:  # The same rows as text would only add to its size.
        return
    needs = [fact, "events", *(f"tables/{key}" for key in with_tables)]
    own_facts = [described.provides for described, _ in tasks]
    joined = product(
        folder, f"hazard/{zones.name}", own=own_facts, apart_from=_NOT_OF_TABLES, but=needs
    )
    folder.ensure(joined, partial(zone_files.join_hazard, folder.files, zones, with_tables))


def add_return_periods(job: Job, folder: OutputFolder, executor: Executor) -> None:
    """Each set of zones' curves, a run of places at a time, and the tables that join them."""
    for name, zones in job.zone_sets.items() if job.with_years else ():
        of_zones = partial(product, folder, apart_from=["zones/"], but=[f"zones/{name}"])
        tasks: list[Task] = [
            (
                of_zones(hazard_tasks.curves_file(zones, run)),
                partial(hazard_tasks.curves, name, run),
            )
            for run in runs_of_zones(job.drawn, zones)
        ]
        executor.build(f"Return periods of {name}", tasks, job, folder)
        build = partial(hazard_tasks.return_periods, zones, job, folder.files)
        folder.ensure(of_zones(f"return periods/{name}"), build)
