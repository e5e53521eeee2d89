"""What a run found, read from its finished outputs."""

import math
from functools import cached_property
from typing import Any

import pandas as pd

from catfp.data.record import record_length
from catfp.exposure.reconciliation import MATCHED, PARTLY_FAR, PARTLY_OFF
from catfp.project.finished import FinishedRun
from catfp.project.job import Job
from catfp.report.scores import pooled
from catfp.store import loss_files, new_storm_files
from catfp.store.files import Files
from catfp.validation.verdicts import CARE, DOUBTFUL, SOUND

_MOST_LISTED = 200
# This share of the map's storms are the costliest or most severe. The others are the least sure.
_LEADING_SHARE = 0.75
# Errors grow with the gust, so the page also gives that of so many of the strongest storms.
LEADING_STORMS = 10
_LOSS_COLUMNS = [
    "simulated",
    "mean",
    "p05",
    "p95",
    "outcome_p05",
    "outcome_p95",
    "far_share",
    "share_of_tail",
]


class Findings(FinishedRun):
    """What the page says of a finished run. A table that the run did not write is None."""

    def __init__(self, job: Job, files: Files) -> None:
        super().__init__(job, files)
        self.new_storms = self.figures(new_storm_files.DESCRIPTION)
        self.curves = self.table(loss_files.CURVES)
        self.calibrated_storms = self.table(loss_files.CALIBRATED_STORMS)
        self.calibrated_zones = self.table(loss_files.CALIBRATED_ZONES)
        self.compared_curves = self.table(loss_files.COMPARED_CURVES)
        self.reconciliation = self.table(loss_files.RECONCILIATION)
        self.return_periods = self.table(loss_files.RETURN_PERIODS)
        self.exceedance = self.table("losses/exceedance.csv")
        self.selection = self.table(loss_files.SELECTION)
        self.loss_by_period = self.table("losses/by_period.csv")
        self.record = job.events.record

    @cached_property
    def storms(self) -> pd.DataFrame:
        """Every storm with its verdict, errors and loss: costliest first, or else most severe."""
        scores = self.validation.scores.query("scheme == 'unseen_site' and subset == 'all'")
        model, footprint = (
            scores[scores["method"] == method].set_index("event_id")
            for method in ("model", "footprint")
        )
        table = self.recorded_storms
        table = table.reindex(columns=table.columns.union(_LOSS_COLUMNS))
        table = table.join(model[["stations", "rmse", "cover_95"]])
        table = table.join(footprint["rmse"].rename("footprint_rmse"))
        table["severity"] = math.nan if self.record is None else self.record.severities
        table = table.rename_axis("event_id").reset_index()
        return table.sort_values(["mean", "severity"], ascending=False, kind="stable")

    @cached_property
    def has_footprints(self) -> bool:
        """Whether a weather model simulated any storm."""
        return bool(self.storms["has_footprint"].any())

    @cached_property
    def is_mixed(self) -> bool:
        """Whether, of the storms with stations, some have a footprint and some have none."""
        return self.storms["has_footprint"][self.storms["conditioned"]].nunique() > 1

    @cached_property
    def has_calm_scores(self) -> bool:
        """Whether some stations lie under a calm footprint, and so are scored apart."""
        return bool((self.validation.scores["subset"] == "calm").any())

    @cached_property
    def result_word(self) -> str:
        """What the model's gusts are called. Only a footprint can be corrected, by stations."""
        is_correction = self.has_stations and self.storms["has_footprint"].all()
        return "Corrected" if is_correction else "Estimated"

    @cached_property
    def ranking(self) -> str | None:
        """What the first of `storms` are, if their order means anything."""
        if self.losses:
            return "costliest"
        return None if self.record is None else "most severe"

    @cached_property
    def _by_need(self) -> list[str]:
        """Doubtful storms first, and those without stations last."""
        need = self.storms["verdict"].map({DOUBTFUL: 0, CARE: 1, SOUND: 2}).fillna(3)
        return list(self.storms["event_id"][need.sort_values(kind="stable").index])

    @cached_property
    def mapped(self) -> list[str]:
        """The storms that get maps and charts, costliest first."""
        room = self.job.report.storms
        leading = math.ceil(_LEADING_SHARE * room) if self.ranking else 0
        wanted = dict.fromkeys([*self.storms["event_id"][:leading], *self._by_need])
        chosen = set(list(wanted)[:room])
        return [key for key in self.storms["event_id"] if key in chosen]

    @cached_property
    def listed(self) -> pd.DataFrame:
        """The rows of `storms` that the page has room for: the costliest, and the least sure."""
        half = _MOST_LISTED // 2
        wanted = [*self.mapped, *self.storms["event_id"][:half], *self._by_need]
        chosen = list(dict.fromkeys(wanted))[: max(_MOST_LISTED, len(self.mapped))]
        return self.storms[self.storms["event_id"].isin(chosen)]

    @cached_property
    def compared(self) -> pd.DataFrame:
        """The scores of the storms with a footprint together: only those can be held against it."""
        storms = self.storms
        return pooled(self.validation.scores, storms["event_id"][storms["has_footprint"]])

    @cached_property
    def leading(self) -> pd.DataFrame | None:
        """The scores of the first storms, if there are enough others to hide them in a total."""
        fitted = self.storms["event_id"][self.storms["conditioned"]]
        if self.ranking is None or len(fitted) <= 2 * LEADING_STORMS:
            return None
        return pooled(self.validation.scores, fitted.head(LEADING_STORMS))

    def score(
        self, scheme: str, method: str = "model", among: pd.DataFrame | None = None
    ) -> dict[Any, Any] | None:
        """The scores of all storms, or those `among` some, if there were stations enough."""
        scores = self.validation.scores if among is None else among
        wanted = scores[["event_id", "subset", "scheme", "method"]] == ["", "all", scheme, method]
        return next(
            iter(scores[wanted.all(axis=1) & scores["rmse"].notna()].to_dict("records")), None
        )

    @cached_property
    def tail_storms(self) -> pd.DataFrame:
        """The three recorded storms that most of the rarest losses descend from."""
        storms = self.storms
        return storms[storms["share_of_tail"] > 0].nlargest(3, "share_of_tail")

    @cached_property
    def tail_row(self) -> dict[Any, Any] | None:
        """The return period whose tail values are broken down, if it has a loss."""
        if self.return_periods is None:
            return None
        table = self.return_periods
        rows = table[table["return_period"] == self.losses["tail_period"]]
        return next(iter(rows[rows["aggregate_tvar"] > 0].to_dict("records")), None)

    @cached_property
    def record_years(self) -> float | None:
        """The length of the record, if the run laid its storms out in years."""
        job = self.job
        has_years = job.with_years and not job.fit_only
        return record_length(job.storms, job.catalogue_settings.years) if has_years else None

    @cached_property
    def insured(self) -> dict[str, float] | None:
        """The insured value that was read, and the part that was matched."""
        if (table := self.reconciliation) is None:
            return None
        total = float(table["insured_value"].sum())
        unmatched = float(table["insured_value"][table["status"] != MATCHED].sum())
        partly = table["detail"].astype(str).str.endswith((PARTLY_OFF, PARTLY_FAR))
        return {
            "total": total,
            "unmatched": unmatched,
            "share": 1 - unmatched / total if total else float("nan"),
            "partly": float(table["insured_value"][partly].sum()),
            "locations": int(table["locations"].sum()),
        }
