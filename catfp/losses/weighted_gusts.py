"""Each zone's gust, weighted by the insured values that lie in it and on the footprint."""

import numpy as np
import pandas as pd
from scipy import sparse

from catfp.hazard.interface import GUST
from catfp.hazard.statistics import Statistics
from catfp.losses.book import Book, Piece
from catfp.losses.breakdown import Placement
from catfp.support.arrays import Floats


class WeightedGusts:
    """Adds up the pieces of one recorded storm."""

    def __init__(self, book: Book, event_id: str, placement: Placement) -> None:
        covers = book.covers(event_id).values()
        values = placement.values * book.by_location([1.0 * each.has_gust for each in covers], 0)
        simulated = book.by_location([each.simulated for each in covers])
        self.zones = placement.zones
        self._event_id = event_id
        self._placement = placement
        self._values = placement.sums(values)[:-1]
        self._simulated = placement.sums(np.where(values > 0, values * simulated, 0))
        self._sums = np.zeros((len(self.zones) + 1, book.hazard.catalogue.realisations))

    def __call__(self, piece: Piece) -> None:
        group = piece.group
        entries = (
            self._placement.values[group.locations],
            (np.arange(len(group.places)), group.places),
        )
        by_place = self._placement.matrix(group.locations) @ sparse.csr_array(entries)
        self._sums[:, piece.rows] += by_place @ np.nan_to_num(piece.block[GUST].T)

    def _mean(self, sums: Floats) -> Floats:
        means = sums[..., :-1] / np.where(self._values > 0, self._values, np.nan)
        return means.astype(np.float32)

    def draws(self) -> Floats:
        """Indexed [realisation, zone]; NaN for a zone without value."""
        return self._mean(self._sums.T)

    def table(self, statistics: Statistics) -> pd.DataFrame:
        """The statistics of the `draws`, with one row for each zone."""
        columns = {
            "event_id": self._event_id,
            "zone_id": self.zones.ids,
            "insured_value": self._values,
            "simulated": self._mean(self._simulated),
            **statistics.of_draws(self.draws()),
        }
        return pd.DataFrame(columns)
