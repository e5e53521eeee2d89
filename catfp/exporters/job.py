"""What an exporter is given, and what it must provide."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd

from catfp.catalogue.years import Years, simulate_years
from catfp.exposure.portfolio import Exposure
from catfp.hazard.zone_gusts import SPREAD, zone_blocks
from catfp.project.job import Job
from catfp.results.event_set import EventSet
from catfp.simulation.hazard import hazard_table, table_blocks
from catfp.store import catalogue_files, zone_files
from catfp.store.files import Files
from catfp.store.hazard_files import StoredHazard
from catfp.support.arrays import Integers
from catfp.support.errors import InputError
from catfp.support.notices import Notices
from catfp.support.options import Options
from catfp.support.settings import Settings, setting
from catfp.zones.zones import Zones

_ROWS_AT_ONCE = 1 << 21


@dataclass(frozen=True, eq=False)
class ExportJob:
    """An exporter's view of the run: the events to write, and what is already computed.

    Attributes
    ----------
    events : pandas.DataFrame
        The rows of the event table to write, with the ids and rates to give them. New storms are
        realisations of their parents here, and are drawn and read as any others are.
    """

    events: pd.DataFrame
    _job: Job
    _files: Files

    def __repr__(self) -> str:
        return f"<catfp.plugin.ExportJob: {len(self.events):,} events>"

    @property
    def event_set(self) -> EventSet:
        """The storms, which can be drawn anywhere."""
        return self._job.event_set

    @property
    def exposure(self) -> Exposure | None:
        """The project's exposure, if it has one."""
        return self._job.exposure

    @property
    def return_periods(self) -> Sequence[float]:
        """The catalogue's return periods, in years."""
        return self._job.catalogue_settings.return_periods

    @property
    def event_ids(self) -> list[str]:
        """The storms to write."""
        return list(self.events["event_id"].unique())

    def years(self) -> Years:
        """Lay the events out in simulated years.

        Returns
        -------
        Years
            The occurrences of the whole event table, as in catalogue/years.csv.
        """
        draws = self._job.draws
        events = catalogue_files.read_events(self._files)
        return simulate_years(events, self._job.catalogue_settings, draws.realisations, draws.seed)

    def hazard(self, zones: Zones, event_id: str) -> pd.DataFrame:
        """Read one storm's hazard table, or work it out if the run has not stored it.

        Parameters
        ----------
        zones : Zones
            One of the sets that the exporter was made with.
        event_id : str
            The storm.

        Returns
        -------
        pandas.DataFrame
            One row for each zone, in their own order.
        """
        if self._is_stored(zones, "hazard", event_id):
            return zone_files.read_hazard(self._files, zones, event_id)
        job = self._job
        gusts = job.hazard(self._files).on(zones)
        blocks = table_blocks(gusts, event_id, job.draws.realisations, job.statistics)
        return hazard_table(job.simulation, event_id, zones, job.statistics, blocks)

    def _is_stored(self, zones: Zones, table: str, event_id: str) -> bool:
        """A long record stores only its most severe storms by zone."""
        return zone_files.event_part(zones.name, table, event_id) in self._files

    def zone_realisations(self, zones: Zones, event_id: str) -> Iterator[pd.DataFrame]:
        """Read those of one storm's realisations by zone that are in `events`.

        Parameters
        ----------
        zones : Zones
            One of the sets that the exporter was made with.
        event_id : str
            The storm.

        Yields
        ------
        pandas.DataFrame
            Rows of realisations.parquet. Each part holds whole realisations, in order.
        """
        wanted = self.realisations(event_id)
        if self._job.catalogue.is_new or not self._is_stored(zones, "realisations", event_id):
            yield from self._from_blocks(zones, event_id, np.array(wanted, dtype=np.int64))
            return
        for part in zone_files.read_realisations(self._files, zones, event_id):
            if len(chosen := part[part["realisation"].isin(wanted)]):
                yield chosen

    def _from_blocks(self, zones: Zones, event_id: str, wanted: Integers) -> Iterator[pd.DataFrame]:
        """For new storms, and for recorded ones that have no tables."""
        job = self._job
        size = max(_ROWS_AT_ONCE // len(zones), 1)
        for block in zone_blocks(
            job.hazard(self._files).on(zones), event_id, wanted, job.statistics
        ):
            numbers, wanted = np.split(wanted.astype(np.int32), [len(block["gust"])])
            for start in range(0, len(numbers), size):
                rows = slice(start, start + size)
                columns = {
                    "event_id": event_id,
                    "realisation": np.repeat(numbers[rows], len(zones)),
                    "zone_id": pd.array(zones.ids, "str")[
                        np.tile(np.arange(len(zones)), len(numbers[rows]))
                    ],
                    **{name: values[rows].ravel() for name, values in block.items()},
                }
                spread = {name: columns.pop(name) for name in SPREAD}
                columns["conditioned"] = job.events.metadata[event_id].conditioned
                if "new_storm" in self.events:
                    columns["new_storm"] = True
                yield pd.DataFrame(columns | spread)

    def realisations(self, event_id: str) -> list[int]:
        """List one storm's realisations in `events`.

        Parameters
        ----------
        event_id : str
            The storm.

        Returns
        -------
        list of int
            Their numbers, ascending.
        """
        return self.events["realisation"][self.events["event_id"] == event_id].tolist()


def whole_job(view: ExportJob) -> Job:
    """The job behind the view, for catfp's own exporters. It is no part of the public API."""
    return view._job


def files_of(view: ExportJob) -> Files:
    """The earlier products' files, for catfp's own exporters."""
    return view._files


def hazard_behind(view: ExportJob) -> StoredHazard:
    """The run's gusts, for catfp's own exporters."""
    return view._job.hazard(view._files)


@dataclass(frozen=True)
class RunLog:
    """A run's messages and settings so far, for those of catfp's own exporters that show them."""

    messages: Notices
    settings: Mapping[str, Any]


class Exporter(Protocol):
    """A class registered under the entry-point group "catfp.exporters".

    `keys` are its keys in the [[export]] table. If it sets `per_event = True`, `write` is called
    once for each storm. If it sets `uses_zones` or `uses_exposure` to False, a change in those
    does not redo it. If it has `disk_bytes(grid, realisations)`, that estimate for one storm on
    a footprint's grid is held against the free disk before any long work.

    Parameters
    ----------
    options : Options
        Its [[export]] table.
    zones : mapping of str to Zones
        The project's zones, by name.
    """

    keys: ClassVar[Sequence[str]]

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        """Check the settings. This runs before any long work."""

    def write(self, job: ExportJob, folder: Path) -> None:
        """Fill an empty folder. It is put in place once every output is complete.

        Parameters
        ----------
        job : ExportJob
            The events to write, and what is already computed.
        folder : pathlib.Path
            Where to write.
        """


@dataclass(frozen=True)
class ZoneChoiceSettings(Settings):
    """The key of the formats that write tables by zone."""

    zones: tuple[str, ...] | None = setting(None, "The names of the zones to write, if not all.")


def chosen_zones(options: Options, zones: Mapping[str, Zones]) -> list[Zones]:
    """The zone sets that the key `zones` lists, or all of them. There must be one."""
    if not zones:
        raise InputError(
            options.place, "this format needs zones", "Add a [[zones]] table, or give --zones."
        )
    return [zones[name] for name in options.texts("zones", list(zones), list(zones))]
