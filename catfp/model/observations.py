"""One event's measurements, prepared for the model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from catfp.data.grid import wrap
from catfp.data.places import Places
from catfp.data.rotation import Pole, mean_longitude, rotate
from catfp.model.sites import Surroundings, variability
from catfp.model.trend import Trend
from catfp.support.arrays import Floats, Integers

# Even an exact measurement keeps this much noise, so that no matrix is singular.
_LEAST_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class Observations:
    """The stations above the threshold, with the deviation of each one's measurement error.

    `measured` and the errors are on the model's scale, and `extra_noise` is in nuggets.
    `effect` has been taken off `measured`. It is given if places close by share in it, with the
    `persistence`: the share of the variation between sites that lasts.
    """

    places: Places
    measured: Floats
    error_sd: Floats
    pole: Pole
    trend: Trend
    heights: Floats
    extra_noise: Floats
    usual_sd: float
    surroundings: Surroundings | None = None
    effect: Floats | None = None
    persistence: float = 0.0

    def __len__(self) -> int:
        return len(self.measured)

    def subset(self, which: Integers) -> "Observations":
        """Some of the stations."""
        return replace(
            self,
            places=self.places[which],
            measured=self.measured[which],
            error_sd=self.error_sd[which],
            heights=self.heights[which],
            extra_noise=self.extra_noise[which],
            effect=None if self.effect is None else self.effect[which],
        )

    @cached_property
    def _meridian(self) -> float:
        return mean_longitude(rotate(self.places.lon, self.places.lat, self.pole)[0])

    @cached_property
    def design(self) -> Floats:
        """The trend's basis functions at the stations."""
        return self.trend.design(self.places, self.heights)

    def describe(self, places: Places) -> Places:
        """Any places, with their `site` if the model tells sites apart."""
        return places if self.surroundings is None else self.surroundings.describe(places)

    def features_of(self, places: Places) -> Floats:
        """Rows of rotated longitude, rotated latitude and simulated gust.

        The longitudes jump by 360 on the far side of the globe from the stations.
        """
        lon, lat = rotate(places.lon, places.lat, self.pole)
        return np.column_stack([wrap(lon, self._meridian), lat, places.simulated])

    @cached_property
    def features(self) -> Floats:
        """The features of the stations themselves."""
        return self.features_of(self.places)

    def noise(self, nugget: float, variance: float) -> tuple[Floats, Floats]:
        """Each station's nugget, and its derivative by the logarithm of the common one.

        The derivative ignores `extra_noise`, which is zero while theta is fitted.

        The common nugget, times the site's variability, holds an error of `usual_sd`. A station's
        own error takes its place, in units of the event's `variance`. Where the nugget is too small
        to hold the usual error, a better station's is cut in proportion.
        """
        usual_sd = self.usual_sd
        at_site = nugget * variability(self.places)
        shifted = at_site + (self.error_sd**2 - usual_sd**2) / variance
        share = np.minimum(self.error_sd / usual_sd, 1) ** 2 if usual_sd else np.ones(len(self))
        slope = np.where(shifted >= at_site * share, at_site, at_site * share)
        own = np.maximum(shifted, at_site * share)
        adjusted = np.maximum(own + nugget * self.extra_noise, own / 10)
        return np.maximum(adjusted, _LEAST_NOISE), slope
