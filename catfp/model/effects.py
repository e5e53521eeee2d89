"""Lasting station effects: what a station's errors in other storms say about this one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from catfp.arrays import Floats
from catfp.grid import wrap

# A station that has moved further, in degrees, is another site.
_SAME_SITE = 0.05
# The lasting share of the variance before any data, which counts for so many pairs of errors.
_USUAL_SHARE, _USUAL_WEIGHT = 0.4, 30.0
# Both the effects (summits) and the passing errors (faults) have heavy tails.
_EFFECT_FREEDOM, _ERROR_FREEDOM = 3.0, 5.0
_EFFECT_SPREAD, _ERROR_SPREAD = 0.6, 0.8
_CANDIDATES = np.linspace(-50, 50, 401)


@dataclass(frozen=True, eq=False)
class Effects:
    """Each station's expected effect, and the change in its error's variance from knowing that."""

    offset: Floats
    variance_change: Floats


def _by_site(errors: Sequence[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(errors, keys=range(len(errors)), names=["event", "row"]).reset_index()
    table["site"], pending = -1, np.ones(len(table), dtype=bool)
    while pending.any():
        rest = table[pending]
        first = rest.groupby("station_id")[["lon", "lat"]].transform("first")
        east = wrap((rest["lon"] - first["lon"]).to_numpy()) * np.cos(np.radians(rest["lat"]))
        near = rest[np.hypot(east, rest["lat"] - first["lat"]) <= _SAME_SITE]
        table.loc[near.index, "site"] = (
            table["site"].max() + 1 + pd.factorize(near["station_id"])[0]
        )
        pending[near.index] = False
    return table


def _log_student(deviation: Floats, variance: Floats, freedom: float) -> Floats:
    return np.asarray(-(freedom + 1) / 2 * np.log1p(deviation**2 / (variance[:, None] * freedom)))


def learn_effects(errors: Sequence[pd.DataFrame]) -> tuple[list[Effects], float]:
    """The effects in each event, and the share of the errors' variance that lasts.

    Each table has station_id, lon, lat, error, variance, usable and storm. Events with the same
    `storm` have the same measurements, and teach each other nothing.
    """
    table = _by_site(errors)
    lessons = table[table["usable"]].groupby(["site", "storm"])[["error", "variance"]].mean()
    lessons = lessons.reset_index()
    scores = (lessons["error"] / np.sqrt(lessons["variance"])).clip(-3, 3)
    sums, squares, counts = (
        values.groupby(lessons["site"]).sum() for values in (scores, scores**2, scores * 0 + 1)
    )
    products, pairs = (sums**2 - squares).sum() / 2, (squares * (counts - 1)).sum() / 2
    share = float(
        np.clip((products + _USUAL_WEIGHT * _USUAL_SHARE) / (pairs + _USUAL_WEIGHT), 0, 0.9)
    )
    if share < 0.05 or not pairs:
        return [Effects(*np.zeros((2, len(each)))) for each in errors], 0.0

    passing = (1 - share) * _ERROR_SPREAD * lessons["variance"].to_numpy()
    evidence = _log_student(lessons[["error"]].to_numpy() - _CANDIDATES, passing, _ERROR_FREEDOM)
    effects = []
    for _, event in table.groupby("event"):
        pairing = event[["row", "site"]].merge(
            lessons[lessons["storm"] != event["storm"].iloc[0]].reset_index()
        )
        entries = np.ones(len(pairing)), (pairing["row"], pairing["index"])
        lasting = share * event["variance"].to_numpy()
        density = _log_student(_CANDIDATES, _EFFECT_SPREAD * lasting, _EFFECT_FREEDOM)
        density += sparse.csr_array(entries, (len(event), len(lessons))) @ evidence
        weights = np.exp(density - density.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
        mean, known = weights @ _CANDIDATES, event["row"].isin(pairing["row"]).to_numpy()
        change = weights @ _CANDIDATES**2 - mean**2 - lasting
        effects.append(Effects(mean * known, change * known))
    return effects, share
