"""Predict withheld stations, and score the predictions."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.distances import nearest_km
from catfp.data.places import Places
from catfp.data.transform import Transform
from catfp.hazard.marginals import Marginals
from catfp.hazard.site_tail import SiteTail
from catfp.model.cross_validator import CrossValidator
from catfp.model.event_model import EventModel
from catfp.model.posterior import Posterior
from catfp.support.arrays import Floats, Integers, Mask

QUANTILES = {"p02_5": 0.025, "p25": 0.25, "p75": 0.75, "p97_5": 0.975}
# The quantiles that the CRPS is averaged over.
_LEVELS = (np.arange(200) + 0.5) / 200
# In m/s. Stations with a higher simulated gust, or else predicted one, are also scored apart.
_STRONG = 25.0
# With so many degrees of freedom, Student's t is the normal distribution.
_NORMAL_FREEDOM = 1e9
# With 2 degrees of freedom or fewer, a prediction has no variance.
LEAST_FREEDOM = 2.1


def describe(measured: Floats, predicted: Marginals) -> dict[str, Floats]:
    """Predictions in m/s: mean, sd, quantiles, and the CRPS against the measurement."""
    # The CRPS is twice the mean pinball loss over all quantiles.
    excess = predicted.quantiles(_LEVELS) - measured[:, None]
    mean, sd = predicted.moments()
    quantiles = predicted.quantiles(np.array(list(QUANTILES.values())))
    return {
        "mean": mean,
        "sd": sd,
        **dict(zip(QUANTILES, quantiles.T, strict=True)),
        "crps": 2 * (((excess > 0) - _LEVELS) * excess).mean(axis=1),
    }


def blocks(features: Floats, count: int) -> list[Integers]:
    """Compact groups of stations: the largest group is halved along its longer side, repeatedly."""
    groups: list[Integers] = [np.arange(len(features))]
    while len(groups) < min(count, len(features)):
        groups.sort(key=len)
        members = groups.pop()
        places = features[members, :2]
        order = np.argsort(places[:, np.argmax(np.ptp(places, axis=0))], kind="stable")
        groups += np.array_split(members[order], 2)
    return groups


def _table(
    model: EventModel, described: dict[str, Floats], rows: Integers | slice = slice(None)
) -> pd.DataFrame:
    stations = model.stations
    columns = {
        "station_id": np.array(stations.ids, dtype=object)[rows],
        "measured": stations.gust[rows],
        "simulated": stations.observations.places.simulated[rows],
    }
    if not stations.has_footprint:
        columns["simulated"] = np.full_like(columns["simulated"], np.nan)
    return pd.DataFrame(columns | described)


def cross_validate(
    model: EventModel, cross_validator: CrossValidator, folds: list[Integers]
) -> pd.DataFrame:
    """Predict each fold from the rest, and from its stations' positions alone."""
    location, variance, freedom = np.ones((3, len(model.stations.ids)))
    places = model.stations.observations.places
    distances = np.full(len(places), np.nan)
    for fold in folds:
        others = np.delete(np.arange(len(places)), fold)
        distances[fold] = nearest_km(
            places.lon[fold], places.lat[fold], places.lon[others], places.lat[others]
        )
        predicted = cross_validator.predict(fold)
        location[fold] = predicted.location
        variance[fold] = np.diag(predicted.scale_matrix)
        freedom[fold] = predicted.degrees_of_freedom
    posterior = model.posterior
    seen = model.stations.observations
    bare = seen.describe(Places(seen.places.lon, seen.places.lat, seen.places.simulated))
    as_stations = posterior.observations.trend.design(seen.places, seen.heights)
    location += (posterior.design_of(bare) - as_stations) @ posterior.coefficients
    plain = replace(seen, places=bare).noise(model.theta.nugget, posterior.variance)[0]
    change = (plain - cross_validator.posterior.noise) * posterior.variance
    variance = np.maximum(variance + change, plain * posterior.variance / 2)
    rows = np.sort(np.concatenate(folds))
    return _predictions(model, location, variance, freedom, rows).assign(station_km=distances[rows])


def _predictions(
    model: EventModel, location: Floats, variance: Floats, freedom: Floats, rows: Integers
) -> pd.DataFrame:
    scale = np.sqrt(variance[rows])
    freedom = np.maximum(freedom[rows], LEAST_FREEDOM)
    measured = model.stations.gust[rows]
    described = describe(
        measured, Marginals(location[rows], scale, freedom, model.settings.transform)
    )
    return _table(model, described, rows)


def leave_one_out(model: EventModel, cross_validator: CrossValidator) -> pd.DataFrame:
    """Each station from the others. The paper's closed form holds the variance too."""
    count = len(model.stations.ids)
    if not model.settings.is_paper:
        location, variance, freedom = cross_validator.predict_each()
        location += model.decisions.effect
        table = _predictions(model, location, variance, freedom, np.arange(count))
    else:
        mean, sd = model.posterior.leave_one_out()
        gaussian = np.full(count, _NORMAL_FREEDOM)
        described = describe(model.stations.gust, Marginals(mean, sd, gaussian, Transform()))
        table = _table(model, described | {"sd": sd})
    return table.assign(status=model.decisions.status)


def at_positions(posterior: Posterior, tail: SiteTail, stations: pd.DataFrame) -> pd.DataFrame:
    """Predict stations that the posterior knows nothing of, as any other place would be.

    `stations` has the columns station_id, lon, lat, gust and simulated.
    """
    lon, lat, measured, simulated = stations[["lon", "lat", "gust", "simulated"]].to_numpy().T
    predicted = posterior.distribution(Places(lon, lat, simulated), tail, measured=True)
    freedom = max(posterior.degrees_of_freedom, LEAST_FREEDOM)
    columns = {"station_id": stations["station_id"], "measured": measured, "simulated": simulated}
    described = describe(measured, replace(predicted, freedom=freedom))
    return pd.DataFrame(columns | described)


def regression(model: EventModel, folds: list[Integers]) -> pd.DataFrame:
    """The same folds, predicted by a straight line in the simulated gust."""
    measured = model.stations.gust
    simulated = model.stations.observations.places.simulated
    design = np.column_stack([np.ones_like(simulated), simulated - simulated.mean()])
    location, scale, freedom = np.empty((3, len(measured)))
    for fold in folds:
        rows = np.delete(design, fold, axis=0)
        values = np.delete(measured, fold)
        inverse = np.linalg.pinv(rows.T @ rows)
        line = inverse @ rows.T @ values
        spare = max(len(values) - 2, LEAST_FREEDOM)
        freedom[fold] = spare
        leverage = np.einsum("ij,jk,ik->i", design[fold], inverse, design[fold])
        location[fold] = design[fold] @ line
        scale[fold] = np.sqrt(np.sum((values - rows @ line) ** 2) / spare * (1 + leverage))
    return _table(model, describe(measured, Marginals(location, scale, freedom, Transform())))


def uncorrected(table: pd.DataFrame) -> pd.DataFrame:
    """The footprint as a prediction: it has no intervals, and its CRPS is its absolute error."""
    plain = table.filter(["event_id", "station_id", "measured", "simulated"])
    plain = plain.dropna(subset="simulated")
    errors = plain["simulated"] - plain["measured"]
    return plain.assign(mean=plain["simulated"], crps=errors.abs())


def is_calm(table: pd.DataFrame, calm_gust: float) -> Mask:
    """The stations that stay out of the headline scores, which their small errors would dilute.

    If the footprint is calm at every station, none does.
    """
    calm = table["simulated"].to_numpy(dtype=float) <= calm_gust
    return np.asarray(calm & ~calm.all())


def score(table: pd.DataFrame, calm_gust: float = 0.0) -> list[dict[str, Any]]:
    """RMSE, bias, CRPS and coverage: of the windy stations, the very windy, and any calm ones."""
    measured = table["measured"].to_numpy(dtype=float)
    errors = table["mean"].to_numpy(dtype=float) - measured
    terms = {"rmse": errors**2, "bias": errors, "crps": table["crps"].to_numpy(dtype=float)}
    for name, low, high in (("cover_50", "p25", "p75"), ("cover_95", "p02_5", "p97_5")):
        terms[name] = np.full(len(table), np.nan)
        if low in table:
            terms[name] = (table[low].to_numpy() <= measured) & (measured <= table[high].to_numpy())
    # To choose by the measurement would choose the errors.
    simulated = table["simulated"].to_numpy(dtype=float)
    strong = np.where(np.isnan(simulated), errors + measured, simulated) > _STRONG
    rows: list[dict[str, Any]] = []
    calm = is_calm(table, calm_gust)
    subsets = {"all": ~calm, "over_25": strong}
    if calm.any():
        subsets["calm"] = calm
    for subset, chosen in subsets.items():
        count = int(chosen.sum())
        scores = {name: each[chosen].mean() if count else np.nan for name, each in terms.items()}
        scores["rmse"] = np.sqrt(scores["rmse"])
        rows.append({"subset": subset, "stations": count, **scores})
    return rows
