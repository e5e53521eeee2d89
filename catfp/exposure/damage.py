"""Apply each location's curves to its gusts, in one compiled loop."""

from dataclasses import dataclass

import numpy as np

from catfp.exposure.vulnerability import Vulnerability
from catfp.numerics.compiled import compiled
from catfp.support.arrays import Floats, Integers

# A table says at which of a curve's points to start looking, for each step of the gust.
_STEPS_PER_UNIT = 4
# That reaches 128 m/s. Higher gusts start from the last step.
_STEPS = 512


@dataclass(frozen=True, eq=False)
class ZoneDamage:
    """The damage to locations that are somewhere in their zones.

    `gusts` is indexed [row, zone, stratum], and the strata have these `shares` of a zone's sites.
    `ratios` is indexed [pair, row, stratum], for each pair of a zone and a curve that occurs.
    `values` and `pairs` are indexed [location, coverage], and the pair -1 has no damage.
    """

    gusts: Floats
    shares: Floats
    zones: Integers
    values: Floats
    pairs: Integers
    ratios: Floats

    def losses(self, by_coverage: Floats | None = None) -> Floats:
        """The mean over the sites, as `Damage.losses` gives it."""
        means = np.einsum("prs,s->pr", self.ratios, self.shares)
        losses = np.zeros((len(self.values), len(self.gusts)))
        sums = np.zeros((self.values.shape[1], len(self.gusts)))
        _add_mean_losses(self.values, self.pairs, means, losses, sums)
        if by_coverage is not None:
            by_coverage += sums
        return losses


class Damage:
    """The curves of a portfolio. `values` and `curves` are indexed [location, coverage]."""

    def __init__(self, values: Floats, curves: Integers, vulnerability: Vulnerability) -> None:
        self._values = np.ascontiguousarray(values)
        self._curves = np.ascontiguousarray(curves)
        self._points, self._starts = _tables(vulnerability)

    def losses(
        self, gust: Floats, locations: Integers, by_coverage: Floats | None = None
    ) -> Floats:
        """The loss of these locations, indexed [location, row] as `gust` is.

        NaN does no damage, and nor does a curve of -1. The sums over the locations
        are added to by_coverage[coverage, row].
        """
        losses = np.zeros(gust.shape)
        values = self._values[locations]
        sums = np.zeros((values.shape[1], gust.shape[1]))
        _add_losses(gust, values, self._curves[locations], self._points, self._starts, losses, sums)
        if by_coverage is not None:
            by_coverage += sums
        return losses

    def in_zones(
        self, gusts: Floats, shares: Floats, zones: Integers, locations: Integers
    ) -> ZoneDamage:
        """For these locations in these `zones`. Each curve is worked out once for a zone."""
        values = self._values[locations]
        curves = self._curves[locations]
        counts = (curves >= 0) & (values != 0)
        codes = zones[:, None] * len(self._points) + curves
        pairs = np.full(values.shape, -1)
        distinct, pairs[counts] = np.unique(codes[counts], return_inverse=True)
        pair_zones, pair_curves = np.divmod(distinct[:, None], len(self._points))
        width = len(gusts) * len(shares)
        of_pairs = np.ascontiguousarray(gusts.swapaxes(0, 1)[pair_zones[:, 0]]).reshape(-1, width)
        ratios = np.zeros(of_pairs.shape)
        ones = np.ones(pair_curves.shape)
        unused = np.zeros((1, width))
        _add_losses(of_pairs, ones, pair_curves, self._points, self._starts, ratios, unused)
        by_stratum = ratios.reshape(-1, len(gusts), len(shares))
        return ZoneDamage(gusts, shares, zones, values, pairs, by_stratum)


def _tables(vulnerability: Vulnerability) -> tuple[Floats, Integers]:
    """Each curve's points with the slope after them, and the point below each step of the gust."""
    longest = max(len(curve.gust) for curve in vulnerability.curves)
    points = np.full((len(vulnerability.curves), longest + 1, 3), np.inf)
    starts = np.zeros((len(points), _STEPS), dtype=np.int64)
    for number, curve in enumerate(vulnerability.curves):
        count = len(curve.gust)
        widths = np.diff(curve.gust)
        slopes = np.diff(curve.damage_ratio) / np.where(widths > 0, widths, np.inf)
        points[number, :count] = np.column_stack([curve.gust, curve.damage_ratio, [*slopes, 0]])
        steps = np.arange(_STEPS) / _STEPS_PER_UNIT
        starts[number] = np.maximum(np.searchsorted(curve.gust, steps, side="right") - 1, 0)
    return points, starts


@compiled
def _add_losses(
    gust: Floats,
    values: Floats,
    curves: Integers,
    points: Floats,
    starts: Integers,
    losses: Floats,
    sums: Floats,
) -> None:
    for location in range(len(gust)):
        for coverage in range(values.shape[1]):
            curve = curves[location, coverage]
            value = values[location, coverage]
            if curve < 0 or value == 0:
                continue
            for row in range(gust.shape[1]):
                speed = gust[location, row]
                if np.isnan(speed):
                    continue
                at = starts[curve, int(min(max(speed * _STEPS_PER_UNIT, 0), _STEPS - 1))]
                while points[curve, at + 1, 0] <= speed:
                    at += 1
                rise = points[curve, at, 2] * max(speed - points[curve, at, 0], 0.0)
                loss = value * (points[curve, at, 1] + rise)
                losses[location, row] += loss
                sums[coverage, row] += loss


@compiled
def _add_mean_losses(
    values: Floats, pairs: Integers, means: Floats, losses: Floats, sums: Floats
) -> None:
    for location in range(len(values)):
        for coverage in range(values.shape[1]):
            pair = pairs[location, coverage]
            if pair < 0:
                continue
            for row in range(means.shape[1]):
                loss = values[location, coverage] * means[pair, row]
                losses[location, row] += loss
                sums[coverage, row] += loss
