"""Points at which the model is evaluated."""

from dataclasses import dataclass

import numpy as np

from catfp.support.arrays import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Places:
    """Positions in degrees, with the simulated gust at each."""

    lon: Floats
    lat: Floats
    simulated: Floats

    def __post_init__(self) -> None:
        for name in ("lon", "lat", "simulated"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=float))

    def __repr__(self) -> str:
        return f"<{len(self):,} places, with lon, lat and simulated>"

    def __len__(self) -> int:
        return len(self.lon)

    def __getitem__(self, which: Integers | Mask | slice) -> "Places":
        return Places(self.lon[which], self.lat[which], self.simulated[which])

    @classmethod
    def joined(cls, *parts: "Places") -> "Places":
        """The places of all parts, in turn."""
        return cls(*np.hstack([(part.lon, part.lat, part.simulated) for part in parts]))

    def keys(self) -> Integers:
        """A number that is equal for equal places: the square of about a metre they lie in."""
        # The odd offset keeps round coordinates away from the borders between squares.
        east = np.floor(self.lon * 1e5 + 0.381966).astype(np.int64) % 36_000_000
        north = np.floor(self.lat * 1e5 + 0.381966).astype(np.int64)
        return north * 36_000_000 + east
