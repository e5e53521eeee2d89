"""What sets one place apart from its region: its ground, and the footprint around it."""

from dataclasses import dataclass, replace

import numpy as np

from catfp.data.distances import local_median
from catfp.data.neighbourhood import Neighbourhood
from catfp.data.places import Places
from catfp.data.terrain import Terrain
from catfp.data.transform import Transform
from catfp.model.settings import CALM_GUST
from catfp.support.arrays import Floats

# The columns of `Places.site`. The first six are terms of the trend; heights count in 100 m.
# The two kinds of summit come from a station's recorded height, and are zero for any other place.
SMOOTHING, HILL, HOLLOW, SEA, OVER_RASTER, OVER_NEIGHBOURS, VARIABILITY, UNKNOWN_GROUND = range(8)
TERMS = 6
_COLUMNS = UNKNOWN_GROUND + 1

# Sites on flat ground in an even footprint have a variability of 1. It grows by 1 with each of:
_RUGGED_METRES = 35.0
_HILL_METRES = 50.0
_UNEVEN_GUST = 2.0
_SUMMIT_METRES = 60.0
# And with every so many m/s by which a footprint is calm: local winds then set the peak.
_CALMER_GUST = 6.0
# Without a footprint, flat sites also differ by all that it would have shown. Rugged ones then
# stand out less. This weight levels the errors at unseen German and Spanish sites.
GROUND_WITHOUT_FOOTPRINT = 0.25
# Ground of which nothing is known varies as much as hills with this deviation of height.
_UNKNOWN_RUGGEDNESS = 70.0
# A station is on a summit from so many metres above the raster, or above its nearest neighbours.
_ABOVE_RASTER = 50.0
_ABOVE_NEIGHBOURS = 150.0
_NEIGHBOURS = 8
# In metres. A higher summit counts as this.
_HIGHEST_SUMMIT = 800.0


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Looks places up in one storm's footprint, and in the terrain if there is one."""

    neighbourhood: Neighbourhood
    terrain: Terrain | None
    transform: Transform
    widens_calm_places: bool = False
    weight_of_ground: float = 1.0

    def describe(self, places: Places) -> Places:
        """The places with their `site`, from their positions alone."""
        if places.site is not None:
            return places
        site = np.zeros((len(places), _COLUMNS), dtype=np.float32)
        forward = self.transform.forward
        wide_mean, close_deviation = self.neighbourhood.at(places.lon, places.lat)
        site[:, SMOOTHING] = forward(wide_mean) - forward(places.simulated)
        site[:, VARIABILITY] = 1 + close_deviation / _UNEVEN_GUST
        if self.widens_calm_places:
            site[:, VARIABILITY] += np.maximum(CALM_GUST - places.simulated, 0) / _CALMER_GUST
        if self.terrain is not None:
            ground = self.terrain.under(places)
            unknown = np.maximum(1 - ground.known, 0).round(4)
            site[:, HILL] = ground.hill / 100
            site[:, HOLLOW] = ground.hollow / 100
            site[:, SEA] = ground.sea
            site[:, UNKNOWN_GROUND] = unknown
            ruggedness = ground.ruggedness + unknown * _UNKNOWN_RUGGEDNESS
            of_ground = ruggedness / _RUGGED_METRES + ground.hill / _HILL_METRES
            site[:, VARIABILITY] += self.weight_of_ground * of_ground
        return replace(places, site=site)

    def describe_stations(self, places: Places, heights: Floats) -> Places:
        """Like `describe`, with the summits that only the stations' recorded `heights` show.

        Such a station's excess is explained, and it counts for less, so the lowland stays low.
        """
        site = self.describe(places).site
        assert site is not None
        over_raster = np.zeros(len(places))
        over_neighbours = _over_neighbours(places, heights)
        if self.terrain is not None:
            ground = self.terrain.under(places)
            on_raster = ground.known > 0.99
            over_raster[on_raster] = (heights - ground.height)[on_raster]
            over_neighbours[on_raster] = 0
        for column, metres in (
            (OVER_RASTER, over_raster - _ABOVE_RASTER),
            (OVER_NEIGHBOURS, over_neighbours - _ABOVE_NEIGHBOURS),
        ):
            summit = np.clip(np.nan_to_num(metres), 0, _HIGHEST_SUMMIT)
            site[:, column] = summit / 100
            site[:, VARIABILITY] += summit / _SUMMIT_METRES
        return replace(places, site=site)


def _over_neighbours(places: Places, heights: Floats) -> Floats:
    """Each station's height over the median of its own and its nearest neighbours'."""
    result = np.zeros(len(places))
    known = np.flatnonzero(np.isfinite(heights))
    if len(known) > 2:
        around = local_median(places.lon[known], places.lat[known], heights[known], _NEIGHBOURS + 1)
        result[known] = heights[known] - around
    return result


def variability(places: Places) -> Floats:
    """The factor on the nugget at each place: 1 in a model that does not tell sites apart."""
    if places.site is None:
        return np.ones(len(places))
    return places.site[:, VARIABILITY].astype(float)
