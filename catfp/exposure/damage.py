"""Apply each location's curves to its gusts, in one compiled loop."""

import numpy as np

from catfp.exposure.vulnerability import Vulnerability
from catfp.numerics.compiled import compiled
from catfp.support.arrays import Floats, Integers

# A table says at which of a curve's points to start looking, for each step of the gust.
_STEPS_PER_UNIT = 4
# That reaches 128 m/s. Higher gusts start from the last step.
_STEPS = 512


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
