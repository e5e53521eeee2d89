"""What an exporter is given, and what it must provide."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Protocol

import pandas as pd

from catfp.catalogue.years import Years
from catfp.exposure.portfolio import Exposure
from catfp.results.event_set import EventSet
from catfp.store.plan import Plan
from catfp.store.zone_files import event_part, read_in_parts
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.zones.zones import Zones


@dataclass(frozen=True, eq=False)
class ExportJob:
    """The rows of the event table to write, and what is already computed."""

    events: pd.DataFrame
    _plan: Plan

    @property
    def event_set(self) -> EventSet:
        """The storms."""
        return self._plan.event_set

    @property
    def exposure(self) -> Exposure | None:
        """The project's exposure, if it has one."""
        return self._plan.exposure

    @property
    def return_periods(self) -> Sequence[float]:
        """The catalogue's, in years."""
        return self._plan.catalogue.return_periods

    @property
    def event_ids(self) -> list[str]:
        """The storms to write."""
        return list(self.events["event_id"].unique())

    def years(self) -> Years:
        """The events' occurrences in simulated years."""
        return self._plan.years()

    def hazard(self, zones: Zones, event_id: str) -> pd.DataFrame:
        """One storm's hazard table, with the zones in their own order."""
        return pd.read_parquet(self._plan.locate(event_part(zones.name, "hazard", event_id)))

    def zone_realisations(self, zones: Zones, event_id: str) -> Iterator[pd.DataFrame]:
        """Those of one storm's realisations by zone that are in `events`, whole and in order."""
        wanted = self.realisations(event_id)
        for part in read_in_parts(
            self._plan.locate(event_part(zones.name, "realisations", event_id))
        ):
            if len(chosen := part[part["realisation"].isin(wanted)]):
                yield chosen

    def realisations(self, event_id: str) -> list[int]:
        """The numbers of one storm's realisations in `events`."""
        return self.events["realisation"][self.events["event_id"] == event_id].tolist()


class Exporter(Protocol):
    """A class registered under the entry-point group "catfp.exporters".

    `keys` are its keys in the [[export]] table. If it sets `per_event = True`, `write` is called
    once for each storm. If it sets `uses_zones` or `uses_exposure` to False, a change in those
    does not redo it. If it has `disk_bytes(grid, realisations)`, that estimate for one storm on
    a footprint's grid is held against the free disk before any long work.
    """

    keys: ClassVar[Sequence[str]]

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        """Check the settings. This runs before any long work."""

    def write(self, job: ExportJob, folder: Path) -> None:
        """Fill an empty folder. It is put in place once every output is complete."""


def chosen_zones(options: Options, zones: Mapping[str, Zones]) -> list[Zones]:
    """The zone sets that the key `zones` lists, or all of them. There must be one."""
    if not zones:
        raise InputError(
            options.place, "this format needs zones", "Add a [[zones]] table, or give --zones."
        )
    return [zones[name] for name in options.texts("zones", list(zones), list(zones))]
