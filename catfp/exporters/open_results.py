"""The format "ord": loss tables in the layout of Oasis's Open Results Data."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.exporters.job import ExportJob, files_of, whole_job
from catfp.losses.ceding import Ceding
from catfp.losses.yearly import Occurrences, exceeded, tail_values
from catfp.project.job import Job
from catfp.store.files import read_csv, write_csv
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.settings import Settings
from catfp.zones.zones import Zones

# Oasis's names for the ground-up, the insured and the net loss.
_PERSPECTIVES = {"gul": "loss", "il": "gross_loss", "ri": "net_loss"}
# There is one summary, the portfolio. An event's loss is its analytical mean, SampleType 1, and the
# curves are those of the mean damage, EPCalc 1.
_SUMMARY = {"SummaryId": 1, "SampleType": 1}
# The EPType of each curve. That of its tail value at risk is one more.
_CURVES = {"occurrence": 1, "aggregate": 3}
_OF_ANNUAL_LIMITS = (
    "The net event table ri_S1_melt.csv takes each event as the year's first, without the layers' "
    "annual limits. So it adds up to less than the net annual loss. The other ri tables have them."
)
_EXPOSURES = ("FootprintExposure", "MeanImpactedExposure", "MaxImpactedExposure")


class OpenResultsExporter:
    """For each perspective, the event and period loss tables, the curves and the annual loss."""

    settings = Settings
    keys = ()
    uses_zones = False
    needs_rates = True

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.place = options.place

    def require_capacity(self, job: Job) -> None:
        if not job.has_losses:
            remedy = "Add an [exposure] table with a 'vulnerability'."
            raise InputError(self.place, "this format needs losses", remedy)

    def write(self, job: ExportJob, folder: Path) -> None:
        assert job.exposure is not None
        events = read_csv(files_of(job)["losses/event_losses.csv"])
        occurrences = Occurrences.of(job.years(), events["id"], whole_job(job).draws.seed)
        rates = events["rate"].to_numpy()
        occurring = {"loss": events["loss"].to_numpy()[occurrences.events]}
        if "gross_loss" in events:
            ceding = Ceding(
                events["gross_loss"].to_numpy(), rates, occurrences, job.exposure.layers
            )
            occurring |= {f"{kind}_loss": each for kind, each in ceding.of_occurrences().items()}
        write_csv(folder / "event_map.csv", job.events.rename(columns={"id": "EventId"}))
        for prefix, name in _PERSPECTIVES.items():
            if name not in occurring:
                continue
            head = {"EventId": events["id"], **_SUMMARY, "EventRate": rates}
            tables = {
                "melt": _with_moments(head, events[name].to_numpy()),
                "mplt": _by_period(job, occurrences, occurring[name]),
                "ept": _curves(occurrences, occurring[name], list(job.return_periods)),
                "palt": _annual(occurrences.total(occurring[name])),
            }
            for kind, table in tables.items():
                write_csv(folder / f"{prefix}_S1_{kind}.csv", table)
        if any(layer.reinstatements is not None for layer in job.exposure.layers):
            (folder / "README.txt").write_text(_OF_ANNUAL_LIMITS + "\n", encoding="utf-8")
            notices.warn(
                "ORD: {of_annual_limits}",
                code="ord_annual_limit",
                of_annual_limits=_OF_ANNUAL_LIMITS,
            )
        notices.note(
            "ORD: each event has one loss, so SDLoss is 0 and MaxLoss is that loss. The columns "
            "of exposure are empty.",
            code="ord_moments",
        )


def _with_moments(head: Mapping[str, object], losses: Floats) -> pd.DataFrame:
    """Of the rows that have a loss."""
    moments = {"ChanceOfLoss": 1, "MeanLoss": losses, "SDLoss": 0, "MaxLoss": losses}
    table = pd.DataFrame({**head, **moments, **dict.fromkeys(_EXPOSURES, np.nan)})
    return table[losses > 0]


def _by_period(job: ExportJob, occurrences: Occurrences, losses: Floats) -> pd.DataFrame:
    """An event has its storm's day and month, or else 1 January."""
    dates = pd.DatetimeIndex(pd.to_datetime(job.events["date"]))[occurrences.events]
    month = np.nan_to_num(dates.month, nan=1).astype(int)
    day = np.nan_to_num(dates.day, nan=1).astype(int)
    head = {
        "Period": occurrences.year + 1,
        "PeriodWeight": 1 / occurrences.count,
        "EventId": job.events["id"].to_numpy()[occurrences.events],
        "Year": occurrences.year + 1,
        "Month": month,
        "Day": np.where((month == 2) & (day == 29), 28, day),
        "Hour": 0,
        "Minute": 0,
        **_SUMMARY,
    }
    return _with_moments(head, losses)


def _curves(occurrences: Occurrences, losses: Floats, periods: list[float]) -> pd.DataFrame:
    periods = sorted(periods, reverse=True)
    tables = []
    for name, annual in occurrences.by_year(losses).items():
        for step, measure in enumerate((exceeded, tail_values)):
            head = {"SummaryId": 1, "EPCalc": 1, "EPType": _CURVES[name] + step}
            columns = {**head, "ReturnPeriod": periods, "Loss": measure(annual, periods)}
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables).dropna()


def _annual(totals: Floats) -> pd.DataFrame:
    return pd.DataFrame([{**_SUMMARY, "MeanLoss": totals.mean(), "SDLoss": totals.std(ddof=1)}])
