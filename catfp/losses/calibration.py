"""Fit the curves' level to the losses that storms really caused, and compare other curves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import stdtrit

from catfp.exposure import published
from catfp.exposure.observed import ObservedLosses
from catfp.exposure.vulnerability import Vulnerability
from catfp.losses import candidates
from catfp.losses.breakdown import placements
from catfp.losses.candidates import Comparison, Steepness
from catfp.losses.observations import matched_rows, zones_named
from catfp.losses.outcomes import CurveError, fitted_error, variance_of_sum
from catfp.losses.profiles import Profile, Profiler
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.text import counted

POWER_LAW = "fitted power law"
# Fewer storms get a warning.
_FEW_STORMS = 5
# So does one storm with more than this share of the modelled loss.
_DOMINANT = 0.8
# So do zones without an observed loss that hold this share of the modelled one.
_MUCH_UNLISTED = 0.02
# A fit that reaches less of the observed total was stopped by the cap on the damage.
_LEAST_REACHED = 0.99


@dataclass(frozen=True, eq=False)
class Calibration:
    """The `damage_scale` with which the storms' mean losses add up to the observed ones.

    The errors are those when each storm is predicted from the others, and `Comparison.errors`
    defines them. They and the 90% interval need two storms with a loss. `curves` has the same for
    other curves, the best first. `steepness` says whether an exponent was fitted.
    """

    damage_scale: float
    damage_scale_p05: float | None
    damage_scale_p95: float | None
    left_out_error: float | None
    storms: pd.DataFrame
    log_error: float | None
    curves: pd.DataFrame
    steepness: str
    zones: pd.DataFrame | None
    error: CurveError

    def __repr__(self) -> str:
        storms = counted(len(self.storms), "storm")
        return f"<Calibration: damage_scale {self.damage_scale:.4g}, {storms}>"


def scale_interval(observed: Floats, modelled: Floats) -> tuple[float, float] | None:
    """The 90% interval of the ratio of the sums, if each storm has an independent lognormal error.

    The spread of that error is estimated from the storms with a loss, hence Student's t.
    """
    logs = np.log(observed[observed > 0] / modelled[observed > 0])
    if len(logs) < 2:
        return None
    concentration = np.sum((modelled / modelled.sum()) ** 2)
    variance = variance_of_sum(logs.var(ddof=1), concentration)
    width = np.exp(stdtrit(len(logs) - 1, 0.95) * np.sqrt(variance))
    ratio = observed.sum() / modelled.sum()
    return float(ratio / width), float(ratio * width)


def calibrate(observed: ObservedLosses, storms: pd.DataFrame, profiler: Profiler) -> Calibration:
    """`storms` has the statistics of each recorded storm's loss."""
    exposure = profiler.exposure
    storms = storms.set_index("event_id")
    placement = zones_named(observed, placements(exposure, profiler.zone_sets))
    rows = matched_rows(observed, storms.index, exposure.currency, placement)
    zones = {str(key): own["zone"].tolist() for key, own in rows.groupby("event_id", sort=False)}
    profile = profiler.profile(zones, placement)
    rows, profile = _with_loss(rows, profile, observed.place)
    used = storms.loc[rows["event_id"].unique()]
    if len(unmeasured := used.index[~used["conditioned"]]):
        notices.warn(
            "The calibration uses storms that have no stations ({names:list}), so their gusts "
            "are less certain. Add their stations, or leave their losses out.",
            code="calibration_without_stations",
            names=unmeasured,
        )
    return fit_curves(rows, profile, used, profiler.vulnerability)


def _with_loss(rows: pd.DataFrame, profile: Profile, place: str) -> tuple[pd.DataFrame, Profile]:
    """Drop the storms without a modelled loss, which no scale can change."""
    modelled = pd.Series(profile.unscaled).groupby(rows["event_id"]).transform("sum")
    usable = (modelled > 0).to_numpy()
    if not rows["observed"][usable].any():
        cause = "no storm has both an observed and a modelled loss above 0"
        raise InputError(place, cause, "Check the losses, and where the curves start.")
    if len(harmless := rows[~usable]):
        notices.warn(
            "The curves give no loss for {names:list}, which no factor can change. An observed "
            "loss of {count:,.0f} is therefore not in the calibration. Check the gust at which "
            "the curves start.",
            code="calibration_no_loss",
            names=harmless["event_id"].unique(),
            count=harmless["observed"].sum(),
        )
    kept = replace(profile, values=profile.values[usable], unscaled=profile.unscaled[usable])
    return rows[usable].reset_index(drop=True), kept


def fit_curves(
    rows: pd.DataFrame, profile: Profile, storms: pd.DataFrame, vulnerability: Vulnerability
) -> Calibration:
    """`rows` are those of the `profile`, and `storms` are theirs, in order."""
    observed = rows["observed"].to_numpy(dtype=float)
    comparison = Comparison(observed, pd.factorize(rows["event_id"])[0], profile.values)
    ratios = _own_ratios(profile, vulnerability)
    own = _made_exact(comparison, ratios, profile.unscaled)
    scale = own.scale(ratios, np.ones(len(rows), dtype=bool))
    scales, left_out = own.left_out(lambda others: ratios)
    by_row = pd.DataFrame(
        {
            "observed": observed,
            "modelled": own.losses(ratios, vulnerability.damage_scale),
            "fitted": own.losses(ratios, scale),
            "left_out_loss": left_out,
        }
    )
    table = by_row.groupby(rows["event_id"], sort=False).sum(min_count=1).reset_index()
    table.insert(4, "left_out_scale", scales)
    has_loss = table["observed"] > 0
    table["left_out_error"] = table["left_out_loss"] / table["observed"].where(has_loss) - 1
    has_zones = bool(rows["zone_id"].astype(bool).any())
    _warn_of_weakness(table)
    _warn_of_coverage(table, profile.unlisted)

    errors = own.errors(left_out)
    steepness = Steepness(comparison, _excess(profile, vulnerability))
    first = {"curve": vulnerability.name, "damage_scale": scale, **errors}
    others = _other_curves(comparison, profile.gust, steepness, vulnerability)
    curves = pd.DataFrame([first, *others], columns=[*first, "threshold", "exponent", "scale"])
    curves = curves.sort_values("zone_error" if has_zones else "log_error", kind="stable")
    real = table["observed"].to_numpy()
    fitted = table["fitted"].to_numpy()
    interval = scale_interval(real, fitted)
    gust_variances = np.log1p((storms["sd"] / storms["mean"]).fillna(0) ** 2)
    level = fitted.sum() / table["modelled"].sum()
    return Calibration(
        damage_scale=scale,
        damage_scale_p05=scale * interval[0] if interval else None,
        damage_scale_p95=scale * interval[1] if interval else None,
        left_out_error=errors["left_out_error"] if interval else None,
        storms=table,
        log_error=errors["log_error"] if interval else None,
        curves=curves.drop(columns=[] if has_zones else "zone_error").reset_index(drop=True),
        steepness=_about_steepness(steepness),
        zones=rows[["event_id", "zone_id"]].join(by_row) if has_zones else None,
        error=fitted_error(real, fitted, level, float(np.mean(gust_variances))),
    )


def _own_ratios(profile: Profile, vulnerability: Vulnerability) -> Floats:
    """Each class's damage ratio before the scale and the cap, so that no first guess enters."""
    curves = vulnerability.unscaled or vulnerability.curves
    ratios = np.zeros(len(profile.gust))
    for number in np.unique(profile.curve):
        classes = profile.curve == number
        ratios[classes] = curves[number](profile.gust[classes])
    return ratios


def _made_exact(comparison: Comparison, ratios: Floats, exact: Floats) -> Comparison:
    """Remove the discretisation error of the gust classes from each row."""
    approximate = comparison.values @ ratios
    factors = exact / np.where(approximate > 0, approximate, np.inf)
    values = sparse.diags_array(factors) @ comparison.values
    return replace(comparison, values=sparse.csr_array(values))


def _excess(profile: Profile, vulnerability: Vulnerability) -> Floats:
    """The relative excess of the gust over the power law's threshold."""
    thresholds = np.array(vulnerability.thresholds or [published.GERMAN_POWER.threshold])
    own = thresholds[profile.curve % len(thresholds)]
    return np.asarray(np.maximum(profile.gust / own - 1, 0))


def _other_curves(
    comparison: Comparison, gust: Floats, steepness: Steepness, own: Vulnerability
) -> Iterator[dict[str, Any]]:
    """A row for each built-in curve, and for a power law if its exponent can be fitted."""
    every = np.ones(len(comparison.observed), dtype=bool)

    def row(name: str, ratios: Floats) -> dict[str, Any]:
        errors = comparison.errors(comparison.left_out(lambda others: ratios)[1])
        return {"curve": name, "damage_scale": comparison.scale(ratios, every), **errors}

    built_in = {published.GERMAN_MARKET: published.GERMAN_POWER.curve()}
    built_in |= {name: published.tabulated_curve(name) for name in published.OVERPRICING}
    for name, curve in built_in.items():
        if name != own.name:
            yield row(name, curve(gust))
    if steepness.can_be_fitted:
        thresholds = own.thresholds or [published.GERMAN_POWER.threshold]
        yield {
            "curve": POWER_LAW,
            **comparison.errors(comparison.left_out(steepness.ratios)[1]),
            "threshold": thresholds[0] if len(thresholds) == 1 else np.nan,
            "exponent": steepness.exponent(every),
            "scale": comparison.scale(steepness.ratios(every), every),
        }


def _about_steepness(steepness: Steepness) -> str:
    if not steepness.can_be_fitted:
        return (
            "There are too few losses to fit the curve's steepness. That takes "
            f"{candidates.FEWEST_FOR_EXPONENT} storms, or {candidates.FEWEST_WITH_ZONES} storms "
            f"with {candidates.FEWEST_ZONE_LOSSES} losses by zone between them."
        )
    exponent = steepness.exponent(np.ones(len(steepness.comparison.observed), dtype=bool))
    source = "the zones' shares of each storm" if steepness.by_zones else "the storms' totals"
    text = f"A power law fits {source} best with an exponent of {exponent:g}."
    if exponent in candidates.EXPONENTS[[0, -1]]:
        text += " That is the end of the range that was tried."
    return text


def _warn_of_coverage(table: pd.DataFrame, unlisted: float) -> None:
    if unlisted > _MUCH_UNLISTED:
        notices.warn(
            "{unlisted:.0%} of the observed storms' modelled loss is in zones that have no "
            "observed loss, and is not in the calibration. Give 0 where a zone had no claims.",
            code="calibration_zones_lacking",
            unlisted=unlisted,
        )
    if table["fitted"].sum() < _LEAST_REACHED * table["observed"].sum():
        notices.warn(
            "The observed losses exceed all the insured value that the storms damage, so no "
            "damage_scale reaches them. Check their unit.",
            code="calibration_capped",
        )


def _warn_of_weakness(table: pd.DataFrame) -> None:
    shares = table["modelled"] / table["modelled"].sum()
    if len(table) < _FEW_STORMS:
        notices.warn(
            "The calibration rests on only {storms:#storm}. Add the losses of more.",
            code="calibration_few_storms",
            storms=len(table),
        )
    elif shares.max() > _DOMINANT:
        largest = table["event_id"][shares.idxmax()]
        notices.warn(
            "The calibration rests on {largest!r}, with {highest:.0%} of the loss. Add the "
            "losses of other severe storms.",
            code="calibration_one_storm",
            largest=largest,
            highest=shares.max(),
        )
    if len(free := table["event_id"][table["observed"] == 0]):
        notices.warn(
            "The observed loss of {names:list} is 0. That lowers the fitted damage_scale, but "
            "does not widen its interval. Leave out a storm whose loss is unknown.",
            code="calibration_zero_loss",
            names=free,
        )
