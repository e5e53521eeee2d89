"""A portfolio's losses, as users receive them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from catfp.exposure.observed import ObservedLosses
from catfp.losses.calibration import Calibration, calibrate
from catfp.losses.profiles import Profiler
from catfp.support.text import counted


@dataclass(frozen=True, eq=False)
class Losses:
    """A portfolio's losses, as `EventSet.losses` gives them. They are ground-up unless named.

    Attributes
    ----------
    event_losses : pandas.DataFrame
        The event loss table, as in losses/event_losses.csv: the `loss` and the `rate` of each
        realisation of each storm, or of each new storm. A `new_storm` has its parent's event_id,
        and is `worse_than_record` if it costs more than any recorded storm's mean.
    storms : pandas.DataFrame
        As in losses/storms.csv: the mean, deviation and quantiles of each storm's loss, beside the
        loss from the uncorrected footprint, `simulated`. `far_share` is the part of the mean
        that lies over 100 km from any of the storm's stations. `share_of_tail` is its part of the
        events that reach the loss of the longest return period. `outcome_p05` and `outcome_p95`
        say what the storm may really cost, with the error of the curve; the other quantiles hold
        the error of the gusts alone.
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
    average_annual_loss_record_p05, average_annual_loss_record_p95 : float or None
        The 90% interval that also covers the shortness of the record, as the bounds in
        `return_periods` and `exceedance` do.
    recorded_average_annual_loss : float or None
        That of the recorded storms, to set beside that of new ones.
    tail_share : float or None
        The part of the average annual loss from new storms that cost more than any on record.
    selection : pandas.DataFrame or None
        With `select` or `thin`, the error that this causes in the annual loss and the curves.
    reconciliation : pandas.DataFrame
        As in exposure/reconciliation.csv: how much of the insured value was matched in which way,
        and why the rest was not.
    damage_scale : float
        The factor that the curves were multiplied by.
    calibration : object or None
        What `calibrate` gives for the exposure's `observed_losses`, if it has any.
    by_period : pandas.DataFrame or None
        For a record that catfp found, the annual loss in up to four runs of its years, as in
        losses/by_period.csv.
    share_below_threshold : float or None
        For such a record, about what part of the whole annual loss comes from storms that are too
        weak for it. That part is not in `average_annual_loss`.
    whole_average_annual_loss : float or None
        The ground-up annual loss with that part.
    average_annual_loss_outcome_p05, average_annual_loss_outcome_p95 : float or None
        The 90% interval that also covers the uncertain level of the curves. Price with this one.
    curve : str
        The name of the damage curves.
    outcome_basis : str
        What the error of the curves was taken from.
    curves : pandas.DataFrame or None
        Their values, as in losses/curves.csv.
    gross_average_annual_loss, net_average_annual_loss : float or None
        After deductibles and limits, and after the layers too. None without such terms. The tables
        above then have columns that begin with `gross_` and `net_`.
    gross_average_annual_loss_outcome_p05, gross_average_annual_loss_outcome_p95 : float or None
        The 90% interval of the first.
    net_average_annual_loss_outcome_p05, net_average_annual_loss_outcome_p95 : float or None
        That of the second.
    layers : pandas.DataFrame or None
        Each layer's annual loss and its chances, as in losses/layers.csv.
    year_losses : pandas.DataFrame or None
        With terms or layers, the totals of each simulated year that has a loss.
    by_coverage : pandas.DataFrame or None
        Each coverage's annual loss, and its part of the tail values at risk.
    tail_period : float or None
        The return period of the tail values by zone, account, location and coverage.
    return_periods_by_zone : pandas.DataFrame or None
        With `loss_zones`, each zone's own losses by return period.
    gust_factor : float
        What every gust was multiplied by. It is 1, except in a stress test.
    view : str
        The span of years that the rates are from. It is empty for the whole record.
    added : pandas.DataFrame or None
        With a `book`, what this portfolio adds to it, as in losses/added.csv.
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
    average_annual_loss_record_p05: float | None = None
    average_annual_loss_record_p95: float | None = None
    recorded_average_annual_loss: float | None = None
    tail_share: float | None = None
    selection: pd.DataFrame | None = None
    reconciliation: pd.DataFrame | None = None
    damage_scale: float = 1.0
    calibration: Calibration | None = None
    by_period: pd.DataFrame | None = None
    share_below_threshold: float | None = None
    average_annual_loss_outcome_p05: float | None = None
    average_annual_loss_outcome_p95: float | None = None
    curve: str = ""
    outcome_basis: str = ""
    curves: pd.DataFrame | None = None
    gross_average_annual_loss: float | None = None
    gross_average_annual_loss_outcome_p05: float | None = None
    gross_average_annual_loss_outcome_p95: float | None = None
    net_average_annual_loss: float | None = None
    net_average_annual_loss_outcome_p05: float | None = None
    net_average_annual_loss_outcome_p95: float | None = None
    layers: pd.DataFrame | None = None
    year_losses: pd.DataFrame | None = None
    by_coverage: pd.DataFrame | None = None
    tail_period: float | None = None
    return_periods_by_zone: pd.DataFrame | None = None
    gust_factor: float = 1.0
    whole_average_annual_loss: float | None = None
    view: str = ""
    added: pd.DataFrame | None = None
    _profiler: Profiler | None = None
    _model: str = ""

    def __repr__(self) -> str:
        annual = "no rates"
        if self.average_annual_loss is not None:
            annual = f"{self.average_annual_loss:,.0f} {self.currency}".strip() + " a year"
        return f"<catfp.Losses: {counted(len(self.storms), 'storm')}, {annual}>"

    def calibrate(self, observed: "Mapping[Any, float] | pd.Series[float]") -> Calibration:
        """Fit the `damage_scale` that makes the storms' losses add up to observed ones.

        Nothing is applied: pass the factor to `catfp.read_exposure` to use it.

        Parameters
        ----------
        observed : dict or pandas.Series
            The ground-up loss of some storms by event id, at this portfolio's values. For losses
            by zone, the keys are pairs of an event id and a zone id.

        Returns
        -------
        object
            With `damage_scale`, its 90% interval `damage_scale_p05` and `damage_scale_p95`,
            `left_out_error`, `log_error` and `steepness`, as in losses/calibration.json. Its tables
            are `storms`, `zones`, and `curves`, which compares these curves with others.
        """
        given = ObservedLosses.of(observed, "Losses.calibrate")
        assert self._profiler is not None
        return calibrate(given, self.storms, self._profiler)


def model_checksum_of(losses: Losses) -> str:
    """That of the built model which they were priced on. It is empty without one."""
    return losses._model  # noqa: SLF001
