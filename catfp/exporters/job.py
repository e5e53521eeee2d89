"""What an exporter is given, and what it must provide."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Protocol

import pandas as pd

from catfp.catalogue.years import Years
from catfp.errors import InputError
from catfp.event_set import EventSet
from catfp.exposure.portfolio import Exposure
from catfp.options import Options
from catfp.statistics import Statistics
from catfp.store.zone_files import event_part, read_in_parts
from catfp.zones.zones import Zones


@dataclass(frozen=True, eq=False)
class ExportJob:
    """The event set, the rows of its event table to write, and what is already computed."""

    event_set: EventSet
    events: pd.DataFrame
    exposure: Exposure | None
    _statistics: Statistics
    _locate: Callable[[str], Path]
    _years: Callable[[], Years]

    @property
    def event_ids(self) -> list[str]:
        """The storms to write."""
        return list(self.events["event_id"].unique())

    def years(self) -> Years:
        """The events' occurrences in simulated years."""
        return self._years()

    def hazard(self, zones: Zones, event_id: str) -> pd.DataFrame:
        """One storm's hazard table, with the zones in their own order."""
        return pd.read_parquet(self._locate(event_part(zones.name, "hazard", event_id)))

    def zone_realisations(self, zones: Zones, event_id: str) -> Iterator[pd.DataFrame]:
        """Those of one storm's realisations by zone that are in `events`, whole and in order."""
        wanted = self.realisations(event_id)
        for part in read_in_parts(self._locate(event_part(zones.name, "realisations", event_id))):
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
