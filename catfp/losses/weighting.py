"""Each zone's gust, weighted by the insured value of the locations in it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from catfp.exposure.portfolio import Exposure
from catfp.losses.locations import LocationTarget
from catfp.simulation.statistics import Statistics
from catfp.support.arrays import Floats
from catfp.zones.zones import Zones


def weighable(exposure: Exposure, zone_sets: Sequence[Zones]) -> list[Zones]:
    """The zone sets that locations can lie in: polygons, and the postcodes."""
    return [zones for zones in zone_sets if not zones.are_points or zones is exposure.zones]


class ZoneWeights:
    """The insured values that lie in each zone and on one storm's footprint."""

    def __init__(self, zones: Zones, target: LocationTarget) -> None:
        exposure = target.exposure
        zone = exposure.locate(zones, postcode_only=exposure.match == "postcode")
        members = np.flatnonzero((zone >= 0) & np.isfinite(target.simulated))
        values = exposure.insured_values.sum(axis=1)[members]
        self.zones, self._target = zones, target
        self._values = np.bincount(zone[members], values, len(zones))
        self._matrix = sparse.csr_array((values, (members, zone[members])), (len(zone), len(zones)))

    def mean(self, gust: Floats) -> Floats:
        """From gusts indexed [row, location] to [row, zone]; NaN for a zone without value."""
        sums = np.nan_to_num(gust) @ self._matrix
        return np.asarray(sums / np.where(self._values > 0, self._values, np.nan), dtype=np.float32)

    def table(self, means: Floats, statistics: Statistics) -> pd.DataFrame:
        """The statistics of every realisation's `mean`, with one row for each zone."""
        columns = {
            "event_id": self._target.event_id,
            "zone_id": self.zones.ids,
            "insured_value": self._values,
            "simulated": self.mean(self._target.simulated[None])[0],
            **statistics.of_draws(means),
        }
        return pd.DataFrame(columns)
