"""Hold one storm's gusts against a catalogue's: how rare they are, and how near each event is."""

from typing import NamedTuple

import numpy as np

from catfp.catalogue.catalogue import Catalogue
from catfp.data import record
from catfp.hazard.interface import GUST, Gusts
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.side_by_side import side_by_side

ABOUT, AT_LEAST, AT_MOST = "about", "at least", "at most"


class Comparison(NamedTuple):
    """At each place, the rate of higher gusts. For each event, its gusts less the storm's."""

    rates: Floats
    bias: Floats
    rmse: Floats


def compared(catalogue: Catalogue, gusts: Gusts, storm: Floats) -> Comparison:
    """From one pass over the events. The `storm` has a gust at each place, or NaN."""
    own = storm.astype(np.float32)

    def of_family(event_id: str) -> Comparison:
        rows = catalogue.families[event_id]
        blocks = gusts.blocks(event_id, rows["realisation"].to_numpy(), [GUST])
        rates = rows["rate"].fillna(0).to_numpy(dtype=np.float32)
        above = np.zeros(len(own))
        moments = []
        for block in blocks:
            differences = block[GUST] - own
            weights, rates = np.split(rates, [len(differences)])
            above += weights @ (differences > 0)
            is_known = ~np.isnan(differences[0])
            if not is_known.all():
                differences = differences[:, is_known]
            sums = differences.sum(axis=1), np.einsum("ep,ep->e", differences, differences)
            moments.append(np.array(sums) / (is_known.sum() or np.nan))
        bias, square = np.hstack(moments)
        return Comparison(above, bias, np.sqrt(square))

    rates = np.zeros(len(own))
    bias, rmse = np.empty((2, len(catalogue.table)))
    with notices.collecting():  # What was clipped was reported when the events were made.
        parts = side_by_side(of_family, list(catalogue.families), gusts.at_once)
        for rows, part in zip(catalogue.families.values(), parts, strict=True):
            rates += part.rates
            bias[rows.index] = part.bias
            rmse[rows.index] = part.rmse
    return Comparison(np.where(np.isnan(own), np.nan, rates), bias, rmse)


def within_reach(periods: Floats, catalogue: Catalogue) -> tuple[Floats, np.ndarray]:
    """Return periods, and whether each is `ABOUT` that or a bound.

    Replay says nothing beyond its record. Below a year, the weak storms that a record lacks count.
    """
    longest = record.record_length(catalogue.storms, catalogue.settings.years)
    if catalogue.is_new:
        longest = catalogue.longest_period
    words = np.select(
        [np.isnan(periods), periods >= longest, periods < 1], ["", AT_LEAST, AT_MOST], ABOUT
    )
    return np.clip(periods, None, round(longest)), words
