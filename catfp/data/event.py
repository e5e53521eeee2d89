"""One storm as it enters the model: its footprint and its measurements."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.footprint import Footprint
from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.support import digest
from catfp.support.arrays import Integers
from catfp.support.errors import InputError, listing
from catfp.support.options import Options

REQUIRED_COLUMNS = ("station_id", "lon", "lat", "gust")
OPTIONAL_COLUMNS = ("elevation", "measurement_sd")


@dataclass(frozen=True)
class Heading:
    """`grid` and `content` are checksums; equal content gives equal posteriors and realisations."""

    rate: float | None
    date: datetime.date | None
    conditioned: bool
    grid: str
    content: str

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> "Heading":
        """From a stored table, in which the date is text."""
        date = datetime.date.fromisoformat(table["date"]) if table["date"] else None
        return cls(table["rate"], date, table["conditioned"], table["grid"], table["content"])


def storm_table(headings: Mapping[str, Heading]) -> pd.DataFrame:
    """Each storm's date as text, rate and whether it is conditioned, indexed by event_id."""
    rows = [(h.date and h.date.isoformat(), h.rate, h.conditioned) for h in headings.values()]
    table = pd.DataFrame(
        rows, pd.Index(list(headings), name="event_id"), ["date", "rate", "conditioned"]
    )
    return table.astype({"date": object, "rate": float})


def no_stations() -> pd.DataFrame:
    """The empty table of stations."""
    return pd.DataFrame(columns=[*REQUIRED_COLUMNS, *OPTIONAL_COLUMNS], dtype=float)


@dataclass(frozen=True, eq=False)
class Event:
    """A storm. `rate` is its occurrences a year.

    `stations` has one row for each station: station_id, lon, lat, gust (m/s), and optionally
    elevation (m) and measurement_sd (m/s). A storm without stations is unconditioned.
    """

    id: str
    footprint: Footprint
    stations: pd.DataFrame = field(default_factory=no_stations)
    rate: float | None = None
    date: datetime.date | None = None

    def __post_init__(self) -> None:
        given = Options({"id": self.id, "rate": self.rate, "date": self.date}, f"event {self.id!r}")
        given.require("id")
        given.text("id", "")
        object.__setattr__(self, "rate", given.number("rate", None, low=0))
        moment = given.moment("date")
        object.__setattr__(self, "date", moment and moment.date())
        stations = _checked(self.stations, given.place) if len(self.stations) else no_stations()
        object.__setattr__(self, "stations", stations)

    @property
    def conditioned(self) -> bool:
        """Whether it has stations."""
        return len(self.stations) > 0

    def heading(self) -> Heading:
        """What is known of it without its arrays."""
        grid = self.footprint.grid
        corners = np.round(grid.centres(np.array([0, grid.size - 1])), 6)
        layout = digest.of_values(grid.east, grid.north, corners)
        gust = np.nan_to_num(self.footprint.gust, nan=-1)
        content = digest.of_values(self.id, layout, gust, self.stations.to_dict("list"))
        return Heading(self.rate, self.date, self.conditioned, layout[:16], content)

    def station_places(self) -> Places:
        """Every station, with NaN as the simulated gust of those off the footprint."""
        lon, lat = self.stations["lon"].to_numpy(), self.stations["lat"].to_numpy()
        return Places(lon, lat, self.footprint.at(lon, lat))

    def cell_places(self, cells: Integers) -> Places:
        """The centres of numbered cells of the footprint."""
        return Places(*self.footprint.grid.centres(cells), self.footprint.gust.ravel()[cells])

    def grid_places(self, grid: Grid, cells: Integers | None = None) -> tuple[Integers, Places]:
        """Of all or some cells of any grid, those on the footprint: their positions and centres."""
        cells = np.arange(grid.size) if cells is None else cells
        if grid.fingerprint == self.footprint.grid.fingerprint:
            present = np.flatnonzero(np.isfinite(self.footprint.gust.ravel()[cells]))
            return present, self.cell_places(cells[present])
        lon, lat = grid.centres(cells)
        everywhere = Places(lon, lat, self.footprint.at(lon, lat))
        present = np.flatnonzero(np.isfinite(everywhere.simulated))
        return present, everywhere[present]


def _checked(stations: pd.DataFrame, place: str) -> pd.DataFrame:
    if absent := [name for name in REQUIRED_COLUMNS if name not in stations]:
        raise InputError(place, f"the stations lack the columns {listing(absent)}", "Add them.")
    table = stations.reindex(columns=[*REQUIRED_COLUMNS, *OPTIONAL_COLUMNS])
    table = table.astype({name: str if name == "station_id" else float for name in table})
    usable = (
        table["lon"].between(-360, 360)
        & table["lat"].between(-90, 90)
        & table["gust"].between(0, np.inf, inclusive="left")
        & table["measurement_sd"].fillna(0).between(0, np.inf, inclusive="left")
    )
    if not usable.all():
        raise InputError(
            place,
            f"the stations {listing(table['station_id'][~usable])} have a missing or impossible "
            "position, gust or measurement_sd",
            "Correct or remove them.",
        )
    if (repeated := table["station_id"].duplicated()).any():
        raise InputError(
            place,
            f"the stations {listing(table['station_id'][repeated].unique())} appear more than once",
            "Give one row for each station, with its peak gust.",
        )
    return table.reset_index(drop=True)
