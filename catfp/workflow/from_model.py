"""Price a portfolio and write exports from a built model, into a folder of their own."""

from functools import partial
from pathlib import Path

from catfp.project.feasibility import require_feasible
from catfp.project.job import Job
from catfp.store import fit_files
from catfp.store.folder import OutputFolder, open_folder
from catfp.store.ledger import Product
from catfp.store.model_files import ModelFolder, require_outside_models
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.workflow.dependencies import product
from catfp.workflow.executors import Executor
from catfp.workflow.hazard_products import add_return_periods, add_storm_tables, facts_of_job
from catfp.workflow.products import add_report, add_results
from catfp.workflow.running import Outcome, carry_out

# A model's own products that a portfolio's replace.
_REPLACED = ("events", "report")
_OF_PERIODS = {"catalogue_settings.return_periods", "catalogue_settings.view"}


def write_from_model(
    model: ModelFolder, job: Job, catalogue: Options, out: Path, with_report: bool
) -> Outcome:
    """`catalogue` is the project's table, which messages point at."""
    require_outside_models(out)
    if (out / fit_files.FIT).exists():
        raise InputError(out, "it holds the results of a run", "Choose another folder.")
    require_feasible(job, catalogue, out, stores_gusts=False)
    with open_folder(out) as folder:
        return carry_out(job, folder, Executor(), partial(_add_outputs, model, with_report))


def _add_outputs(
    model: ModelFolder, with_report: bool, job: Job, folder: OutputFolder, executor: Executor
) -> None:
    shows_hazard = with_report or bool(job.exporters)
    built = {fact: value for each in model.products for fact, value in each.provides.items()}
    asked = facts_of_job(job)
    is_changed = {fact for fact, value in asked.items() if built.get(fact) != value}
    # A page or an export may need tables of the zones that the model lacks.
    needs_tables = shows_hazard and any(
        each.startswith(("tables/", "statistics")) for each in is_changed
    )
    needs_periods = shows_hazard and bool(is_changed & _OF_PERIODS)
    for each in model.products:
        is_redone = (needs_tables and _is_storm_table(each)) or (
            needs_periods and _is_of_periods(each)
        )
        if each.name not in _REPLACED and not is_redone:
            folder.files |= {name: model.path / name for name in each.files}

    about = model.about
    source = Product(
        "", settings=about["settings"] | {"catalogue": job.catalogue_settings.as_table()}
    )
    source.settings["built_model"] = {"path": str(model.path), "sha256": model.checksum}
    source.settings.pop("matched", None)
    if shows_hazard:
        source.warnings, source.notes = model.said.warnings, model.said.notes
    source.warnings += job.sources["catalogue"].warnings
    source.notes += job.sources["catalogue"].notes
    of_hazard = {
        fact: value
        for fact, value in built.items()
        if fact.startswith(("event", "zones/", "own/damage"))
    }
    states = {"model": model.checksum} | of_hazard | asked
    folder.ensure(product(folder, "built model", states=states, source=source), lambda place: None)
    for zones in job.zone_sets.values() if needs_tables else ():
        add_storm_tables(zones, job, folder, executor)
    if needs_periods:
        add_return_periods(job, folder, executor)
    add_results(job, folder, executor, is_brief=True)
    add_report(job, folder, with_page=with_report)


def _is_storm_table(built: Product) -> bool:
    return built.name.startswith("hazard/") or "/hazard.parquet/" in built.name


def _is_of_periods(built: Product) -> bool:
    return built.name.startswith(("return periods/", "catalogue/parts/"))
