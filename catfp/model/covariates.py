"""Rasters that enter the trend, as terms that are level beyond the stations' values."""

from dataclasses import dataclass, replace

import numpy as np

from catfp.data.footprint import Footprint
from catfp.data.places import Places
from catfp.support.arrays import Floats, Mask

ELEVATION = "elevation"
_ELEVATION_KNOTS = np.array([0.0, 500.0, 1000.0, 1500.0])
# A station this far above or below the raster is on a summit, or in a valley, that it cannot show.
_ABOVE = 600.0
_BELOW = 300.0
# In units of the storm's variance: of a ramp's coefficient, and of a height over the raster.
_PRIOR_VARIANCE = 0.25
_RELIEF_VARIANCE = 2.0
# The outer knots leave out the few most extreme stations.
_KNOT_QUANTILES = (0.02, 0.5, 0.98)
# A value is beyond the stations' if it is outside them by this part of the knots' span.
_MARGIN = 0.1


@dataclass(frozen=True, eq=False)
class Covariate:
    """One term rises by 1 between each two `knots`, from minus its mean over the stations."""

    name: str
    raster: Footprint
    knots: tuple[float, ...] = ()
    centres: tuple[float, ...] = ()

    @property
    def prior_variances(self) -> list[float]:
        """Of its terms' coefficients, in units of the event's variance."""
        relief = [_RELIEF_VARIANCE] * 2 if self.name == ELEVATION else []
        return [_PRIOR_VARIANCE] * len(self.centres) + relief

    def values(self, places: Places, heights: Floats | None = None) -> Floats:
        """The raster's values; for elevation, the stations' own `heights` where they are known."""
        found = self.raster.at(places.lon, places.lat)
        if heights is None or self.name != ELEVATION:
            return found
        return np.where(np.isnan(heights), found, heights)

    def ramps(self, values: Floats) -> Floats:
        """The terms of these values. A missing value is an average one."""
        knots = np.array(self.knots)
        rising = np.clip((values[:, None] - knots[:-1]) / np.diff(knots), 0, 1)
        return np.asarray(np.nan_to_num(rising - np.array(self.centres)))

    def terms(self, places: Places, heights: Floats | None = None) -> Floats:
        """All its terms. Elevation adds a station's height over the raster, which cells lack."""
        values = self.values(places, heights)
        if self.name != ELEVATION:
            return self.ramps(values)
        relief = np.zeros(len(places)) if heights is None else values - self.values(places)
        sides = np.clip(relief, 0, _ABOVE), np.clip(relief, -_BELOW, 0)
        return np.column_stack([self.ramps(values), np.nan_to_num(np.transpose(sides)) / _BELOW])

    def is_beyond(self, places: Places, seen: Floats) -> Mask:
        """Where the raster is missing, or well outside the values `seen` at stations."""
        values = self.values(places)
        seen = seen[np.isfinite(seen)]
        if not seen.size:
            return np.ones(len(places), dtype=bool)
        low = max(seen.min(), self.knots[0])
        high = min(seen.max(), self.knots[-1])
        margin = _MARGIN * (self.knots[-1] - self.knots[0])
        return np.asarray(~((low - margin <= values) & (values <= high + margin)))

    def calibrated(self, seen: Floats) -> "Covariate":
        """With knots that span the stations' values, which must not all be missing."""
        seen = seen[np.isfinite(seen)]
        knots = np.quantile(seen, _KNOT_QUANTILES)
        if self.name == ELEVATION:
            knots = _ELEVATION_KNOTS[: max(np.searchsorted(_ELEVATION_KNOTS, seen.max()), 1) + 1]
        knots = np.unique(knots) if np.ptp(knots) else np.unique([seen.min(), seen.max()])
        uncentred = replace(self, knots=tuple(knots.tolist()), centres=(0.0,) * (len(knots) - 1))
        return replace(uncentred, centres=tuple(uncentred.ramps(seen).mean(axis=0).tolist()))
