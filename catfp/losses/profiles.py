"""How much insured value each gust strikes in a storm. Any curve's mean loss follows from that."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from catfp.exposure.damage import Damage
from catfp.exposure.portfolio import Exposure
from catfp.exposure.vulnerability import Vulnerability
from catfp.losses.breakdown import Placement
from catfp.losses.pieces import Piece
from catfp.losses.tally import draw_on_locations, location_target
from catfp.numerics.compiled import compiled
from catfp.simulation.realisations import Simulation
from catfp.support import limits
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError, listing
from catfp.zones.zones import Zones

# A value is shared between the two gusts around its own, which keeps the mean gust.
_GUST_STEP = 0.25
# Up to 100 m/s. A higher gust counts as that.
_GUSTS = _GUST_STEP * np.arange(401)


@dataclass(frozen=True, eq=False)
class Profile:
    """`values` is indexed [row, class]. A row is a storm, or one zone in a storm.

    A class is a `gust` and the number of a `curve`. `unscaled` is each row's exact mean loss from
    the curves before their scale and their cap. `unlisted` is the share of that loss in no row.
    """

    values: sparse.csr_array
    gust: Floats
    curve: Integers
    unscaled: Floats
    unlisted: float = 0.0


@compiled
def _add_values(gust: Floats, values: Floats, groups: Integers, sums: Floats) -> None:
    """Share values[location, coverage] out over sums[group, gust]. The group -1 is left out."""
    last = sums.shape[1] - 1
    for location in range(len(gust)):
        for coverage in range(values.shape[1]):
            group = groups[location, coverage]
            if group < 0:
                continue
            for speed in gust[location]:
                position = min(speed / _GUST_STEP, last)
                below = min(int(position), last - 1)
                upper_share = position - below
                sums[group, below] += values[location, coverage] * (1 - upper_share)
                sums[group, below + 1] += values[location, coverage] * upper_share


@dataclass(frozen=True, eq=False)
class Profiler:
    """Draws storms at the locations again. `zone_sets` are those that losses may be given by."""

    simulation: Simulation
    exposure: Exposure
    zone_sets: Sequence[Zones]

    @property
    def vulnerability(self) -> Vulnerability:
        """The portfolio's curves."""
        assert self.exposure.vulnerability is not None
        return self.exposure.vulnerability

    def profile(self, rows: Mapping[str, Sequence[int]], placement: Placement | None) -> Profile:
        """`rows` lists the numbers of each storm's zones. Without zones, there is one, 0."""
        parts = []
        for event_id, zones in rows.items():
            row_of_location: Integers = np.zeros(len(self.exposure), dtype=np.int64)
            if placement is not None:
                row_of_location = _rows_of_locations(placement, zones)
            parts.append(self._of_storm(event_id, row_of_location, len(zones)))
        values = sparse.csr_array(sparse.vstack([values for values, _ in parts]))
        classes = np.unique(values.indices)
        curve, step = np.divmod(classes.astype(np.int64), len(_GUSTS))
        unscaled = np.concatenate([losses[1:] for _, losses in parts])
        in_no_row = sum(losses[0] for _, losses in parts)
        unlisted = in_no_row / ((in_no_row + unscaled.sum()) or 1)
        return Profile(values[:, classes], _GUSTS[step], curve, unscaled, unlisted)

    def _of_storm(
        self, event_id: str, rows: Integers, count: int
    ) -> tuple[sparse.csr_array, Floats]:
        """The values by row and class; and the losses in no row, and then in each."""
        exposure = self.exposure
        curves = self.vulnerability.unscaled or self.vulnerability.curves
        values = exposure.insured_values / self.simulation.realisations
        counts = (rows[:, None] >= 0) & (exposure.curves >= 0) & (values > 0)
        pairs = rows[:, None] * len(curves) + exposure.curves
        groups = np.full(values.shape, -1)
        distinct, groups[counts] = np.unique(pairs[counts], return_inverse=True)
        needed = 8.0 * len(distinct) * len(_GUSTS)
        limits.require_memory(needed, "the calibration", "Give the losses by larger zones.")
        sums = np.zeros((len(distinct), len(_GUSTS)))
        damage = Damage(values, exposure.curves, Vulnerability(curves))
        losses = np.zeros(len(exposure))

        def observe(piece: Piece, first: int) -> None:
            locations = piece.locations
            for share, gust in piece.distribution():
                _add_values(gust, share * values[locations], groups[locations], sums)
            losses[locations] += piece.losses(damage).sum(axis=1)

        counted_before = replace(self.simulation, clipping=Counter())
        target = location_target(counted_before, event_id, exposure)
        draw_on_locations(counted_before, target, [observe])
        group, step = np.nonzero(sums)
        row, curve = np.divmod(distinct[group], len(curves))
        entries = sums[group, step], (row, curve * len(_GUSTS) + step)
        matrix = sparse.csr_array(entries, (count, len(curves) * len(_GUSTS)))
        return matrix, np.bincount(rows + 1, losses, count + 1).astype(float)


def _rows_of_locations(placement: Placement, zones: Sequence[int]) -> Integers:
    """Which of these zones each location lies in, or -1."""
    row_of_zone = np.full(len(placement.zones) + 1, -1)
    row_of_zone[list(zones)] = np.arange(len(zones))
    rows = np.array([row_of_zone[numbers] for numbers in placement.memberships])
    if (in_several := (rows >= 0).sum(axis=0) > 1).any():
        ids = [placement.zones.ids[zones[row]] for row in rows[:, in_several.argmax()] if row >= 0]
        cause = f"the zones {listing(ids)} overlap, so a loss there would count twice"
        raise InputError("the observed losses", cause, "Give a storm's loss for only one of them.")
    return np.asarray(rows.max(axis=0))
