"""Charts of the predictions, the checks and the losses."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter
from scipy.special import stdtrit

from catfp.exposure.vulnerability import Vulnerability
from catfp.report.canvas import AMBER, BLUE, GREY, PALE, RED, label, panels
from catfp.report.page_charts import INCOMPLETE, mahalanobis_density, shown_curves
from catfp.support.errors import InputError
from catfp.validation.results import Validation
from catfp.validation.semivariogram import DIRECTIONS


def _of(table: pd.DataFrame, event_id: str | None) -> pd.DataFrame:
    return table if event_id is None else table[table["event_id"] == event_id]


def _require_stations(validation: Validation, event_id: str | None) -> None:
    if _of(validation.leave_one_out, event_id).empty:
        place = "the validation" if event_id is None else f"event {event_id!r}"
        cause = "no station checked it, so there is nothing to plot"
        raise InputError(place, cause, "Choose a storm that has stations.")


def _against_measured(axes: Any, table: pd.DataFrame, column: str, title: str) -> None:
    if table.empty:
        axes.set_visible(False)
        return
    out = table.reindex(columns=["status"])["status"].isin(["rejected", "dropped"])
    axes.plot(table[column][~out], table["measured"][~out], ".", color=BLUE, ms=3, alpha=0.6)
    if out.any():
        axes.plot(
            table[column][out], table["measured"][out], "x", color=RED, ms=5, label="not used"
        )
        axes.legend(fontsize=7, loc="lower right")
    values = table[["measured", "simulated"]].to_numpy()
    span = np.nanmin(values) - 2, np.nanmax(values) + 2
    axes.plot(span, span, color=GREY, lw=0.8)
    error = np.sqrt(((table[column] - table["measured"]) ** 2).mean())
    label(axes, f"{title}: RMSE {error:.2f}", "predicted, m/s", "measured, m/s")


def predictions(validation: Validation, event_id: str | None = None) -> Figure:
    """Measured against predicted gusts, for one storm or all.

    Parameters
    ----------
    validation : Validation
        From `catfp.Fit.validate`.
    event_id : str, optional
        The storm. The default is all.

    Returns
    -------
    matplotlib.figure.Figure
        Panels for the footprint, for leave-one-out, for withheld blocks and for unseen sites.
        Storms without a footprint have no first panel. If only some have one, a second row gives
        the four panels of those alone.

    Examples
    --------
    >>> fit = catfp.fit(catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv"))
    >>> catfp.plots.predictions(fit.validate())
    <Figure ...>
    """
    _require_stations(validation, event_id)
    tables = {
        "Known sites": _of(validation.leave_one_out, event_id),
        "Blocks withheld": _of(validation.blocked, event_id),
        "Unseen sites": _of(validation.unseen_site, event_id),
    }
    rows = [tables]
    if tables["Known sites"]["simulated"].notna().nunique() > 1:
        rows.append({title: table.dropna(subset="simulated") for title, table in tables.items()})
    figure, axes = panels(len(rows), 4, height=3.0)
    for number, row in enumerate(rows):
        first, *others = axes[4 * number : 4 * number + 4]
        known = row["Known sites"]
        compared = known if known["simulated"].notna().all() else known[:0]
        _against_measured(first, compared, "simulated", "Footprint")
        for each, (title, table) in zip(others, row.items(), strict=True):
            _against_measured(each, table, "mean", title)
    if len(rows) > 1:
        figure.text(0.055, 0.75, "Above: all storms.\nBelow: those with a footprint.", fontsize=10)
    return figure


def checks(validation: Validation, event_id: str) -> Figure:
    """Measured against predicted, the semivariograms, and the errors at the withheld stations.

    Parameters
    ----------
    validation : Validation
        From `catfp.Fit.validate`.
    event_id : str
        The storm.

    Returns
    -------
    matplotlib.figure.Figure
        Eight panels.

    Examples
    --------
    >>> fit = catfp.fit(catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv"))
    >>> catfp.plots.checks(fit.validate(), "astrid")
    <Figure ...>
    """
    figure, axes = panels(2, 4, height=2.8)
    _against_measured(axes[0], _of(validation.unseen_site, event_id), "mean", "Unseen sites")
    bins = _of(validation.semivariograms, event_id)
    for each, (direction, unit) in zip(axes[1:], DIRECTIONS.items(), strict=False):
        rows = bins[bins["direction"] == direction]
        lag, low, high = (rows[name].to_numpy(dtype=float) for name in ("lag", "low", "high"))
        each.fill_between(lag, low, high, color=PALE, label="95% bounds")
        each.plot(lag, rows["model"], color=BLUE, label="model")
        each.plot(lag, rows["empirical"], "o", color="k", ms=3, label="stations")
        each.set_ylim(bottom=0)
        label(each, f"Semivariogram, {direction}", f"separation, {unit}", "semivariance")
    axes[1].legend(fontsize=7, loc="lower right")

    errors = _of(validation.withheld, event_id)
    if errors.empty:
        for each in axes[4:]:
            each.set_visible(False)
        return figure
    count = len(errors)
    freedom = errors["degrees_of_freedom"].iloc[0]
    expected = stdtrit(freedom, (np.arange(count) + 0.5) / count)
    axes[4].plot(np.arange(1, count + 1), errors["standardised"], "o", color=BLUE, ms=3)
    label(axes[4], "Standardised errors", "withheld station")
    axes[5].plot(expected, np.sort(errors["pivoted"]), "o", color=BLUE, ms=3)
    axes[5].plot(expected, expected, color=GREY, lw=0.8)
    label(axes[5], "Pivoted Cholesky quantiles", "Student-t quantile")
    axes[6].plot(errors["pivot"], errors["pivoted"], "o", color=BLUE, ms=3)
    label(axes[6], "Pivoted Cholesky by index", "pivoting order")
    for each in (axes[4], axes[6]):
        for level in stdtrit(freedom, np.array([0.025, 0.975])):
            each.axhline(level, color=GREY, lw=0.8, ls="--")
    distance = float((errors["pivoted"] ** 2).mean())
    axes[7].fill_between(*mahalanobis_density(distance, count, freedom), color=PALE)
    axes[7].axvline(distance, color=BLUE)
    axes[7].set_yticks([])
    label(axes[7], "Mahalanobis distance", f"against F({count}, {freedom:g})")
    return figure


def losses(storms: pd.DataFrame, currency: str = "") -> Figure:
    """Plot the twenty costliest storms.

    Parameters
    ----------
    storms : pandas.DataFrame
        The table `storms` of `catfp.Losses`, or losses/storms.csv.
    currency : str, optional
        For the axis label.

    Returns
    -------
    matplotlib.figure.Figure
        Each storm's mean loss, its 90% interval, and the loss of any uncorrected footprint.

    Examples
    --------
    >>> fit = catfp.fit(catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv"))
    >>> storms = catfp.simulate(fit, realisations=20)
    >>> losses = storms.losses("location.csv", vulnerability="vulnerability.csv", years=10)
    >>> catfp.plots.losses(losses.storms, losses.currency)
    <Figure ...>
    """
    rows = storms.nlargest(20, "mean")[::-1]
    figure, (axes,) = panels(1, 1, height=1.2 + 0.28 * len(rows))
    heights = np.arange(len(rows))
    if "outcome_p05" in rows:  # The tables of earlier releases have none.
        outcome = rows["outcome_p05"], rows["outcome_p95"]
        axes.hlines(heights, *outcome, color=BLUE, lw=1, label="90%: what it may cost")
    axes.hlines(heights, rows["p05"], rows["p95"], color=PALE, lw=8, label="90%: gusts alone")
    axes.plot(rows["mean"], heights, "o", color=BLUE, label="mean")
    if rows["simulated"].notna().any():
        axes.plot(rows["simulated"], heights, "x", color=RED, label="uncorrected footprint")
    axes.set_yticks(heights, [name[:24] for name in rows["event_id"]], parse_math=False)
    axes.set(xlim=(0, None), ylim=(-0.7, len(rows) - 0.3))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    axes.set_position((0.15, axes.get_position().y0, 0.68, axes.get_position().height))
    label(axes, "Ground-up loss by storm", currency)
    return figure


def _mark_incomplete(axes: Any, curves: pd.DataFrame) -> None:
    # The tables of releases 0.1.0 and 0.2.0 have no such flags.
    flagged = [(name, curves[curves[flag]]) for name, flag in INCOMPLETE.items() if flag in curves]
    periods = [period for _, rows in flagged for period in rows["return_period"]]
    values = [value for name, rows in flagged for value in rows[name]]
    if values:
        axes.plot(periods, values, "o", color=AMBER, ms=3, label="incomplete, and so too low")


def exceedance(curves: pd.DataFrame) -> Figure:
    """Plot the loss against its return period.

    Parameters
    ----------
    curves : pandas.DataFrame
        The table `exceedance` of `catfp.Losses`, or losses/exceedance.csv.

    Returns
    -------
    matplotlib.figure.Figure
        The curves of the year's largest loss and of its total, with their 90% intervals, and
        shaded beyond the record. A curve is marked where it is incomplete.

    Examples
    --------
    >>> fit = catfp.fit(catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv"))
    >>> storms = catfp.simulate(fit, realisations=20)
    >>> losses = storms.losses("location.csv", vulnerability="vulnerability.csv", years=10)
    >>> catfp.plots.exceedance(losses.exceedance)
    <Figure ...>
    """
    figure, (axes,) = panels(1, 1, height=3.4)
    periods = curves["return_period"]
    axes.plot(periods, curves["aggregate"], color=BLUE, label="total loss of the year (AEP)")
    axes.plot(periods, curves["occurrence"], color=RED, label="largest loss of the year (OEP)")
    for name, colour, short in (("aggregate", BLUE, "AEP"), ("occurrence", RED, "OEP")):
        if f"{name}_p05" in curves:  # The tables of release 0.1.0 have no intervals.
            kind = f"{name}_outcome" if f"{name}_outcome_p05" in curves else name
            bounds = curves[f"{kind}_p05"], curves[f"{kind}_p95"]
            about = f"90% interval, {short}"
            axes.fill_between(periods, *bounds, color=colour, alpha=0.15, lw=0, label=about)
    _mark_incomplete(axes, curves)
    if curves["beyond_record"].any():
        start = periods[curves["beyond_record"]].min()
        axes.axvspan(start, periods.max(), color=GREY, alpha=0.15, lw=0, label="beyond the record")
    axes.set(xscale="log", xlim=(periods.min(), periods.max()), ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    axes.legend(fontsize=8, loc="upper left")
    label(axes, "Ground-up loss by return period", "years")
    return figure


def curves(vulnerability: Vulnerability) -> Figure:
    """Plot damage curves.

    Parameters
    ----------
    vulnerability : catfp.plugin.Vulnerability
        From `catfp.read_curves`, or the `vulnerability` of a `catfp.Exposure`.

    Returns
    -------
    matplotlib.figure.Figure
        The damage ratio by gust, on a plain and on a logarithmic scale. Of many curves, it shows
        ten, evenly chosen.

    Examples
    --------
    >>> catfp.plots.curves(catfp.read_curves("german_market"))
    <Figure ...>
    """
    figure, (plain, logarithmic) = panels(1, 2, height=3.6)
    for name, rows in shown_curves(vulnerability.table(np.arange(10, 60.1, 0.25).tolist())):
        percent = 100 * rows["damage_ratio"]
        plain.plot(rows["gust"], percent, label=name)
        logarithmic.plot(rows["gust"], percent.where(percent > 0))
    plain.set_ylim(bottom=0)
    logarithmic.set_yscale("log")
    if len(vulnerability.curves) > 1:
        for text in plain.legend(fontsize=8).get_texts():
            text.set_parse_math(False)
    label(plain, f"Damage curve: {vulnerability.name}", "gust, m/s", "damage, % of the value")
    label(logarithmic, "The same, on a logarithmic scale", "gust, m/s")
    return figure
