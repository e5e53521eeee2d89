"""The spread of damage around a curve: most buildings have none, and a few have a claim.

A claim's size follows a table, or else an exponential law. The curve's mean damage ratio m then
sets the chance of a claim:

    chance = min(m / mean size, 1)

Once every building has a claim, the sizes grow in its place. So the mean is always the curve's.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from catfp.support.arrays import Floats

# Of the insured value. German insurers counted 900,000 property claims of EUR 1.25 billion in the
# storms of February 2022 (GDV). That is EUR 1,400 each, and a house is assumed to insure 350,000.
USUAL_CLAIM_SHARE = 0.004
# The exponential law is cut into cells up to so many times its mean.
_LAST_EDGE = 10
_CELLS_PER_MEAN = 8
# In a severe storm, the terms are small beside the claims. So the first cells are narrower.
_SMALL_EDGES = 2.0 ** (-np.arange(4, 25) / 3)
_ROUNDING = 1e-9


def _exponential() -> tuple[Floats, Floats]:
    """With a mean of 1, as the means of narrow cells and their chances. The last cell is open."""
    edges = np.arange(_LAST_EDGE * _CELLS_PER_MEAN + 1) / _CELLS_PER_MEAN
    edges = np.union1d(edges, _SMALL_EDGES)
    above = np.exp(-edges)
    chances = -np.diff(above, append=0)
    partial_means = -np.diff((edges + 1) * above, append=0)
    return partial_means / chances, chances


_SIZES, _CHANCES = _exponential()


@dataclass(frozen=True, eq=False)
class ClaimTable:
    """The `chances` of ascending damage `ratios` above 0, indexed [intensity bin, ratio].

    The bins begin at the gusts `starts`.
    """

    starts: Floats
    ratios: Floats
    chances: Floats

    def at(self, gust: float) -> Floats:
        """The chances in the bin that holds this gust."""
        number = int(np.searchsorted(self.starts, gust, "right")) - 1
        return np.asarray(self.chances[max(number, 0)])


def distribution(
    mean: float, gust: float, table: ClaimTable | None, claim_share: float
) -> tuple[Floats, Floats]:
    """Ascending damage ratios above 0, and their chances. The rest is the chance of no damage."""
    if mean <= 0:
        return np.zeros(0), np.zeros(0)
    sizes = claim_share * _SIZES
    weights = _CHANCES
    if table is not None and (chances := table.at(gust)).any():
        sizes = table.ratios[chances > 0]
        weights = chances[chances > 0] / chances.sum()
    chance = min(mean / float(sizes @ weights), 1)
    return _with_mean(sizes, weights, mean / chance), chance * weights


def _with_mean(sizes: Floats, weights: Floats, mean: float) -> Floats:
    """The sizes times a factor, and capped at the whole value."""
    factor = mean / float(sizes @ weights)
    if factor * sizes[-1] <= 1 + _ROUNDING:
        return np.asarray(np.minimum(factor * sizes, 1))
    if mean >= 1 - _ROUNDING:
        return np.ones(len(sizes))

    def excess(factor: float) -> float:
        return float(np.minimum(factor * sizes, 1) @ weights) - mean

    return np.asarray(np.minimum(brentq(excess, factor / 2, 2 / sizes[0]) * sizes, 1))
