"""The Box-Cox scale on which the model is Gaussian."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from catfp.support.arrays import Floats

# The scale meets m/s here, in value and slope, so errors and priors keep their meaning.
_PIVOT = 25.0
# Zero has no logarithm.
_LEAST = 0.5
# In m/s, beyond any measured gust.
_CAP = 150.0
_PLACES_AT_ONCE = 2048
# The moments come from the trapezoidal rule over these normal scores.
_SCORES = np.linspace(-6, 6, 49)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


@dataclass(frozen=True)
class Transform:
    """value = 25 (1 + ((gust / 25)^power - 1) / power)

    Power 1 leaves gusts as they are, and power 0 is the logarithm.
    """

    power: float = 1.0

    @property
    def cap(self) -> float:
        """The highest gust. Without one, the exponential of a Student-t variable has no mean."""
        return math.inf if self.power == 1 else _CAP

    def forward(self, gust: Floats) -> Floats:
        """From m/s to the model's scale."""
        if self.power == 1:
            return gust
        if self.power == 0:
            return np.asarray(_PIVOT * (1 + np.log(np.maximum(gust, _LEAST) / _PIVOT)))
        return np.asarray(_PIVOT * (1 + ((gust / _PIVOT) ** self.power - 1) / self.power))

    def slope(self, gust: float) -> float:
        """Units of the model's scale for each m/s, at this gust."""
        return float((max(gust, _LEAST) / _PIVOT) ** (self.power - 1))

    def slopes(self, gusts: Floats) -> Floats:
        """`slope` at each of many gusts."""
        return np.asarray(1 / (np.maximum(gusts, _LEAST) / _PIVOT) ** (1 - self.power))

    def backward(self, value: Floats) -> Floats:
        """Back to m/s, continued below zero and not yet capped."""
        if self.power == 1:
            return value
        if self.power == 0:
            return np.asarray(_PIVOT * np.exp(np.minimum(value / _PIVOT - 1, 10)))
        base = np.minimum(1 + self.power * (value / _PIVOT - 1), math.exp(10 * self.power))
        return np.asarray(np.copysign(_PIVOT * np.abs(base) ** (1 / self.power), base))

    def gust(self, value: Floats) -> Floats:
        """Back to m/s, from zero to the cap."""
        return np.asarray(np.clip(self.backward(value), 0, self.cap))

    def moments(
        self,
        location: Floats,
        scale: Floats,
        freedom: Floats | float,
        bend: Callable[[Floats, slice], Floats] = lambda steps, part: steps,
    ) -> tuple[Floats, Floats]:
        """The mean and deviation in m/s of a Student-t variable on the model's scale.

        `bend` gives the scores of some places another law, with the same mean and variance.
        """
        if self.power == 1:
            return location, scale * np.sqrt(freedom / (freedom - 2))
        distinct, which = np.unique(freedom, return_inverse=True)
        nodes = stdtrit(distinct[:, None], ndtr(_SCORES))
        mean, square = np.empty((2, len(location)))
        for start in range(0, len(location), _PLACES_AT_ONCE):
            part = slice(start, start + _PLACES_AT_ONCE)
            steps = bend(nodes if len(nodes) == 1 else nodes[which[part]], part)
            gusts = self.gust(location[part, None] + scale[part, None] * steps)
            mean[part] = gusts @ _WEIGHTS
            square[part] = np.square(gusts) @ _WEIGHTS
        return mean, np.sqrt(np.maximum(square - mean**2, 0))
