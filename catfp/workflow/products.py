"""The products that follow from the hazard, in order: losses, events, exports and the report."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path

import pandas as pd

from catfp.catalogue.event_table import event_table
from catfp.catalogue.kept_events import kept_events
from catfp.catalogue.stress import stress_text
from catfp.catalogue.views import view_text
from catfp.exporters.job import ExportJob, RunLog
from catfp.hazard.damage_index import DamageIndices
from catfp.losses.locations import sources_of
from catfp.project.finished import FinishedRun
from catfp.project.job import Job
from catfp.project.storm_tables import storms_with_tables
from catfp.store import catalogue_files
from catfp.store.files import Files, new_file, write_csv
from catfp.store.folder import OutputFolder
from catfp.store.ledger import manifest, provenance
from catfp.support.notice import Notice
from catfp.workflow.dependencies import checksum, product
from catfp.workflow.executors import Executor, Task
from catfp.workflow.hazard_products import add_gusts, add_hazard
from catfp.workflow.pricing_task import write_portfolio
from catfp.workflow.review_task import write_review
from catfp.zones.zones import Zones

_OF_EXPOSURE = "exposure"


def build_all(job: Job, folder: OutputFolder, executor: Executor) -> Job:
    """Add every product to the folder, and give the job that `add_hazard` gives."""
    job = add_hazard(job, folder, executor)
    if not job.fit_only:
        add_own_places(job, folder, executor)
        add_results(job, folder, executor)
    add_report(job, folder)
    return job


def add_own_places(job: Job, folder: OutputFolder, executor: Executor) -> None:
    """The gusts at the portfolio's own points or cells. They outlast a change of its values."""
    if job.exposure is None:
        return
    sources = sources_of(job.exposure, job.drawn.grid)
    own = [each.where for each in sources if not isinstance(each.where, Zones)]
    fact = f"{_OF_EXPOSURE} places"
    folder.ensure(product(folder, fact, states={fact: checksum(own)}), lambda place: None)
    for where in own:
        add_gusts(where, fact, job, folder, executor)


def add_results(job: Job, folder: OutputFolder, executor: Executor, is_brief: bool = False) -> None:
    """The portfolio's files, the event table with its years, and the exports."""
    if job.exposure is not None:
        states = {_OF_EXPOSURE: checksum(job.exposure, job.with_location_gusts)}
        own = storms_with_tables(job)
        portfolio = product(
            folder, "exposure", states=states, own=own, source=job.sources.get("exposure")
        )
        folder.ensure(portfolio, partial(write_portfolio, job, folder.files, is_brief))
    if job.with_review:
        settings = manifest(folder.current.values())["settings"]
        review = product(folder, "review", own=json.dumps(settings, default=str))
        folder.ensure(review, partial(write_review, job, folder.files, settings))
    if not job.has_losses:
        apart_from = [_OF_EXPOSURE, "zones/"]
        events = product(folder, "events", apart_from=apart_from, but=["own/damage indices"])
        folder.ensure(events, partial(_write_events, job, folder.files))
    table = catalogue_files.read_events(folder.files)
    for name in sorted(job.exporters, key=lambda name: _shows_run(job.exporters[name])):
        _export(name, table, job, folder, executor)


def _write_events(job: Job, files: Files, folder: Path) -> None:
    """Without losses, marks and selections go by the damage index."""
    indices = DamageIndices(**catalogue_files.read_part(files, catalogue_files.DAMAGE_INDICES))
    table = job.catalogue.table.assign(severity=indices.of_events)
    of_record = None if pd.isna(indices.of_record).any() else indices.of_record
    events = kept_events(job.catalogue, table, indices.of_events, of_record, "severity")
    catalogue_files.write_events(events._replace(years=None) if job.is_model else events, folder)


def _shows_run(exporter: object) -> bool:
    """Such an export comes after the others, whose messages it shows."""
    return isinstance(getattr(exporter, "run_log", None), RunLog)


def _export(
    name: str, events: pd.DataFrame, job: Job, folder: OutputFolder, executor: Executor
) -> None:
    """One export, as a whole or event by event. Its settings hold its plugin's version."""
    exporter = job.exporters[name]
    source = job.sources[f"export/{name}"]
    own: list[object] = [source.settings, sorted(source.inputs.values())]
    apart_from = ["draws.all_storm_tables"]
    if job.catalogue.is_new and getattr(exporter, "of_record", False):
        events = event_table(job.storms, job.draws.realisations).assign(severity=0)
    if not getattr(exporter, "uses_zones", True):
        events = events.drop(columns="severity")
        apart_from.append("zones/")
    uses_exposure = getattr(exporter, "uses_exposure", True) and job.exposure is not None
    if not uses_exposure:
        apart_from.append(_OF_EXPOSURE)
    if _shows_run(exporter):
        products = list(folder.current.values())
        settings = {"model": job.model.as_table()} | manifest([*products, source])["settings"]
        for internal in ("matched", "years"):
            settings.pop(internal, None)
        exporter.run_log = RunLog(folder.messages(), settings)
        own += [_shown(folder), settings]

    def task(part: str, rows: pd.DataFrame, *but: str) -> Task:
        described = product(
            folder, part, own=[own, rows], apart_from=apart_from, but=but, source=source
        )
        return described, partial(_write_export, name, rows)

    if getattr(exporter, "per_event", False):
        if not uses_exposure:  # A zone's annual loss depends on every storm.
            apart_from += ["inputs", "events"]
        by_storm = events.groupby("event_id", sort=False)
        tasks = [task(f"export/{name}/{key}", rows, f"event/{key}") for key, rows in by_storm]
    else:
        tasks = [task(f"export/{name}", events)]
    executor.build(f"Writing {name}", tasks, job, folder)


def _write_export(name: str, rows: pd.DataFrame, job: Job, files: Files, folder: Path) -> None:
    (folder / name).mkdir()
    job.exporters[name].write(ExportJob(rows, job, files), folder / name)


def _shown(folder: OutputFolder) -> object:
    """What a page or a workbook about the run may show: its messages, and its own files."""
    messages = folder.messages()
    results = [
        each.files for each in folder.current.values() if not each.name.startswith("export/")
    ]
    return messages.warnings, messages.notes, results


def _lists_of(warnings: Sequence[str]) -> list[tuple[str, str, str]]:
    """Every item of the lists that the warnings give only a part of."""
    rows = []
    for notice in map(Notice.of, warnings):
        for name, items in notice.values.items():
            is_list = f"{{{name}:list" in notice.template
            if is_list and any(repr(str(item)) not in notice for item in items):
                rows += [(notice.code, notice.subject, str(item)) for item in items]
    return rows


def _markers(job: Job) -> dict[str, str]:
    """The files that mark the results of a stress test or a view, with their texts."""
    texts = {}
    if job.draws.gust_factor != 1:
        texts["STRESS_TEST.txt"] = stress_text(job.draws.gust_factor)
    if job.catalogue_settings.view:
        texts["VIEW.txt"] = view_text(job.catalogue_settings.view)
    return {} if job.fit_only else texts


def add_report(job: Job, folder: OutputFolder, with_page: bool = True) -> None:
    """The page about all that this command has built, and the key to its columns."""
    messages = folder.messages()

    def build(place: Path) -> None:
        if with_page:
            from catfp.report.page import render  # A report that is up to date needs none of it.

            (place / "report.html").write_text(
                render(job, folder.files, messages), encoding="utf-8"
            )
        own = {name: folder.files[name] for each in folder.current.values() for name in each.files}
        write_csv(place / "columns.csv", FinishedRun(job, own).key())
        if listed := _lists_of(messages.warnings):
            write_csv(
                place / "warning_lists.csv",
                pd.DataFrame(listed, columns=["code", "subject", "item"]),
            )
        for file, text in _markers(job).items():
            for name in (".", *job.exporters):
                new_file(place, f"{name}/{file}").write_text(text + "\n", encoding="utf-8")

    own = _shown(folder), job.report, with_page, list(job.exporters)
    source = provenance(report=asdict(job.report))
    folder.ensure(product(folder, "report", own=own, source=source), build)
