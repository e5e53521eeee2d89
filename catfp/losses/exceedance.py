"""Losses by return period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from catfp.catalogue import completeness
from catfp.data import record
from catfp.losses import tail
from catfp.losses.event_losses import EventLosses
from catfp.losses.intervals import Intervals, YearlyLosses, record_intervals, sampling_errors
from catfp.losses.outcomes import LogError
from catfp.losses.record_support import with_flags
from catfp.losses.yearly import exceeded, tail_values
from catfp.support.arrays import Floats

_CURVE_POINTS = 120


class YearCurves(NamedTuple):
    """The ground-up exceedance curves, and the errors of any selection of events."""

    return_periods: pd.DataFrame | None = None
    exceedance: pd.DataFrame | None = None
    tail_share: float | None = None
    selection: pd.DataFrame | None = None


def year_curves(
    losses: EventLosses, level_error: LogError, share_below: float | None
) -> tuple[YearCurves, Intervals, Floats]:
    """The ground-up curves, their resamples, and each recorded storm's share of the tail."""
    catalogue = losses.catalogue
    settings = catalogue.settings
    sample = catalogue.resampling
    occurrences = losses.occurrences
    assert occurrences is not None
    variance = losses.storminess_variance
    whole = losses.whole["loss"].to_numpy()
    storm_rates = catalogue.storms["rate"].to_numpy()
    asked = len(settings.return_periods)
    longest = max(min(catalogue.longest_period, occurrences.count), 2)
    periods = [*settings.return_periods, *np.geomspace(1.01, longest, _CURVE_POINTS)]
    found = record_intervals(whole, losses.by_realisation, storm_rates, sample, periods, variance)

    by_year = occurrences.by_year(losses.kept["loss"].to_numpy()[occurrences.events])
    curves = pd.DataFrame({"return_period": periods})
    for name, annual in by_year.items():
        curves[name] = exceeded(annual, periods)
    beyond = record.is_beyond_record(periods, catalogue.storms, settings.years)
    curves = with_intervals(curves.assign(beyond_record=beyond), found.curves)
    recorded_means = losses.by_realisation.mean(axis=1)
    is_worse = sample.has_tail & (whole > recorded_means[storm_rates > 0].max())
    shares = tail.tail_shares(whole, sample.rates, is_worse, periods)
    curves = curves.assign(tail_share=shares, fitted_tail=catalogue.rests_on_tail(beyond, shares))
    curves = with_flags(curves, losses, share_below)
    errors = sampling_errors(whole, sample, periods, variance, occurrences.count)
    curves["occurrence_sampling_error"], curves["aggregate_sampling_error"] = errors
    curves = with_outcomes(curves, found.resampled_curves, level_error)
    for name, annual in by_year.items():
        curves[f"{name}_tvar"] = tail_values(annual, periods)

    catalogue.report_periods()
    tail.report_sampling_error(curves[:asked], catalogue.larger_sample)
    flagged = curves["return_period"][:asked][curves["incomplete"][:asked]].to_numpy()
    completeness.report_losses(flagged, catalogue.recorded)
    annual_loss = float(sample.rates @ whole)
    period = max(settings.return_periods)
    of_storms = tail.shares_of_storms(whole, sample, period, len(storm_rates)).round(4)
    if sample.has_tail:
        tail.report_dominant_storm(pd.Series(of_storms, catalogue.storms.index), period)
        tail.report_annual_loss(annual_loss, float(storm_rates @ recorded_means))
    tail_share = float((sample.rates * is_worse) @ whole / annual_loss) if annual_loss else 0.0
    selection = _selection(losses.kept, whole, sample.rates, settings.return_periods, variance)
    whole_curves = curves[asked:].reset_index(drop=True)
    return YearCurves(curves[:asked], whole_curves, tail_share, selection), found, of_storms


def _selection(
    kept: pd.DataFrame, every: Floats, rates: Floats, periods: Sequence[float], variance: float
) -> pd.DataFrame | None:
    """The annual loss and the curves of the whole catalogue, beside those of its selection."""
    if len(kept) == len(every):
        return None
    columns = {}
    both = {"whole": (every, rates), "selected": (kept["loss"].to_numpy(), kept["rate"].to_numpy())}
    for name, (loss, rate) in both.items():
        columns[name] = np.append(
            rate @ loss, YearlyLosses(loss, rate, variance).curves(rate, periods)
        )
    measures = np.repeat(["annual", "occurrence", "aggregate"], [1, len(periods), len(periods)])
    table = pd.DataFrame(
        {"measure": measures, "return_period": [np.nan, *periods, *periods]} | columns
    )
    return table.assign(error=table["selected"] / table["whole"].replace(0, np.nan) - 1)


def with_intervals(curves: pd.DataFrame, bounds: Floats) -> pd.DataFrame:
    """`bounds` are indexed [bound, curve, period]. They are widened to hold the estimate."""
    columns = {}
    for name, low, high in zip(("occurrence", "aggregate"), *bounds, strict=True):
        columns[f"{name}_p05"] = np.minimum(low, curves[name])
        columns[f"{name}_p95"] = np.maximum(high, curves[name])
    return curves.assign(**columns)


def with_outcomes(curves: pd.DataFrame, resampled: Floats, error: LogError) -> pd.DataFrame:
    """Add the intervals that hold the `error` of the damage curves' level too.

    `resampled` is indexed [resample, curve, period].
    """
    bounds = np.apply_along_axis(error.bounds, 0, resampled)
    level = np.exp(error.centre)
    columns = {}
    for name, low, high in zip(("occurrence", "aggregate"), *bounds, strict=True):
        columns[f"{name}_outcome_p05"] = np.minimum(low, level * curves[f"{name}_p05"])
        columns[f"{name}_outcome_p95"] = np.maximum(high, level * curves[f"{name}_p95"])
    return curves.assign(**columns)
