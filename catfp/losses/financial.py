"""Add the gross and net figures to a portfolio's losses."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from catfp.exposure.layers import Layer
from catfp.losses.ceding import Ceding, terms_of, with_layers
from catfp.losses.losses import Losses
from catfp.support import notices
from catfp.support.arrays import Floats

_BOUNDS = {"outcome_p05": 0.05, "outcome_p95": 0.95}


def with_terms(losses: Losses, recorded: pd.DataFrame, layers: Sequence[Layer]) -> Losses:
    """What needs no years. `recorded` has the losses of the record's realisations."""
    events = with_layers(losses.event_losses, layers)
    if "gross_loss" not in events:
        return losses
    recorded = with_layers(recorded, layers)
    storms = losses.storms.copy()
    for kind in ("gross", "net"):
        if f"{kind}_loss" in recorded:
            means = recorded.groupby("event_id")[f"{kind}_loss"].mean()
            storms[f"{kind}_mean"] = storms["event_id"].map(means)
    annual = None
    if losses.average_annual_loss is not None:
        annual = float(events["rate"] @ events["gross_loss"])
    return replace(
        losses,
        event_losses=events,
        storms=storms,
        gross_average_annual_loss=annual,
        layers=terms_of(layers, np.nan) if layers else None,
    )


def in_years(losses: Losses, ceding: Ceding, resamples: Iterable[Ceding]) -> Losses:
    """The annual losses, the curves and the layers, with their intervals."""
    assert losses.return_periods is not None and losses.exceedance is not None
    asked = losses.return_periods["return_period"].tolist()
    curves = []
    annual = []
    of_layers = []
    for each in resamples:
        curves.append(each.curves(asked))
        annual.append(each.annual())
        of_layers.append(each.annual_of_layers())
    periods = losses.return_periods.assign(**ceding.curves(asked, with_tails=True))
    for name in curves[0]:
        bounds = _bounds([each[name] for each in curves])
        periods = periods.assign(**{f"{name}_{end}": value for end, value in bounds.items()})
    figures: dict[str, Any] = {}
    for kind, value in ceding.annual().items():
        name = f"{kind}_average_annual_loss"
        figures[name] = value
        bounds = _bounds([each[kind] for each in annual])
        figures |= {f"{name}_{end}": float(bound) for end, bound in bounds.items()}
    if ceding.layers:
        figures["layers"] = ceding.layer_table().assign(**_bounds(of_layers))
        _report_unreached(figures["layers"])
    whole_curves = ceding.curves(losses.exceedance["return_period"].tolist())
    return replace(
        losses,
        return_periods=periods,
        exceedance=losses.exceedance.assign(**whole_curves),
        year_losses=ceding.years(losses.event_losses["loss"].to_numpy()),
        **figures,
    )


def _bounds(resampled: Sequence[Any]) -> dict[str, Floats]:
    return {end: np.quantile(resampled, chance, axis=0) for end, chance in _BOUNDS.items()}


def _report_unreached(layers: pd.DataFrame) -> None:
    for name in layers["name"][layers["attachment_chance"] == 0]:
        notices.warn(
            f"No event reaches the layer {name!r}. That does not make it free: check its "
            "retention, and use new storms for losses beyond the record."
        )
