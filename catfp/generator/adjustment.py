"""The smooth factor on new storms' gusts with which each region keeps the record's damage.

Random strengths would raise the mean damage, since damage is convex in the gust. The factor takes
that back, as the shrinking step of a smoothed bootstrap does (Silverman 1986, section 6.4).
"""

from collections.abc import Sequence

import numpy as np

from catfp.generator.climate import expected_damage
from catfp.generator.lattice import at_positions, filled, smoothed, step_of
from catfp.generator.patterns import Pattern
from catfp.generator.recipe import NewStorms
from catfp.support.arrays import Floats

# The factor stays within this of 1.
_LARGEST_CHANGE = 0.15
_FACTORS = (1 - _LARGEST_CHANGE, 1.0, 1 + _LARGEST_CHANGE)
_REGION_KM = 150.0
# At 0 the windiest nodes would decide a region's factor, and at 1 the total damage would drift.
_EVENING = 0.5
# An annual damage that counts as none, in (m/s) cubed: one gust of 26 m/s in a century.
_NEGLIGIBLE = 0.01
_NEWTON_STEPS = 8
# The damage is worked out on every other node.
_STRIDE = 2
# In m/s. The expected damage divides by the gust's deviation.
_LEAST_SPREAD = 0.1


def adjustment_of(trial: NewStorms, patterns: Sequence[Pattern], rates: Floats) -> Floats:
    """The map of that factor, from a trial set of new storms without it."""
    recorded, by_factor = _annual_damage(trial, patterns, rates)
    change = _solved(recorded, by_factor, _REGION_KM / step_of(trial.lattice) / _STRIDE)
    rows, columns = np.indices(trial.lattice.shape).reshape(2, -1) / _STRIDE
    factors = at_positions(filled(1 + _LARGEST_CHANGE * change), np.column_stack([columns, rows]))
    return factors.reshape(trial.lattice.shape)


def _annual_damage(
    trial: NewStorms, patterns: Sequence[Pattern], rates: Floats
) -> tuple[Floats, Floats]:
    """Maps of the annual damage: of the record, and of the new storms at each factor."""
    some = np.s_[::_STRIDE, ::_STRIDE]
    ground = np.asarray(np.isfinite(trial.anomalies).any(axis=0))
    recorded = np.where(ground[some], 0.0, np.nan)
    by_factor = np.array([recorded] * len(_FACTORS))
    for parent, pattern, rate in zip(trial.parents, patterns, rates, strict=True):
        on = np.isfinite(pattern.gust[some])
        spread = np.maximum(pattern.spread[some][on], _LEAST_SPREAD)
        recorded[on] += rate * expected_damage(pattern.gust[some][on], spread)
        rows = trial.children[parent]
        gust = trial.on_nodes(rows, _STRIDE * np.argwhere(on))
        new_rates = rates.sum() * rows["share"].to_numpy()
        for damage, factor in zip(by_factor, _FACTORS, strict=True):
            damage[on] += new_rates @ expected_damage(np.float32(factor) * gust, spread)
    return recorded, by_factor


def _solved(recorded: Floats, by_factor: Floats, nodes: float) -> Floats:
    """The change from -1 to 1 at which the regions' damages agree, by Newton's method.

    The logarithm of a node's damage is taken as a parabola in the change. The nodes' weights are
    evened out, so that the sea and the summits do not outweigh the lowland.
    """
    low, middle, high = np.log(by_factor + _NEGLIGIBLE / 10)
    slope = (high - low) / 2
    bend = (high + low) / 2 - middle
    scale = (np.exp(middle) + 1) ** _EVENING
    wanted = smoothed(recorded / scale, nodes) + _NEGLIGIBLE
    change = np.zeros(recorded.shape)
    for _ in range(_NEWTON_STEPS):
        damage = np.exp(middle + slope * change + bend * change**2) / scale
        found = smoothed(damage, nodes) + _NEGLIGIBLE
        response = np.maximum(smoothed(damage * slope, nodes) / found, 1)
        change = np.clip(change + np.log(wanted / found) / response, -1, 1)
    return change
