"""The distribution of the gust at each of some places, without any draw."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtr, stdtrit

from catfp.data.transform import Transform
from catfp.hazard.site_tail import SiteTail
from catfp.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Marginals:
    """Student's t on the model's scale, whose site term has a `tail` and a share of the variance.

    The tail bends the t scores as it would bend normal ones. That is exact without a tail, and with
    very many degrees of `freedom`.
    """

    location: Floats
    scale: Floats
    freedom: Floats | float
    transform: Transform
    tail: SiteTail = field(default_factory=SiteTail)
    site_share: Floats | float = 0.0

    @property
    def _shares(self) -> Floats:
        return np.broadcast_to(self.site_share, self.location.shape)

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the deviation in m/s."""
        return self.transform.moments(
            self.location,
            self.scale,
            self.freedom,
            lambda steps, part: self.tail.of_sum(steps, self._shares[part]),
        )

    def quantiles(self, levels: Floats) -> Floats:
        """In m/s, indexed [place, level]."""
        distinct, which = np.unique(self.freedom, return_inverse=True)
        steps = stdtrit(distinct[:, None], levels)[which.ravel()]
        steps = self.tail.of_sum(steps, self._shares)
        return self.transform.gust(self.location[:, None] + self.scale[:, None] * steps)

    def chances_above(self, gusts: Floats) -> Floats:
        """Of gusts[place, any], or of one row of them for all places."""
        scores = (self.transform.forward(gusts) - self.location[:, None]) / self.scale[:, None]
        normal = self.tail.to_normal(scores, self._shares)
        chances = stdtr(np.reshape(self.freedom, (-1, 1)), -normal)
        return np.asarray(chances * (gusts < self.transform.cap))
