"""From each realisation's loss to the event loss table, the annual loss and the curves."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.years import simulate_years
from catfp.exposure.portfolio import Exposure
from catfp.losses import breakdown
from catfp.losses.exceedance import exceedance_tables
from catfp.losses.locations import FAR_KM
from catfp.simulation.realisations import Simulation
from catfp.simulation.statistics import Statistics
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.zones.zones import Zones

# A larger share of a storm's loss far from its stations gets a warning.
_MUCH = 0.25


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
        loss from the uncorrected footprint, `simulated`. `far_share` is the part of the mean
        that lies over 100 km from any of the storm's stations.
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
    average_annual_loss_p05, average_annual_loss_p95 : float or None
        The 90% interval from what is unknown of the gusts, the weather model's bias included. It
        holds nothing for the shortness of the record, or for the vulnerability curves.
    far_share : float or None
        The part of the average annual loss that lies over 100 km from any station of its storm.
    by_zone : dict of str to pandas.DataFrame
        For each set of zones by name, the statistics of each storm's loss in each zone, as in
        losses/by_zone/NAME.csv. The means add up to the storm's.
    annual_by_zone : dict of str to pandas.DataFrame
        Each zone's `insured_value` and `annual_loss`. It is empty without rates.
    annual_by_account, annual_by_location : pandas.DataFrame or None
        The same for each account and each location. None without rates.
    reconciliation : pandas.DataFrame
        As in exposure/reconciliation.csv: how much of the insured value was matched in which way,
        and why the rest was not.
    """

    event_losses: pd.DataFrame
    storms: pd.DataFrame
    average_annual_loss: float | None
    simulated_average_annual_loss: float | None
    return_periods: pd.DataFrame | None
    exceedance: pd.DataFrame | None
    insured_value: float
    currency: str
    average_annual_loss_p05: float | None
    average_annual_loss_p95: float | None
    far_share: float | None
    by_zone: dict[str, pd.DataFrame] = field(default_factory=dict)
    annual_by_zone: dict[str, pd.DataFrame] = field(default_factory=dict)
    annual_by_account: pd.DataFrame | None = None
    annual_by_location: pd.DataFrame | None = None
    reconciliation: pd.DataFrame | None = None

    def __repr__(self) -> str:
        annual = "no rates"
        if self.average_annual_loss is not None:
            annual = f"{self.average_annual_loss:,.0f} {self.currency}".strip() + " a year"
        return f"<catfp.Losses: {len(self.storms):,} storms, {annual}>"


def storm_losses(drawn: pd.DataFrame, storms: pd.DataFrame, statistics: Statistics) -> pd.DataFrame:
    """The statistics of each storm's loss, over all its realisations."""
    rows = []
    for event_id, group in drawn.groupby("event_id", sort=False):
        values = statistics.of_draws(group[["loss"]].to_numpy())
        spread = {name: values[name][0] for name in ("mean", "sd", *statistics.quantiles)}
        total, far = group["loss"].sum(), group["far_loss"].sum()
        head = {"event_id": event_id, "simulated": group["simulated_loss"].iloc[0]}
        rows.append(head | spread | {"far_share": far / total if total else np.nan})
    return storms[["rate", "conditioned"]].reset_index().merge(pd.DataFrame(rows))


def annual_loss(rates: "pd.Series[float]", losses: "pd.Series[float]") -> float | None:
    """The average annual loss, if every row has a rate."""
    return None if rates.isna().any() else float(rates @ losses)


def annual_interval(drawn: pd.DataFrame, storms: pd.DataFrame) -> tuple[float | None, float | None]:
    """The 5% and 95% quantiles, over the catalogues that take realisation k of every storm."""
    if storms["rate"].isna().any():
        return None, None
    by_year = drawn["loss"] * drawn["event_id"].map(storms["rate"])
    low, high = by_year.groupby(drawn["realisation"]).sum().quantile([0.05, 0.95])
    return float(low), float(high)


def _far_share(by_storm: pd.DataFrame) -> float | None:
    """Of the annual loss; and say which storms have stations, but not where their loss is."""
    for row in by_storm[by_storm["conditioned"] & (by_storm["far_share"] > _MUCH)].itertuples():
        notices.warn(
            f"{row.event_id}: {row.far_share:.0%} of the loss lies over {FAR_KM:g} km from any "
            "station. It rests on the weather model, as corrected elsewhere. Add stations there."
        )
    whole = annual_loss(by_storm["rate"], by_storm["mean"])
    far = annual_loss(by_storm["rate"], by_storm["mean"] * by_storm["far_share"].fillna(0))
    return far / whole if far is not None and whole else None


def assess(
    simulation: Simulation,
    exposure: Exposure,
    drawn: pd.DataFrame,
    events: pd.DataFrame,
    statistics: Statistics,
    catalogue: CatalogueSettings | None,
) -> Losses:
    """Join every realisation's loss with the event table. Curves need a catalogue."""
    storms = simulation.model.storms
    table = events[["id", "event_id", "realisation", "rate", "conditioned"]].merge(drawn)
    by_storm = storm_losses(drawn, storms, statistics)
    at_periods = curves = None
    if catalogue is not None:
        years = simulate_years(events, catalogue, simulation.realisations, simulation.seed)
        by_id = table.set_index("id")["loss"]
        at_periods, curves = exceedance_tables(by_id, years, storms, catalogue)
    low, high = annual_interval(drawn, storms)
    return Losses(
        event_losses=table.drop(columns=["simulated_loss", "far_loss"]),
        storms=by_storm,
        average_annual_loss=annual_loss(table["rate"], table["loss"]),
        simulated_average_annual_loss=annual_loss(by_storm["rate"], by_storm["simulated"]),
        return_periods=at_periods,
        exceedance=curves,
        insured_value=float(exposure.insured_values.sum()),
        currency=exposure.currency,
        average_annual_loss_p05=low,
        average_annual_loss_p95=high,
        far_share=_far_share(by_storm),
    )


def with_annual_tables(
    losses: Losses, exposure: Exposure, zone_sets: Sequence[Zones], annual: Floats
) -> Losses:
    """The losses with the tables that follow from each location's `annual` loss, if it is known."""
    if losses.average_annual_loss is None:
        return losses
    by_location = breakdown.annual_by_location(exposure, annual)
    return replace(
        losses,
        annual_by_zone=breakdown.annual_by_zone(exposure, zone_sets, annual),
        annual_by_account=breakdown.annual_by_account(by_location),
        annual_by_location=by_location,
    )
