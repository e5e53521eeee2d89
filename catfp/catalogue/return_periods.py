"""Gusts and losses by return period."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catfp.catalogue.years import Years
from catfp.support.arrays import Floats

# Rates that add up to 1 / period must count as reaching it, despite rounding.
_ALMOST = 1 - 1e-9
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


def loss_curves(losses: "pd.Series[float]", years: Years, periods: Sequence[float]) -> pd.DataFrame:
    """The year's largest loss and its total loss, each exceeded in one year of `period`.

    `losses` is indexed by event id. Between two ranks the loss is linear in the return period.
    """
    by_year = pd.Series(losses.reindex(years.table["id"]).to_numpy()).groupby(
        years.table["year"].to_numpy()
    )
    at_rank = years.count / np.arange(years.count, 0, -1)
    table = pd.DataFrame({"return_period": periods})
    for name, annual in (("occurrence", by_year.max()), ("aggregate", by_year.sum())):
        ascending = np.sort(np.pad(annual.to_numpy(dtype=float), (0, years.count - len(annual))))
        table[name] = np.interp(periods, at_rank, ascending, left=np.nan, right=np.nan)
    return table
