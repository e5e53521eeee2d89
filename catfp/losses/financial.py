"""A portfolio's gross and net figures."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from catfp.exposure.layers import Layer
from catfp.losses.ceding import Ceding, GrossResponse, resampled, terms_of
from catfp.losses.event_losses import EventLosses, annual_loss
from catfp.losses.exceedance import YearCurves
from catfp.losses.intervals import Intervals
from catfp.losses.outcomes import LogError
from catfp.support import notices
from catfp.support.arrays import Floats

_BOUNDS = {"outcome_p05": 0.05, "outcome_p95": 0.95}


def with_layers(events: pd.DataFrame, layers: Sequence[Layer]) -> pd.DataFrame:
    """The event losses with what is ceded and kept of each, as if it were the year's first."""
    if not layers:
        return events
    gross = events.get("gross_loss", events["loss"]).to_numpy()
    ceded = np.sum([layer.recovery(gross) for layer in layers], axis=0)
    return events.assign(gross_loss=gross, ceded_loss=ceded, net_loss=gross - ceded)


def with_means(
    storms: pd.DataFrame, recorded: pd.DataFrame, layers: Sequence[Layer]
) -> pd.DataFrame:
    """The storms with their gross and net means, from the losses of their realisations."""
    recorded = with_layers(recorded, layers)
    for kind in ("gross", "net"):
        if f"{kind}_loss" in recorded:
            means = recorded.groupby("event_id")[f"{kind}_loss"].mean()
            storms = storms.assign(**{f"{kind}_mean": storms["event_id"].map(means)})
    return storms


def after_terms(
    losses: EventLosses,
    layers: Sequence[Layer],
    ground_up: YearCurves,
    found: Intervals | None,
    level_error: LogError,
    annual_bounds: Mapping[str, Any],
) -> dict[str, Any]:
    """The gross and net figures by their names in `Losses`, and the curves with their columns.

    `annual_bounds` are those of the ground-up annual loss.
    """
    kept = with_layers(losses.kept, layers)
    if "gross_loss" not in kept:
        return {}
    if losses.occurrences is None or found is None:
        return {
            "gross_average_annual_loss": annual_loss(kept["rate"], kept["gross_loss"]),
            "layers": terms_of(layers, np.nan) if layers else None,
        }
    catalogue = losses.catalogue
    whole = losses.whole
    random = np.random.default_rng(catalogue.seed)
    before_terms = whole["loss"].to_numpy()
    factors = found.scales * level_error.factors(len(found.scales), random)
    resamples = resampled(
        GrossResponse(before_terms, whole.get("gross_loss", whole["loss"]).to_numpy()),
        catalogue.resampling,
        factors,
        layers,
        losses.storminess_variance,
        max(catalogue.settings.return_periods),
        random,
    )
    ceding = Ceding(
        kept["gross_loss"].to_numpy(), kept["rate"].to_numpy(), losses.occurrences, layers
    )
    pairs = (
        (each, replace(each, gross=factor * before_terms, layers=()))
        for each, factor in zip(resamples, factors, strict=True)
    )
    figures = _in_years(ground_up, annual_bounds, ceding, pairs)
    return figures | {"year_losses": ceding.years(kept["loss"].to_numpy())}


def _in_years(
    losses: YearCurves,
    annual_bounds: Mapping[str, Any],
    ceding: Ceding,
    resamples: Iterable[tuple[Ceding, Ceding]],
) -> dict[str, Any]:
    """The annual losses, the curves and the layers, with their intervals.

    Each resample comes with and without the terms, in the same simulated years.
    """
    assert losses.return_periods is not None and losses.exceedance is not None
    asked = losses.return_periods["return_period"].tolist()
    curves = []
    annual = []
    of_layers = []
    ground_up_curves = []
    ground_up_annual = []
    for each, without_terms in resamples:
        curves.append(each.curves(asked))
        annual.append(each.annual())
        ground_up_curves.append(without_terms.curves(asked))
        ground_up_annual.append(without_terms.annual()["gross"])
        of_layers.append(each.annual_of_layers())
    periods = losses.return_periods.assign(**ceding.curves(asked, with_tails=True))
    for name in curves[0]:
        measure = name.partition("_")[2]
        own = np.transpose([each[name] for each in curves])
        ground_up = np.transpose([each[f"gross_{measure}"] for each in ground_up_curves])
        for end in _BOUNDS:
            exact = periods[f"{measure}_{end}"]
            periods[f"{name}_{end}"] = list(map(matched_quantile, own, ground_up, exact))
    figures: dict[str, Any] = {}
    for kind, value in ceding.annual().items():
        name = f"{kind}_average_annual_loss"
        figures[name] = value
        own = np.array([each[kind] for each in annual])
        for end in _BOUNDS:
            bound = matched_quantile(own, np.array(ground_up_annual), annual_bounds[end])
            figures[f"{name}_{end}"] = bound
    if ceding.layers:
        figures["layers"] = ceding.layer_table().assign(**_layer_bounds(of_layers, annual_bounds))
        _report_unreached(figures["layers"])
    whole_curves = ceding.curves(losses.exceedance["return_period"].tolist())
    exceedance = losses.exceedance.assign(**whole_curves)
    return figures | {"return_periods": periods, "exceedance": exceedance}


def matched_quantile(losses: Floats, ground_up: Floats, exact: float) -> float:
    """The quantile of the `losses` at the rank where `ground_up` reaches its `exact` bound.

    This is a control variate: both are of the same resamples, and so share most of their Monte
    Carlo error. With F for the empirical distributions, it is F_losses^-1(F_ground_up(exact)).
    """
    return float(np.fmin(np.interp(exact, np.sort(ground_up), np.sort(losses)), exact))


def _layer_bounds(resampled: Sequence[Floats], caps: Mapping[str, Any]) -> dict[str, Floats]:
    """Plain quantiles. No layer pays more than the ground-up loss, so its bounds cap them."""
    return {
        end: np.fmin(np.quantile(resampled, chance, axis=0), caps[end])
        for end, chance in _BOUNDS.items()
    }


def _report_unreached(layers: pd.DataFrame) -> None:
    for name in layers["name"][layers["attachment_chance"] == 0]:
        notices.warn(
            "No event reaches the layer {name!r}. That does not make it free: check its "
            "retention, and use new storms for losses beyond the record.",
            code="layer_unreached",
            name=name,
        )
