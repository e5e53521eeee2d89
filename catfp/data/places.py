"""Points and cells at which the model is evaluated."""

from dataclasses import dataclass, replace

import numpy as np

from catfp.support.arrays import Floats, Integers, Mask

# A square's side is about a metre.
_SQUARES_PER_DEGREE = 1e5
_SQUARES_AROUND = 36_000_000
# This odd offset keeps round coordinates away from the borders between squares.
_OFFSET = 0.381966


@dataclass(frozen=True, eq=False)
class Places:
    """Positions in degrees, with the simulated gust at each.

    Cells have an `extent`: rows of their width and height in degrees, which are 0 for a point.
    `site` is for the model, which keeps there what it has looked up about each place.
    `is_area` marks the points that stand for an area whose outline is unknown, as a postcode's do.
    `ground` has rows of the fields of the terrain's `Ground`, for points that stand for a part of
    a polygon. The terrain is looked up where it is NaN.
    """

    lon: Floats
    lat: Floats
    simulated: Floats
    extent: Floats | None = None
    site: Floats | None = None
    is_area: Mask | None = None
    ground: Floats | None = None

    def __post_init__(self) -> None:
        for name in ("lon", "lat", "simulated"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=float))

    def __repr__(self) -> str:
        return f"<{len(self):,} places, with lon, lat and simulated>"

    def __len__(self) -> int:
        return len(self.lon)

    def __getitem__(self, which: Integers | Mask | slice) -> "Places":
        return Places(
            self.lon[which],
            self.lat[which],
            self.simulated[which],
            None if self.extent is None else self.extent[which],
            None if self.site is None else self.site[which],
            None if self.is_area is None else self.is_area[which],
            None if self.ground is None else self.ground[which],
        )

    def among(self, positions: Integers, count: int) -> "Places":
        """So many places, with these at their `positions`. The others have no simulated gust."""
        if not len(self):
            return Places(*np.full((3, count), np.nan))
        sources = np.zeros(count, dtype=np.int64)
        sources[positions] = np.arange(len(self))
        simulated = np.full(count, np.nan)
        simulated[positions] = self.simulated
        return replace(self[sources], simulated=simulated)

    @classmethod
    def joined(cls, *parts: "Places") -> "Places":
        """The places of all parts, in turn."""
        lon, lat, simulated = np.hstack([(part.lon, part.lat, part.simulated) for part in parts])
        extents = [
            np.zeros((len(p), 2), np.float32) if p.extent is None else p.extent for p in parts
        ]
        are_areas = [np.zeros(len(p), bool) if p.is_area is None else p.is_area for p in parts]
        is_area = np.concatenate(are_areas)
        ground = None
        if given := [part.ground for part in parts if part.ground is not None]:
            blank = np.full((len(lon), given[0].shape[1]), np.nan)
            ground = np.vstack([blank[: len(p)] if p.ground is None else p.ground for p in parts])
        return cls(lon, lat, simulated, np.vstack(extents), is_area=is_area, ground=ground)

    def keys(self) -> Integers:
        """A number that is equal for equal places: the square of about a metre they lie in."""
        east = np.floor(self.lon * _SQUARES_PER_DEGREE + _OFFSET).astype(np.int64) % _SQUARES_AROUND
        north = np.floor(self.lat * _SQUARES_PER_DEGREE + _OFFSET).astype(np.int64)
        return north * _SQUARES_AROUND + east
