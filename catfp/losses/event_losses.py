"""The event loss table, and its events in simulated years. Every later figure rests on it."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from catfp.catalogue.catalogue import Catalogue
from catfp.catalogue.kept_events import KeptEvents
from catfp.catalogue.years import storminess_variance
from catfp.losses.yearly import Occurrences
from catfp.support.arrays import Floats


def annual_loss(rates: "pd.Series[float]", losses: "pd.Series[float]") -> float | None:
    """The average annual loss, if every row has a rate and a loss."""
    return None if rates.isna().any() or losses.isna().any() else float(rates @ losses)


@dataclass(frozen=True, eq=False)
class EventLosses:
    """The losses of the `recorded` realisations, and those of the `whole` catalogue's events."""

    catalogue: Catalogue
    recorded: pd.DataFrame
    whole: pd.DataFrame
    events: KeptEvents

    @cached_property
    def kept(self) -> pd.DataFrame:
        """The event loss table, after any selection of events."""
        events = self.events.table
        table = events[["id", "event_id", "realisation", "rate", "conditioned"]].merge(self.whole)
        if self.catalogue.is_new:
            table = table.merge(events[["id", "new_storm", "parent", "worse_than_record"]])
        return table

    @cached_property
    def annual(self) -> float | None:
        """The average annual loss."""
        return annual_loss(self.kept["rate"], self.kept["loss"])

    @cached_property
    def by_realisation(self) -> Floats:
        """The recorded losses, indexed [storm, realisation]."""
        return self.recorded["loss"].to_numpy().reshape(len(self.catalogue.storms), -1)

    @cached_property
    def occurrences(self) -> Occurrences | None:
        """The year event table, if years are simulated."""
        years = self.events.years
        return (
            None if years is None else Occurrences.of(years, self.kept["id"], self.catalogue.seed)
        )

    @cached_property
    def storminess_variance(self) -> float:
        """The variance of the gamma mixing variable that clusters a year's storms."""
        return storminess_variance(self.events.table, self.catalogue.settings)
