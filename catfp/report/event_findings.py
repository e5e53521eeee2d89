"""What the page and the terminal say of a later storm."""

from functools import cached_property
from typing import Any

import pandas as pd

from catfp.project.finished import FinishedRun
from catfp.report.wording import amount, gust
from catfp.store import event_results, zone_files
from catfp.zones.zones import Zones


def once_in(period: float, word: str = "about") -> str:
    """Such as "about once in 12 years". A bound on the period is the opposite one on the rate."""
    if period < 1.05:
        return "at least once a year"
    often = {"about": "about", "at least": "at most", "at most": "at least"}[word]
    return f"{often} once in {float(f'{period:.2g}'):,g} years"


class EventFindings(FinishedRun):
    """A finished run of one later storm."""

    @cached_property
    def event(self) -> dict[str, Any]:
        """The figures of event/summary.json."""
        return self.figures(event_results.SUMMARY)

    @cached_property
    def finest(self) -> Zones | None:
        """The set with the most zones."""
        return max(self.job.zone_sets.values(), key=len, default=None)

    @cached_property
    def hazard(self) -> pd.DataFrame | None:
        """The storm's table on the `finest` zones."""
        if self.finest is None:
            return None
        return zone_files.read_hazard(self.files, self.finest, self.event["event_id"])

    @property
    def answer(self) -> str:
        """The loss and its rarity in a sentence, or else the gusts."""
        event = self.event
        if "loss" not in event:
            return self.of_gusts or "The model has no zones, so only the storm's exports were made."
        text = f"The ground-up loss is about {amount(event['loss'], self.currency)}"
        if "return_period" in event:
            often = once_in(event["return_period"], event["return_period_is"])
            text += f", and a costlier storm comes {often}"
        return f"{text}."

    @property
    def rank(self) -> str:
        """Its place among the recorded storms."""
        costlier = self.event["rank"] - 1
        count = self.event["recorded_storms"]
        if not costlier:
            return f"It costs more than any of the model's {count:,} recorded storms would today."
        return f"Of the model's {count:,} recorded storms, {costlier:,} would cost more today."

    @property
    def of_gusts(self) -> str:
        """The highest gust, and the rarest."""
        if self.hazard is None or (known := self.hazard.dropna(subset="mean")).empty:
            return ""
        top = known.nlargest(1, "mean").iloc[0]
        text = (
            f"The highest gust is {gust(top['mean'])} m/s, in {top['zone_name'] or top['zone_id']}."
        )
        if "return_period" in known:
            rarest = known.nlargest(1, "return_period").iloc[0]
            often = once_in(rarest["return_period"], rarest["return_period_is"])
            text += f" Where it was rarest, such a gust comes {often}."
        return text

    @property
    def loss_rows(self) -> list[tuple[Any, ...]]:
        """Each kind's name, mean and outcome interval."""
        kinds = {"Ground-up": "", "Gross": "gross_", "Net": "net_"}
        return [
            (name, *(self.event[prefix + end] for end in ("loss", "outcome_p05", "outcome_p95")))
            for name, prefix in kinds.items()
            if f"{prefix}loss" in self.event
        ]
