"""Outages that were filled with zeros or with the last value, and so pass for measurements."""

from typing import NamedTuple

import numpy as np

from catfp.support.arrays import Floats, Integers, Mask

# No wind has the same peak on so many days in a row. Whole knots have it on up to seven.
STUCK_DAYS = 10
# Only a series that changes for so many days on end can be told to be stuck.
_LIVELY_DAYS = 30
# With this share of zeros, they stand for calm days in any case.
_MOSTLY_ZERO = 0.5
# With this share they do if the other gusts start at a threshold, below which none is reported.
_OFTEN_ZERO = 0.05
_CUT_OFF = 0.4
# Where zeros stand for calm, a run is an outage if it is so long, and so many times the usual run.
_LONGEST_CALM_DAYS = 180
_OVER_USUAL_RUN = 10


class Filled(NamedTuple):
    """The values that are false `zeros`, and those that are `stuck` at an earlier one."""

    zeros: Mask
    stuck: Mask


def _runs(values: np.ndarray) -> tuple[Mask, Integers]:
    """Which values open a run of equal ones, and the length of each value's run."""
    opens = np.append(True, values[1:] != values[:-1])
    lengths = np.diff(np.flatnonzero(opens), append=len(values))
    return opens, lengths.repeat(lengths)


def filled(values: Floats, shortest: int, per_day: float = 1) -> Filled:
    """Of a series in the order of time. A run is stuck from the `shortest` length."""
    opens, lengths = _runs(values)
    is_zero = values == 0
    in_run = lengths >= shortest
    nothing = np.zeros(len(values), dtype=bool)
    if _zeros_are_calm(values[~in_run] if (~in_run).any() else values):
        usual = np.quantile(lengths[opens & is_zero], 0.9) if is_zero.any() else 0
        longest = max(_LONGEST_CALM_DAYS * per_day, _OVER_USUAL_RUN * usual)
        return Filled(is_zero & (lengths >= longest), in_run & ~opens & ~is_zero)
    if _runs(in_run)[1][~in_run].max(initial=0) < _LIVELY_DAYS * per_day:
        return Filled(nothing, nothing)
    return Filled(is_zero, in_run & ~opens & ~is_zero)


def _zeros_are_calm(values: Floats) -> bool:
    """Some networks write 0 for every day without a strong gust."""
    share = np.mean(values == 0)
    if not _OFTEN_ZERO < share <= _MOSTLY_ZERO:
        return bool(share > _MOSTLY_ZERO)
    lowest, lower, upper = np.quantile(values[values > 0], [0.02, 0.25, 0.75])
    return bool(lower - lowest < _CUT_OFF * (upper - lower))
