"""The local climate of the record, and the adjustment that keeps its damage in each region."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.special import ndtr

from catfp.generator.lattice import PLACE, at_positions, filled, smoothed
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import InputError

FEWEST_STORMS = 5
DAMAGING_GUST = 25.0
# A mean of this power is that of the strong storms, which are the ones that matter.
_CLIMATE_POWER, _INTENSITY_POWER = 6, 10
_CLIMATE_KM, _REGION_KM = 100.0, 150.0
_LEAST_GROUND_KM2, _LEAST_SHARED = 40_000.0, 0.5
# At 0 the windiest nodes would decide a region's factor, and at 1 the total damage would drift.
_EVENING = 0.5
_FACTORS = np.array([0.85, 1.0, 1.15])
# The damage of a region, relative to that of its new storms, that counts as none at all.
_NEGLIGIBLE = 0.01


def common_ground(gusts: Sequence[Floats], step_km: float) -> Mask:
    """The nodes that most storms cover. They must be much of a usual footprint."""
    count = sum(np.isfinite(gust).astype(np.int32) for gust in gusts)
    ground = np.asarray(count > len(gusts) / 2)
    area, usual = ground.sum(), np.median([np.isfinite(gust).sum() for gust in gusts])
    if area * step_km**2 < _LEAST_GROUND_KM2 or area < _LEAST_SHARED * usual:
        raise InputError(
            PLACE,
            f"the footprints share too little ground: most of them cover {area * step_km**2:,.0f} "
            f"km² together, and a usual one {usual * step_km**2:,.0f} km²",
            "Give footprints of one and the same region, of at least 200 by 200 km.",
        )
    return ground


def climate_of(gusts: Sequence[Floats], rates: Floats, ground: Mask, step_km: float) -> Floats:
    """The gust of a strong storm at each node.

    Its detail is that of the plain mean, so that it holds coasts and hills, and not the streak of
    one storm.
    """
    weight, plain, strong = np.zeros((3, *ground.shape))
    for gust, rate in zip(gusts, rates, strict=True):
        known = np.nan_to_num(gust.astype(float))
        weight += rate * np.isfinite(gust)
        plain += rate * known
        strong += rate * known**_CLIMATE_POWER
    weight = np.where(ground, weight, np.nan)
    plain, strong = np.maximum(plain / weight, 1), (strong / weight) ** (1 / _CLIMATE_POWER)
    return filled(plain * smoothed(np.maximum(strong, 1) / plain, _CLIMATE_KM / step_km))


def intensity_of(anomaly: Floats, ground: Mask) -> float:
    """How far a storm's core stands above the local climate, wherever that core lies."""
    powers = np.nan_to_num(anomaly[ground].astype(float)) ** _INTENSITY_POWER
    return float(powers.mean() ** (1 / _INTENSITY_POWER))


def expected_damage(mean: Floats, spread: Floats) -> Floats:
    """The mean cube of a normal gust's excess over 25 m/s."""
    margin = (mean - DAMAGING_GUST) / spread
    square = margin * margin
    density = np.exp(-square / 2) / np.sqrt(2 * np.pi)
    cube = margin * (square + 3) * ndtr(margin) + (square + 2) * density
    return np.asarray(np.maximum(cube, 0) * spread * spread * spread)


def damage_by_factor(new: Floats, spread: Floats) -> Floats:
    """The summed damage of gusts indexed [storm, node], at three factors on them."""
    return np.array([expected_damage(np.float32(f) * new, spread).sum(axis=0) for f in _FACTORS])


def adjustment_of(
    recorded: Floats,
    by_factor: Iterable[Floats],
    step_km: float,
    shape: tuple[int, int],
    stride: int,
) -> Floats:
    """The smooth factor on new storms' gusts with which each region has the record's damage.

    The damages are maps on every `stride`th node of a lattice of this shape. The nodes' weights
    are evened out, so that the sea and the summits do not outweigh the lowland.
    """
    low, middle, high = (np.log(each + 1e-3) for each in by_factor)
    scale, nodes = (np.exp(middle) + 1) ** _EVENING, _REGION_KM / step_km / stride
    wanted = smoothed(recorded / scale, nodes) + _NEGLIGIBLE
    slope, bend, span = (high - low) / 2, (high + low) / 2 - middle, _FACTORS[2] - 1
    change = np.zeros(recorded.shape)
    for _ in range(5):
        damage = np.exp(middle + slope * change + bend * change**2) / scale
        found = smoothed(damage, nodes) + _NEGLIGIBLE
        response = np.maximum(smoothed(damage * slope, nodes) / found, 1)
        change = np.clip(change + np.log(wanted / found) / response, -1, 1)
    rows, columns = np.indices(shape).reshape(2, -1) / stride
    return at_positions(filled(1 + span * change), np.column_stack([columns, rows])).reshape(shape)
