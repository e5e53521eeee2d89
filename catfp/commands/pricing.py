"""`catfp price` and `catfp review`, and `catfp export` from a built model."""

import time
from argparse import Namespace
from dataclasses import replace

from catfp.built.books import priced_book
from catfp.commands import summary
from catfp.commands.flags import project_from
from catfp.project.model_jobs import model_job
from catfp.store.model_files import open_model, require_outside_models
from catfp.store.zone_files import stored_zones
from catfp.support import notices, progress
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.parallel import worker_count
from catfp.support.text import counted
from catfp.workflow.from_model import write_from_model
from catfp.workflow.review_task import require_reviewable
from catfp.zones.zones import Zones


def use_model(arguments: Namespace) -> None:
    """Write a portfolio's losses, exports or both."""
    started = time.monotonic()
    flags = vars(arguments)
    require_outside_models(arguments.out)
    for name in ("zones", "scheduler"):
        if flags.get(name):
            cause = "it has no meaning for a built model"
            raise InputError(f"--{name}", cause, "Leave it out, or give it to `catfp build`.")
    with notices.collecting() as messages, progress.shown_on_terminal():
        model = open_model(flags.get("model") or arguments.project)
        zone_sets = stored_zones(model.path, model.products)
        project = project_from(Namespace(**flags | {"project": arguments.tables}))
        _require_work(arguments.command, project)
        project = with_zones_to_match(project, zone_sets)
        job = model_job(model, zone_sets, project, worker_count(arguments.workers))
        if flags.get("book"):
            job = replace(job, book=priced_book(arguments.book, model))
        if arguments.command == "review":
            require_reviewable(job, arguments.model)
            job = replace(job, with_review=True)
        with_report = flags.get("report", job.with_review)
        outcome = write_from_model(
            model, job, project.table("catalogue"), arguments.out, with_report
        )
    postscript = []
    if doubts := [text for text in model.about["warnings"] if text not in messages.warnings]:
        postscript.append(
            f"The model has {counted(len(doubts), 'warning')} of its own: see `catfp inspect`."
        )
    seconds = time.monotonic() - started
    summary.show(
        outcome,
        messages,
        arguments.out,
        seconds,
        verbose=arguments.verbose,
        postscript=postscript,
        is_export=arguments.command == "export",
    )


def _require_work(command: str, project: Options) -> None:
    exposure = project.table("exposure")
    if command == "export" and not project.tables("export"):
        raise InputError(project.place, "there is nothing to export", "Give --export.")
    if command != "export" and not ("path" in exposure and "vulnerability" in exposure):
        cause = "a price needs a portfolio and a damage curve"
        raise InputError(project.place, cause, "Give --exposure and --vulnerability.")


def with_zones_to_match(project: Options, zone_sets: list[Zones]) -> Options:
    """Coordinates have no code that could tell which set is meant, unless only one has polygons."""
    exposure = project.table("exposure")
    polygons = [zones.name for zones in zone_sets if not zones.are_points]
    if exposure.values.get("match") != "zone" or "zones" in exposure or len(polygons) != 1:
        return project
    return project.changed(exposure=exposure.values | {"zones": polygons[0]})
