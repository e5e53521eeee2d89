"""Each location's annual loss: free of the luck of its site term, and adding up to the total.

The events' losses have a drawn site term at each point. So a location's own sum of them is noisy,
while the portfolio's is much less so. The mean over the site term's law has no such noise, but does
not add up to the portfolio's sum exactly. The locations that caused the gap close it:

    annual loss = integrated + part * (drawn - integrated)

`part` is 0 where the location's own difference has the other sign than the gap. It is one number
for all others. That is small in a large portfolio, and 1 for a single location.
"""

import numpy as np

from catfp.support.arrays import Floats

# The rows of a table of losses by location. The last two are there only with terms.
DRAWN, INTEGRATED, GROSS_DRAWN, GROSS_INTEGRATED = range(4)


def allocated(annual: Floats) -> list[Floats]:
    """The ground-up annual losses, and the gross ones if there are terms. NaN stays."""
    known = np.nan_to_num(annual)
    unknown = np.where(np.isnan(annual[DRAWN]), np.nan, 0)
    differences = known[DRAWN] - known[INTEGRATED]
    gap = differences.sum()
    causes = differences * gap > 0
    parts = causes * gap / (differences[causes].sum() or 1)
    ground_up = known[INTEGRATED] + parts * differences
    if len(annual) <= GROSS_DRAWN:
        return [ground_up + unknown]
    gross_differences = known[GROSS_DRAWN] - known[GROSS_INTEGRATED]
    gross = known[GROSS_INTEGRATED] + parts * gross_differences
    gross_gap = known[GROSS_DRAWN].sum() - gross.sum()
    # A location can take a part of that gap as long as it pays neither nothing nor everything.
    room = np.minimum(gross, ground_up - gross).clip(0) * (gross_differences != 0)
    if abs(gross_gap) > room.sum() + 1e-9 * gross.sum():
        return [annual[DRAWN], annual[GROSS_DRAWN]]
    gross += gross_gap * room / (room.sum() or 1)
    return [ground_up + unknown, gross + unknown]
