"""The page's charts. Unlike Matplotlib's, they are sharp at any size and cost no time."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from catfp.report.sketch import Axis, Sketch
from catfp.report.wording import years
from catfp.support.arrays import Floats
from catfp.validation.results import Validation
from catfp.validation.semivariogram import DIRECTIONS

_MOST_DOTS = 3000
_CURVES = {"occurrence": "Largest loss of the year (OEP)", "aggregate": "Total of the year (AEP)"}


def exceedance(curves: pd.DataFrame, record_years: float, currency: str) -> list[Sketch]:
    """The two curves on like axes, with their bands and the end of the record."""
    periods, sketches = curves["return_period"], []
    across = Axis.logarithmic("Return period, years", 1, periods.max())
    up = Axis.linear(currency or "Loss", 0, curves.filter(regex="^(occurrence|aggregate)"))
    for name, title in _CURVES.items():
        sketch = Sketch(title, across, up, 440, 290)
        if record_years < across.high:
            end = max(record_years, 1)
            sketch.band([end, across.high], up.low, up.high, "beyond")
            sketch.line([end, end], [up.low, up.high], "guide")
            sketch.captions.append(
                (f"Record ends: {years(record_years)} years", float(sketch.x(end)))
            )
        sketch.band(periods, curves[f"{name}_p05"], curves[f"{name}_p95"])
        unsure = (curves["beyond_record"] | curves["fitted_tail"]).to_numpy()
        first = int(unsure.argmax()) if unsure.any() else len(curves)
        sketch.line(periods[:first], curves[name][:first])
        sketch.line(periods[max(first - 1, 0) :], curves[name][max(first - 1, 0) :], "line unsure")
        sketches.append(sketch)
    return sketches


def _against_measured(table: pd.DataFrame, column: str, title: str) -> Sketch:
    every = table[["measured", "simulated", "mean"]]
    across, up = Axis.linear("Predicted, m/s", every), Axis.linear("Measured, m/s", every)
    stride = len(table) // _MOST_DOTS + 1
    sketch = Sketch(title + f" (1 in {stride} drawn)" * (stride > 1), across, up)
    sketch.line([up.low, up.high], [up.low, up.high], "guide")
    sketch.dots(table[column][::stride], table["measured"][::stride])
    return sketch


def predictions(validation: Validation) -> list[Sketch]:
    """Measured against predicted, for all storms."""
    panels = (
        (validation.leave_one_out, "simulated", "Uncorrected footprint"),
        (validation.unseen_site, "mean", "Corrected, at unseen sites"),
        (validation.blocked, "mean", "Corrected, regions withheld"),
        (validation.leave_one_out, "mean", "Corrected, at known sites"),
    )
    return [_against_measured(*panel) for panel in panels if len(panel[0])]


def mahalanobis_density(distance: float, count: int, freedom: float) -> tuple[Floats, Floats]:
    """Distances, and the density of F(count, freedom) at them as a share of its peak."""
    ratio = np.linspace(0.01, max(3, 1.1 * distance), 200)
    density = (count / 2 - 1) * np.log(ratio)
    density -= (count + freedom) / 2 * np.log1p(count * ratio / freedom)
    return ratio, np.exp(density - density.max())


def _withheld(errors: pd.DataFrame) -> list[Sketch]:
    count, freedom = len(errors), errors["degrees_of_freedom"].iloc[0]
    bounds = stdtrit(freedom, np.array([0.025, 0.975]))
    expected = stdtrit(freedom, (np.arange(count) + 0.5) / count)
    up, sketches = Axis.linear("Error", bounds, expected, errors[["standardised", "pivoted"]]), []
    for title, across, x, y in (
        ("Standardised errors", "Withheld station", np.arange(count) + 1, errors["standardised"]),
        ("Pivoted Cholesky by index", "Pivoting order", errors["pivot"], errors["pivoted"]),
    ):
        sketch = Sketch(title, Axis.linear(across, 0, x), up)
        for bound in bounds:
            sketch.line([0, sketch.across.high], [bound, bound], "guide")
        sketch.dots(x, y, "dots large")
        sketches.append(sketch)
    quantiles = Sketch("Pivoted Cholesky quantiles", Axis.linear("Student's t", expected), up)
    quantiles.line(expected, expected, "guide")
    quantiles.dots(expected, np.sort(errors["pivoted"]), "dots large")
    distance = float((errors["pivoted"] ** 2).mean())
    ratio, density = mahalanobis_density(distance, count, freedom)
    law = Axis.linear(f"Against F({count}, {freedom:g})", 0, ratio)
    mahalanobis = Sketch("Mahalanobis distance", law, Axis("Density", 0, 1, []))
    mahalanobis.band(ratio, 0, density)
    mahalanobis.line([distance, distance], [0, 1])
    return [*sketches, quantiles, mahalanobis]


def checks(validation: Validation, event_id: str) -> list[Sketch]:
    """One storm's unseen sites, semivariograms and withheld stations, as far as it has them."""
    unseen, bins, errors = (
        table[table["event_id"] == event_id]
        for table in (validation.unseen_site, validation.semivariograms, validation.withheld)
    )
    sketches = [_against_measured(unseen, "mean", "Unseen sites")] if len(unseen) else []
    for direction, unit in DIRECTIONS.items():
        if len(rows := bins[bins["direction"] == direction]):
            across = Axis.linear(f"Separation, {unit}", 0, rows["lag"])
            up = Axis.linear("Semivariance", 0, rows[["empirical", "model", "high"]])
            sketch = Sketch(f"Semivariogram, {direction}", across, up)
            sketch.band(rows["lag"], rows["low"], rows["high"])
            sketch.line(rows["lag"], rows["model"])
            sketch.dots(rows["lag"], rows["empirical"], "dots large")
            sketches.append(sketch)
    return sketches + (_withheld(errors) if len(errors) else [])
