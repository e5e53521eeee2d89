"""One storm's statistics: maps in closed form, and the hazard table of zones."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from catfp.catalogue.stress import stress_marks
from catfp.columns import gusts
from catfp.data import labelled
from catfp.data.distances import nearest_km
from catfp.data.event import Event
from catfp.data.footprint import as_simulated
from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.hazard.interface import REGIONAL_GUST, SHARE_OVER, Block, Gusts
from catfp.hazard.places import Points
from catfp.hazard.statistics import Statistics
from catfp.hazard.zone_gusts import zone_blocks
from catfp.model.fitted import FittedModel
from catfp.model.posterior import Posterior
from catfp.simulation.drawn import cells_under
from catfp.simulation.realisations import Simulation
from catfp.support import notices, progress
from catfp.support.arrays import Floats, Mask
from catfp.zones.zones import Zones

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
        marginals = posterior.distribution(places, model.estimate.site_tail, workers)
        values = statistics.of_marginals(marginals, gust_factor)
    if negative := int((values["mean"] < 0).sum()):
        notices.warn(
            "{subject}: the posterior mean is below zero at {negative:,} of {count:,} places, "
            "whose simulated gusts are unlike any station's. Do not use the gusts there.",
            code="mean_below_zero",
            subject=event_id,
            negative=negative,
            count=len(places),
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


class Averaged:
    """The `places` that zones are means over: their points, or a footprint's cells under them."""

    def __init__(self, event: Event, zones: Zones) -> None:
        self._aggregator = None
        if zones.are_points:
            present, self.places = Points.of(zones).on(event)
            self.coverage = np.bincount(present, minlength=len(zones)).astype(float)
        else:
            self._aggregator = cells_under(zones, event, np.arange(len(zones)))
            self.places = event.cell_places(self._aggregator.cells)
            self.coverage = self._aggregator.coverage

    def mean(self, values: Floats | Mask) -> Floats:
        """Each zone's mean of values at the places; NaN off the footprint."""
        if self._aggregator is not None:
            return np.asarray(self._aggregator.mean(values.astype(float)).round(12))
        result = np.full(len(self.coverage), np.nan)
        result[self.coverage > 0] = values
        return result


def table_blocks(
    gusts: Gusts, event_id: str, realisations: int, statistics: Statistics
) -> Iterator[Block]:
    """One storm's blocks on zones, with all that `hazard_table` needs."""
    return zone_blocks(gusts, event_id, np.arange(realisations), statistics, [REGIONAL_GUST])


def hazard_table(
    simulation: Simulation,
    event_id: str,
    zones: Zones,
    statistics: Statistics,
    blocks: Iterable[Block],
) -> pd.DataFrame:
    """One row for each zone. Points have a closed form, and leave the `table_blocks` unread."""
    model = simulation.model
    event = model.event(event_id)
    target = Averaged(event, zones)
    shares: dict[str, Floats] = {}
    if zones.are_points:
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
        for block in blocks:
            means.append(block["gust"])
            maxima.append(block["max_gust"])
            regional.append(block["regional_gust"])
            site_means.append(block["site_mean"])
            site_deviations.append(block["site_sd"])
            for name in (SHARE_OVER + label for label in statistics.gusts_over):
                part = block[name].sum(axis=0, dtype=float) / simulation.realisations
                shares[name] = shares.get(name, 0) + part
        gust, highest = (statistics.of_draws(np.vstack(each)) for each in (means, maxima))
        regional_sd = statistics.of_draws(np.vstack(regional))["sd"]
        spread = _pooled_spread(np.vstack(site_means), np.vstack(site_deviations))
    stations = model.stations_used(event_id)
    places = target.places
    informed = _informed(model.posterior(event_id), places, zones.are_points, simulation.workers)
    columns = {
        "event_id": event_id,
        "zone_id": zones.ids,
        "coverage": target.coverage,
        "simulated": as_simulated(event.footprint, target.mean(places.simulated)),
        **{name: gust[name] for name in _FIRST_COLUMNS},
        **gust,
        **{f"max_{name}": highest[name] for name in ("mean", "sd", *statistics.quantiles)},
        **shares,
        "extrapolated": target.mean(model.posterior(event_id).is_extrapolated(places)),
        "conditioned": model.events.metadata[event_id].conditioned,
        "zone_name": zones.table["zone_name"].to_numpy(),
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
