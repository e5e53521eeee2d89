"""Build a model: a project's hazard alone, with every event's gusts stored, and sealed."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from catfp.data import record
from catfp.hazard.gust_rates import GUSTS, rates_by_gust
from catfp.project.feasibility import require_feasible
from catfp.project.finished import FinishedRun
from catfp.project.job import Job
from catfp.project.reading import read_job
from catfp.project.tables import PRICING_TABLES, check_keys
from catfp.store import model_files, rate_files
from catfp.store.files import Files
from catfp.store.folder import OutputFolder, open_folder
from catfp.store.ledger import manifest, provenance
from catfp.support import notices
from catfp.support.options import Options
from catfp.workflow.dependencies import product
from catfp.workflow.executors import Executor, Task, executor_for
from catfp.workflow.products import build_all
from catfp.workflow.running import Outcome, carry_out


def build_model(
    project: Options, file: Path | None, out: Path, workers: int, scheduler: str | None = None
) -> Outcome:
    """`file` is the project's, if it has one."""
    check_keys(project)
    if left_out := [name for name in PRICING_TABLES if name in project]:
        notices.note(
            "A model holds the hazard alone, so the tables {names:list} were left out. `catfp "
            "price --project` takes them.",
            code="pricing_tables_left_out",
            names=left_out,
        )
    project = project.changed(
        **dict.fromkeys(PRICING_TABLES),
        catalogue=project.table("catalogue").values,
        simulation=project.table("simulation").values | {"store_gusts": True},
    )
    with executor_for(scheduler) as executor:
        job = read_job(project, workers, file=file, elsewhere=executor.elsewhere)
        require_feasible(job, project.table("catalogue"), out)
        with open_folder(out, for_model=True) as folder:
            return carry_out(replace(job, is_model=True), folder, executor, _add_model)


def _add_model(job: Job, folder: OutputFolder, executor: Executor) -> None:
    job = build_all(job, folder, executor)
    tasks: list[Task] = [
        (product(folder, f"gust rates/{name}"), partial(_gust_rates, name))
        for name in (job.zone_sets if job.with_years else ())
    ]
    executor.build("The rates of the gusts", tasks, job, folder)
    products = list(folder.current.values())
    about = _about(job, folder)
    sealed = product(folder, "model", own=[about, products])
    folder.ensure(sealed, partial(model_files.seal, about, products, dict(folder.files)))


def _gust_rates(zones_name: str, job: Job, files: Files, folder: Path) -> None:
    zones = job.zone_sets[zones_name]
    hazard = job.hazard(files)
    rates = rates_by_gust(hazard, hazard.on(zones))
    rate_files.write_rates(zones_name, zones.ids.tolist(), GUSTS, rates, folder)


def _about(job: Job, folder: OutputFolder) -> dict[str, Any]:
    """What `catfp inspect` and a lookup need to know, without opening the fit."""
    catalogue = job.catalogue
    messages = folder.messages()
    summary = manifest(folder.current.values())
    zones = [
        {"name": name, "count": len(each), "are_points": each.are_points}
        for name, each in job.zone_sets.items()
    ]
    return {
        "storms": len(job.events),
        "occurring_storms": int((job.storms["rate"] > 0).sum()),
        "events": len(catalogue.table),
        "new_storms": catalogue.is_new,
        "rate": job.storms["rate"].sum() if job.with_years else None,
        "years": record.record_length(job.storms, job.catalogue_settings.years)
        if job.with_years
        else None,
        "zones": zones,
        "back_test": FinishedRun(job, folder.files).back_test,
        "features": job.model.features,
        "settings": summary["settings"],
        "inputs": summary["inputs"],
        "warnings": messages.warnings,
        "notes": messages.notes,
        "meanings": provenance(messages).meanings,
    }
