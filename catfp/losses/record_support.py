"""What the record means for a portfolio's losses: what it lacks, and how its periods differ."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from catfp.catalogue import completeness
from catfp.catalogue.catalogue import Catalogue
from catfp.losses.event_losses import EventLosses
from catfp.support import notices

# A larger share of the annual loss below the record's threshold gets a warning.
_MUCH_MISSING = 0.25


class RecordSupport(NamedTuple):
    """The share of the loss below the record's threshold, and the loss by period."""

    by_period: pd.DataFrame | None = None
    share_below_threshold: float | None = None

    def whole(self, annual: float | None) -> float | None:
        """An annual loss, with that of the storms below the threshold."""
        if annual is None or self.share_below_threshold is None:
            return None
        return annual / (1 - self.share_below_threshold)


def record_support(storms: pd.DataFrame, catalogue: Catalogue, currency: str) -> RecordSupport:
    """Work that out from the storms' mean losses, if they were found in an archive."""
    found = catalogue.recorded.record
    if found is None:
        return RecordSupport()
    means = storms.set_index("event_id")["mean"]
    share = completeness.share_below_threshold(found, means[found.storms["event_id"]].to_numpy())
    if share:
        say = notices.warn if share > _MUCH_MISSING else notices.note
        say(
            "About {share:.0%} of the annual loss comes from storms too weak for the record, and "
            "is not in the figures. To take in more of them, raise 'storms_per_year'.",
            code="weak_storms_left_out",
            share=share,
        )
    if not catalogue.settings.view and (halves := found.unlike_halves(means)) is not None:
        early, late = halves.to_dict("records")
        amount = f"{early['annual']:,.0f} {currency}".strip()
        notices.warn(
            "The choice of years matters to the price: the annual loss is {early_loss} from "
            "{early_start} to {early_end}, and {late_loss:,.0f} from {late_start} to "
            "{late_end}. See losses/by_period.csv.",
            code="loss_depends_on_years",
            early_loss=amount,
            early_start=early["first_year"],
            early_end=early["last_year"],
            late_loss=late["annual"],
            late_start=late["first_year"],
            late_end=late["last_year"],
        )
    by_period = found.by_period(means, "annual_loss")
    return RecordSupport(by_period, share)


def with_flags(
    curves: pd.DataFrame, losses: EventLosses, share_below: float | None
) -> pd.DataFrame:
    """Add `incomplete` and `aggregate_incomplete`."""
    catalogue = losses.catalogue
    periods = curves["return_period"].to_numpy()
    largest = np.nan_to_num(curves["occurrence"].to_numpy())
    whole = losses.whole["loss"].to_numpy()
    rates = catalogue.resampling.rates
    incomplete = completeness.incomplete_losses(largest, periods, whole, rates, catalogue.recorded)
    totals = curves["aggregate"].to_numpy()
    of_totals = completeness.incomplete_totals(totals, losses.annual or 0.0, share_below)
    return curves.assign(incomplete=incomplete, aggregate_incomplete=incomplete | of_totals)
