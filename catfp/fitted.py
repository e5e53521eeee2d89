"""Fit the model to events, and ask the fit for maps and checks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from catfp import digest, labelled, limits, notices, progress
from catfp.arrays import Floats
from catfp.errors import InputError, listing, suggestion
from catfp.event import Event
from catfp.grid import Grid
from catfp.model import estimation
from catfp.model.observations import Observations
from catfp.model.posterior import Posterior, condition
from catfp.model.rotation import Pole, pole_centred_on
from catfp.model.settings import ModelSettings, Theta
from catfp.options import Options
from catfp.parallel import serial_algebra, worker_count
from catfp.places import Places
from catfp.statistics import Statistics
from catfp.text import require_distinct

# With fewer stations the posterior has no variance; with few it is barely constrained.
_FEWEST_STATIONS, _FEW_STATIONS = 3, 20


class Fit:
    """Events with the theta that they share. Made by `catfp.fit` and `catfp.load_fit`."""

    def __init__(self, events: Mapping[str, Event], settings: ModelSettings, theta: Theta) -> None:
        self.events = events
        self.theta = theta
        self._settings = settings
        self._latest: tuple[str, Posterior] | None = None

    def __repr__(self) -> str:
        return f"<catfp.Fit of {listing(self.events)}: {self.theta}>"

    @property
    def log_posterior(self) -> float:
        """The log posterior density of theta, up to a constant."""
        return float(sum(event["log_posterior"] for event in self._summaries.values()))

    def leave_one_out(self) -> pd.DataFrame:
        """Predict each station above the threshold from the others of its event."""
        tables = []
        for event_id, event in self.events.items():
            posterior = self._posterior(event_id)
            with serial_algebra():
                mean, sd = posterior.leave_one_out()
            used = event.station_places().simulated > self._settings.threshold
            columns = {
                "event_id": event_id,
                "station_id": event.stations["station_id"][used].to_numpy(),
                "measured": posterior.observations.measured,
                "simulated": posterior.observations.places.simulated,
                "mean": mean,
                "sd": sd,
            }
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)

    def maps(
        self,
        event_id: str,
        grid: Grid | None = None,
        *,
        quantiles: Sequence[float] = (),
        gusts_over: Sequence[float] = (),
        workers: int | None = None,
    ) -> xr.Dataset:
        """The posterior at the cell centres of the footprint, or of `grid`, in closed form.

        The layers are simulated, mean, sd, difference, p05, p50, p95 and prob_over_25, and one
        for each of `quantiles` and `gusts_over`.
        """
        statistics = Statistics.of(quantiles, gusts_over)
        event = self._event(event_id)
        grid = grid or event.footprint.grid
        cells, places = event.grid_places(grid)
        layers = self._statistics_at(event_id, places, statistics, worker_count(workers))
        layers["difference"] = layers["mean"] - places.simulated
        dataset, meanings = labelled.empty_map(grid), statistics.meanings()
        for name, values in layers.items():
            description, unit = meanings[name]
            attributes = {"long_name": description, "units": unit, "grid_mapping": "crs"}
            values = labelled.on_grid(grid, cells, values)
            dataset[name] = (labelled.dimensions(grid), values, attributes)
        return dataset.assign_attrs(event_id=event_id)

    def _event(self, event_id: str) -> Event:
        if event_id not in self.events:
            remedy = suggestion(str(event_id), self.events)
            raise InputError(f"event {event_id!r}", "it is not in the fit", remedy)
        return self.events[event_id]

    def _posterior(self, event_id: str) -> Posterior:
        """Only the latest is kept, since each holds matrices that are quadratic in the stations."""
        latest = self._latest
        if latest is None or latest[0] != event_id:
            observations = _observations(self._event(event_id), self._settings)
            with serial_algebra():
                latest = self._latest = (
                    event_id,
                    condition(observations, self._settings, self.theta),
                )
        return latest[1]

    def _statistics_at(
        self, event_id: str, places: Places, statistics: Statistics, workers: int
    ) -> dict[str, Floats]:
        posterior = self._posterior(event_id)
        with progress.task(f"Posterior of {event_id}"):
            location, scale = posterior.marginals(places, workers)
            values = statistics.of_student_t(location, scale, posterior.degrees_of_freedom)
        if negative := int((location < 0).sum()):
            notices.warn(
                f"{event_id}: the posterior mean is below zero at {negative:,} of {len(places):,} "
                "places, where the trend is far from any station's simulated gust."
            )
        return {"simulated": places.simulated, **values}

    @cached_property
    def _summaries(self) -> dict[str, dict[str, Any]]:
        return {
            event_id: {
                "stations_used": len(posterior.observations),
                "beta": posterior.coefficients.tolist(),
                "sigma2": posterior.variance,
                "micro_scale": posterior.micro_scale,
                "degrees_of_freedom": posterior.degrees_of_freedom,
                "log_posterior": posterior.log_posterior,
            }
            for event_id in self.events
            for posterior in [self._posterior(event_id)]
        }


def event_digest(event: Event) -> str:
    """Equal for events that lead to the same posterior and the same realisations."""
    grid = event.footprint.grid
    return digest.of_values(
        event.id,
        grid.east,
        grid.north,
        np.round(grid.centres(np.array([0, grid.size - 1])), 6),
        np.nan_to_num(event.footprint.gust, nan=-1),
        event.stations.to_dict("list"),
    )


def fit(events: Event | Iterable[Event], *, workers: int | None = None, **model: Any) -> Fit:
    """Fit one theta to all events. The keywords are the keys of the project's [model] table."""
    events = [events] if isinstance(events, Event) else list(events)
    settings = prepare(events, ModelSettings.from_options(Options(model, "catfp.fit")))
    theta = estimate(events, settings, worker_count(workers))
    return Fit({event.id: event for event in events}, settings, theta)


def prepare(events: Sequence[Event], settings: ModelSettings) -> ModelSettings:
    """Check the events, report what is left out, and complete the settings."""
    if not events:
        raise InputError("the fit", "there are no events", "Give at least one.")
    require_distinct((event.id for event in events), "the event")
    for event in events:
        check_stations(event, settings)
    settings = replace(settings, pole=settings.pole or _pole_by_stations(events, settings))
    for event in events:
        if np.median(np.abs(_observations(event, settings).features[:, 1])) > 45:
            notices.warn(
                f"{event.id}: the stations are far from the rotated equator, so a degree east is "
                'much shorter than a degree north. Set pole = "auto" under [model].'
            )
    return settings


def estimate(events: Sequence[Event], settings: ModelSettings, workers: int) -> Theta:
    """Estimate theta from prepared events."""
    observed = [_observations(event, settings) for event in events]
    with progress.task("Fitting theta") as advance:
        theta = estimation.estimate_theta(observed, settings, workers, lambda: advance(1))
    for name, value in estimation.on_bounds(theta, settings).items():
        notices.warn(
            f"{name} = {value:.3g} is on a bound of the search: the stations do not determine it. "
            "Add storms, or hold it fixed under [model.theta]."
        )
    return theta


def _pole_by_stations(events: Sequence[Event], settings: ModelSettings) -> Pole:
    places = [event.station_places() for event in events]
    places = [each[each.simulated > settings.threshold] for each in places]
    return pole_centred_on(*np.concatenate([[each.lon, each.lat] for each in places], axis=1))


def _observations(event: Event, settings: ModelSettings) -> Observations:
    assert settings.pole is not None
    places = event.station_places()
    used = places.simulated > settings.threshold
    error_sd = event.stations["measurement_sd"].fillna(settings.measurement_sd).to_numpy()
    measured = event.stations["gust"].to_numpy()
    return Observations(places[used], measured[used], error_sd[used], settings.pole)


def check_stations(event: Event, settings: ModelSettings) -> None:
    """Refuse too few or too many stations, and report those that are left out."""
    simulated = event.station_places().simulated
    used, off = simulated > settings.threshold, np.isnan(simulated)
    counts = (
        f"{used.sum():,} of {len(used):,} stations are used; {off.sum():,} are off the footprint "
        f"and {(~used & ~off).sum():,} have a simulated gust of {settings.threshold:g} m/s or less"
    )
    limits.require_stations(int(used.sum()), f"event {event.id!r}")
    if used.sum() < _FEWEST_STATIONS:
        raise InputError(
            f"event {event.id!r}",
            f"only {counts}",
            f"At least {_FEWEST_STATIONS} are needed. Check the stations' lon and lat and the "
            "footprint's unit, or lower 'threshold' under [model].",
        )
    if np.allclose(event.stations["gust"][used], simulated[used], rtol=0, atol=1e-4):
        raise InputError(
            f"event {event.id!r}",
            "every measurement equals the simulated gust, so there is no discrepancy to model",
            "Give the stations' own measurements.",
        )
    if used.sum() < _FEW_STATIONS:
        notices.warn(f"{event.id}: only {counts}.")
    elif not used.all():
        notices.note(f"{event.id}: {counts}.")
