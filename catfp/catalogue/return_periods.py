"""Gusts by return period, and rates by gust."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from catfp.catalogue.settings import CatalogueSettings
from catfp.data import record
from catfp.support.arrays import Floats
from catfp.zones.zones import Zones

# Rates that add up to 1 / period must count as reaching it, despite rounding.
_ALMOST = 1 - record.ROUNDING
INTERVAL = {"p05": 0.05, "p95": 0.95}


def exceeded_at(values: Floats, rates: Floats, periods: Sequence[float]) -> Floats:
    """The highest value reached at a rate of at least 1 / period, for each period.

    Events run along the last axis of `values`, and periods along the first of the result. NaN
    exceeds nothing, and the result is NaN where the events are too rare to reach the rate.
    """
    order = np.argsort(-values, axis=-1)
    reached = np.cumsum(rates[order], axis=-1)
    result = []
    for period in periods:
        rank = (reached < _ALMOST / period).sum(axis=-1, keepdims=True)
        event = np.take_along_axis(order, np.minimum(rank, len(rates) - 1), axis=-1)
        result.append(
            np.where(rank < len(rates), np.take_along_axis(values, event, axis=-1), np.nan)
        )
    return np.array(result)[..., 0]


def hazard_curves(
    gusts: Floats, storm_rates: Floats, periods: Sequence[float], levels: Sequence[float]
) -> dict[str, Floats]:
    """From gusts indexed [place, realisation, storm]: arrays indexed [period or level, place].

    The interval for footprint uncertainty is over the catalogues that take realisation k of every
    storm. It holds nothing for the shortness of the record.
    """
    places, realisations, _ = gusts.shape
    rates = np.tile(storm_rates / realisations, realisations)
    each = exceeded_at(gusts, storm_rates, periods)
    anywhere = np.where(np.isfinite(gusts[:, 0, storm_rates > 0]).any(axis=1), 1, np.nan)
    over = np.array([(gusts > level) @ storm_rates for level in levels]) * anywhere[:, None]
    result = {
        "gust": exceeded_at(gusts.reshape(places, -1), rates, periods),
        "rate": over.mean(axis=-1),
        "storms_missing": np.isnan(gusts[:, 0, storm_rates > 0]).sum(axis=1),
    }
    for name, level in INTERVAL.items():
        result[f"gust_{name}"] = np.quantile(each, level, axis=-1)
        result[f"rate_{name}"] = np.quantile(over, level, axis=-1)
    return result


def hazard_curves_in_parts(
    chunks: Iterable[Floats], storm_rates: Floats, periods: Sequence[float], levels: Sequence[float]
) -> dict[str, Floats]:
    """`hazard_curves` from chunks of places, whose rows are each storm's realisations in turn."""
    parts = []
    for chunk in chunks:
        gusts = np.ascontiguousarray(chunk.reshape(len(storm_rates), -1, chunk.shape[1]).T)
        parts.append(hazard_curves(gusts, storm_rates, periods, levels))
    return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}


def zone_curves(
    chunks: Iterable[Floats],
    zones: Zones,
    storms: pd.DataFrame,
    settings: CatalogueSettings,
    levels: Sequence[float],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table of each zone's gust by return period, and that of its rate by gust."""
    periods = settings.return_periods
    found = hazard_curves_in_parts(chunks, storms["rate"].to_numpy(), periods, levels)
    unconditioned = int((~storms["conditioned"][storms["rate"] > 0]).sum())

    def table(key: str, keys: Sequence[float], name: str) -> pd.DataFrame:
        columns = {
            "zone_id": np.repeat(zones.ids, len(keys)),
            key: np.tile(keys, len(zones)),
            name: found[name].T.ravel(),
            **{level: found[f"{name}_{level}"].T.ravel() for level in INTERVAL},
            "storms_missing": np.repeat(found["storms_missing"], len(keys)),
            "storms_unconditioned": unconditioned,
        }
        return pd.DataFrame(columns)

    gusts = table("return_period", periods, "gust")
    beyond = record.is_beyond_record(gusts["return_period"], storms, settings.years)
    gusts.insert(3, "beyond_record", beyond)
    record.report_record(periods, storms, settings.years)
    return gusts, table("gust", levels, "rate")
