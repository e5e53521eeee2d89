"""A finished run, as the report, the workbook and the terminal all see it."""

import json
from collections.abc import Container
from functools import cached_property
from typing import Any

import pandas as pd

from catfp.catalogue.views import view_name
from catfp.columns import files as declared
from catfp.columns.column import Columns
from catfp.losses.totals import ANNUAL, GROUND_UP, capital_period
from catfp.project.job import Job
from catfp.project.storm_tables import storms_with_tables
from catfp.store import loss_files
from catfp.store.files import Files
from catfp.store.validation_files import read_validation
from catfp.support.text import spreadsheet_safe
from catfp.validation.back_test import in_a_sentence
from catfp.validation.distance import far_error
from catfp.validation.results import Validation

# The columns that hold users' text.
_TEXTS = ("event_id", "zone_id", "parent", "account", "name", "detail", "occupancy", "construction")
_OF_REVIEW = ("region", "other_region", "setting", "assumption", "key", "value", "source")


class FinishedRun:
    """What a run has written, with users' text as they gave it."""

    def __init__(self, job: Job, files: Files) -> None:
        self.job = job
        self.files = files
        self.currency = job.exposure.currency if job.exposure is not None else ""
        self.view = "" if job.fit_only else view_name(job.catalogue_settings.view)
        self.losses = self.figures(loss_files.SUMMARY)
        self.calibration = self.figures(loss_files.CALIBRATION)
        self.record_summary = self.figures("record/summary.json")

    def figures(self, name: str) -> dict[str, Any]:
        """A JSON file's content, which is empty if the run wrote none."""
        return json.loads(self.files[name].read_text("utf-8")) if name in self.files else {}

    def table(self, name: str) -> pd.DataFrame | None:
        """A csv file's content, if the run wrote it."""
        if name not in self.files:
            return None
        names = _OF_REVIEW if name.startswith("review/") else _TEXTS
        table = pd.read_csv(
            self.files[name],
            dtype=dict.fromkeys(names, str),
            keep_default_na=False,
            na_values=[""],
        )
        for column in set(names) & set(table) - {"zone_id"}:
            texts = table[column].fillna("")
            given = {text: _as_given(text, self.job.events.metadata) for text in texts.unique()}
            table[column] = texts.map(given)
        return table

    def columns(self, name: str) -> Columns:
        """Those that are declared for a csv file."""
        return declared.columns_of(name, self.job.statistics, self.job.catalogue.is_new)

    def key(self) -> pd.DataFrame:
        """The unit and the meaning of every column in the run's own csv files."""
        headers = {}
        for name in sorted(self.files):
            if name.endswith(".csv") and self.columns(name):
                with self.files[name].open(encoding="utf-8") as file:
                    headers[name] = file.readline().strip().split(",")
        return declared.key(headers, self.job.statistics, self.currency)

    @cached_property
    def headline_period(self) -> dict[Any, Any] | None:
        """That of 200 years, or else the longest, if the record or the new storms support it."""
        table = self.table(loss_files.RETURN_PERIODS)
        if table is None:
            return None
        table = table.dropna(subset="occurrence").sort_values("return_period")
        supported = table[~table["beyond_record"] | table["fitted_tail"]].to_dict("records")
        by_period = {row["return_period"]: row for row in supported}
        return by_period[capital_period(list(by_period))] if supported else None

    @property
    def leading_periods(self) -> pd.DataFrame:
        """The losses of the three longest return periods, and of 200 years."""
        table = self.table(loss_files.RETURN_PERIODS)
        assert table is not None
        periods = table["return_period"].tolist()
        return table[table["return_period"].isin([*periods[-3:], capital_period(periods)])]

    @cached_property
    def layers(self) -> pd.DataFrame | None:
        """The reinsurance layers' results."""
        return self.table(loss_files.LAYERS)

    @cached_property
    def accounts(self) -> pd.DataFrame | None:
        """Their annual losses, the costliest first, if the portfolio names any."""
        table = self.table("losses/annual_by_account.csv")
        if table is None or not table["account"].astype(bool).any():
            return None
        return table.sort_values("annual_loss", ascending=False, kind="stable")

    @cached_property
    def added(self) -> pd.DataFrame | None:
        """The leading rows of what an account adds to a book, each with its `label`."""
        if (table := self.table(loss_files.ADDED)) is None:
            return None
        period = capital_period(self.job.catalogue_settings.return_periods)
        labels = {
            ANNUAL: "annual loss",
            "occurrence": f"largest, 1 year in {period:,g}",
            "aggregate": f"total, 1 year in {period:,g}",
            "aggregate_tvar": "tail value of that total",
        }
        table = table.assign(label=table["measure"].map(labels)).dropna(subset="label")
        return table[table["return_period"].fillna(period) == period]

    @cached_property
    def sensitivity(self) -> pd.DataFrame | None:
        """A review's cases, in any gross loss. The price is first, and then the widest range."""
        if (table := self.table("review/sensitivity.csv")) is None:
            return None
        table = table[table["kind"] == ("gross" if "gross" in self.kinds else GROUND_UP)]
        changes = table[["annual_loss_change", "occurrence_change"]].abs().max(axis=1)
        reach = changes.groupby(table["assumption"]).transform("max")
        reach.iloc[0] = float("inf")
        return table.loc[reach.sort_values(ascending=False, kind="stable").index]

    @property
    def kinds(self) -> list[str]:
        """Which of "gross" and "net" the run has annual losses for."""
        names = {kind: f"{kind}_average_annual_loss" for kind in ("gross", "net")}
        return [kind for kind, name in names.items() if self.losses.get(name) is not None]

    @cached_property
    def validation(self) -> Validation:
        """The cross-validation and the checks."""
        return read_validation(self.files)

    @property
    def back_test(self) -> str | None:
        """Its result in a sentence, if the record has one."""
        return in_a_sentence(self.validation.return_periods)

    @property
    def strong_error(self) -> float | None:
        """The error at unseen sites where a gust over 25 m/s is expected, if there are any."""
        chosen = "event_id == '' and scheme == 'unseen_site' and method == 'model'"
        errors = self.validation.scores.query(f"{chosen} and subset == 'over_25'")["rmse"].dropna()
        return float(errors.iloc[0]) if len(errors) else None

    @cached_property
    def far_error(self) -> float | None:
        """The error of a gust far from all stations, if the checks could measure it."""
        return far_error(self.validation.by_distance)

    @cached_property
    def recorded_storms(self) -> pd.DataFrame:
        """Each storm with its verdict and any losses, in the project's order, by event_id."""
        table = self.job.storms.join(self.validation.verdicts.set_index("event_id"))
        if (losses := self.table(loss_files.STORMS)) is not None:
            own = losses.set_index("event_id").drop(columns=table.columns, errors="ignore")
            table = table.join(own)
        return table.rename_axis("event_id")

    @property
    def has_stations(self) -> bool:
        """Whether any storm has stations. If none has, nothing was checked."""
        return bool(self.job.storms["conditioned"].any())

    @property
    def has_earlier_correction(self) -> bool:
        """Whether a storm without stations takes the correction that a built model has learned."""
        estimate = self.job.estimate
        return not self.has_stations and estimate is not None and bool(estimate.summaries)

    @property
    def unchecked(self) -> str:
        """What to say of a run without stations."""
        if self.has_earlier_correction:
            return "The storm has no stations, so nothing was checked."
        return "No storm has stations, so nothing was corrected or checked."

    @cached_property
    def with_tables(self) -> list[str]:
        """The storms that have tables by zone: of a large record, only the most severe."""
        return storms_with_tables(self.job)


def _as_given(text: str, known: Container[str]) -> str:
    """Without the apostrophe that a csv file puts before what looks like a formula."""
    return text[1:] if text not in known and spreadsheet_safe(text[1:]) == text else text
