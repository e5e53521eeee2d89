"""Which new storms there are: their parents, strengths, displacements and shares of the rate.

This is stratified importance sampling. Damaging parents and high strengths get more new storms
than their rate asks for, and each of those a smaller share. That changes no expected value, and
steadies the tail.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from catfp.generator.lattice import smoothed
from catfp.hazard.damage_index import cubed_excess
from catfp.numerics import streams
from catfp.numerics.halton import halton
from catfp.support.arrays import Floats, Integers

# No storm moves further than so many deviations.
_FURTHEST = 2.5
# The strongest of a family have this part of an even share. Less would make them too rare to occur
# in the simulated years.
_LEAST_SHARE = 0.1
# A harmless parent has this importance, and the worst storm of any region has 1 more.
_LEAST_IMPORTANCE = 0.03
_REGION_KM = 100.0
# In (m/s) cubed. A region whose worst storm does less damage than this hardly counts.
_LITTLE_DAMAGE = 10.0
# Probabilities stay so far from 0 and 1, whose normal scores are infinite.
_MARGIN = 1e-6
# A parent's key picks one of so many starts for its run through the realisations.
_OFFSETS = 1000


def importance_of(gusts: Floats, step_km: float) -> Floats:
    """Each parent's weight in importance sampling: how near it is to a region's worst storm."""
    nodes = _REGION_KM / step_km
    damage = np.array([smoothed(cubed_excess(gust), nodes) for gust in gusts], dtype=np.float32)
    relative = damage / (damage.max(axis=0) + _LITTLE_DAMAGE)
    return np.asarray(_LEAST_IMPORTANCE + relative.max(axis=(1, 2)))


def family_sizes(rates: Floats, importance: Floats, total: int) -> tuple[Integers, Floats]:
    """Each parent's number of new storms, and their share of the total rate.

    With fewer new storms than parents, the parents are sampled by their rates.
    """
    if total < len(rates):
        sizes = _apportioned(rates, total)
        return sizes, sizes / total
    sizes = 1 + _apportioned(rates * importance, total - len(rates))
    return sizes, rates / rates.sum()


def _apportioned(weights: Floats, total: int) -> Integers:
    """Apportion whole numbers to the weights, by cumulative rounding."""
    ends = np.floor(np.cumsum(weights) / weights.sum() * total + 0.5).astype(np.int64)
    return np.asarray(np.diff(ends, prepend=0))


def strata(count: int) -> Floats:
    """The edges of the strata of probability, from 0 to 1. They narrow towards 1."""
    remaining = np.linspace(1, 0, count + 1)
    return 1 - _LEAST_SHARE * remaining - (1 - _LEAST_SHARE) * remaining**3


def family(size: int, seed: int, parent: str, displacement_km: float) -> pd.DataFrame:
    """Each new storm's standard normal `score` of strength, its displacement, and its `share`.

    They come from Halton's points, shifted at random, which are even at any size.
    """
    key = np.array([streams.named_key(seed, parent)])
    *shifts, within_stratum = ndtr(streams.normals(key, "new storms", 4))[0]
    points = (halton(size, 3) + shifts) % 1
    u_strength, u_direction, u_distance = points.T
    stratum = u_strength.argsort().argsort()
    edges = strata(size)
    shares = np.diff(edges)[stratum]
    probability = np.clip(edges[stratum] + within_stratum * shares, _MARGIN, 1 - _MARGIN)
    # The length of a normal vector has Rayleigh's distribution, which is cut off here.
    cut_off = -math.expm1(-(_FURTHEST**2) / 2)
    distance = displacement_km * np.sqrt(-2 * np.log1p(-cut_off * u_distance))
    direction = 2 * np.pi * u_direction
    columns = {
        "displacement_east_km": (distance * np.cos(direction)).round(1),
        "displacement_north_km": (distance * np.sin(direction)).round(1),
        "score": ndtri(probability),
        "share": shares,
    }
    return pd.DataFrame(columns)


def laid_out(
    parents: Sequence[str],
    sizes: Integers,
    shares: Floats,
    displacement_km: float,
    realisations: int,
    seed: int,
) -> pd.DataFrame:
    """All families in turn, with each new storm's event_id and parent_realisation."""
    families = []
    for number in np.flatnonzero(sizes).tolist():
        size = int(sizes[number])
        rows = family(size, seed, parents[number], displacement_km)
        # Neighbours in the table share a realisation, which is then drawn once for all of them.
        offset = int(streams.named_key("realisations", parents[number])) % _OFFSETS / _OFFSETS
        sources = ((np.arange(size) + offset) / size * realisations).astype(np.int64)
        rows.insert(0, "event_id", parents[number])
        rows.insert(1, "parent_realisation", sources)
        rows["share"] *= shares[number]
        families.append(rows)
    return pd.concat(families, ignore_index=True).astype({"event_id": str})
