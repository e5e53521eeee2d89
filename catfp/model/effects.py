"""Lasting station effects: what a station's errors in other storms say about this one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from catfp.data.grid import wrap
from catfp.support.arrays import Floats, Integers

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
    """Each station's expected effect, and the change in its noise, in nuggets, from knowing it."""

    offset: Floats
    extra_noise: Floats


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


def _lasting_share(history: pd.DataFrame) -> float:
    """The correlation between a site's errors in different storms, with outliers clipped."""
    scores = (history["error"] / np.sqrt(history["variance"])).clip(-3, 3).to_numpy()
    sums, squares, counts = (
        np.bincount(history["site"], each) for each in (scores, scores**2, None)
    )
    products, pairs = (sums**2 - squares).sum() / 2, (squares * (counts - 1)).sum() / 2
    return float(
        np.clip((products + _USUAL_WEIGHT * _USUAL_SHARE) / (pairs + _USUAL_WEIGHT), 0, 0.9)
    )


def _effects(sites: Integers, history: pd.DataFrame) -> Effects:
    """The posterior of each site's effect, on a grid of candidates.

    The nugget holds the effect's prior variance. Once the effect's mean is taken off, only its
    posterior variance is left, so the noise changes by (posterior - prior) / nugget.
    """
    share, effects = _lasting_share(history), np.zeros((2, len(sites)))
    history = history[history["site"].isin(sites)]
    if share < 0.05 or history.empty:
        return Effects(*effects)
    which, known = pd.factorize(history["site"])
    total = sparse.csr_array((np.ones(len(which)), (which, np.arange(len(which)))))
    variances, counts = history["variance"].to_numpy(), np.bincount(which)
    prior_variance = share * (total @ variances) / counts
    deviations = (history[["error"]].to_numpy() - _CANDIDATES).astype(np.float32)
    passing = ((1 - share) * _ERROR_SPREAD * variances).astype(np.float32)
    density = total @ _log_student(deviations, passing, _ERROR_FREEDOM)
    density += _log_student(_CANDIDATES, _EFFECT_SPREAD * prior_variance, _EFFECT_FREEDOM)
    weights = np.exp(density - density.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    mean = weights @ _CANDIDATES
    posterior_variance = weights @ _CANDIDATES**2 - mean**2
    nugget = total @ history["nugget"].to_numpy() / counts
    rows = pd.Index(sites).get_indexer(known)
    effects[:, rows] = mean, (posterior_variance - prior_variance) / nugget
    return Effects(*effects)


def learn_effects(errors: Sequence[pd.DataFrame]) -> tuple[list[Effects], float | None]:
    """The effects in each event, from the other storms alone; and the lasting share, if known.

    Each table has station_id, lon, lat, error, its variance, the variance of the event's nugget,
    usable and storm. Events with the same `storm` have the same measurements.
    """
    table = _by_site(errors)
    history = (
        table[table["usable"]].groupby(["site", "storm"])[["error", "variance", "nugget"]].mean()
    )
    history = history.reset_index()
    effects = [
        _effects(event["site"].to_numpy(), history[history["storm"] != event["storm"].iloc[0]])
        for _, event in table.groupby("event")
    ]
    return effects, _lasting_share(history) if history["site"].duplicated().any() else None
