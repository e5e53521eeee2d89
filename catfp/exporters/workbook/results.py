"""A run's stored results by zone, as the workbook shows them."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from catfp.losses.breakdown import OUTSIDE
from catfp.project.finished import FinishedRun
from catfp.project.job import Job
from catfp.store import loss_files, zone_files
from catfp.store.files import Files
from catfp.zones.zones import Zones

# Nobody scrolls through more, and writing them would take most of a run.
MOST_ROWS_BY_ZONE = 5000


class Results(FinishedRun):
    """A finished run, on the zones that the workbook shows."""

    def __init__(
        self, job: Job, files: Files, zone_sets: Sequence[Zones], by_storm: bool | None
    ) -> None:
        super().__init__(job, files)
        self.zone_sets = zone_sets
        self.currency = self.currency or "currency units"
        self.by_storm = by_storm
        # The tables that were too large to read, and their csv files.
        self.left_out: dict[str, str] = {}

    def has_room(self, rows: int, title: str, file: str) -> bool:
        """Whether to write a table by zone. One that is too long is noted as `left_out`."""
        if self.by_storm is None and rows > MOST_ROWS_BY_ZONE:
            self.left_out[title] = file
            return False
        return True

    @cached_property
    def storms(self) -> pd.DataFrame:
        """Each recorded storm, with its date and the number of its stations."""
        table = self.recorded_storms.reset_index()
        table["date"] = [each.date for each in self.job.events.metadata.values()]
        stations = self.job.event_set.fit.stations().reindex(columns=["event_id", "status"])
        used = stations["event_id"][stations["status"] == "used"].value_counts()
        table["stations_used"] = used.reindex(table["event_id"], fill_value=0).to_numpy()
        return table

    def hazard(self, zones: Zones) -> Iterator[pd.DataFrame]:
        """Those storms' hazard tables."""
        return (zone_files.read_hazard(self.files, zones, key) for key in self.with_tables)

    def has_losses(self, zones: Zones) -> bool:
        """Whether the losses are broken down by these zones."""
        return loss_files.by_zone_file(zones.name) in self.files

    def zone_losses(self, zones: Zones) -> Iterator[pd.DataFrame]:
        """The loss by zone of each storm that has tables."""
        for key in self.with_tables:
            table = loss_files.read_by_zone(self.files, zones.name, key)
            assert table is not None
            yield _named(table, zones)

    def annual_losses(self, zones: Zones) -> pd.DataFrame | None:
        """The annual loss by zone."""
        table = loss_files.read_annual_by_zone(self.files, zones.name)
        return None if table is None else _named(table, zones)


def _named(table: pd.DataFrame, zones: Zones) -> pd.DataFrame:
    """With the zones' own ids and names. The rows are in their order, and any other is last."""
    ids = np.array([*zones.ids, OUTSIDE], dtype=object)
    names = np.array([*zones.table["zone_name"], ""], dtype=object)
    return table.assign(zone_id=ids[: len(table)], zone_name=names[: len(table)])
