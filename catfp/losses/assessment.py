"""From each realisation's loss to the event loss table, the annual loss and the curves."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.years import simulate_years
from catfp.exposure.portfolio import Exposure
from catfp.losses.exceedance import exceedance_tables
from catfp.simulation.realisations import Simulation
from catfp.simulation.statistics import Statistics


@dataclass(frozen=True, eq=False)
class Losses:
    """A portfolio's ground-up losses, as `EventSet.losses` gives them.

    Attributes
    ----------
    event_losses : pandas.DataFrame
        The event loss table, as in losses/event_losses.csv: the `loss` and the `rate` of each
        realisation of each storm.
    storms : pandas.DataFrame
        As in losses/storms.csv: the mean, deviation and quantiles of each storm's loss, beside the
        loss from the uncorrected footprint, `simulated`.
    average_annual_loss : float or None
        The sum of rate times loss. None unless every storm has a rate.
    simulated_average_annual_loss : float or None
        The same from the uncorrected footprints.
    return_periods : pandas.DataFrame or None
        As in losses/return_periods.csv: the year's largest loss (`occurrence`) and its total
        (`aggregate`) that are exceeded once in each return period. None without rates.
    exceedance : pandas.DataFrame or None
        The same as whole curves, as in losses/exceedance.csv, for `catfp.plots.exceedance`.
    insured_value : float
        Of the whole portfolio, locations without a gust included.
    currency : str
        Of all amounts. It is empty if the portfolio names none.
    """

    event_losses: pd.DataFrame
    storms: pd.DataFrame
    average_annual_loss: float | None
    simulated_average_annual_loss: float | None
    return_periods: pd.DataFrame | None
    exceedance: pd.DataFrame | None
    insured_value: float
    currency: str

    def __repr__(self) -> str:
        annual = "no rates"
        if self.average_annual_loss is not None:
            annual = f"{self.average_annual_loss:,.0f} {self.currency}".strip() + " a year"
        return f"<catfp.Losses: {len(self.storms):,} storms, {annual}>"


def drawn_losses(batch: xr.Dataset) -> pd.DataFrame:
    """The event_id, realisation, loss and simulated_loss in a batch that was drawn on exposure."""
    table = batch[["loss"]].to_dataframe().reset_index()
    table.insert(0, "event_id", batch.attrs["event_id"])
    return table


def storm_losses(drawn: pd.DataFrame, storms: pd.DataFrame, statistics: Statistics) -> pd.DataFrame:
    """The statistics of each storm's loss, over all its realisations."""
    rows = []
    for event_id, group in drawn.groupby("event_id", sort=False):
        values = statistics.of_draws(group[["loss"]].to_numpy())
        spread = {name: values[name][0] for name in ("mean", "sd", *statistics.quantiles)}
        rows.append({"event_id": event_id, "simulated": group["simulated_loss"].iloc[0], **spread})
    return storms[["rate", "conditioned"]].reset_index().merge(pd.DataFrame(rows))


def annual_loss(rates: "pd.Series[float]", losses: "pd.Series[float]") -> float | None:
    """The average annual loss, if every row has a rate."""
    return None if rates.isna().any() else float(rates @ losses)


def assess(
    simulation: Simulation,
    exposure: Exposure,
    drawn: pd.DataFrame,
    events: pd.DataFrame,
    statistics: Statistics,
    catalogue: CatalogueSettings | None,
) -> Losses:
    """Join every realisation's `drawn_losses` with the event table. Curves need a catalogue."""
    storms = simulation.model.storms
    table = events[["id", "event_id", "realisation", "rate", "conditioned"]].merge(drawn)
    by_storm = storm_losses(drawn, storms, statistics)
    at_periods = curves = None
    if catalogue is not None:
        years = simulate_years(events, catalogue, simulation.realisations, simulation.seed)
        by_id = table.set_index("id")["loss"]
        at_periods, curves = exceedance_tables(by_id, years, storms, catalogue)
    return Losses(
        event_losses=table.drop(columns="simulated_loss"),
        storms=by_storm,
        average_annual_loss=annual_loss(table["rate"], table["loss"]),
        simulated_average_annual_loss=annual_loss(by_storm["rate"], by_storm["simulated"]),
        return_periods=at_periods,
        exceedance=curves,
        insured_value=float(exposure.insured_values.sum()),
        currency=exposure.currency,
    )
