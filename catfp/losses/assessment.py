"""From each realisation's loss to the event loss table, the annual loss and the curves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from catfp.catalogue import completeness
from catfp.catalogue.catalogue import Catalogue
from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.years import Years, storminess_variance
from catfp.data import record
from catfp.data.distances import FAR_KM
from catfp.exposure.portfolio import Exposure
from catfp.losses import breakdown, exceedance, financial, tail
from catfp.losses.calibration import Calibration, calibrate
from catfp.losses.ceding import Ceding, GrossResponse, resampled
from catfp.losses.intervals import YearlyLosses, record_intervals, sampling_errors
from catfp.losses.losses import Losses
from catfp.losses.outcomes import LogError, german_error
from catfp.losses.profiles import Profiler
from catfp.losses.record_support import with_flags, with_record
from catfp.losses.yearly import Occurrences, tail_values
from catfp.simulation.statistics import Statistics
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import listing
from catfp.zones.zones import Zones

# A larger share of a storm's loss far from its stations gets a warning.
_MUCH_FAR = 0.25
# More storms than these share one such warning.
_MOST_NAMED = 10
# A damage_scale that is off the fitted one by more than this factor gets a warning.
_FAR_FROM_FITTED = 1.2
_ONLY_BY_ZONE = ("recorded_annual_loss", "selected_annual_loss")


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


def annual_loss(rates: "pd.Series[float]", losses: "pd.Series[float]") -> float | None:
    """The average annual loss, if every row has a rate and a loss."""
    return None if rates.isna().any() or losses.isna().any() else float(rates @ losses)


def _far_share(by_storm: pd.DataFrame) -> float | None:
    """Of the annual loss; and say which storms have stations, but not where their loss is."""
    distant = by_storm[by_storm["conditioned"] & (by_storm["far_share"] > _MUCH_FAR)]
    where = f"lies over {FAR_KM:g} km from any station, and is much less certain"
    if len(distant) > _MOST_NAMED:
        notices.warn(
            f"In {len(distant):,} storms ({listing(distant['event_id'], most=3)}), over "
            f"{_MUCH_FAR:.0%} of the loss {where}. Add stations there."
        )
    else:
        for row in distant.itertuples():
            notices.warn(
                f"{row.event_id}: {row.far_share:.0%} of the loss {where}. Add stations there."
            )
    whole = annual_loss(by_storm["rate"], by_storm["mean"])
    far = annual_loss(by_storm["rate"], by_storm["mean"] * by_storm["far_share"].fillna(0))
    return far / whole if far is not None and whole else None


def assess(
    catalogue: Catalogue,
    exposure: Exposure,
    drawn: pd.DataFrame,
    every: pd.DataFrame,
    events: pd.DataFrame,
    zone_sets: Sequence[Zones],
    statistics: Statistics,
    years: Years | None,
) -> Losses:
    """Join the losses of `every` event of the catalogue with the `events` that are kept.

    `drawn` has the losses of the record's realisations.
    """
    storms = catalogue.storms
    table = events[["id", "event_id", "realisation", "rate", "conditioned"]].merge(every)
    if catalogue.is_new:
        table = table.merge(events[["id", "new_storm", "parent", "worse_than_record"]])
    by_storm = storm_losses(drawn, storms, statistics)
    annual = annual_loss(table["rate"], table["loss"])
    of_record = annual_loss(by_storm["rate"], by_storm["mean"])
    far_share = _far_share(by_storm)
    occurring = by_storm[by_storm["rate"] != 0]
    if catalogue.is_new and annual:
        far_share = float(table["rate"] @ table["far_loss"] / annual)
    profiler = Profiler(replace(catalogue.simulation, gust_factor=1), exposure, zone_sets)
    curves = profiler.vulnerability
    calibration = None
    if curves.observed_losses:
        calibration = calibrate(curves.observed_losses, by_storm, profiler)
    error = calibration.error if calibration else german_error(curves.name)
    _report_level(calibration, curves.damage_scale)
    recorded = drawn["loss"].to_numpy().reshape(len(storms), -1)
    outcomes = np.array([error.of_storm.bounds(each) for each in recorded])
    by_storm[["outcome_p05", "outcome_p95"]] = outcomes
    losses = Losses(
        event_losses=table.drop(columns=["simulated_loss", "far_loss"]),
        storms=by_storm,
        average_annual_loss=annual,
        simulated_average_annual_loss=annual_loss(occurring["rate"], occurring["simulated"]),
        return_periods=None,
        exceedance=None,
        insured_value=float(exposure.insured_values.sum()),
        currency=exposure.currency,
        average_annual_loss_p05=None,
        average_annual_loss_p95=None,
        far_share=far_share,
        recorded_average_annual_loss=of_record,
        damage_scale=curves.damage_scale,
        calibration=calibration,
        curve=curves.name,
        outcome_basis=error.basis,
        curves=curves.table(),
        _profiler=profiler,
    )
    losses = _with_annual_interval(losses, recorded, error.of_level)
    losses = with_record(losses, catalogue.simulation.model.events.record)
    losses = financial.with_terms(losses, drawn, exposure.layers)
    if years is None:
        return losses
    variance = storminess_variance(events, catalogue.settings)
    ground_up = every["loss"].to_numpy()
    losses, scales = _with_years(
        losses, ground_up, recorded, catalogue, years, variance, error.of_level
    )
    kept = losses.event_losses
    if "gross_loss" not in kept:
        return losses
    seed = catalogue.simulation.seed
    random = np.random.default_rng(seed)
    resamples = resampled(
        GrossResponse(ground_up, every.get("gross_loss", every["loss"]).to_numpy()),
        catalogue.resampling,
        scales * error.of_level.factors(len(scales), random),
        exposure.layers,
        variance,
        max(catalogue.settings.return_periods),
        random,
    )
    gross = kept["gross_loss"].to_numpy()
    rates = kept["rate"].to_numpy()
    ceding = Ceding(gross, rates, Occurrences.of(years, kept["id"], seed), exposure.layers)
    return financial.in_years(losses, ceding, resamples)


def _report_level(calibration: Calibration | None, applied: float) -> None:
    """Say so if the outcome intervals lie apart from the modelled losses."""
    if calibration and abs(np.log(calibration.damage_scale / applied)) > np.log(_FAR_FROM_FITTED):
        notices.warn(
            f"Your observed losses are {np.exp(calibration.error.of_level.centre):.2g} times the "
            "modelled ones. The outcome intervals follow your losses, but all other figures do "
            f"not. Set damage_scale = {calibration.damage_scale:.4g} under [exposure]."
        )


def _with_annual_interval(losses: Losses, recorded: Floats, level_error: LogError) -> Losses:
    """Over the catalogues that take realisation k of every storm, scaled to the annual loss."""
    rates = losses.storms["rate"].to_numpy()
    if np.isnan(rates).any():
        return losses
    by_realisation = rates @ recorded
    low, high = np.quantile(by_realisation, [0.05, 0.95])
    annual = losses.average_annual_loss
    of_record = losses.recorded_average_annual_loss
    if annual is not None and of_record:
        by_realisation *= annual / of_record
        low = min(low / of_record, 1) * annual
        high = max(high / of_record, 1) * annual
    lowest, highest = level_error.bounds(by_realisation)
    return replace(
        losses,
        average_annual_loss_p05=float(low),
        average_annual_loss_p95=float(high),
        average_annual_loss_outcome_p05=float(lowest),
        average_annual_loss_outcome_p95=float(highest),
    )


def _with_years(
    losses: Losses,
    every: Floats,
    recorded: Floats,
    catalogue: Catalogue,
    years: Years,
    variance: float,
    level_error: LogError,
) -> tuple[Losses, Floats]:
    """Add the curves and the record's intervals; and give each resample's factor on the losses.

    `every` is the loss of each event, unthinned. `variance` is that of the years' storminess.
    """
    simulation = catalogue.simulation
    settings = catalogue.settings
    storms = catalogue.storms
    sample = catalogue.resampling
    asked = len(settings.return_periods)
    periods = [*settings.return_periods, *exceedance.curve_periods(catalogue, years)]
    storm_rates = storms["rate"].to_numpy()
    found = record_intervals(every, recorded, storm_rates, sample, periods, variance)
    curves = exceedance.loss_curves(losses.event_losses.set_index("id")["loss"], years, periods)
    beyond = record.is_beyond_record(periods, storms, settings.years)
    curves["beyond_record"] = beyond
    curves = exceedance.with_intervals(curves, found.curves)
    worst_recorded = recorded[storm_rates > 0].mean(axis=1).max()
    worse = sample.has_tail & (every > worst_recorded)
    shares = tail.tail_shares(every, sample.rates, worse, periods)
    curves["tail_share"] = shares
    curves["fitted_tail"] = catalogue.rests_on_tail(beyond, shares)
    curves = with_flags(curves, losses, every, sample.rates, simulation.model.events)
    errors = sampling_errors(every, sample, periods, variance, years.count)
    curves["occurrence_sampling_error"], curves["aggregate_sampling_error"] = errors
    curves = exceedance.with_outcomes(curves, found.resampled_curves, level_error)
    occurrences = Occurrences.of(years, losses.event_losses["id"], simulation.seed)
    occurring = losses.event_losses["loss"].to_numpy()[occurrences.events]
    for name, annual in occurrences.by_year(occurring).items():
        curves[f"{name}_tvar"] = tail_values(annual, periods)
    catalogue.report_periods()
    tail.report_sampling_error(curves[:asked], catalogue.larger_sample)
    flagged = curves[:asked].query("incomplete")["return_period"].to_numpy()
    completeness.report_losses(flagged, simulation.model.events)
    whole = sample.rates @ every
    longest = max(settings.return_periods)
    of_storms = tail.shares_of_storms(every, sample, longest, len(storms))
    by_storm = losses.storms.assign(share_of_tail=of_storms.round(4))
    if sample.has_tail:
        tail.report_dominant_storm(by_storm, longest)
        tail.report_annual_loss(float(whole), losses.recorded_average_annual_loss or 0.0)
    low = min(found.annual[0], losses.average_annual_loss_p05 or 0)
    high = max(found.annual[1], losses.average_annual_loss_p95 or 0)
    lowest, highest = level_error.bounds(found.resampled_annual)
    level = np.exp(level_error.centre)
    losses = replace(
        losses,
        storms=by_storm,
        return_periods=curves[:asked],
        exceedance=curves[asked:].reset_index(drop=True),
        average_annual_loss_record_p05=float(low),
        average_annual_loss_record_p95=float(high),
        average_annual_loss_outcome_p05=float(min(lowest, level * low)),
        average_annual_loss_outcome_p95=float(max(highest, level * high)),
        tail_share=float((sample.rates * worse) @ every / whole) if whole else 0.0,
        selection=_selection(losses.event_losses, every, sample.rates, settings, variance),
    )
    return losses, found.scales


def _selection(
    kept: pd.DataFrame, every: Floats, rates: Floats, settings: CatalogueSettings, variance: float
) -> pd.DataFrame | None:
    """The annual loss and the curves of the whole catalogue, beside those of its selection."""
    if len(kept) == len(every):
        return None
    periods = settings.return_periods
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


def with_annual_tables(
    losses: Losses, exposure: Exposure, zone_sets: Sequence[Zones], annual: Mapping[str, Floats]
) -> Losses:
    """The losses with the tables that follow from each location's annual losses, by column name."""
    if losses.average_annual_loss is None:
        return losses
    own = {name: values for name, values in annual.items() if name not in _ONLY_BY_ZONE}
    by_location = breakdown.annual_by_location(exposure, own)
    by_zone = breakdown.annual_by_zone(exposure, zone_sets, annual)
    for name, table in by_zone.items():
        _report_zones(name, table)
    return replace(
        losses,
        annual_by_zone=by_zone,
        annual_by_account=breakdown.annual_by_account(by_location),
        annual_by_location=by_location,
    )


def _report_zones(name: str, table: pd.DataFrame) -> None:
    """Say how far the zones' annual losses are from those that they should match."""
    pairs = {
        "The new storms' annual loss differs from the record's": "recorded_annual_loss",
        "The selection's annual loss differs from the whole catalogue's": "selected_annual_loss",
    }
    for words, column in pairs.items():
        if column in table and (total := table["annual_loss"].sum()):
            apart = (table[column] - table["annual_loss"]).abs().sum() / total
            notices.note(f"{words} by {apart:.1%} in an average zone of {name}, weighted by loss.")
