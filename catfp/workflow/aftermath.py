"""Write a later storm's folder: its own run, and how it stands beside the model's events."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catfp.catalogue.event_table import event_table
from catfp.hazard.comparison import Comparison, compared, within_reach
from catfp.losses.aftermath import outcomes, rarity, similar_events
from catfp.losses.book import Book
from catfp.losses.outcomes import german_error
from catfp.losses.totals import Totals, Variant, event_totals
from catfp.project.feasibility import require_feasible
from catfp.project.job import Job
from catfp.project.later_storm import LaterStorm
from catfp.store import event_results, fit_files, zone_files
from catfp.store.files import Files, read_csv
from catfp.store.folder import OutputFolder, open_folder
from catfp.store.ledger import Product
from catfp.store.model_files import ModelFolder, require_outside_models
from catfp.store.rate_files import rates_above
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.workflow.dependencies import checksum, product
from catfp.workflow.executors import Executor
from catfp.workflow.hazard_products import add_hazard
from catfp.workflow.products import add_own_places, add_report, add_results
from catfp.workflow.running import Outcome, carry_out
from catfp.zones.zones import Zones


def write_aftermath(model: ModelFolder, storm: LaterStorm, out: Path) -> Outcome:
    """A folder of an earlier estimate of the storm is brought up to date."""
    require_outside_models(out)
    if (out / fit_files.FIT).exists() and not (out / event_results.SUMMARY).exists():
        raise InputError(out, "it holds the results of a run", "Choose another folder.")
    require_feasible(storm.job, Options({}, "the storm"), out)
    yardstick = _Yardstick(model, storm.of_model)
    job = replace(storm.job, annotate=yardstick.with_local_periods)
    with open_folder(out) as folder:
        return carry_out(job, folder, Executor(), partial(_add_outputs, model, yardstick))


class _Yardstick:
    """A model's events, which one storm is held against."""

    def __init__(self, model: ModelFolder, job: Job) -> None:
        self.job = job
        self.catalogue = job.catalogue
        self.hazard = job.hazard(model.files)
        self._files = model.files
        self._compared: dict[str, Comparison] = {}

    def compared(self, zones: Zones, table: pd.DataFrame) -> Comparison:
        """With the storm's hazard table."""
        if zones.name not in self._compared:
            gusts = self.hazard.on(zones)
            self._compared[zones.name] = compared(self.catalogue, gusts, table["mean"].to_numpy())
        return self._compared[zones.name]

    def with_local_periods(self, zones: Zones, table: pd.DataFrame) -> pd.DataFrame:
        if not self.job.with_years:
            return table
        if zones.are_points and not self.catalogue.settings.view:
            # These are means over the site term, as the model's return levels are.
            rates = rates_above(self._files, zones.name, table["mean"].to_numpy())
        else:
            rates = self.compared(zones, table).rates
        with np.errstate(divide="ignore"):
            periods, words = within_reach(1 / rates, self.catalogue)
        return table.assign(
            return_period=periods.round(2), return_period_is=words, **self.catalogue.marks
        )


def _add_outputs(
    model: ModelFolder, yardstick: _Yardstick, job: Job, folder: OutputFolder, executor: Executor
) -> None:
    source = Product(
        "", settings={"built_model": {"path": str(model.path), "sha256": model.checksum}}
    )
    states = {"model": checksum(model.checksum, yardstick.catalogue.settings)}
    folder.ensure(product(folder, "built model", states=states, source=source), lambda place: None)
    job = add_hazard(job, folder, executor)
    add_own_places(job, folder, executor)
    add_results(job, folder, executor, is_brief=True)
    earlier = [each.files for each in folder.current.values()]
    results = product(folder, "event", own=earlier)
    folder.ensure(results, partial(_write_results, yardstick, job, folder.files))
    messages = folder.messages()

    def write_page(place: Path) -> None:
        from catfp.report.event_page import render

        (place / "report.html").write_text(render(job, folder.files, messages), encoding="utf-8")

    own = folder.current["event"].files, messages.warnings, job.report
    folder.ensure(product(folder, "event page", own=own), write_page)
    add_report(job, folder, with_page=False)


def _write_results(yardstick: _Yardstick, job: Job, files: Files, folder: Path) -> None:
    ((event_id, metadata),) = job.events.metadata.items()
    catalogue = yardstick.catalogue
    summary: dict[str, Any] = {
        "event_id": event_id,
        "date": metadata.date and metadata.date.isoformat()[:10],
        "stations": len(job.simulation.model.stations_used(event_id)),
        "recorded_storms": len(catalogue.storms),
        **catalogue.marks,
    }
    tables: dict[str, pd.DataFrame] = {}
    losses = None
    if job.has_losses:
        losses = _add_losses(yardstick, job, files, summary, tables)
    if job.zone_sets:
        zones = max(job.zone_sets.values(), key=len)
        gusts = yardstick.compared(zones, zone_files.read_hazard(files, zones, event_id))
    else:
        gusts = Comparison(*np.zeros((3, len(catalogue.table))))
    if job.zone_sets or losses is not None:
        similar = similar_events(catalogue.table, gusts, losses, summary.get("loss", 0.0))
        tables["similar"] = (
            similar if job.zone_sets else similar.drop(columns=["gust_rmse", "gust_bias"])
        )
    event_results.write(
        summary, {name: each.assign(**catalogue.marks) for name, each in tables.items()}, folder
    )


def _add_losses(
    yardstick: _Yardstick,
    job: Job,
    files: Files,
    summary: dict[str, Any],
    tables: dict[str, pd.DataFrame],
) -> np.ndarray:
    """Add the portfolio's figures and tables. The result is each catalogue event's loss."""
    exposure = job.exposure
    assert exposure is not None and exposure.vulnerability is not None
    catalogue = yardstick.catalogue
    storm = Totals.of(read_csv(files["losses/event_losses.csv"]))
    variants = [Variant(Book(yardstick.hazard, exposure))]
    (of_catalogue,) = event_totals(variants, catalogue.table)
    of_record = of_catalogue
    if catalogue.is_new:
        (of_record,) = event_totals(variants, event_table(catalogue.storms, catalogue.realisations))
    means = of_record.ground_up.reshape(len(catalogue.storms), -1).mean(axis=1)

    error = german_error(exposure.vulnerability.name).of_storm
    figures, layers = outcomes(storm, of_catalogue, exposure.layers, error, catalogue.seed)
    summary |= figures | {
        "currency": exposure.currency,
        "rank": int((means > figures["loss"]).sum()) + 1,
    }
    tables["recorded"] = pd.DataFrame(
        {"event_id": catalogue.storms.index, "loss": means}
    ).sort_values("loss", ascending=False, kind="stable")
    if yardstick.job.with_years:
        rare, tables["exceedance"] = rarity(storm.ground_up, of_catalogue.ground_up, catalogue)
        summary |= rare
    if exposure.layers:
        tables["layers"] = layers
    tables |= event_results.costliest(
        files, exposure, list(job.zone_sets.values()), summary["event_id"]
    )
    return of_catalogue.ground_up
