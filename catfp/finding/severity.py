"""The severity index that ranks a record's storms, after Klawa and Ulbrich (2003).

    severity = 1000 * mean over the region's area of max(gust / usual - 0.9, 0) ** 3

`usual` is the place's own 98th percentile of daily peak gusts, so that a windy site counts no more
than a sheltered one. Klawa and Ulbrich start at 1, and not at 0.9. The lower start keeps a ranking
among the weaker storms of a short series or a small network.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from catfp.support.arrays import Floats, Integers, Mask

USUAL_QUANTILE = 0.98
# In m/s. Where even the 98th percentile is a breeze, exceeding it does no damage.
LEAST_USUAL_GUST = 9.0
_ONSET = 0.9
_SCALE = 1000.0
_STEPS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class RelativeGusts:
    """Gusts over their place's usual gust, at nodes across a region, in equal steps of time.

    `read(first, stop)` gives those of some steps, indexed [step, node]. `areas` weigh the nodes,
    and `regions` number them. Only the steps that are `covered` have data enough to show a storm.
    """

    start: datetime
    step: timedelta
    covered: Mask
    areas: Floats
    regions: Integers
    read: Callable[[int, int], Floats]

    def severity_by_step(self) -> Floats:
        """The index of each step alone. It is NaN for those that are not covered."""
        count = len(self.covered)
        parts = [
            severity(self.read(first, min(first + _STEPS_AT_ONCE, count)), self.areas)
            for first in range(0, count, _STEPS_AT_ONCE)
        ]
        return np.where(self.covered, np.concatenate(parts), np.nan)

    def severity_of(self, first: int, stop: int) -> float:
        """The index of each node's peak over some steps."""
        peaks = np.fmax.reduce(self.read(first, stop), axis=0)
        return float(severity(peaks[None], self.areas)[0])

    def severity_by_region(self, first: int, stop: int) -> Floats:
        """The same in each region, but as a sum. It only ranks one region's storms."""
        peaks = np.fmax.reduce(self.read(first, stop), axis=0)
        return np.bincount(self.regions, self.areas * np.fmax(peaks - _ONSET, 0) ** 3).astype(float)


def severity(relative: Floats, areas: Floats) -> Floats:
    """The index of each row. Nodes without a gust take no part in its mean."""
    excess = np.fmax(relative.astype(float) - _ONSET, 0)
    total = (excess * excess * excess * areas).sum(axis=1)
    known_area = (np.isfinite(relative) * areas).sum(axis=1)
    return np.asarray(_SCALE * total / np.where(known_area > 0, known_area, np.nan))
