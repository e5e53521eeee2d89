"""The storms' rates, and the length of the record that they stand for.

`storms` is the table that `Events.table` gives. A storm of rate 0 is no part of the record.
"""

import math
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from catfp.data.events import Events
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import InputError, listing
from catfp.support.text import in_years

AnyEvents = TypeVar("AnyEvents", bound=Events)

# Rates and years are each other's inverses only to within rounding.
ROUNDING = 1e-9
# Rates that add up to 1 / period must count as reaching it.
ALMOST = 1 - ROUNDING


def event_rate(rate: float | None, years: float | None, members: int = 1) -> float | None:
    """A storm's own rate, or else once in `years`. The members of an ensemble share it."""
    if rate is not None:
        return rate / members
    return None if years is None else 1 / years / members


def rated(events: AnyEvents, years: float | None) -> AnyEvents:
    """The events, of which those without a rate occur once in a record of `years`."""
    rates = {}
    for key, each in events.metadata.items():
        if each.rate is None and (rate := event_rate(None, years, each.members)) is not None:
            rates[key] = rate
    return events.with_rates(rates)


def has_rates(storms: pd.DataFrame) -> bool:
    """Whether every storm has a rate, and some occur."""
    return bool(storms["rate"].notna().all() and (storms["rate"] > 0).any())


def require_rates(storms: pd.DataFrame, place: object) -> None:
    """Refuse storms that cannot be laid out in years."""
    if not has_rates(storms):
        unrated = storms.index[storms["rate"].isna()]
        names = unrated if len(unrated) else storms.index
        subject = "the storm {} has" if len(names) == 1 else "the storms {} have"
        raise InputError(
            place,
            f"{subject.format(listing(names))} no rate",
            "Give each a 'rate', or set 'years' to the length of the record.",
        )


def record_length(storms: pd.DataFrame, years: float | None) -> float:
    """The years of weather that the storms are a sample of: as stated, or else from their rates.

    That is the time in which so many storms are expected, and at most the middle storm's return
    period. Equal rates of 1 / T give T, and one rare storm cannot stretch it. An ensemble counts
    as one storm.
    """
    if years is not None:
        return years
    occurring = storms[storms["rate"] > 0]
    if occurring.empty:
        return math.nan
    share = 1 / occurring["members"].to_numpy()
    rate = occurring["rate"].to_numpy()
    periods = share / rate
    order = np.argsort(periods)
    middle = order[np.searchsorted(np.cumsum(share[order]), share.sum() / 2 - ROUNDING)]
    return float(min(share.sum() / rate.sum(), periods[middle]))


def is_beyond_record(periods: ArrayLike, storms: pd.DataFrame, years: float | None) -> Mask:
    """Whether the storms are too few to say anything about these return periods."""
    return np.asarray(np.greater(periods, record_length(storms, years) * (1 + ROUNDING)))


def report_record(periods: ArrayLike, storms: pd.DataFrame, years: float | None) -> None:
    """Say what was assumed of the record, and which return periods it cannot support."""
    length = record_length(storms, years)
    periods = np.asarray(periods)
    occurring = storms[storms["rate"] > 0]
    if others := int((~np.isclose(occurring["rate"] * occurring["members"] * length, 1)).sum()):
        if years is None:
            notices.note(
                "The storms' rates differ, and the record is taken to be {length:.4g} years "
                "long. If you know its length, set 'years' under [catalogue].",
                code="record_length_assumed",
                length=length,
            )
        else:
            notices.note(
                "The 'rate' of {storms:#storm} is kept, though it is not once in {years:years}.",
                code="rate_kept",
                storms=others,
                years=years,
            )
    if (beyond := is_beyond_record(periods, storms, years)).any():
        notices.note(
            "The record is only {years:years} long, so the results for {in_words} are flagged as "
            "beyond it.",
            code="beyond_record",
            years=length,
            in_words=_in_words(periods[beyond]),
        )
    total = storms["rate"].sum()
    if (short := periods * total < ALMOST).any():
        notices.note(
            "There is no gust for {in_words}, since the record has only one storm in "
            "{years:years}.",
            code="period_too_short",
            in_words=_in_words(periods[short]),
            years=round(1 / total, 2),
        )


def _in_words(periods: Floats) -> str:
    """Such as "the return periods of 50, 100 and 200 years"."""
    if len(periods) == 1:
        return f"the return period of {in_years(periods[0])}"
    shorter = ", ".join(f"{period:g}" for period in periods[:-1])
    return f"the return periods of {shorter} and {in_years(periods[-1])}"
