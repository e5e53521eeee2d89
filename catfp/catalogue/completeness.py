"""Which values the storms that a record lacks would change.

An archive of stations tells that by counting. Otherwise there is a rule of thumb.
A record that is complete at a value also holds many storms somewhat below it. So a value's
*support* is the number of the record's storms, in one return period, that come near it:

    support = return period * rate of the storms that reach a part of the value

The limits come from 40 years of German stations. There, a gust with a support of 5 from the most
severe storms is about 2% below that from all storms. Hand-picked lists also lack storms that were
strong but not famous, and need three times as much.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from catfp.data.events import Events
from catfp.data.found_record import FoundRecord
from catfp.support import notices
from catfp.support.arrays import Floats, Mask

NEAR_GUST = 2 / 3
# A gust is about 2% too low if the record lacks this share of its exceedances.
_MUCH_OUTSIDE = 0.2
_LEAST_GUST_SUPPORT = 5.0
_NEAR_LOSS = 0.1
_LEAST_LOSS_SUPPORT = 3.0
_IF_HAND_PICKED = 3.0
# A place is incomplete if this part of a found record's storms has no gust there.
_MANY_MISSING = 0.1
# A year's total is incomplete if the missing storms would add more than this part to it.
_MUCH_OF_TOTAL = 0.1
# A return period gets a warning if it is incomplete at this part of the places.
_MANY_PLACES = 0.25
# A list with more storms a year than this may well be complete.
_RATE_OF_COMPLETE_LIST = 5.0
# Loss grows with a power of severity, which lies within these limits.
_LEAST_POWER = 0.5
_MOST_POWER = 3.0


def _caution(events: Events) -> float:
    return _IF_HAND_PICKED if events.record is None else 1.0


def incomplete_gusts(
    support: Floats, storms_missing: Floats, events: Events, outside: Floats | None = None
) -> Mask:
    """Indexed [period, place]. `storms_missing` counts the storms without a gust at each place.

    `outside` is the share of the nearby stations' exceedances that the record lacks, if an archive
    tells it. A support of NaN, where no storm has a gust, is not flagged.
    """
    if outside is None:
        flags = support < _LEAST_GUST_SUPPORT * _caution(events)
    else:
        flags = ((outside > _MUCH_OUTSIDE) | (support == 0)) & np.isfinite(support)
    if events.record is not None:
        is_patchy = storms_missing >= _MANY_MISSING * len(events.record.storms)
        flags |= is_patchy & np.isfinite(support)
    return np.asarray(flags)


def lacks_most_storms(storms_missing: Floats, storms: pd.DataFrame) -> Mask:
    """Whether over half of the storms that occur have no gust at each place."""
    return np.asarray(2 * storms_missing > (storms["rate"] > 0).sum())


def report_lacking(name: str, storms_missing: Floats, storms: pd.DataFrame) -> None:
    """Count the places that have a gust in some storms, but in too few for a value."""
    has_some = storms_missing < (storms["rate"] > 0).sum()
    if count := int((has_some & lacks_most_storms(storms_missing, storms)).sum()):
        say = notices.warn if count >= _MANY_PLACES * has_some.sum() else notices.note
        say(
            "{subject}: most storms have no gust at {count:,} of {places:#place}, so the return "
            "periods there are left empty.",
            code="storms_lacking",
            subject=name,
            count=count,
            places=len(has_some),
        )


def incomplete_losses(
    values: Floats, periods: Floats, losses: Floats, rates: Floats, events: Events
) -> Mask:
    """Flag the return periods of the OEP curve that missing storms would change."""
    near = [rates[(losses > 0) & (losses >= _NEAR_LOSS * value)].sum() for value in values]
    return np.asarray(periods * near < _LEAST_LOSS_SUPPORT * _caution(events))


def incomplete_totals(totals: Floats, annual_loss: float, share_below: float | None) -> Mask:
    """Flag the return periods of the AEP curve that missing storms would change."""
    if share_below is None:
        return np.zeros(len(totals), dtype=bool)
    missing = annual_loss * share_below / (1 - share_below)
    return np.asarray(missing > _MUCH_OF_TOTAL * totals)


def share_below_threshold(found: FoundRecord, losses: Floats) -> float | None:
    """About what part of all storms' loss comes from those that were too weak for the record.

    `losses` are those of the record's storms, the most severe first. Loss is taken as a factor
    times a power of severity. Both are set so that the record's stronger half and its weaker half
    each get their own total, which is the method of moments.
    """
    severity = found.storms["severity"].to_numpy()
    half = len(severity) // 2
    if not half or not losses.any():
        return None
    weaker_share = losses[half:].sum() / losses.sum()

    def misfit(power: float) -> float:
        weights = severity**power
        return float(weights[half:].sum() / weights.sum() - weaker_share)

    if misfit(_LEAST_POWER) <= 0:
        power = _LEAST_POWER
    elif misfit(_MOST_POWER) >= 0:
        power = _MOST_POWER
    else:
        power = brentq(misfit, _LEAST_POWER, _MOST_POWER)
    factor = losses[half:].sum() / (severity[half:] ** power).sum()
    missing = factor * (found.weaker**power).sum()
    return float(missing / (missing + losses.sum()))


def _remedy(events: Events) -> str:
    if events.record is None:
        return "Let a [record] find every storm of an archive."
    return "Raise 'storms_per_year' under [record]."


def report_gusts(name: str, periods: Sequence[float], flags: Mask, events: Events) -> None:
    """Say where the gusts are incomplete. `flags` is indexed [period, place]."""
    counts = flags.sum(axis=1)
    if not counts.any():
        return
    places = flags.shape[1]
    worst = int(counts.argmax())
    longest = int(np.flatnonzero(counts)[-1])
    say = notices.warn if counts[worst] >= _MANY_PLACES * places else notices.note
    text = "{subject}: the gust of {years:years} is flagged incomplete at {flagged:,} of "
    text += "{places:#place}"
    if longest != worst:
        text += ", and that of {longest_years:years} at {flagged_at_longest:,}"
    say(
        text + ". The record lacks storms that would raise it. {remedy}",
        code="gusts_incomplete",
        subject=name,
        years=periods[worst],
        flagged=counts[worst],
        places=places,
        longest_years=periods[longest],
        flagged_at_longest=counts[longest],
        remedy=_remedy(events),
    )


def report_losses(periods: Floats, events: Events) -> None:
    """Say which return periods' largest losses are incomplete."""
    if len(periods):
        notices.warn(
            "The losses for return periods up to {years:years} are flagged incomplete. The "
            "record lacks storms that would raise them. {remedy}",
            code="losses_incomplete",
            years=max(periods),
            remedy=_remedy(events),
        )


def report_hand_picked(events: Events, total_rate: float) -> None:
    """Warn of a list that is too short to hold all of a climate's damaging storms."""
    if events.record is None and total_rate < _RATE_OF_COMPLETE_LIST:
        notices.warn(
            "These storms look hand-picked, at {total_rate:.2g} a year. Weaker ones are missing, "
            "so frequent gusts and the annual loss are too low. In Germany, a list of one storm "
            "a year holds at most about half of the annual loss. {remedy}",
            code="hand_picked_storms",
            total_rate=total_rate,
            remedy=_remedy(events),
        )
