"""The places that gusts are asked for, beside zones: points, and the cells of a grid."""

from dataclasses import dataclass, replace

import numpy as np

from catfp.data.event import Event
from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.support.arrays import Floats, Integers
from catfp.zones.zones import Zones, stand_for_areas


@dataclass(frozen=True, eq=False)
class Points:
    """Positions in degrees. Each stands for an area if they `are_areas`, as postcodes' do.

    `ground` is that of `Places`. `name` is what messages and files call the points.
    """

    name: str
    lon: Floats
    lat: Floats
    are_areas: bool = False
    ground: Floats | None = None

    @classmethod
    def of(cls, zones: Zones) -> "Points":
        """Zones that are points."""
        return cls(zones.name, *zones.positions(), stand_for_areas(zones))

    def __len__(self) -> int:
        return len(self.lon)

    def __getitem__(self, numbers: Integers) -> "Points":
        ground = None if self.ground is None else self.ground[numbers]
        return replace(self, lon=self.lon[numbers], lat=self.lat[numbers], ground=ground)

    def positions(self) -> tuple[Floats, Floats]:
        """The longitudes and the latitudes."""
        return self.lon, self.lat

    def places(self, simulated: Floats) -> Places:
        """As the model takes them, with these gusts of a footprint."""
        is_area = np.ones(len(self), dtype=bool) if self.are_areas else None
        return Places(self.lon, self.lat, simulated, is_area=is_area, ground=self.ground)

    def on(self, event: Event) -> tuple[Integers, Places]:
        """The numbers of those that lie on a storm's footprint, and their places."""
        places = self.places(event.footprint.at(self.lon, self.lat))
        present = np.flatnonzero(np.isfinite(places.simulated))
        return present, places[present]


@dataclass(frozen=True, eq=False)
class Cells:
    """Some cells of a grid, by their `numbers`. Each stands for a typical site in it."""

    name: str
    grid: Grid
    numbers: Integers

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, numbers: Integers) -> "Cells":
        return replace(self, numbers=self.numbers[numbers])

    def positions(self) -> tuple[Floats, Floats]:
        """The longitudes and the latitudes of the centres."""
        return self.grid.centres(self.numbers)

    def on(self, event: Event) -> tuple[Integers, Places]:
        """The numbers of those that lie on a storm's footprint, and their places."""
        return event.grid_places(self.grid, self.numbers)


@dataclass(frozen=True, eq=False)
class SitesOf:
    """The representative sites of some polygons."""

    zones: Zones


Where = Zones | Points | Cells | SitesOf
