"""The local climate of the record, and the stand-in for damage."""

import numpy as np
from scipy.special import ndtr

from catfp.catalogue.settings import NEW_STORMS_KEY
from catfp.generator.lattice import filled, smoothed
from catfp.hazard.damage_index import DAMAGING_GUST
from catfp.support.arrays import Floats
from catfp.support.errors import InputError

# A mean of this power is that of the strong storms. Harmless ones add next to nothing to it.
_CLIMATE_POWER = 6
# The weight of a storm in the climate's detail. A higher power would let one storm's streak in.
_DETAIL_POWER = 4
# A mean of this power is that of a storm's core.
_INTENSITY_POWER = 10
_CLIMATE_KM = 100.0
# Most footprints must share so much ground, and this part of a usual footprint.
_LEAST_GROUND_KM2 = 40_000.0
_LEAST_SHARED = 0.5


def require_common_ground(gusts: Floats, step_km: float) -> None:
    """Refuse storms that do not describe one region. `gusts` is indexed [storm, row, column]."""
    known = np.isfinite(gusts)
    shared = (known.sum(axis=0) > len(gusts) / 2).sum() * step_km**2
    usual = np.median(known.sum(axis=(1, 2))) * step_km**2
    if shared < _LEAST_GROUND_KM2 or shared < _LEAST_SHARED * usual:
        raise InputError(
            NEW_STORMS_KEY,
            f"the footprints share too little ground: most of them cover {shared:,.0f} "
            f"km² together, and a usual one {usual:,.0f} km²",
            "Give footprints of one and the same region, of at least 200 by 200 km.",
        )


def climate_of(gusts: Floats, rates: Floats, step_km: float) -> Floats:
    """The gust of a strong storm at each node: a smooth power mean, times the ground's detail.

    The detail is the mean ratio of a storm's gust to its own smoothed map. It holds the coasts and
    hills. Strong storms count most in both parts.
    """
    nodes = _CLIMATE_KM / step_km
    covering, powers, detail, detail_weights = np.zeros((4, *gusts.shape[1:]))
    for gust, rate in zip(gusts, rates, strict=True):
        smooth = np.maximum(smoothed(gust, nodes), 1)
        covering += rate * np.isfinite(gust)
        powers += rate * np.nan_to_num(smooth) ** _CLIMATE_POWER
        weight = rate * np.nan_to_num(smooth) ** _DETAIL_POWER
        detail += weight * np.nan_to_num(gust / smooth)
        detail_weights += weight
    off_ground = covering == 0
    covering[off_ground] = np.nan
    detail_weights[off_ground] = np.nan
    strong = (powers / covering) ** (1 / _CLIMATE_POWER)
    return filled(np.maximum(strong * detail / detail_weights, 1))


def intensity_of(anomaly: Floats) -> float:
    """How far a storm's core stands above the local climate. It describes, and sets no gust."""
    powers = anomaly[np.isfinite(anomaly)].astype(float) ** _INTENSITY_POWER
    return float(powers.mean() ** (1 / _INTENSITY_POWER))


def expected_damage(mean: Floats, spread: Floats) -> Floats:
    """The mean of `cubed_excess` for a normal gust: its third upper partial moment.

    With z = (mean - 25) / spread, and the normal distribution Phi and density phi, that is

        spread^3 (z (z^2 + 3) Phi(z) + (z^2 + 2) phi(z))
    """
    margin = (mean - DAMAGING_GUST) / spread
    square = margin * margin
    density = np.exp(-square / 2) / np.float32(np.sqrt(2 * np.pi))
    cube = margin * (square + 3) * ndtr(margin) + (square + 2) * density
    return np.asarray(np.maximum(cube, 0) * spread * spread * spread)
