"""Sum one storm's ground-up and gross losses by realisation, zone and location."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from catfp.exposure.unmatched import Unmatched
from catfp.exposure.vulnerability import COVERAGES
from catfp.hazard.interface import DEVIATION, MEDIAN, Cover
from catfp.hazard.statistics import Statistics
from catfp.losses.allocation import DRAWN, INTEGRATED
from catfp.losses.book import Book, Group, Piece
from catfp.losses.breakdown import Placement
from catfp.support.arrays import Floats, Integers

COVERAGE_COLUMNS = [f"{coverage}_loss" for coverage in COVERAGES]
# With more locations than these to a pair, sums stay by pair until all storms are added up.
_CROWDED = 4

Observer = Callable[[Piece], None]


class Tally(NamedTuple):
    """A `table` of some events' losses, and the weighted `sums` that `by_location` takes."""

    table: pd.DataFrame
    sums: dict[Group, Floats]


class StormLosses(NamedTuple):
    """One recorded storm's means, and the rates' sums over its `new` storms if it has any."""

    unmatched: Unmatched
    recorded: Tally
    new: Tally | None
    by_zone: dict[str, pd.DataFrame]


def price_storm(
    book: Book,
    event_id: str,
    placed: Sequence[Placement],
    statistics: Statistics,
    observers: Sequence[Observer] = (),
) -> StormLosses:
    """Price one recorded storm and its new storms. The `observers` see the former's gusts."""
    catalogue = book.hazard.catalogue
    count = catalogue.realisations
    covers = book.covers(event_id)
    unmatched = book.unmatched(event_id, covers)
    in_zones = [ZoneLosses(placement, count) for placement in placed]
    tallier = Tallier(book, event_id, covers, np.arange(count), np.full(count, 1 / count))
    watching: list[Observer] = [tallier, *in_zones, *observers]
    for piece in book.pieces(
        event_id, np.arange(count), with_gusts=bool(observers), with_site_term=not catalogue.is_new
    ):
        for observe in watching:
            observe(piece)
    new = None
    if catalogue.is_new and event_id in catalogue.families:
        new = price_events(book, catalogue.families[event_id], covers)
    by_zone = {each.name: each.table(event_id, unmatched.priced, statistics) for each in in_zones}
    return StormLosses(unmatched, tallier.tally(), new, by_zone)


def price_events(book: Book, rows: pd.DataFrame, covers: dict[Group, Cover] | None = None) -> Tally:
    """Price rows of the event table that have one event_id, weighted by their rates."""
    event_id = rows["event_id"].iloc[0]
    numbers = rows["realisation"].to_numpy()
    covers = covers or book.covers(event_id)
    tallier = Tallier(book, event_id, covers, numbers, rows["rate"].to_numpy())
    for piece in book.pieces(event_id, numbers, with_site_term=True):
        tallier(piece)
    return tallier.tally()


class Tallier:
    """Adds up the pieces of some `realisations` of one storm, which have these `weights`."""

    def __init__(
        self,
        book: Book,
        event_id: str,
        covers: dict[Group, Cover],
        realisations: Integers,
        weights: Floats,
    ) -> None:
        self._book = book
        self._event_id = event_id
        self._covers = covers
        self._realisations = realisations
        self._weights = np.array(weights)
        self._by_coverage = np.zeros((len(COVERAGES), len(weights)))
        self._far = np.zeros(len(weights))
        self._gross = np.zeros(len(weights))
        self._sums: dict[Group, Floats] = {}
        self._open: Floats | None = None

    def __call__(self, piece: Piece) -> None:
        group = piece.group
        damage = group.damage
        weights = self._weights[piece.rows]
        is_far = self._covers[group].is_far[damage.places]
        self._by_coverage[:, piece.rows] += damage.by_coverage @ piece.ratios
        if is_far.any():
            self._far[piece.rows] += (damage.by_coverage.sum(axis=0) * is_far) @ piece.ratios

        if piece.rows.start == 0:
            self._open = np.zeros((2, len(damage.places), 1 + damage.node_count))
        sums = self._open
        assert sums is not None
        sums[DRAWN, :, 0] += piece.ratios @ weights
        if damage.terms is not None:
            self._gross[piece.rows] += damage.gross(*piece.at_sites, weights, sums[DRAWN, :, 1:])
        if piece.whole is not None and _has_site_term(piece.whole):
            self._add_integrated(piece.whole, sums[INTEGRATED])
        elif piece.whole is not None:
            sums[INTEGRATED] = sums[DRAWN]
        if piece.rows.stop == len(self._weights):
            self._sums[group] = sums if _is_crowded(group) else _of_locations(group, sums)
            self._open = None

    def _add_integrated(self, piece: Piece, sums: Floats) -> None:
        """Add the weighted sums over the rows, with each place's site term integrated out."""
        damage = piece.group.damage
        sites = self._book.hazard.site_gusts(piece.block[MEDIAN], piece.block[DEVIATION])
        gusts, shares = sites.over_rows(self._weights[piece.rows])
        sums[:, :1] += damage.ratios(gusts[None], shares)
        if damage.terms is not None:
            damage.gross(gusts[None], shares, np.ones(1), sums[:, 1:])

    def _simulated_loss(self) -> float:
        """The loss from the uncorrected footprint, if there is one."""
        if not self._book.hazard.catalogue.recorded.metadata[self._event_id].has_footprint:
            return np.nan
        total = 0.0
        for group, cover in self._covers.items():
            gusts = cover.simulated_sites[None].astype(np.float32)
            ratios = group.damage.ratios(gusts, group.gusts.site_shares)
            total += (group.damage.by_coverage @ ratios).sum()
        return total

    def tally(self) -> Tally:
        """The result, once every piece is in."""
        ground_up = self._by_coverage.sum(axis=0)
        columns = {
            "event_id": self._event_id,
            "realisation": self._realisations,
            "loss": ground_up,
            "far_loss": np.minimum(self._far, ground_up),
            "simulated_loss": self._simulated_loss(),
        }
        if self._book.exposure.has_terms:
            columns["gross_loss"] = np.minimum(self._gross, ground_up)
        columns |= dict(zip(COVERAGE_COLUMNS, self._by_coverage, strict=True))
        return Tally(pd.DataFrame(columns), self._sums)


def _has_site_term(piece: Piece) -> bool:
    return DEVIATION in piece.block and bool((piece.block[DEVIATION] > 0).any())


def _is_crowded(group: Group) -> bool:
    return len(group.locations) > _CROWDED * len(group.damage.places)


def _of_locations(group: Group, sums: Floats) -> Floats:
    """From sums[kind, pair, column], whose first column is ground-up and the others by node."""
    damage = group.damage
    rows = [damage.values @ each[:, 0] for each in sums]
    if damage.terms is not None:
        rows += [damage.gross_by_location(each[:, 1:]) for each in sums]
    return np.array(rows)


def by_location(book: Book, sums: dict[Group, Floats], priced: Floats) -> Floats:
    """The rows that `allocation` names. They are NaN where none of a value is `priced`."""
    losses = np.zeros((4 if book.exposure.has_terms else 2, len(book.exposure)))
    for group, own in sums.items():
        losses[:, group.locations] = _of_locations(group, own) if _is_crowded(group) else own
    losses[:, (priced == 0) & book.exposure.insured_values.any(axis=1)] = np.nan
    return losses


class ZoneLosses:
    """Adds pieces up to sums[zone, row]. The last zone is for locations that lie in none."""

    def __init__(self, placement: Placement, rows: int) -> None:
        self.name = placement.zones.name
        self.sums = np.zeros((len(placement.zones) + 1, rows))
        self._placement = placement

    def __call__(self, piece: Piece) -> None:
        self.sums[:, piece.rows] += piece.group.in_zones(self._placement) @ piece.ratios

    def table(self, event_id: str, priced: Floats, statistics: Statistics) -> pd.DataFrame:
        """The statistics of each zone's loss: missing if none of its value could be priced."""
        columns = replace(statistics, gusts_over={}).of_draws(self.sums.T)
        table = self._placement.table(columns, priced)
        table["priced_value"] = self._placement.sums(priced)[: len(table)]
        table.insert(0, "event_id", event_id)
        return table
