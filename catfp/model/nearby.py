"""What a place shares with a station close by: part of that station's lasting effect.

With the station's effect written as its expected value plus an unknown part,

    variation at the place = gain * (expected effect + unknown part) + variation of its own

The unknown part is in the station's noise, so this storm's measurement tells of it too. Variances
are in units of the storm's variance.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from catfp.data.distances import in_space
from catfp.data.places import Places
from catfp.model.observations import Observations
from catfp.support.arrays import Floats, Integers

# The correlation of two sites' lasting effects at no distance, and the distance at which it ends.
# Both follow German stations that have moved: see benchmarks/nearby_stations.py.
_HIGHEST_CORRELATION = 0.8
_REACH_KM = 5.0
# An effect of so many deviations is the instrument's fault, and none of it is passed on. This is
# the usual constant of Tukey's biweight.
_FAULTY_EFFECT = 4.685


class Nearby(NamedTuple):
    """The places that have a station within reach, and what each takes from its nearest one.

    A place's variation is `offset + loading * the station's noise / its deviation`, plus a part of
    its own. `explained` is what that part's variance falls short of an ordinary place's.
    """

    places: Integers
    stations: Integers
    offset: Floats
    loading: Floats
    explained: Floats

    @classmethod
    def none(cls) -> "Nearby":
        """Where no place shares anything."""
        return cls(*np.zeros((2, 0), dtype=np.int64), *np.zeros((3, 0)))

    def within(self, block: slice) -> "Nearby":
        """For a run of the places, which are then numbered from its start."""
        rows = slice(*np.searchsorted(self.places, [block.start, block.stop]))
        places = self.places[rows] - block.start
        return Nearby(
            places, self.stations[rows], self.offset[rows], self.loading[rows], self.explained[rows]
        )


def _biweight(values: Floats, limits: Floats) -> Floats:
    """Tukey's weight: (1 - (value / limit)^2)^2 within the limit, and 0 beyond."""
    within = np.abs(values) < limits
    weights = np.zeros(len(values))
    weights[within] = (1 - (values[within] / limits[within]) ** 2) ** 2
    return weights


class LastingEffects:
    """The stations' lasting effects in one storm, as far as the other storms have shown them.

    `micro_scale` is the variance between sites at each station, and `noise` that of its
    measurement. Knowing part of an effect has changed the noise by `nugget * extra_noise`.
    """

    def __init__(
        self,
        observations: Observations,
        micro_scale: Floats,
        noise: Floats,
        nugget: float,
        variance: float,
    ) -> None:
        assert observations.effect is not None
        self._tree = KDTree(in_space(observations.places.lon, observations.places.lat))
        self._micro_scale = micro_scale
        self._noise = noise
        lasting = observations.persistence * micro_scale
        self._unknown = np.clip(lasting + nugget * observations.extra_noise, 0, lasting)
        self._known = lasting - self._unknown
        self._expected = observations.effect
        self._trust = _biweight(observations.effect, _FAULTY_EFFECT * np.sqrt(variance * lasting))

    def near(self, places: Places, micro_scale: Floats) -> Nearby:
        """For places with this variance between sites.

        The correlation is Askey's function of the distance: highest * (1 - km / reach)^2. A place
        that varies less than the station takes less, and one that varies more takes no more.
        """
        positions = in_space(places.lon, places.lat)
        km, nearest = self._tree.query(positions, distance_upper_bound=_REACH_KM)
        rows = np.flatnonzero((km < _REACH_KM) & (micro_scale > 0))
        stations = nearest[rows]
        correlation = _HIGHEST_CORRELATION * (1 - km[rows] / _REACH_KM) ** 2
        larger_variance = np.maximum(micro_scale[rows], self._micro_scale[stations])
        gain = correlation * self._trust[stations] * np.sqrt(micro_scale[rows] / larger_variance)
        offset = gain * self._expected[stations]
        loading = gain * self._unknown[stations] / np.sqrt(self._noise[stations])
        explained = gain**2 * self._known[stations] + loading**2
        return Nearby(rows, stations, offset, loading, explained)
