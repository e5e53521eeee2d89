"""What an exporter is given, and what it must provide."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Protocol

import pandas as pd

from catfp.errors import InputError
from catfp.event_set import EventSet
from catfp.options import Options
from catfp.statistics import Statistics
from catfp.store.zone_files import event_part, read_in_parts
from catfp.zones.zones import Zones


@dataclass(frozen=True, eq=False)
class ExportJob:
    """The event set, the events to write, and the zone tables that are already computed."""

    event_set: EventSet
    event_ids: Sequence[str]
    _statistics: Statistics
    _locate: Callable[[str], Path]

    def hazard(self, zones: Zones, event_id: str) -> pd.DataFrame:
        """One event's hazard table, with the zones in their own order."""
        return pd.read_parquet(self._locate(event_part(zones.name, "hazard", event_id)))

    def zone_realisations(self, zones: Zones, event_id: str) -> Iterator[pd.DataFrame]:
        """One event's realisations by zone, in parts of whole realisations, in order."""
        return read_in_parts(self._locate(event_part(zones.name, "realisations", event_id)))


class Exporter(Protocol):
    """A class registered under the entry-point group "catfp.exporters".

    `keys` are its keys in the [[export]] table. If it sets `per_event = True`, `write` is called
    once for each event. If it sets `uses_zones = False`, a change of zones does not redo it.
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
