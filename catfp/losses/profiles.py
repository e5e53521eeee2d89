"""How much insured value each gust strikes in a storm. Any curve's mean loss follows from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from catfp.exposure.damage import Damage
from catfp.exposure.portfolio import Exposure
from catfp.exposure.vulnerability import Vulnerability
from catfp.hazard.gust_rates import GUSTS, add_weights
from catfp.losses.book import Book
from catfp.losses.breakdown import Placement
from catfp.support import limits, notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError, listing
from catfp.zones.zones import Zones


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


@dataclass(frozen=True, eq=False)
class Profiler:
    """Takes the gusts without any stress. `zone_sets` are those that losses may be given by."""

    book: Book
    zone_sets: Sequence[Zones]

    @property
    def exposure(self) -> Exposure:
        """The portfolio."""
        return self.book.exposure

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
            with notices.collecting():  # What was clipped has been reported.
                parts.append(self._of_storm(event_id, row_of_location, len(zones)))
        values = sparse.csr_array(sparse.vstack([values for values, _ in parts]))
        classes = np.unique(values.indices)
        curve, step = np.divmod(classes.astype(np.int64), len(GUSTS))
        unscaled = np.concatenate([losses[1:] for _, losses in parts])
        in_no_row = sum(losses[0] for _, losses in parts)
        unlisted = in_no_row / ((in_no_row + unscaled.sum()) or 1)
        return Profile(values[:, classes], GUSTS[step], curve, unscaled, unlisted)

    def _of_storm(
        self, event_id: str, rows: Integers, count: int
    ) -> tuple[sparse.csr_array, Floats]:
        """The values by row and class; and the losses in no row, and then in each."""
        exposure = self.exposure
        catalogue = self.book.hazard.catalogue
        curves = self.vulnerability.unscaled or self.vulnerability.curves
        values = sparse.csr_array((count + 1, len(curves) * len(GUSTS)))
        losses = np.zeros(count + 1)
        for piece in self.book.pieces(event_id, np.arange(catalogue.realisations)):
            locations = piece.group.locations
            own = exposure.insured_values[locations] / catalogue.realisations
            damage = Damage(own, exposure.curves[locations], piece.group.places, curves)
            entries = np.ones(len(locations)), (rows[locations] + 1, np.arange(len(locations)))
            by_row = sparse.csr_array(entries, (count + 1, len(locations))) @ damage.values
            gusts, shares = piece.at_sites
            gusts = gusts / np.float32(catalogue.gust_factor)
            losses += by_row @ damage.ratios(gusts, shares).sum(axis=1)
            values += by_row @ _by_class(damage, gusts, shares, len(curves))
        return values[1:], losses


def _by_class(damage: Damage, gusts: Floats, shares: Floats, curves: int) -> sparse.csr_array:
    """How often each pair's sites are in each class."""
    needed = 8.0 * len(damage.places) * len(GUSTS)
    limits.require_memory(needed, "the calibration", "Split the portfolio.")
    counts = np.zeros((gusts.shape[1], len(GUSTS)))
    add_weights(gusts, np.ones(len(gusts)), np.atleast_2d(shares), counts)
    found = sparse.csr_array(counts)[damage.places].tocoo()
    classes = damage.curves[found.row] * len(GUSTS) + found.col
    return sparse.csr_array(
        (found.data, (found.row, classes)), (len(damage.places), curves * len(GUSTS))
    )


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
