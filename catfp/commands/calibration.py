"""The lines about the factor that was fitted to observed losses."""

import math
from typing import Any

from catfp.project.finished import FinishedRun
from catfp.store.files import read_csv
from catfp.store.loss_files import CALIBRATED_STORMS, COMPARED_CURVES

_MOST_STORMS = 8


def calibration_lines(run: FinishedRun, verbose: bool) -> list[str]:
    """The factor, its interval and its error, and whether the losses use it."""
    fitted = run.calibration
    line = "Fitted to the observed losses: damage_scale = {damage_scale:.4g}".format(**fitted)
    if fitted["left_out_error"] is None:
        lines = [f"{line} (one storm's loss gives no interval)."]
    else:
        interval = "90% from {damage_scale_p05:.3g} to {damage_scale_p95:.3g}".format(**fitted)
        lines = [
            f"{line} ({interval}).",
            f"Storms left out of that fit are off by {fitted['left_out_error']:.0%} of the "
            "observed total.",
        ]
        if verbose:
            lines += _details(run)
    if verbose:
        lines.append(fitted["steepness"])
    applied = fitted["applied_damage_scale"]
    lines.append(f"The losses above use damage_scale = {applied:g}.")
    if not math.isclose(applied, fitted["damage_scale"], rel_tol=1e-3):
        lines[-1] += " To apply the fitted one, set it under [exposure]."
    return lines


def _details(run: FinishedRun) -> list[str]:
    """The costliest storms as predicted from the others, and how other curves would do."""
    storms = read_csv(run.files[CALIBRATED_STORMS]).sort_values("observed", ascending=False)
    lines = []
    for row in storms.head(_MOST_STORMS).to_dict("records"):
        error = "" if math.isnan(row["left_out_error"]) else f" ({row['left_out_error']:+.0%})"
        lines.append(
            f"  {row['event_id']}: observed {row['observed']:,.0f}; "
            f"{row['left_out_loss']:,.0f} when left out of the fit{error}"
        )
    lines.append("  log error of each curve, with each storm left out:")
    curves = read_csv(run.files[COMPARED_CURVES])
    return lines + [_curve_line(row) for row in curves.to_dict("records")]


def _curve_line(row: dict[Any, Any]) -> str:
    line = "    {log_error:.2f}  {curve}".format_map(row)
    if math.isnan(row["exponent"]):
        line += ", with damage_scale = {damage_scale:.4g}".format_map(row)
    else:
        threshold = "" if math.isnan(row["threshold"]) else f"threshold = {row['threshold']:g}, "
        line += f", with {threshold}exponent = {row['exponent']:g}, scale = {row['scale']:.4g}"
    if "zone_error" in row:
        line += "; error by zone {zone_error:.0%}".format_map(row)
    return line
