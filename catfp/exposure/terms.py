"""The gross loss: what is left of each claim after its location's deductibles and limits.

Each coverage has its terms. Then come those of the property damage, which is all but business
interruption, and last those of the whole site. At each level,

    paid = min(max(loss (1 - deductible share) - deductible, 0), limit, loss times limit share)

A building's coverages are damaged together: each takes the same quantile of its distribution.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from catfp.exposure.nodes import nodes_of
from catfp.exposure.vulnerability import COVERAGES, Vulnerability
from catfp.numerics.compiled import compiled, inlined
from catfp.support import limits
from catfp.support.arrays import Floats, Integers

LEVELS = (*COVERAGES, "property", "site")
# Each kind of term, and its value where there is none. The first two are amounts.
KINDS = {"deductible": 0.0, "limit": np.inf, "deductible_share": 0.0, "limit_share": 1.0}
COLUMNS = tuple(f"{level}_{kind}" for level in LEVELS for kind in KINDS)
_LOCATIONS_AT_ONCE = 1 << 16


class GrossShares(NamedTuple):
    """The gross loss over the ground-up loss: shares[location, node] at some `gusts`."""

    gusts: Floats
    shares: Floats

    def of_locations(self, locations: Integers) -> "GrossShares":
        """Those of some of the locations."""
        return GrossShares(self.gusts, self.shares[locations])


def gross_shares(
    locations: pd.DataFrame, values: Floats, curves: Integers, vulnerability: Vulnerability
) -> GrossShares:
    """`locations` has some of `COLUMNS`, and perhaps the `buildings` that share a row's value.

    `values` and `curves` are indexed [location, coverage].
    """
    gusts = nodes_of(vulnerability)
    needed = 4.0 * len(locations) * len(gusts)
    limits.require_memory(needed, "the deductibles and limits", "Split the portfolio.")
    shares = np.empty((len(locations), len(gusts)), dtype=np.float32)
    in_use = pd.DataFrame(np.where(values > 0, curves, -1))
    for members in in_use.groupby(list(in_use.columns)).indices.values():
        numbers = in_use.iloc[members[0]].tolist()
        joint = [_damaged_together(vulnerability, numbers, gust) for gust in gusts]
        for start in range(0, len(members), _LOCATIONS_AT_ONCE):
            rows = members[start : start + _LOCATIONS_AT_ONCE]
            shares[rows] = _shares(locations.iloc[rows], values[rows], joint)
    return GrossShares(gusts, shares)


def _damaged_together(
    vulnerability: Vulnerability, numbers: Sequence[int], gust: float
) -> tuple[Floats, Floats]:
    """The comonotonic distribution: damage ratios indexed [coverage, case], and their chances."""
    worst_first = {}
    for coverage, number in enumerate(numbers):
        if number >= 0:
            ratios, chances = vulnerability.distribution(number, gust)
            worst_first[coverage] = np.append(ratios[::-1], 0), np.cumsum(chances[::-1])
    edges = np.unique(np.concatenate([[0], *(reached for _, reached in worst_first.values())]))
    middles = (edges[:-1] + edges[1:]) / 2
    joint = np.zeros((len(numbers), len(middles)), dtype=np.float32)
    for coverage, (ratios, reached) in worst_first.items():
        joint[coverage] = ratios[np.searchsorted(reached, middles)]
    return joint, (np.diff(edges) / (edges[-1] or 1)).astype(np.float32)


def _shares(
    locations: pd.DataFrame, values: Floats, joint: Sequence[tuple[Floats, Floats]]
) -> Floats:
    """Indexed [location, gust]."""
    terms = np.empty((len(locations), len(LEVELS), len(KINDS)), dtype=np.float32)
    for level, level_name in enumerate(LEVELS):
        for kind, (kind_name, default) in enumerate(KINDS.items()):
            terms[:, level, kind] = locations.get(f"{level_name}_{kind_name}", default)
    buildings = np.reshape(np.asarray(locations.get("buildings", 1.0)), (-1, 1))
    of_building = (values / buildings).astype(np.float32)
    shares = np.ones((len(joint), len(locations)), dtype=np.float32)
    for (ratios, chances), own in zip(joint, shares, strict=True):
        _gross_shares(of_building, terms, ratios, chances, own)
    return shares.T


@inlined
def _paid(loss: np.float32, terms: tuple[np.float32, ...]) -> np.float32:
    deductible, limit, deductible_share, limit_share = terms
    after = loss - loss * deductible_share - deductible
    return min(max(after, np.float32(0)), limit, loss * limit_share)


@inlined
def _of_level(terms: Floats, level: int) -> tuple[np.float32, ...]:
    return terms[level, 0], terms[level, 1], terms[level, 2], terms[level, 3]


@compiled
def _gross_shares(
    values: Floats, terms: Floats, ratios: Floats, chances: Floats, shares: Floats
) -> None:
    for location in range(len(values)):
        building, other, contents, interruption = values[location]
        own = terms[location]
        of_building = _of_level(own, 0)
        of_other = _of_level(own, 1)
        of_contents = _of_level(own, 2)
        of_interruption = _of_level(own, 3)
        of_property = _of_level(own, 4)
        of_site = _of_level(own, 5)
        ground_up = np.float32(0)
        gross = np.float32(0)
        for case in range(len(chances)):
            to_building = building * ratios[0, case]
            to_other = other * ratios[1, case]
            to_contents = contents * ratios[2, case]
            to_business = interruption * ratios[3, case]
            paid = _paid(to_building, of_building) + _paid(to_other, of_other)
            paid = _paid(paid + _paid(to_contents, of_contents), of_property)
            paid = _paid(paid + _paid(to_business, of_interruption), of_site)
            ground_up += chances[case] * (to_building + to_other + to_contents + to_business)
            gross += chances[case] * paid
        shares[location] = gross / ground_up if ground_up > 0 else 1
