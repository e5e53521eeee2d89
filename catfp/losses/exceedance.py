"""Losses by return period."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.years import Years
from catfp.data import record

_CURVE_POINTS = 120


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


def exceedance_tables(
    losses: "pd.Series[float]", years: Years, storms: pd.DataFrame, settings: CatalogueSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The losses at the catalogue's return periods, and whole curves up to ten times the record."""

    def flagged(periods: Sequence[float]) -> pd.DataFrame:
        beyond = record.is_beyond_record(periods, storms, settings.years)
        return loss_curves(losses, years, periods).assign(beyond_record=beyond)

    longest = max(min(10 * record.record_length(storms, settings.years), years.count), 2)
    record.report_record(settings.return_periods, storms, settings.years)
    whole = np.geomspace(1.01, longest, _CURVE_POINTS).tolist()
    return flagged(list(settings.return_periods)), flagged(whole)
