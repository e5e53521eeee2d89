"""What one more account adds to a book that has been priced on the same events."""

from dataclasses import dataclass, replace

import pandas as pd

from catfp.catalogue.catalogue import Catalogue
from catfp.exposure.layers import Layer
from catfp.losses.losses import Losses
from catfp.losses.totals import InYears, Totals
from catfp.support.arrays import Floats
from catfp.support.errors import InputError


@dataclass(frozen=True, eq=False)
class PricedBook:
    """Its loss in every event, and its mean loss in each `recorded` storm."""

    name: str
    totals: Totals
    recorded: Floats
    layers: tuple[Layer, ...]
    currency: str


def added_to(
    book: PricedBook, account: Losses, catalogue: Catalogue, layers: tuple[Layer, ...]
) -> Losses:
    """The account's losses with their table `added`. Any `layers` replace those of the book."""
    if book.currency and account.currency and book.currency != account.currency:
        cause = f"its losses are in {book.currency}, and the account's in {account.currency}"
        raise InputError(book.name, cause, "Price both in one currency.")
    if not len(book.totals.ground_up) == len(account.event_losses) == len(catalogue.table):
        cause = "an account can be added only where both have the losses of all events"
        raise InputError(book.name, cause, "Price both without 'select' and 'thin'.")
    own = Totals.of(account.event_losses)
    recorded = account.storms["mean"].to_numpy()
    layers = layers or book.layers
    periods = catalogue.settings.return_periods

    def figures(totals: Totals, means: Floats, layers: tuple[Layer, ...]) -> "pd.Series[float]":
        # Each has a gross loss, if either portfolio has terms.
        if layers or own.gross is not None or book.totals.gross is not None:
            totals = Totals(totals.ground_up, totals.paid)
        table = InYears.of(catalogue, totals.ground_up, means).figures(totals, layers, periods)
        return table.fillna({"return_period": 0}).set_index(["kind", "measure", "return_period"])[
            "loss"
        ]

    table = figures(book.totals, book.recorded, layers).to_frame("book")
    table["alone"] = figures(Totals(own.ground_up, own.paid if layers else own.gross), recorded, ())
    table["together"] = figures(book.totals.plus(own), book.recorded + recorded, layers)
    table["added"] = table["together"] - table["book"]
    table = table.reset_index()
    table["return_period"] = table["return_period"].where(table["return_period"] > 0)
    return replace(account, added=table.assign(**catalogue.marks))
