"""All that the builder of a product needs. It can be sent to another process."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.years import Years, record_length, simulate_years
from catfp.exposure.portfolio import Exposure
from catfp.results.event_set import EventSet
from catfp.simulation.statistics import Statistics
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.zones.zones import Zones

EVENTS = "catalogue/events.parquet"


@dataclass(frozen=True, eq=False)
class Plan:
    """An event set, what it is drawn on, and where the outputs made so far are."""

    event_set: EventSet
    statistics: Statistics
    catalogue: CatalogueSettings
    zone_sets: Sequence[Zones]
    exposure: Exposure | None
    files: Mapping[str, Path]

    def locate(self, name: str) -> Path:
        """An output of an earlier product."""
        return self.files[name]

    def zones_named(self, name: str) -> Zones:
        """One of the zone sets."""
        return next(zones for zones in self.zone_sets if zones.name == name)

    @property
    def severity_zones(self) -> Zones | None:
        """The zones that severity is summed over: as chosen, or the first polygons or points."""
        if self.catalogue.severity is not None:
            return next((z for z in self.zone_sets if z.name == self.catalogue.severity), None)
        return min(self.zone_sets, key=lambda zones: zones.are_points, default=None)

    @cached_property
    def events(self) -> pd.DataFrame:
        """The stored event table."""
        return pd.read_parquet(self.locate(EVENTS))

    @property
    def storms(self) -> pd.DataFrame:
        """Each storm's date, rate and whether it is conditioned, by event_id."""
        return self.event_set.fit._storms

    @property
    def record(self) -> float:
        """The length of the record, in years."""
        return record_length(self.storms["rate"].to_numpy(), self.catalogue)

    def is_beyond_record(self, periods: Floats) -> Mask:
        """Whether the storms are too few to say anything about these return periods."""
        return np.asarray(periods > self.record * (1 + 1e-9))

    def report_periods(self) -> None:
        """Say which return periods the catalogue cannot support."""
        periods, total = np.array(self.catalogue.return_periods), self.storms["rate"].sum()
        for chosen, outcome in (
            (
                self.is_beyond_record(periods),
                f"exceed the record of {self.record:.4g} years, and are flagged",
            ),
            (
                periods * total < 1 - 1e-9,
                f"need more than these {total:.3g} storms a year, and have no gust",
            ),
        ):
            if chosen.any():
                listed = ", ".join(f"{period:g}" for period in periods[chosen])
                notices.note(f"The return periods {listed} {outcome}.")

    def years(self) -> Years:
        """The events in simulated years."""
        event_set = self.event_set
        return simulate_years(self.events, self.catalogue, event_set.realisations, event_set.seed)
