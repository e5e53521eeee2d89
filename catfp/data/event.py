"""One storm as it enters the model: its footprint and its measurements."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.distances import cell_extents
from catfp.data.footprint import Footprint
from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.support import digest
from catfp.support.arrays import Integers
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.text import counted

REQUIRED_COLUMNS = ("station_id", "lon", "lat", "gust")
OPTIONAL_COLUMNS = ("elevation", "measurement_sd")


@dataclass(frozen=True)
class EventMetadata:
    """`grid` and `content` are checksums; equal content gives equal posteriors and realisations."""

    rate: float | None
    date: datetime.date | None
    conditioned: bool
    grid: str
    content: str
    members: int = 1
    doubts: tuple[str, ...] = ()
    has_footprint: bool = True

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> "EventMetadata":
        """From a stored table, in which the date is text."""
        date = datetime.date.fromisoformat(table["date"]) if table["date"] else None
        return cls(
            rate=table["rate"],
            date=date,
            conditioned=table["conditioned"],
            grid=table["grid"],
            content=table["content"],
            members=table.get("members", 1),
            doubts=tuple(table.get("doubts", ())),
            has_footprint=table.get("has_footprint", True),
        )


def no_stations() -> pd.DataFrame:
    """The empty table of stations."""
    return pd.DataFrame(columns=[*REQUIRED_COLUMNS, *OPTIONAL_COLUMNS], dtype=float)


@dataclass(frozen=True, eq=False)
class Event:
    """One storm: a weather model's footprint, and the gusts that stations measured.

    `catfp.read_event` makes one from files, and also checks that its parts belong together.

    Parameters
    ----------
    id : str
        The storm's name. Its realisations depend on it.
    footprint : Footprint
        The simulated peak gusts.
    stations : pandas.DataFrame, optional
        One row for each station: station_id, lon, lat, gust (m/s), and perhaps elevation (m) and
        measurement_sd (m/s). A storm without stations is called unconditioned.
    rate : float, optional
        Occurrences a year.
    date : datetime.date, optional
        When it happened.
    members : int, optional
        If this is one member of an ensemble, the number of members. `rate` is then its share.
    doubts : tuple of str, optional
        Warnings about its files. Any of them keeps its verdict from being sound.

    Examples
    --------
    >>> grid = catfp.Grid("EPSG:4326", east=[8, 9, 10], north=[50, 51])
    >>> catfp.Event("calm", catfp.Footprint(grid, [[12, 14, 13], [15, 18, 16]]), rate=0.5)
    <catfp.Event 'calm': 3 by 2 cells, 0 stations, rate 0.5>
    """

    id: str
    footprint: Footprint
    stations: pd.DataFrame = field(default_factory=no_stations)
    rate: float | None = None
    date: datetime.date | None = None
    members: int = 1
    doubts: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        given = Options(vars(self), f"event {self.id!r}")
        given.integer("members", 1, low=1)
        given.require("id")
        given.text("id", "")
        object.__setattr__(self, "rate", given.number("rate", None, low=0))
        moment = given.moment("date")
        object.__setattr__(self, "date", moment and moment.date())
        stations = _checked(self.stations, given.place) if len(self.stations) else no_stations()
        object.__setattr__(self, "stations", stations)

    def __repr__(self) -> str:
        rows, columns = self.footprint.grid.shape
        facts = [f"{columns} by {rows} cells", counted(len(self.stations), "station")]
        if not self.has_footprint:
            facts.append("no footprint")
        if self.date is not None:
            facts.append(str(self.date))
        if self.rate is not None:
            facts.append(f"rate {self.rate:.3g}")
        return f"<catfp.Event {self.id!r}: {', '.join(facts)}>"

    @property
    def conditioned(self) -> bool:
        """Whether it has stations."""
        return len(self.stations) > 0

    @property
    def has_footprint(self) -> bool:
        """Whether a weather model simulated it. If not, `footprint` is a flat first guess."""
        return self.footprint.is_simulation

    def heading(self) -> EventMetadata:
        """Describe the storm without its arrays.

        Returns
        -------
        EventMetadata
            Its `rate`, `date`, `members` and whether it is `conditioned`, with checksums of its
            `grid` and its `content`.
        """
        grid = self.footprint.grid
        corners = np.round(grid.centres(np.array([0, grid.size - 1])), 6)
        layout = digest.of_values(grid.east, grid.north, corners)
        gust = np.nan_to_num(self.footprint.gust, nan=-1)
        content = digest.of_values(self.id, layout, gust, self.stations.to_dict("list"))
        if not self.has_footprint:
            content = digest.of_values(content, "no footprint")
        return EventMetadata(
            rate=self.rate,
            date=self.date,
            conditioned=self.conditioned,
            grid=layout[:16],
            content=content,
            members=self.members,
            doubts=self.doubts,
            has_footprint=self.has_footprint,
        )

    def station_places(self) -> Places:
        """Look the stations up in the footprint.

        Returns
        -------
        Places
            The arrays `lon`, `lat` and `simulated`. The last is NaN off the footprint.
        """
        lon = self.stations["lon"].to_numpy()
        lat = self.stations["lat"].to_numpy()
        return Places(lon, lat, self.footprint.at(lon, lat))

    def cell_places(self, cells: Integers) -> Places:
        """Look up cells of the footprint.

        Parameters
        ----------
        cells : numpy.ndarray
            Their numbers; see `Grid`.

        Returns
        -------
        Places
            The arrays `lon`, `lat` and `simulated`, at their centres.
        """
        grid = self.footprint.grid
        lon, lat = grid.centres(cells)
        return Places(lon, lat, self.footprint.gust.ravel()[cells], cell_extents(grid, cells, lat))

    def grid_places(self, grid: Grid, cells: Integers | None = None) -> tuple[Integers, Places]:
        """Look up the centres of another grid's cells in the footprint.

        Parameters
        ----------
        grid : Grid
            Any grid.
        cells : numpy.ndarray, optional
            The numbers of the cells. The default is all.

        Returns
        -------
        present : numpy.ndarray
            The positions in `cells` of those that lie on the footprint.
        places : Places
            The arrays `lon`, `lat` and `simulated`, for those.
        """
        cells = np.arange(grid.size) if cells is None else cells
        if grid.fingerprint == self.footprint.grid.fingerprint:
            present = np.flatnonzero(np.isfinite(self.footprint.gust.ravel()[cells]))
            return present, self.cell_places(cells[present])
        lon, lat = grid.centres(cells)
        everywhere = Places(lon, lat, self.footprint.at(lon, lat), cell_extents(grid, cells, lat))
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
