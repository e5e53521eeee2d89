"""How often a typical site of each zone gets each gust. Any curve's annual loss follows from it:

annual damage ratio = sum over the gusts of rate * damage ratio(gust)
"""

import numpy as np

from catfp.hazard.interface import DEVIATION, MEDIAN, SITE_TERM, STRATA, Gusts, Hazard
from catfp.numerics.compiled import compiled
from catfp.support.arrays import Floats
from catfp.support.side_by_side import side_by_side

# A weight is shared between the two gusts around its own, which keeps the mean gust.
_STEP = 0.25
# Up to 100 m/s. A higher gust counts as that.
GUSTS = _STEP * np.arange(401)


def rates_by_gust(hazard: Hazard, gusts: Gusts) -> Floats:
    """Indexed [place, gust]. The rates at points are means over their site term."""

    def of_storm(event_id: str) -> Floats:
        rows = hazard.catalogue.families[event_id]
        rates = rows["rate"].to_numpy(copy=True)
        sums = np.zeros((len(gusts), len(GUSTS)))
        layers = [STRATA] if gusts.are_polygons else SITE_TERM
        for block in gusts.blocks(event_id, rows["realisation"].to_numpy(), layers):
            own, rates = np.split(rates, [len(block[layers[0]])])
            if gusts.are_polygons:
                add_weights(block[STRATA], own, gusts.site_shares[None], sums)
            else:
                nodes, weights = hazard.site_gusts(block[MEDIAN], block[DEVIATION]).over_rows(own)
                add_weights(nodes[None], np.ones(1), weights, sums)
        return sums

    total = np.zeros((len(gusts), len(GUSTS)))
    for sums in side_by_side(of_storm, list(hazard.catalogue.families), gusts.at_once):
        total += sums
    return total


@compiled
def add_weights(gusts: Floats, weights: Floats, shares: Floats, sums: Floats) -> None:
    """Share each row's weight out over sums[place, gust]. `Damage` describes the other two."""
    last = sums.shape[1] - 1
    for place in range(len(sums)):
        own_shares = shares[min(place, len(shares) - 1)]
        for row in range(len(gusts)):
            for stratum, share in enumerate(own_shares):
                speed = gusts[row, place, stratum]
                if np.isnan(speed):
                    continue
                position = min(speed / _STEP, last)
                below = min(int(position), last - 1)
                upper_share = position - below
                sums[place, below] += weights[row] * share * (1 - upper_share)
                sums[place, below + 1] += weights[row] * share * upper_share
