"""Many events, whose rates and dates are at hand without their arrays."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Self

import pandas as pd

from catfp.data.event import Event, EventMetadata
from catfp.data.found_record import FoundRecord
from catfp.data.grid import Grid
from catfp.support.errors import listing
from catfp.support.text import counted


class Events(Mapping[str, Event]):
    """Events by id, in memory. A subclass may keep them elsewhere."""

    def __init__(self) -> None:
        self.metadata: dict[str, EventMetadata] = {}
        # Set if the storms were found in an archive, and not picked by hand.
        self.record: FoundRecord | None = None
        self._held: dict[str, Event] = {}

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'event')}: {listing(self)}>"

    def __len__(self) -> int:
        return len(self.metadata)

    def __iter__(self) -> Iterator[str]:
        return iter(self.metadata)

    def __contains__(self, event_id: object) -> bool:
        return event_id in self.metadata

    def __getitem__(self, event_id: str) -> Event:
        rate = self.metadata[event_id].rate
        event = self._load(event_id)
        return event if event.rate == rate else replace(event, rate=rate)

    def _load(self, event_id: str) -> Event:
        return self._held[event_id]

    def _keep(self, event: Event) -> None:
        self._held[event.id] = event

    def add(self, event: Event) -> None:
        """Take one more in, with its stations sorted.

        The sampler numbers the stations, so their order in a file would otherwise change the draws.
        """
        event = replace(event, stations=event.stations.sort_values("station_id"))
        self.metadata[event.id] = event.heading()
        self._keep(event)

    def with_rates(self, rates: Mapping[str, float]) -> Self:
        """The same events, some with another rate."""
        changed = copy.copy(self)
        rated = {key: replace(self.metadata[key], rate=rate) for key, rate in rates.items()}
        changed.metadata = self.metadata | rated
        return changed

    def conditioned(self) -> list[Event]:
        """Those with stations."""
        return [self[key] for key, each in self.metadata.items() if each.conditioned]

    def grids(self) -> dict[str, Grid]:
        """The distinct grids, by the checksum that the metadata have."""
        examples = {each.grid: key for key, each in self.metadata.items()}
        return {checksum: self[key].footprint.grid for checksum, key in examples.items()}

    def table(self) -> pd.DataFrame:
        """Each one's date as text, rate, conditioned, members and has_footprint, by event_id."""
        columns = ["date", "rate", "conditioned", "members", "has_footprint"]
        rows = [
            vars(each) | {"date": each.date and each.date.isoformat()}
            for each in self.metadata.values()
        ]
        index = pd.Index(list(self), name="event_id")
        table = pd.DataFrame(rows, index, columns)
        return table.astype({"date": object, "rate": float})
