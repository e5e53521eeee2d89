"""The distribution of the gust at each of some places, without any draw."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtr, stdtrit

from catfp.data.transform import Transform
from catfp.hazard.site_tail import SiteTail
from catfp.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Marginals:
    """Student's t on the model's scale, whose site term has a `tail` and a share of variance."""

    location: Floats
    scale: Floats
    freedom: Floats | float
    transform: Transform
    tail: SiteTail = field(default_factory=SiteTail)
    site_share: Floats | float = 0.0

    @property
    def _shares(self) -> Floats:
        return np.broadcast_to(self.site_share, self.location.shape)

    @property
    def _usual_freedom(self) -> float:
        return float(np.median(self.freedom)) if np.size(self.freedom) else np.inf

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the deviation in m/s."""
        return self.transform.moments(
            self.location,
            self.scale,
            self.freedom,
            lambda steps, part: self.tail.of_sum(steps, self._shares[part], self._usual_freedom),
        )

    def quantiles(self, levels: Floats) -> Floats:
        """In m/s, indexed [place, level]."""
        distinct, which = np.unique(self.freedom, return_inverse=True)
        steps = stdtrit(distinct[:, None], levels)[which.ravel()]
        steps = self.tail.of_sum(steps, self._shares, self._usual_freedom)
        return self.transform.gust(self.location[:, None] + self.scale[:, None] * steps)

    def chances_above(self, gusts: Floats) -> Floats:
        """Of gusts[place, any], or of one row of them for all places."""
        scores = (self.transform.forward(gusts) - self.location[:, None]) / self.scale[:, None]
        student = self.tail.to_student(scores, self._shares, self._usual_freedom)
        chances = stdtr(np.reshape(self.freedom, (-1, 1)), -student)
        return np.asarray(chances * (gusts < self.transform.cap))
