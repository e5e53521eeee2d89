"""The highest gusts of an archive's long series, whether or not a record holds their storms."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from catfp.data.distances import in_space
from catfp.support.arrays import Floats, Mask

# A place is judged by so many stations.
_NEAREST = 8
# A station gives at least so many peaks, however long the return period is.
_FEWEST_PEAKS = 3


@dataclass(frozen=True, eq=False)
class StationPeaks:
    """Each station has so many `years` of data.

    `gusts` is indexed [station, rank], from the highest peak down, and is padded with NaN. A peak
    is the highest gust within two days. It is `recorded` if it lies in one of the record's storms.
    """

    ids: NDArray[Any]
    lon: Floats
    lat: Floats
    years: Floats
    gusts: Floats
    recorded: Mask

    def share_outside(self, periods: Floats, lon: Floats, lat: Floats) -> Floats:
        """The part of the exceedances near each place that the record lacks, by [period, place].

        A station's exceedances of a return period are its years / period highest peaks.
        """
        counts = np.maximum(np.rint(self.years / periods[:, None]), _FEWEST_PEAKS)
        exceeds = (np.arange(self.gusts.shape[1]) < counts[..., None]) & np.isfinite(self.gusts)
        whole = exceeds.sum(axis=2)
        outside = (exceeds & ~self.recorded).sum(axis=2)
        ranks = np.arange(min(_NEAREST, len(self.ids))) + 1
        positions = np.nan_to_num(in_space(lon, lat))
        _, nearest = KDTree(in_space(self.lon, self.lat)).query(positions, k=ranks)
        return np.asarray(outside[:, nearest].sum(axis=2) / whole[:, nearest].sum(axis=2).clip(1))
