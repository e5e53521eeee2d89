"""Fit one factor on the curves to the losses that some storms really caused."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from catfp.exposure.vulnerability import ObservedLosses
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing, suggestion

# Fewer storms get a warning, and so does one with more than this share of the modelled loss.
_FEW, _DOMINANT = 5, 0.8


@dataclass(frozen=True, eq=False)
class Calibration:
    """The `damage_scale` with which the storms' mean losses add up to the observed ones.

    `left_out_error` is the sum of the absolute errors, over the sum of the observed losses, when
    each storm is predicted from the others. It and the 90% interval need two storms with a loss.
    """

    damage_scale: float
    damage_scale_p05: float | None
    damage_scale_p95: float | None
    left_out_error: float | None
    storms: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Calibration: damage_scale {self.damage_scale:.4g}, {len(self.storms):,} storms>"


def storms_named(
    observed: ObservedLosses, event_ids: Iterable[str], currency: str
) -> dict[str, str]:
    """The event id of each observed storm that has one, whatever its case. There must be some."""
    if observed.currency and currency and observed.currency != currency.upper():
        cause = f"the losses are in {observed.currency}, and the portfolio is in {currency}"
        raise InputError(observed.place, cause, "Convert the losses.")
    ids = list(event_ids)
    spellings = {key.casefold(): key for key in ids} | {key: key for key in ids}
    found: dict[str, str] = {}
    for name in observed.by_storm:
        if (key := spellings.get(name) or spellings.get(name.casefold())) in found.values():
            raise InputError(observed.place, f"the storm {key!r} is there twice", "Keep one.")
        if key is not None:
            found[name] = key
    if not found:
        cause = f"no loss is of a storm that is modelled (it has {listing(observed.by_storm)})"
        raise InputError(observed.place, cause, suggestion(next(iter(observed.by_storm), ""), ids))
    return found


def scale_interval(observed: Floats, modelled: Floats) -> tuple[float, float] | None:
    """The 90% interval of the ratio of the sums, if each storm has an independent lognormal error.

    The spread of that error is estimated from the storms with a loss, hence Student's t. A
    weighted sum of such errors is taken as lognormal too, with the same mean and variance.
    """
    logs = np.log(observed[observed > 0] / modelled[observed > 0])
    if len(logs) < 2:
        return None
    concentration = np.sum((modelled / modelled.sum()) ** 2)
    variance = np.log1p(np.expm1(min(logs.var(ddof=1), 100)) * concentration)
    width = np.exp(stdtrit(len(logs) - 1, 0.95) * np.sqrt(variance))
    ratio = observed.sum() / modelled.sum()
    return float(ratio / width), float(ratio * width)


def calibrate(
    observed: ObservedLosses, storms: pd.DataFrame, applied: float, currency: str
) -> Calibration:
    """`storms` has the mean losses from curves that were multiplied by `applied` already."""
    table = _pairs(observed, storms, currency)
    real, modelled = table["observed"].to_numpy(), table["modelled"].to_numpy()
    ratio, interval = real.sum() / modelled.sum(), scale_interval(real, modelled)
    left_out = np.full(len(table), np.nan)
    if len(table) > 1:
        others = ~np.eye(len(table), dtype=bool)
        left_out = (others @ real) / (others @ modelled)
    table["fitted"] = ratio * modelled
    table["left_out_scale"] = applied * left_out
    table["left_out_loss"] = left_out * modelled
    table["left_out_error"] = table["left_out_loss"] / table["observed"].where(real > 0) - 1
    _warn_of_weakness(table)
    scale = float(applied * ratio)
    if interval is None:
        return Calibration(scale, None, None, None, table)
    error = float(np.abs(left_out * modelled - real).sum() / real.sum())
    return Calibration(scale, applied * interval[0], applied * interval[1], error, table)


def _pairs(observed: ObservedLosses, storms: pd.DataFrame, currency: str) -> pd.DataFrame:
    """The observed and the modelled loss of each storm that a factor can act on."""
    named = storms_named(observed, storms["event_id"], currency)
    if unknown := [name for name in observed.by_storm if name not in named]:
        notices.warn(
            f"{observed.place}: {len(unknown):,} storms are not modelled, and were left out of "
            f"the calibration ({listing(unknown)})."
        )
    rows = storms.set_index("event_id").loc[list(named.values())]
    losses = [observed.by_storm[name] for name in named]
    table = pd.DataFrame(
        {"event_id": rows.index, "observed": losses, "modelled": rows["mean"].to_numpy()}
    )
    usable = table[table["modelled"] > 0].reset_index(drop=True)
    if not usable["observed"].any():
        cause = "no storm has both an observed and a modelled loss above 0"
        raise InputError(observed.place, cause, "Check the losses, and where the curves start.")
    if len(harmless := table[~(table["modelled"] > 0)]):
        notices.warn(
            f"The curves give no loss for {listing(harmless['event_id'])}, which no factor can "
            f"change. Their observed {harmless['observed'].sum():,.0f} is not in the calibration."
        )
    if len(unmeasured := rows.index[~rows["conditioned"]]):
        notices.warn(f"The calibration uses storms that have no stations: {listing(unmeasured)}.")
    return usable


def _warn_of_weakness(table: pd.DataFrame) -> None:
    shares = table["modelled"] / table["modelled"].sum()
    if len(table) < _FEW:
        notices.warn(f"The calibration rests on only {len(table)} of the storms. Add more losses.")
    elif shares.max() > _DOMINANT:
        largest = table["event_id"][shares.idxmax()]
        notices.warn(f"The calibration rests on {largest!r}, with {shares.max():.0%} of the loss.")
    if len(free := table["event_id"][table["observed"] == 0]):
        notices.warn(
            f"The observed loss of {listing(free)} is 0. That lowers the fitted damage_scale, but "
            "does not widen its interval. Leave out a storm whose loss is unknown."
        )
