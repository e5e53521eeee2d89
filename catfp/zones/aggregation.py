"""Reduce realisations on cells to each zone's mean, maximum and shares over gust levels."""

import numpy as np

from catfp.numerics.compiled import compiled
from catfp.support.arrays import Floats, Integers, Mask
from catfp.zones.overlaps import Overlaps


class Aggregator:
    """The overlaps with the cells that have a value, as weights that sum to 1 in each zone.

    `cells` lists the cells that some zone needs; they are addressed by position in that list.
    """

    def __init__(self, overlaps: Overlaps, present: Mask) -> None:
        kept = np.flatnonzero(present.ravel()[overlaps.cells])
        kept = kept[np.argsort(overlaps.cells[kept], kind="stable")]
        self._zones = overlaps.zones[kept]
        shares = overlaps.shares[kept]
        covered = np.bincount(self._zones, shares, overlaps.zone_count)
        self._weights = shares / covered[self._zones]
        self.coverage: Floats = np.where(covered > 1 - 1e-9, 1.0, covered)
        self.cells, first = np.unique(overlaps.cells[kept], return_index=True)
        self._starts = np.append(first, len(kept))

    def mean(self, values: Floats) -> Floats:
        """The weighted mean of one value for each of `cells`; NaN for zones without any."""
        weighted = self._weights * np.repeat(values, np.diff(self._starts))
        sums = np.bincount(self._zones, weighted, len(self.coverage))
        return np.where(self.coverage > 0, sums, np.nan)

    def add(self, gust: Floats, members: Integers, levels: Floats, totals: Floats) -> None:
        """Add gusts, [realisation, member], to totals, [realisation, zone, statistic].

        The statistics are the mean, the maximum, and the share over each level. A member beyond
        `cells` is skipped.
        """
        members = np.minimum(members, len(self.cells))
        counts = np.diff(self._starts, append=self._starts[-1])[members]
        columns = np.repeat(np.arange(len(members)), counts)
        before = np.cumsum(counts) - counts
        entries = self._starts[members][columns] + np.arange(len(columns)) - before[columns]
        order = np.argsort(self._zones[entries], kind="stable")
        entries = entries[order]
        columns = columns[order].astype(np.uint32)
        zones, first = np.unique(self._zones[entries], return_index=True)
        starts = np.append(first, len(entries))
        whole = np.ascontiguousarray(totals)  # One layout, so that the loop is compiled once.
        _accumulate(gust, zones, starts, columns, self._weights[entries], levels, whole)
        if whole is not totals:
            totals[...] = whole


@compiled
def _accumulate(
    gust: Floats,
    zones: Integers,
    starts: Integers,
    columns: Integers,
    weights: Floats,
    levels: Floats,
    totals: Floats,
) -> None:
    for row in range(len(gust)):
        for index in range(len(zones)):
            zone = zones[index]
            first = starts[index]
            last = starts[index + 1]
            mean = 0.0
            highest = totals[row, zone, 1]
            for entry in range(first, last):
                value = gust[row, columns[entry]]
                mean += weights[entry] * value
                highest = max(highest, value)
            totals[row, zone, 0] += mean
            totals[row, zone, 1] = highest
            for level in range(len(levels)):
                share = 0.0
                for entry in range(first, last):
                    share += weights[entry] * (gust[row, columns[entry]] > levels[level])
                totals[row, zone, 2 + level] += share
