"""What the record means for a portfolio's losses: what it lacks, and how its periods differ."""

from dataclasses import replace

import numpy as np
import pandas as pd

from catfp.catalogue import completeness
from catfp.data.events import Events
from catfp.data.found_record import FoundRecord
from catfp.losses.losses import Losses
from catfp.support import notices
from catfp.support.arrays import Floats

# A larger share of the annual loss below the record's threshold gets a warning.
_MUCH_MISSING = 0.25


def with_record(losses: Losses, found: FoundRecord | None) -> Losses:
    """Add the loss by period and the share below the threshold, if the storms were found."""
    if found is None:
        return losses
    means = losses.storms.set_index("event_id")["mean"]
    share = completeness.share_below_threshold(found, means[found.storms["event_id"]].to_numpy())
    if share:
        say = notices.warn if share > _MUCH_MISSING else notices.note
        say(
            f"About {share:.0%} of the annual loss comes from storms too weak for the record, and "
            "is not in the figures. To take in more of them, raise 'storms_per_year'."
        )
    if (halves := found.unlike_halves(means)) is not None:
        early, late = halves.to_dict("records")
        amount = f"{early['annual']:,.0f} {losses.currency}".strip()
        notices.warn(
            f"The choice of years matters to the price: the annual loss is {amount} from "
            f"{early['first_year']} to {early['last_year']}, and {late['annual']:,.0f} from "
            f"{late['first_year']} to {late['last_year']}. See losses/by_period.csv."
        )
    by_period = found.by_period(means, "annual_loss")
    return replace(losses, by_period=by_period, share_below_threshold=share)


def with_flags(
    curves: pd.DataFrame, losses: Losses, every: Floats, rates: Floats, events: Events
) -> pd.DataFrame:
    """Add `incomplete` and `aggregate_incomplete`, given every event's loss and rate."""
    periods = curves["return_period"].to_numpy()
    largest = np.nan_to_num(curves["occurrence"].to_numpy())
    incomplete = completeness.incomplete_losses(largest, periods, every, rates, events)
    annual = losses.average_annual_loss or 0.0
    totals = curves["aggregate"].to_numpy()
    of_totals = completeness.incomplete_totals(totals, annual, losses.share_below_threshold)
    return curves.assign(incomplete=incomplete, aggregate_incomplete=incomplete | of_totals)
