"""Other records that the same climate might have given, as other weights on the same events."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from catfp.catalogue.settings import CatalogueSettings
from catfp.data import record
from catfp.generator.drawing import new_storms_of
from catfp.numerics import streams
from catfp.simulation.realisations import Simulation
from catfp.support.arrays import Floats, Integers, Mask

RESAMPLES = 200


@dataclass(frozen=True, eq=False)
class Resampling:
    """The catalogue's events, in the order of its whole table.

    Each has a rate, the number of its recorded storm, a class of intensity, and may be `worse`
    than any on record. In resample b, its rate is multiplied by storm_weights[storm, b] and by
    class_weights[class, b]. The classes carry the uncertainty of the fitted tail's parameters.
    For new storms, each row of `records` is a sample of them, as many as the record has storms.
    """

    rates: Floats
    storms: Integers
    classes: Integers
    worse: Mask
    storm_weights: Floats
    class_weights: Floats
    records: Integers | None = None


def resampling_of(simulation: Simulation, settings: CatalogueSettings) -> Resampling:
    """For the new storms if there are any, and else for the record's realisations."""
    storms, count, new = simulation.model.storms, simulation.realisations, new_storms_of(simulation)
    weights = storm_weights(storms, settings, simulation.seed)
    if new is None:
        return of_record(storms["rate"].to_numpy(), count, weights)
    uniforms = _even_uniforms(simulation.seed, ["the tail"])[0]
    places_in_record = [f"storm {n}" for n in range(round(new.tail.weights.sum()))]
    edges, class_weights = new.tail.class_weights(uniforms)
    return Resampling(
        np.full(len(new.table), storms["rate"].sum() / len(new.table)),
        storms.index.get_indexer(pd.Index(new.table["event_id"])).astype(np.int64),
        np.searchsorted(edges, new.table["intensity"].to_numpy()),
        new.worse.to_numpy(copy=True),
        weights,
        np.ascontiguousarray(class_weights, dtype=np.float32),
        (_even_uniforms(simulation.seed, places_in_record).T * len(new.table)).astype(np.int64),
    )


def of_record(storm_rates: Floats, realisations: int, weights: Floats) -> Resampling:
    """For each storm's realisations in turn."""
    storms = np.repeat(np.arange(len(storm_rates)), realisations)
    none, ones = np.zeros_like(storms), np.ones((1, weights.shape[1]), dtype=np.float32)
    return Resampling(storm_rates[storms] / realisations, storms, none, none > 0, weights, ones)


def _even_uniforms(seed: int, names: list[str]) -> Floats:
    """For each name, the middles of equal intervals from 0 to 1, in an order of its own."""
    keys = np.array([streams.named_key("resampling", seed, name) for name in names])
    return (streams.normals(keys, "order", RESAMPLES).argsort(axis=1) + 0.5) / RESAMPLES


def storm_weights(storms: pd.DataFrame, settings: CatalogueSettings, seed: int) -> Floats:
    """A Bayesian bootstrap, indexed [storm, resample]. Each weight has the mean 1.

    The storms of one winter share a weight, if the dates fit into the record. So do an ensemble's
    members. The weights are independent, so the number of storms is uncertain too.
    """
    units = pd.Series(storms.index, storms.index, dtype=str)
    units = units.where(storms["members"] == 1, units.str.replace(r"_m[^_]*$", "", regex=True))
    occurring, variance = storms["rate"] > 0, 1.0
    dates = pd.to_datetime(storms["date"][occurring], errors="coerce", format="ISO8601")
    winters = dates.dt.year + (dates.dt.month > 6)
    length = record.record_length(storms, settings.years)
    by_winter = (
        dates.notna().all() and length / 2 <= winters.max() - winters.min() + 1 <= length + 1
    )
    if by_winter:
        units[occurring] = winters.astype(str)
    elif settings.occurrence == "clustered":
        variance = settings.dispersion
    which, names = pd.factorize(units)
    weights = gammaincinv(1 / variance, _even_uniforms(seed, list(names))) * variance
    if by_winter:
        # The record has just so many winters, those without a storm included.
        used, calm = np.unique(which[occurring]), max(length - winters.nunique(), 1e-3)
        total = weights[used].sum(axis=0) + gammaincinv(calm, _even_uniforms(seed, ["calm"])[0])
        weights *= (len(used) + calm) / total
    return np.ascontiguousarray(weights[which], dtype=np.float32)
