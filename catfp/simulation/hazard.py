"""One storm's statistics: maps in closed form, and the hazard table of zones."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from catfp.columns import gusts
from catfp.data import labelled
from catfp.data.distances import nearest_km
from catfp.data.footprint import as_simulated
from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.model.fitted import FittedModel
from catfp.model.posterior import Posterior
from catfp.simulation.realisations import Simulation, stress_marks
from catfp.simulation.statistics import Statistics
from catfp.simulation.targets import ZoneTarget
from catfp.support import notices, progress
from catfp.support.arrays import Floats

# In degrees. One cell stands for all in such a square, where a value changes slowly.
_SQUARE = 0.1
_FIRST_COLUMNS = ("mean", "sd", "p05", "p50", "p95", "prob_over_25")


def statistics_at(
    model: FittedModel,
    event_id: str,
    places: Places,
    statistics: Statistics,
    workers: int,
    gust_factor: float = 1.0,
) -> dict[str, Floats]:
    """The statistics of the gust at each place, in closed form."""
    posterior = model.posterior(event_id)
    with progress.task(f"Posterior of {event_id}"):
        location, scale = posterior.marginals(places, workers)
        values = statistics.of_student_t(
            location, scale, posterior.degrees_of_freedom, model.settings.transform, gust_factor
        )
    if negative := int((values["mean"] < 0).sum()):
        notices.warn(
            f"{event_id}: the posterior mean is below zero at {negative:,} of {len(places):,} "
            "places, whose simulated gusts are unlike any station's. Do not use the gusts there."
        )
    return values


def hazard_maps(
    model: FittedModel,
    event_id: str,
    grid: Grid,
    statistics: Statistics,
    workers: int,
    gust_factor: float = 1.0,
) -> xr.Dataset:
    """The statistics at the centres of a grid's cells."""
    event = model.event(event_id)
    cells, places = event.grid_places(grid)
    layers = {"simulated": as_simulated(event.footprint, places.simulated)}
    layers |= statistics_at(model, event_id, places, statistics, workers, gust_factor)
    layers["extrapolated"] = model.posterior(event_id).is_extrapolated(places).astype(float)
    layers["difference"] = layers["mean"] - layers["simulated"]
    dataset = labelled.empty_map(grid)
    declared = gusts.layers(statistics)
    for name, values in layers.items():
        about = gusts.cf_attributes(declared[name]) | {"grid_mapping": "crs"}
        dataset[name] = (labelled.dimensions(grid), labelled.on_grid(grid, cells, values), about)
    return dataset.assign_attrs(
        event_id=event_id, conditioned=str(event.conditioned).lower(), **stress_marks(gust_factor)
    )


def hazard_table(
    simulation: Simulation, event_id: str, target: ZoneTarget, batches: Iterable[xr.Dataset]
) -> pd.DataFrame:
    """One row for each zone. Points have a closed form, and leave `batches` unread."""
    model = simulation.model
    statistics = target.statistics
    shares: dict[str, Floats] = {}
    if target.zones.are_points:
        values = statistics_at(
            model, event_id, target.places, statistics, simulation.workers, simulation.gust_factor
        )
        gust = {name: target.mean(column) for name, column in values.items()}
        highest = gust
        regional_sd = simulation.gust_factor * target.mean(
            _regional_sd(model.posterior(event_id), target.places, simulation.workers)
        )
        spread = {"site_mean": gust["mean"], "site_sd": gust["sd"]}
        for label in statistics.gusts_over:
            shares[f"share_over_{label}"] = gust[f"prob_over_{label}"]
    else:
        means = []
        maxima = []
        regional = []
        site_means = []
        site_deviations = []
        for batch in batches:
            means.append(batch["gust"].to_numpy())
            maxima.append(batch["max_gust"].to_numpy())
            regional.append(batch["regional_gust"].to_numpy())
            site_means.append(batch["site_mean"].to_numpy())
            site_deviations.append(batch["site_sd"].to_numpy())
            for name in target.share_names:
                part = batch[name].to_numpy().sum(axis=0, dtype=float) / simulation.realisations
                shares[name] = shares.get(name, 0) + part
        gust, highest = (statistics.of_draws(np.vstack(each)) for each in (means, maxima))
        regional_sd = statistics.of_draws(np.vstack(regional))["sd"]
        spread = _pooled_spread(np.vstack(site_means), np.vstack(site_deviations))
    stations = model.stations_used(event_id)
    places = target.averaged
    informed = _informed(
        model.posterior(event_id), places, target.zones.are_points, simulation.workers
    )
    columns = {
        "event_id": event_id,
        "zone_id": target.zones.ids,
        "coverage": target.coverage,
        "simulated": target.simulated,
        **{name: gust[name] for name in _FIRST_COLUMNS},
        **gust,
        **{f"max_{name}": highest[name] for name in ("mean", "sd", *statistics.quantiles)},
        **shares,
        "extrapolated": target.mean(model.posterior(event_id).is_extrapolated(places)),
        "conditioned": model.events.metadata[event_id].conditioned,
        "zone_name": target.zones.table["zone_name"].to_numpy(),
        "regional_sd": regional_sd,
        "station_km": target.mean(nearest_km(places.lon, places.lat, stations.lon, stations.lat)),
        "informed": target.mean(informed),
    }
    return pd.DataFrame(columns | stress_marks(simulation.gust_factor) | spread)


def _pooled_spread(means: Floats, deviations: Floats) -> dict[str, Floats]:
    """Over the sites and the realisations together, by the law of total variance."""
    variance = np.square(deviations).mean(axis=0, dtype=float) + means.var(axis=0, dtype=float)
    return {"site_mean": means.mean(axis=0, dtype=float), "site_sd": np.sqrt(variance)}


def _regional_sd(posterior: Posterior, places: Places, workers: int) -> Floats:
    """The deviation of the gust at points, without the variation from site to site."""
    location, scale = posterior.marginals(places, workers, with_sites=False)
    return posterior.settings.transform.moments(location, scale, posterior.degrees_of_freedom)[1]


def _informed(posterior: Posterior, places: Places, at_each: bool, workers: int) -> Floats:
    """`Posterior.explained`. It changes slowly, so one of many close cells stands for them."""
    if at_each:
        return posterior.explained(places, workers)
    squares = np.floor(places.lon / _SQUARE) + 1j * np.floor(places.lat / _SQUARE)
    _, first, which = np.unique(squares, return_index=True, return_inverse=True)
    return posterior.explained(places[first], workers)[which]
