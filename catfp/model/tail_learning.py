"""Learn the tail of the site term from the stations' errors as unseen sites.

The errors are counted in a few classes, which gives a multinomial likelihood. The top class is
open, so a false reading counts for no more than any other local extreme. The result is the
posterior mean under a normal prior that is cut off at 0.
"""

import numpy as np

from catfp.hazard.site_tail import SiteTail
from catfp.support.arrays import Floats

# Germany and Spain have about this stretch.
_PRIOR_MEAN = 0.75
_PRIOR_DEVIATION = 0.5
_STRETCHES = np.linspace(0, 3, 121)
# In normal scores: those of the 93%, 99% and 99.9% quantiles, and 4.
_BORDERS = np.array([1.5, 2.33, 3.09, 4.0])


def learn_site_tail(scores: Floats, site_shares: Floats) -> SiteTail:
    """From the errors as normal `scores`, and the site term's share of each one's variance."""
    counts = np.bincount(np.searchsorted(_BORDERS, scores), minlength=len(_BORDERS) + 1)
    share = float(np.clip(site_shares.mean(), 0, 0.95))
    log_density = -(((_STRETCHES - _PRIOR_MEAN) / _PRIOR_DEVIATION) ** 2) / 2
    for number, stretch in enumerate(_STRETCHES):
        above = SiteTail(stretch).survival_of_sum(_BORDERS, share)
        log_density[number] += counts @ np.log(-np.diff(above, prepend=1, append=0))
    weights = np.exp(log_density - log_density.max())
    return SiteTail(round(float(weights @ _STRETCHES / weights.sum()), 3))
