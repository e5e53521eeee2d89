"""A plain verdict on each storm: from unseen sites, its stations' agreement, and its warnings."""

import numpy as np
import pandas as pd

from catfp.data.agreement import HIGH_RATIO, LOW_RATIO, mismatch, regional_differences
from catfp.data.event import Event
from catfp.model.estimation import on_bounds
from catfp.model.fitted import FittedModel
from catfp.model.settings import ModelSettings
from catfp.validation import cross_validation

SOUND, CARE, DOUBTFUL = "sound", "care", "doubtful"

# Regions differ by up to 4.8 m/s in twelve real storms, and mostly by over 5.5 with another storm's
# stations. What is left after dividing by the ratio must be large too: a plain bias is no mismatch.
_REGIONAL = 5.25
_REGIONAL_WITHOUT_BIAS = 3.5
_FEW_STATIONS = 20
# Rejected stations are many if they are more than this share, and more than so many.
_MANY_REJECTED_SHARE = 0.05
_FEW_REJECTED = 2
# The least that 95% intervals may hold for a sound verdict, and for one of care.
_SOUND_COVER = 0.9
_LEAST_COVER = 0.8
# A correction that multiplies the error by more than this is doubtful.
_MOST_ERROR_RATIO = 1.1

Reasons = list[tuple[str, str]]


def verdicts(fitted: FittedModel, unseen: pd.DataFrame) -> pd.DataFrame:
    """One row for each storm with stations: event_id, verdict and reason."""
    rows = []
    by_event = dict(list(unseen.groupby("event_id")))
    unknown = on_bounds(fitted.estimate.theta, fitted.settings)
    for event_id, decisions in fitted.estimate.decisions.items():
        event = fitted.events[event_id]
        count = len(decisions.status)
        rejected = list(decisions.status).count("rejected")
        table = by_event.get(event_id)
        windy_count = count
        if table is not None:
            calm = cross_validation.is_calm(table, fitted.settings.calm_gust)
            table = table[~calm]
            windy_count -= int(calm.sum())
        opening, reasons = _from_unseen(table, rejected)
        reasons += _from_agreement(event, fitted.settings)
        reasons += [(CARE, text) for text in event.doubts]
        if windy_count < _FEW_STATIONS:
            reasons.append((CARE, "There are too few stations to tell much."))
        if rejected > max(_MANY_REJECTED_SHARE * count, _FEW_REJECTED):
            reasons.append((CARE, "Many stations were rejected."))
        if unknown:
            reasons.append((CARE, f"The stations do not determine {' and '.join(unknown)}."))
        grades = {grade for grade, _ in reasons}
        verdict = next((grade for grade in (DOUBTFUL, CARE) if grade in grades), SOUND)
        rows.append((event_id, verdict, " ".join([opening, *(text for _, text in reasons)])))
    return pd.DataFrame(rows, columns=["event_id", "verdict", "reason"])


def _from_unseen(table: pd.DataFrame | None, rejected: int) -> tuple[str, Reasons]:
    if table is None:
        return "No station could be spared to test the result.", []
    model = cross_validation.score(table)[0]
    covered = model["cover_95"]
    error = f"is {model['rmse']:.1f}"
    reasons = []
    if table["simulated"].notna().any():
        raw = cross_validation.score(cross_validation.uncorrected(table))[0]
        error = f"goes from {raw['rmse']:.1f} to {model['rmse']:.1f}"
        reasons = _against_footprint(table, model["rmse"] / raw["rmse"])
    # Few stations cannot show that intervals are narrow.
    standard_error = np.sqrt(0.1 * 0.9 / len(table))  # Binomial, at that cover.
    if covered < _SOUND_COVER - 2 * standard_error:
        grade = DOUBTFUL if covered < _LEAST_COVER else CARE
        reasons.append((grade, "The intervals are too narrow."))
    aside = f" ({rejected} rejected)" if rejected else ""
    opening = (
        f"At {len(table):,} stations{aside}, each unseen by the fit, the error {error} m/s, "
        f"and 95% intervals hold {covered:.0%}."
    )
    return opening, reasons


def _against_footprint(table: pd.DataFrame, error_ratio: float) -> Reasons:
    if error_ratio > _MOST_ERROR_RATIO:
        return [(DOUBTFUL, "The correction makes the footprint worse.")]
    # Few stations cannot show that two errors differ.
    worse = (table["mean"] - table["measured"]) ** 2 - (table["simulated"] - table["measured"]) ** 2
    if worse.mean() > 2 * worse.std() / np.sqrt(len(worse)):
        return [(CARE, "The correction does not improve on the footprint.")]
    return []


def _from_agreement(event: Event, settings: ModelSettings) -> Reasons:
    if isinstance(fault := mismatch(event, event.id), str):
        return [(CARE, fault[0].upper() + fault[1:])]
    if fault is not None:
        return [(DOUBTFUL, f"{fault.cause[0].upper()}{fault.cause[1:]}. {fault.remedy}")]
    if not event.has_footprint:
        return []
    places = event.station_places()
    measured = event.stations["gust"].to_numpy()
    on = np.isfinite(places.simulated)
    strong = places.simulated > max(settings.threshold, settings.calm_gust)
    if not strong.any():
        strong = places.simulated > settings.threshold
    ratio = float(np.median(measured[strong] / places.simulated[strong]))
    if not LOW_RATIO < ratio < HIGH_RATIO:
        suspicion = "they are gusts, and not mean winds" if ratio < 1 else "both are of one storm"
        text = f"The measurements are typically {ratio:.2f} times the footprint's gusts"
        return [(CARE, f"{text}: check that {suspicion}.")]
    apart, without_bias = regional_differences(places[on], measured[on], ratio)
    if apart > _REGIONAL and without_bias > _REGIONAL_WITHOUT_BIAS:
        text = f"In a quarter of the regions, stations and footprint differ by over {apart:.1f} m/s"
        return [(CARE, f"{text}: check that both are of one storm.")]
    return []
