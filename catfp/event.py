"""One storm as it enters the model: its footprint and its measurements."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catfp.arrays import Integers
from catfp.errors import InputError, listing
from catfp.footprint import Footprint
from catfp.grid import Grid
from catfp.options import Options
from catfp.places import Places

REQUIRED_COLUMNS = ("station_id", "lon", "lat", "gust")
OPTIONAL_COLUMNS = ("elevation", "measurement_sd")


@dataclass(frozen=True, eq=False)
class Event:
    """A storm. `rate` is its occurrences a year.

    `stations` has one row for each station: station_id, lon, lat, gust (m/s), and optionally
    elevation (m) and measurement_sd (m/s).
    """

    id: str
    footprint: Footprint
    stations: pd.DataFrame
    rate: float | None = None
    date: datetime.date | None = None

    def __post_init__(self) -> None:
        given = Options({"id": self.id, "rate": self.rate, "date": self.date}, f"event {self.id!r}")
        given.require("id")
        given.text("id", "")
        object.__setattr__(self, "rate", given.number("rate", None, low=0))
        moment = given.moment("date")
        object.__setattr__(self, "date", moment and moment.date())
        object.__setattr__(self, "stations", _checked(self.stations, given.place))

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
