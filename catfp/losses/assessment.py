"""From each realisation's loss to the event loss table, the annual loss and the curves."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from catfp.data.distances import FAR_KM
from catfp.hazard.statistics import Statistics
from catfp.losses import financial
from catfp.losses.calibration import Calibration, calibrate
from catfp.losses.event_losses import EventLosses, annual_loss
from catfp.losses.exceedance import YearCurves, year_curves
from catfp.losses.intervals import Intervals
from catfp.losses.outcomes import LogError, german_error
from catfp.losses.profiles import Profiler
from catfp.losses.record_support import record_support
from catfp.losses.tally import COVERAGE_COLUMNS
from catfp.support import notices
from catfp.support.arrays import Floats

# A larger share of a storm's loss far from its stations gets a warning.
_MUCH_FAR = 0.25
# More storms than these share one such warning.
_MOST_NAMED = 10
# A damage_scale that is off the fitted one by more than this factor gets a warning.
_FAR_FROM_FITTED = 1.2


def storm_losses(drawn: pd.DataFrame, storms: pd.DataFrame, statistics: Statistics) -> pd.DataFrame:
    """The statistics of each storm's loss, over all its realisations."""
    rows = []
    for event_id, group in drawn.groupby("event_id", sort=False):
        values = statistics.of_draws(group[["loss"]].to_numpy())
        spread = {name: values[name][0] for name in ("mean", "sd", *statistics.quantiles)}
        total = group["loss"].sum()
        far = group["far_loss"].sum()
        head = {"event_id": event_id, "simulated": group["simulated_loss"].iloc[0]}
        rows.append(head | spread | {"far_share": far / total if total else np.nan})
    return storms[["rate", "conditioned"]].reset_index().merge(pd.DataFrame(rows))


def _far_share(by_storm: pd.DataFrame) -> float | None:
    """Of the annual loss; and say which storms have stations, but not where their loss is."""
    distant = by_storm[by_storm["conditioned"] & (by_storm["far_share"] > _MUCH_FAR)]
    where = f"lies over {FAR_KM:g} km from any station, and is much less certain"
    if len(distant) > _MOST_NAMED:
        notices.warn(
            "In {count:,} storms ({names:list3}), over {much_far:.0%} of the loss {where}. Add "
            "stations there.",
            code="losses_far_from_stations",
            count=len(distant),
            names=distant["event_id"],
            much_far=_MUCH_FAR,
            where=where,
        )
    else:
        for row in distant.itertuples():
            notices.warn(
                "{subject}: {far_share:.0%} of the loss {where}. Add stations there.",
                code="loss_far_from_stations",
                subject=row.event_id,
                far_share=row.far_share,
                where=where,
            )
    whole = annual_loss(by_storm["rate"], by_storm["mean"])
    far = annual_loss(by_storm["rate"], by_storm["mean"] * by_storm["far_share"].fillna(0))
    return far / whole if far is not None and whole else None


def assessed(losses: EventLosses, profiler: Profiler, statistics: Statistics) -> dict[str, Any]:
    """The figures of the portfolio as a whole, by their names in `Losses`."""
    catalogue = losses.catalogue
    exposure = profiler.exposure
    curves = profiler.vulnerability
    storms = storm_losses(losses.recorded, catalogue.storms, statistics)
    far_share = _far_share(storms)
    if catalogue.is_new and losses.annual:
        far_share = float(losses.kept["rate"] @ losses.kept["far_loss"] / losses.annual)

    calibration = None
    if curves.observed_losses:
        calibration = calibrate(curves.observed_losses, storms, profiler)
    error = calibration.error if calibration else german_error(curves.name)
    _report_level(calibration, curves.damage_scale)
    storms[["outcome_p05", "outcome_p95"]] = np.array(
        [error.of_storm.bounds(each) for each in losses.by_realisation]
    )

    support = record_support(storms, catalogue, exposure.currency)
    storms = financial.with_means(storms, losses.recorded, exposure.layers)
    in_years = YearCurves()
    found = None
    if losses.occurrences is not None:
        in_years, found, of_tail = year_curves(
            losses, error.of_level, support.share_below_threshold
        )
        storms["share_of_tail"] = of_tail
    rates = storms["rate"].to_numpy()
    bounds = annual_bounds(rates @ losses.by_realisation, losses.annual, found, error.of_level)
    events = financial.with_layers(losses.kept, exposure.layers)
    after_terms = financial.after_terms(
        losses, exposure.layers, in_years, found, error.of_level, bounds._asdict()
    )

    occurring = storms[storms["rate"] != 0]
    return {
        "event_losses": events.drop(columns=["simulated_loss", "far_loss", *COVERAGE_COLUMNS]),
        "storms": storms,
        "average_annual_loss": losses.annual,
        **{f"average_annual_loss_{name}": bound for name, bound in bounds._asdict().items()},
        "simulated_average_annual_loss": annual_loss(occurring["rate"], occurring["simulated"]),
        "recorded_average_annual_loss": annual_loss(storms["rate"], storms["mean"]),
        "insured_value": float(exposure.insured_values.sum()),
        "currency": exposure.currency,
        "far_share": far_share,
        "damage_scale": curves.damage_scale,
        "calibration": calibration,
        "curve": curves.name,
        "curves": curves.table(),
        "outcome_basis": error.basis,
        **support._asdict(),
        "whole_average_annual_loss": support.whole(losses.annual),
        **in_years._asdict(),
        **after_terms,
    }


def _report_level(calibration: Calibration | None, applied: float) -> None:
    """Warn if the calibrated damage scale is far from the applied one."""
    if calibration and abs(np.log(calibration.damage_scale / applied)) > np.log(_FAR_FROM_FITTED):
        notices.warn(
            "Your observed losses are {ratio:.2g} times the modelled ones. The outcome intervals "
            "follow your losses, but all other figures do not. Set damage_scale = "
            "{damage_scale:.4g} under [exposure].",
            code="curve_level_off",
            ratio=np.exp(calibration.error.of_level.centre),
            damage_scale=calibration.damage_scale,
        )


class AnnualBounds(NamedTuple):
    """The intervals of the annual loss: from the gusts, the record too, and the curves too."""

    p05: float | None = None
    p95: float | None = None
    record_p05: float | None = None
    record_p95: float | None = None
    outcome_p05: float | None = None
    outcome_p95: float | None = None


def annual_bounds(
    by_realisation: Floats, annual: float | None, found: Intervals | None, level_error: LogError
) -> AnnualBounds:
    """`by_realisation` is the record's annual loss with realisation k of every storm.

    It is scaled to the `annual` loss. Each interval holds the one before.
    """
    if annual is None:
        return AnnualBounds()
    if of_record := by_realisation.mean():
        by_realisation = by_realisation * annual / of_record
    low, high = np.quantile(by_realisation, [0.05, 0.95])
    of_gusts = float(min(low, annual)), float(max(high, annual))
    if found is None:
        return AnnualBounds(*of_gusts, None, None, *level_error.bounds(by_realisation).tolist())
    low = min(float(found.annual[0]), of_gusts[0])
    high = max(float(found.annual[1]), of_gusts[1])
    lowest, highest = level_error.bounds(found.resampled_annual)
    level = np.exp(level_error.centre)
    outcomes = float(min(lowest, level * low)), float(max(highest, level * high))
    return AnnualBounds(*of_gusts, low, high, *outcomes)
