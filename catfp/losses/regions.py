"""How a portfolio's regions lose together, and what that diversification saves.

In years whose storminess has a variance, two regions' yearly totals have the

    covariance = sum of rate * loss_a * loss_b + variance * annual_a * annual_b
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from catfp.exposure.portfolio import Exposure
from catfp.losses.book import Group, Piece
from catfp.losses.breakdown import OUTSIDE, placements
from catfp.losses.tally import Observer
from catfp.losses.totals import InYears
from catfp.losses.yearly import exceeded, tail_values
from catfp.support.arrays import Floats, Integers
from catfp.zones.zones import Zones

WHOLE = "(all together)"
SEPARATE = "(sum of the regions)"
SAVED = "(saved)"
# A table of more regions cannot be read.
_MOST_REGIONS = 20
_COMPASS = np.array(
    ["south-west", "south", "south-east", "west", "centre", "east",
     "north-west", "north", "north-east"]
)  # fmt: skip


class Regions(NamedTuple):
    """Their `names`, and each location's number among them."""

    names: list[str]
    numbers: Integers


def regions_of(exposure: Exposure, zone_sets: Sequence[Zones]) -> Regions:
    """The finest zones that are few enough; or the codes' first characters; or the map's ninths."""
    choices = []
    for placement in placements(exposure, zone_sets):
        zones = placement.zones
        names = zones.table["zone_name"].fillna("")
        are_distinct = names.is_unique and (names != "").all()
        labels = np.append(names if are_distinct else zones.ids, OUTSIDE)
        choices.append(labels[placement.numbers])
    choices.sort(key=lambda labels: -len(set(labels)))
    for zones, rows in zip(exposure.zone_sets[:1], exposure.zone_rows, strict=False):
        starts = np.array([f"{key[:1]}\N{HORIZONTAL ELLIPSIS}" for key in zones.ids] + [OUTSIDE])
        choices.append(starts[rows])
    suitable = [labels for labels in choices if 2 <= len(set(labels) - {OUTSIDE}) <= _MOST_REGIONS]
    distinct, numbers = np.unique(
        suitable[0] if suitable else _ninths(exposure), return_inverse=True
    )
    return Regions(distinct.tolist(), numbers)


def _ninths(exposure: Exposure) -> np.ndarray:
    lon, lat = exposure.coordinates()
    column, row = (
        np.searchsorted(np.nanquantile(each, [1 / 3, 2 / 3]), each) for each in (lon, lat)
    )
    return np.where(np.isnan(lon), OUTSIDE, _COMPASS[3 * row + column])


class RegionLosses:
    """Collects losses[region, event] from the pieces that `event_totals` reads."""

    def __init__(self, regions: Regions, groups: Sequence[Group], events: int) -> None:
        self.names = regions.names
        self.losses = np.zeros((len(regions.names), events))
        self._values = {}
        for group in groups:
            count = len(group.locations)
            entries = np.ones(count), (regions.numbers[group.locations], np.arange(count))
            membership = sparse.csr_array(entries, (len(regions.names), count))
            self._values[group] = membership @ group.damage.values

    def observer(self, rows: Integers) -> Observer:
        """For one storm, whose events are these rows."""

        def observe(piece: Piece) -> None:
            self.losses[:, rows[piece.rows]] += self._values[piece.group] @ piece.ratios

        return observe

    def _with_loss(self, years: InYears) -> dict[str, Floats]:
        kept = zip(self.names, self.losses[:, years.rows], strict=True)
        return {name: losses for name, losses in kept if losses.any()}

    def correlation(self, years: InYears, variance: float) -> pd.DataFrame:
        """That of the yearly totals, for each pair of regions."""
        regions = self._with_loss(years)
        losses = np.reshape(list(regions.values()), (len(regions), len(years.rows)))
        annual = losses @ years.rates
        covariance = (losses * years.rates) @ losses.T + variance * np.outer(annual, annual)
        deviations = np.sqrt(np.diag(covariance))
        pairs = pd.MultiIndex.from_product([list(regions)] * 2, names=["region", "other_region"])
        values = (covariance / np.outer(deviations, deviations)).ravel()
        return pd.DataFrame({"correlation": values}, pairs).reset_index()

    def diversification(self, years: InYears, period: float) -> pd.DataFrame:
        """Each region's figures by itself, their sum, those of the whole, and the difference."""

        def figures(losses: Floats) -> dict[str, float]:
            by_year = years.occurrences.by_year(losses[years.occurrences.events])
            row = {"annual_loss": float(years.rates @ losses)}
            row |= {name: exceeded(annual, [period])[0] for name, annual in by_year.items()}
            return row | {"aggregate_tvar": tail_values(by_year["aggregate"], [period])[0]}

        whole = pd.Series(figures(self.losses[:, years.rows].sum(axis=0)))
        own = {name: figures(losses) for name, losses in self._with_loss(years).items()}
        table = pd.DataFrame(list(own.values()), list(own), whole.index, dtype=float)
        separate = table.sum()
        saved = separate - whole
        saved["annual_loss"] = 0
        totals = pd.DataFrame([separate, whole, saved], [SEPARATE, WHOLE, SAVED])
        table = pd.concat([table, totals]).rename_axis("region").reset_index()
        return table.assign(return_period=period)
