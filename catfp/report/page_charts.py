"""The page's charts. Unlike Matplotlib's, they are sharp at any size and cost no time."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from catfp.data.found_record import FoundRecord
from catfp.report.sketch import Axis, Sketch
from catfp.report.wording import in_years
from catfp.support.arrays import Floats
from catfp.validation.back_test import KNOWN, UNSEEN
from catfp.validation.results import Validation
from catfp.validation.semivariogram import DIRECTIONS

_MOST_DOTS = 3000
_MOST_CURVES = 10
_HIGHEST_CHARTED_GUST = 55
_CURVES = {"occurrence": "Largest loss of the year (OEP)", "aggregate": "Total of the year (AEP)"}

# The column that flags each curve's incomplete values.
INCOMPLETE = {"occurrence": "incomplete", "aggregate": "aggregate_incomplete"}
# A year's bar reaches so far to each side.
_HALF_BAR = 0.38


def flagged_spans(periods: ArrayLike, flags: ArrayLike) -> tuple[Floats, Floats]:
    """Where each run of flagged return periods starts, and the next period, at which it is over."""
    periods = np.asarray(periods, dtype=float)
    changes = np.diff(np.asarray(flags, dtype=int), prepend=0, append=0)
    ends = np.minimum(np.flatnonzero(changes < 0), len(periods) - 1)
    return periods[np.flatnonzero(changes > 0)], periods[ends]


def by_year(record: FoundRecord, values: "pd.Series[float]", title: str, unit: str) -> Sketch:
    """The sum of the storms' values in each year as a bar, and each period's mean as a line."""
    yearly = record.by_year(values)
    periods = record.by_period(values, "annual")
    years = yearly.index.to_numpy()
    across = Axis.calendar(int(years[0]), int(years[-1]))
    up = Axis.linear(unit, 0, yearly["total"], periods["annual"])
    sketch = Sketch(title, across, up, 440, 250)
    sketch.boxes(years - _HALF_BAR, years + _HALF_BAR, yearly["total"], "bars")
    for period in periods.to_dict("records"):
        ends = [period["first_year"] - 0.5, period["last_year"] + 0.5]
        sketch.line(ends, [period["annual"]] * 2)
    return sketch


def exceedance(curves: pd.DataFrame, record_years: float, currency: str) -> list[Sketch]:
    """The two curves on like axes, with their bands, incomplete parts and the record's end."""
    periods = curves["return_period"]
    sketches = []
    across = Axis.logarithmic("Return period, years", 1, periods.max())
    up = Axis.linear(currency or "Loss", 0, curves.filter(regex="^(occurrence|aggregate)"))
    for name, title in _CURVES.items():
        sketch = Sketch(title, across, up, 440, 290)
        if record_years < across.high:
            end = max(record_years, 1)
            sketch.band([end, across.high], up.low, up.high, "beyond")
            sketch.line([end, end], [up.low, up.high], "guide")
            sketch.captions.append((f"Record ends: {in_years(record_years)}", float(sketch.x(end))))
        starts, ends = flagged_spans(periods, curves[INCOMPLETE[name]])
        sketch.boxes(np.maximum(starts, 1), np.maximum(ends, 1), up.high, "incomplete")
        sketch.band(periods, curves[f"{name}_outcome_p05"], curves[f"{name}_outcome_p95"])
        unsure = (curves["beyond_record"] | curves["fitted_tail"]).to_numpy()
        first = int(unsure.argmax()) if unsure.any() else len(curves)
        sketch.line(periods[:first], curves[name][:first])
        sketch.line(periods[max(first - 1, 0) :], curves[name][max(first - 1, 0) :], "line unsure")
        sketches.append(sketch)
    return sketches


def on_the_curve(
    curve: pd.DataFrame, periods: ArrayLike, losses: ArrayLike, title: str, currency: str
) -> Sketch:
    """The year's largest loss by return period, with any interval, and some storms as dots."""
    longest = max(curve["return_period"].max(), np.asarray(periods).max(initial=2))
    across = Axis.logarithmic("Return period, years", 1, longest)
    bounds = curve.filter(["occurrence_p05", "occurrence_p95"])
    up = Axis.linear(currency or "Loss", 0, curve["occurrence"], bounds, losses)
    sketch = Sketch(title, across, up, 440, 290)
    if not bounds.empty:
        sketch.band(curve["return_period"], curve["occurrence_p05"], curve["occurrence_p95"])
    sketch.line(curve["return_period"], curve["occurrence"])
    sketch.dots(periods, losses, "dots large" if np.size(losses) > 1 else "dots alone")
    return sketch


def recorded_on_the_curve(curve: pd.DataFrame, storms: pd.DataFrame, currency: str) -> Sketch:
    """Each storm stands at 1 / (1 - exp(-rate)), for the rate of the storms that cost as much."""
    ranked = storms[storms["rate"] > 0].sort_values("mean", ascending=False)
    periods = -1 / np.expm1(-ranked["rate"].cumsum())
    title = "The recorded storms on the curve of the year's largest loss"
    return on_the_curve(curve, periods, ranked["mean"], title, currency)


def tornado(changes: "pd.Series[float]") -> list[tuple[float, float, float]]:
    """For each change, the place of zero, and its bar's start and width, in % of the plot.

    The scale is logarithmic, so that a half and a double have bars of one length.
    """
    logs = np.log1p(changes.fillna(0).to_numpy().clip(-0.99))
    low = min(logs.min(), -0.05)
    span = max(logs.max(), 0.05) - low
    zero = -100 * low / span
    return [(zero, zero + 100 * min(each, 0) / span, 100 * abs(each) / span) for each in logs]


def shown_curves(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """A few of the damage curves in a table of their values, each with what it is for."""
    curves = [rows for _, rows in table.groupby("curve")]
    chosen = np.unique(np.linspace(0, len(curves) - 1, _MOST_CURVES).round().astype(int))
    shown = []
    for rows in (curves[number] for number in chosen):
        first = rows.iloc[0]
        uses = first[["coverage", "occupancy", "construction"]].dropna()
        words = [
            str(value) if name == "coverage" else f"{name} {value}"
            for name, value in uses.items()
            if value
        ]
        if "threshold" in first:
            words.append(f"from {first['threshold']:g} m/s")
        shown.append((", ".join(words) or "any other", rows))
    return shown


def damage_curves(table: pd.DataFrame) -> Sketch:
    """The damage ratio by gust."""
    table = table[table["gust"] <= _HIGHEST_CHARTED_GUST]
    across = Axis.linear("Gust, m/s", table["gust"])
    up = Axis.linear("% of the value", 0, 100 * table["damage_ratio"])
    sketch = Sketch("Damage by gust", across, up, 440, 290)
    curves = shown_curves(table)
    for number, (label, rows) in enumerate(curves):
        sketch.line(rows["gust"], 100 * rows["damage_ratio"], f"line series-{number}")
        if len(curves) > 1:
            sketch.key.append((label, f"series-{number}"))
    return sketch


def against_reported(table: pd.DataFrame, title: str, currency: str) -> Sketch | None:
    """Modelled against reported losses on logarithmic axes, where both are above 0."""
    pairs = table[(table["observed"] > 0) & (table["fitted"] > 0)][["observed", "fitted"]]
    if pairs.empty:
        return None
    low = float(pairs.to_numpy().min()) / 2
    high = float(pairs.to_numpy().max()) * 2
    across = Axis.logarithmic(f"Reported {currency}".strip(), low, high)
    up = Axis.logarithmic("Modelled, with the fitted scale", low, high)
    sketch = Sketch(title, across, up, 440, 290)
    sketch.line([low, high], [low, high], "guide")
    drawn = pairs[:: len(pairs) // _MOST_DOTS + 1]
    sketch.dots(drawn["observed"], drawn["fitted"], "dots large" if len(drawn) < 100 else "dots")
    return sketch


def back_test(table: pd.DataFrame) -> list[Sketch]:
    """The real return periods against the stated ones, at unseen and at known sites."""
    periods = table[["return_period", "really_p05", "really_p95"]].to_numpy(dtype=float)
    low = min(np.nanmin(periods), 1)
    high = 1.3 * np.nanmax(periods)
    across = Axis.logarithmic("Stated return period, years", low, high)
    up = Axis.logarithmic("Really once in, years", low, high)
    sketches = []
    for scheme, title in ((UNSEEN, "Unseen sites"), (KNOWN, "Known sites")):
        rows = table[table["scheme"] == scheme]
        sketch = Sketch(title, across, up)
        sketch.band(rows["return_period"], rows["really_p05"], rows["really_p95"])
        sketch.line([low, high], [low, high], "guide")
        sketch.dots(rows["return_period"], rows["really_once_in"], "dots large")
        sketches.append(sketch)
    return sketches


def _against_measured(table: pd.DataFrame, column: str, title: str) -> Sketch:
    every = table[["measured", "simulated", "mean"]]
    across, up = Axis.linear("Predicted, m/s", every), Axis.linear("Measured, m/s", every)
    stride = len(table) // _MOST_DOTS + 1
    if stride > 1:
        title += f" (1 in {stride} drawn)"
    sketch = Sketch(title, across, up)
    sketch.line([up.low, up.high], [up.low, up.high], "guide")
    sketch.dots(table[column][::stride], table["measured"][::stride])
    return sketch


def predictions(validation: Validation, word: str) -> list[Sketch]:
    """Measured against predicted, for all storms. `word` is what the model's gusts are called."""
    simulated = validation.leave_one_out.dropna(subset="simulated")
    are_all = len(simulated) == len(validation.leave_one_out)
    panels = (
        (
            simulated,
            "simulated",
            "Uncorrected footprint" if are_all else "Footprint, of storms with one",
        ),
        (validation.unseen_site, "mean", f"{word}, at unseen sites"),
        (validation.blocked, "mean", f"{word}, regions withheld"),
        (validation.leave_one_out, "mean", f"{word}, at known sites"),
    )
    return [_against_measured(*panel) for panel in panels if len(panel[0])]


def mahalanobis_density(distance: float, count: int, freedom: float) -> tuple[Floats, Floats]:
    """Distances, and the density of F(count, freedom) at them as a share of its peak."""
    ratio = np.linspace(0.01, max(3, 1.1 * distance), 200)
    density = (count / 2 - 1) * np.log(ratio)
    density -= (count + freedom) / 2 * np.log1p(count * ratio / freedom)
    return ratio, np.exp(density - density.max())


def _withheld(errors: pd.DataFrame) -> list[Sketch]:
    count = len(errors)
    freedom = errors["degrees_of_freedom"].iloc[0]
    bounds = stdtrit(freedom, np.array([0.025, 0.975]))
    expected = stdtrit(freedom, (np.arange(count) + 0.5) / count)
    up = Axis.linear("Error", bounds, expected, errors[["standardised", "pivoted"]])
    sketches = []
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
