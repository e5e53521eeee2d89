"""What a portfolio's rare losses rest on: storms beyond the record, single parents, and chance."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catfp.catalogue.resampling import Resampling
from catfp.support import notices
from catfp.support.arrays import Floats, Mask

# Each of these gets a warning: one storm's share of the tail, the part by which the new storms'
# annual loss differs from the record's, and a loss's relative sampling error.
_MOST_OF_TAIL = 0.5
_FAR_FROM_RECORD = 0.15
_LARGE_SAMPLING_ERROR = 0.04
# The sampling error of a loss below this part of the largest one does not matter.
_SMALL_LOSS = 0.05


def _reaching(losses: Floats, rates: Floats, period: float) -> Mask:
    """The costliest events that together occur once in the period, and have a loss."""
    order = np.argsort(-losses, kind="stable")
    rank = min(int(np.searchsorted(np.cumsum(rates[order]), 1 / period)), len(order) - 1)
    return np.asarray((losses >= losses[order[rank]]) & (losses > 0))


def tail_shares(losses: Floats, rates: Floats, worse: Mask, periods: Sequence[float]) -> Floats:
    """Of the rate at which each period's loss is reached, the part that is `worse` than the record.

    The worse events are the costliest, so that is their rate times the period, up to 1.
    """
    reached = np.minimum(1 / np.array(periods), rates[losses > 0].sum())
    worse_rate = rates[worse].sum()
    return np.asarray(np.minimum(worse_rate / np.maximum(reached, 1e-300), 1).round(3))


def shares_of_storms(losses: Floats, sample: Resampling, period: float, storms: int) -> Floats:
    """Each recorded storm's part of the rate at which the period's loss is reached."""
    rates = sample.rates * _reaching(losses, sample.rates, period)
    return np.bincount(sample.storms, rates, storms) / (rates.sum() or np.nan)


def report_dominant_storm(shares: "pd.Series[float]", period: float) -> None:
    """Warn if most of the tail descends from one recorded storm. `shares` are by event_id."""
    for event_id, share in shares[shares > _MOST_OF_TAIL].items():
        notices.warn(
            "The loss for {years:years} rests on one storm: {share:.0%} of the new storms that "
            "reach it descend from {event_id!r}. Check that storm's gusts, and use a longer "
            "record if you can.",
            code="tail_of_one_storm",
            years=period,
            share=share,
            event_id=event_id,
        )


def report_annual_loss(of_new_storms: float, of_record: float) -> None:
    """Warn if the new storms do not keep the record's annual loss."""
    if abs(of_new_storms - of_record) > _FAR_FROM_RECORD * of_record:
        notices.warn(
            "The new storms' annual loss of {of_new_storms:,.0f} is over {far_from_record:.0%} "
            "away from the record's, which is {of_record:,.0f}. The portfolio may be small, or "
            "its curve much steeper than a cube. Compare the two by zone, and treat the "
            "difference as uncertainty.",
            code="new_storms_annual_loss",
            of_new_storms=of_new_storms,
            far_from_record=_FAR_FROM_RECORD,
            of_record=of_record,
        )


def report_sampling_error(curves: pd.DataFrame, remedy: str) -> None:
    """Warn if another seed would give a clearly different largest loss."""
    rows = curves[curves["occurrence"] > _SMALL_LOSS * curves["occurrence"].max()]
    relative = (rows["occurrence_sampling_error"] / rows["occurrence"]).dropna()
    if len(relative) and relative.max() > _LARGE_SAMPLING_ERROR:
        period = float(rows["return_period"][relative.idxmax()])
        notices.warn(
            "Another seed would move the loss for {years:years} by about {highest:.0%}. {remedy}",
            code="loss_sampling_error",
            years=period,
            highest=relative.max(),
            remedy=remedy,
        )
