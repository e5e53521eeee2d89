"""A portfolio's total loss in each event, and the few figures that follow, without intervals."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from catfp.catalogue.catalogue import Catalogue
from catfp.catalogue.kept_events import kept_events
from catfp.exposure.layers import Layer
from catfp.losses.book import Book, Piece
from catfp.losses.ceding import Ceding
from catfp.losses.tally import Observer
from catfp.losses.yearly import Occurrences, exceeded, tail_values
from catfp.support import notices, progress
from catfp.support.arrays import Floats, Integers
from catfp.support.parallel import serial_algebra
from catfp.support.side_by_side import side_by_side

GROUND_UP = "ground_up"
ANNUAL = "annual"


class Totals(NamedTuple):
    """The loss of each row of an event table. `gross` is None without deductibles and limits."""

    ground_up: Floats
    gross: Floats | None

    @classmethod
    def of(cls, event_losses: pd.DataFrame) -> "Totals":
        """From an event loss table."""
        gross = event_losses["gross_loss"].to_numpy() if "gross_loss" in event_losses else None
        return cls(event_losses["loss"].to_numpy(), gross)

    @property
    def paid(self) -> Floats:
        """The gross loss, which is the ground-up one without terms."""
        return self.ground_up if self.gross is None else self.gross

    def plus(self, other: "Totals") -> "Totals":
        """Those of both portfolios together."""
        has_terms = self.gross is not None or other.gross is not None
        return Totals(
            self.ground_up + other.ground_up, self.paid + other.paid if has_terms else None
        )


class Variant(NamedTuple):
    """A portfolio, perhaps with other curves, on the gusts times a factor."""

    book: Book
    gust_factor: float = 1.0


def _add(variant: Variant, number: int, piece: Piece, sums: Floats) -> None:
    """Add a piece of the group of this `number` to sums[kind, row]."""
    damage = variant.book.groups[number].damage
    gusts, shares = piece.at_sites
    if variant.gust_factor != 1:
        gusts = gusts * np.float32(variant.gust_factor)
    sums[0, piece.rows] += damage.by_coverage.sum(axis=0) @ damage.ratios(gusts, shares)
    if damage.terms is not None:
        by_node = np.zeros((len(damage.places), damage.node_count))
        sums[1, piece.rows] += damage.gross(gusts, shares, np.zeros(len(gusts)), by_node)


def event_totals(
    variants: Sequence[Variant],
    events: pd.DataFrame,
    observer_of: Callable[[Integers], Observer] | None = None,
) -> list[Totals]:
    """Each variant's losses in these events. They have the same locations, so gusts are read once.

    `observer_of` takes the rows of one storm's events, and gives what is to see their gusts too.
    """
    book = variants[0].book
    sums = np.zeros((len(variants), 2, len(events)))
    families = events.groupby("event_id", sort=False).indices

    def of_storm(event_id: str) -> None:
        rows = np.asarray(families[event_id])
        observe = observer_of(rows) if observer_of else None
        own = np.zeros((len(variants), 2, len(rows)))
        for piece in book.pieces(event_id, events["realisation"].to_numpy()[rows]):
            for variant, of_variant in zip(variants, own, strict=True):
                _add(variant, book.groups.index(piece.group), piece, of_variant)
            if observe:
                observe(piece)
        sums[..., rows] = own

    task = progress.task("Pricing the events", len(families))
    # What is clipped is reported with the price itself.
    with task as advance, serial_algebra(), notices.collecting():
        for _ in side_by_side(of_storm, list(map(str, families)), book.at_once):
            advance(1)
    has_terms = book.exposure.has_terms
    return [Totals(loss, np.minimum(gross, loss) if has_terms else None) for loss, gross in sums]


class InYears(NamedTuple):
    """The kept `events`, their `rows` in the whole table, their `rates` and their years."""

    events: pd.DataFrame
    rows: Integers
    rates: Floats
    occurrences: Occurrences

    @classmethod
    def of(cls, catalogue: Catalogue, losses: Floats, recorded: Floats | None = None) -> "InYears":
        """As a price with these `losses`, and these means of the `recorded` storms, has them."""
        table = catalogue.table.assign(row=np.arange(len(losses)))
        with notices.collecting():
            events = kept_events(catalogue, table, losses, recorded, "loss")
        assert events.years is not None
        kept = events.table
        occurrences = Occurrences.of(events.years, kept["id"], catalogue.seed)
        return cls(kept, kept["row"].to_numpy(), kept["rate"].to_numpy(), occurrences)

    def figures(
        self, totals: Totals, layers: Sequence[Layer], periods: Sequence[float]
    ) -> pd.DataFrame:
        """The `loss` of each `kind`, by `measure` and `return_period`."""
        ground_up = totals.ground_up[self.rows]
        annual = {GROUND_UP: float(self.rates @ ground_up)}
        occurring = {GROUND_UP: ground_up[self.occurrences.events]}
        if totals.gross is not None or layers:
            ceding = Ceding(totals.paid[self.rows], self.rates, self.occurrences, layers)
            annual |= ceding.annual()
            occurring |= ceding.of_occurrences()
        rows = []
        for kind, losses in occurring.items():
            rows.append((kind, ANNUAL, np.nan, annual[kind]))
            for name, by_year in self.occurrences.by_year(losses).items():
                curves = {name: exceeded, f"{name}_tvar": tail_values}
                for measure, curve in curves.items():
                    values = zip(periods, curve(by_year, periods), strict=True)
                    rows += [(kind, measure, period, value) for period, value in values]
        return pd.DataFrame(rows, columns=["kind", "measure", "return_period", "loss"])


def capital_period(periods: Sequence[float]) -> float:
    """The return period that leads: the 200 years of solvency rules, if they are among these."""
    return 200.0 if 200 in periods else max(periods)
