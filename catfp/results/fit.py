"""A fitted model, and the maps and checks that it gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from catfp.data import labelled
from catfp.data.event import Event, Heading, storm_table
from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.model.estimation import log_prior
from catfp.model.event_model import Decisions, EventModel, Stations
from catfp.model.population import Lesson, Unconditioned
from catfp.model.posterior import Posterior
from catfp.model.settings import ModelSettings, Theta
from catfp.simulation.statistics import Statistics
from catfp.support import notices, progress
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing, suggestion
from catfp.support.options import Options
from catfp.support.parallel import ordered_map, serial_algebra, worker_count
from catfp.validation import cross_validation
from catfp.validation.results import Parts, Validation, combine, validate_event, validation_settings


@dataclass(frozen=True, eq=False)
class Estimate:
    """What is learned from all events together."""

    theta: Theta
    decisions: Mapping[str, Decisions]
    lasting_share: float
    lessons: Mapping[str, Lesson]


class Fit:
    """Events with the theta that they share. Made by `catfp.fit` and `catfp.load_fit`."""

    def __init__(
        self, events: Mapping[str, Event], settings: ModelSettings, estimate: Estimate
    ) -> None:
        self.events = events
        self.theta = estimate.theta
        self._settings = settings
        self._estimate = estimate
        self._latest: tuple[str, EventModel] | None = None

    def __repr__(self) -> str:
        return f"<catfp.Fit of {listing(self.events)}: {self.theta}>"

    @property
    def log_posterior(self) -> float:
        """The log posterior density of theta, up to a constant."""
        of_events = sum(event["log_posterior"] for event in self._summaries.values())
        return float(of_events + log_prior(self.theta, self._settings)[0])

    def leave_one_out(self) -> pd.DataFrame:
        """Predict each station above the threshold from the others, as if it had not reported."""
        tables = {}
        with serial_algebra():
            for event_id in self._estimate.decisions:
                model = self._model(event_id)
                tables[event_id] = cross_validation.leave_one_out(model, model.withholder())
        return pd.concat(tables, names=["event_id", None]).reset_index(0).reset_index(drop=True)

    def stations(self) -> pd.DataFrame:
        """Every station, with its `status` and its lasting `effect` in m/s."""
        tables = {event_id: self._stations(event_id) for event_id in self._estimate.decisions}
        return pd.concat(tables, names=["event_id", None]).reset_index(0).reset_index(drop=True)

    def _stations(self, event_id: str) -> pd.DataFrame:
        event, transform = self.events[event_id], self._settings.transform
        simulated = event.station_places().simulated
        status = np.where(np.isnan(simulated), "off the footprint", "below the threshold").astype(
            object
        )
        effect = np.full(len(simulated), np.nan)
        if decisions := self._estimate.decisions.get(event_id):
            used = simulated > self._settings.threshold
            status[used] = decisions.status
            raised = transform.backward(transform.forward(simulated[used]) + decisions.effect)
            effect[used] = (raised - simulated[used]).round(6)
        return event.stations.assign(simulated=simulated, status=status, effect=effect)

    def validate(self, *, workers: int | None = None, **keys: int) -> Validation:
        """Cross-validate and check the model. The keywords are those of the [validation] table."""
        settings = validation_settings(Options(keys, "Fit.validate"))

        def one(event_id: str) -> Parts:
            others = [each for key, each in self._estimate.lessons.items() if key != event_id]
            return validate_event(event_id, self._model(event_id), others, **settings)

        with progress.task("Checking the model"):
            return combine(ordered_map(one, self._estimate.decisions, worker_count(workers)))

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

        The layers are simulated, mean, sd, difference, p05, p50, p95, prob_over_25 and
        extrapolated, and one for each of `quantiles` and `gusts_over`.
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
        return dataset.assign_attrs(event_id=event_id, conditioned=str(event.conditioned).lower())

    def _event(self, event_id: str) -> Event:
        if event_id not in self.events:
            remedy = suggestion(str(event_id), self.events)
            raise InputError(f"event {event_id!r}", "it is not in the fit", remedy)
        return self.events[event_id]

    def _model(self, event_id: str) -> EventModel:
        """Only the latest is kept, since each holds matrices that are quadratic in the stations."""
        latest = self._latest
        if latest is None or latest[0] != event_id:
            stations = Stations.of(self._event(event_id), self._settings)
            decisions = self._estimate.decisions[event_id]
            latest = self._latest = (
                event_id,
                EventModel(stations, self._settings, self.theta, decisions),
            )
        return latest[1]

    def _posterior(self, event_id: str) -> Posterior:
        with serial_algebra():
            if event_id in self._estimate.decisions:
                return self._model(event_id).posterior
            grid = self._event(event_id).footprint.grid
            middle = grid.centres(
                np.array([grid.shape[0] // 2 * grid.shape[1] + grid.shape[1] // 2])
            )
            lessons = list(self._estimate.lessons.values())
            return Unconditioned(lessons, self._settings, self.theta, Places(*middle, np.zeros(1)))

    @cached_property
    def _headings(self) -> Mapping[str, Heading]:
        stored: Mapping[str, Heading] | None = getattr(self.events, "headings", None)
        return stored or {key: event.heading() for key, event in self.events.items()}

    @cached_property
    def _storms(self) -> pd.DataFrame:
        return storm_table(self._headings)

    def _statistics_at(
        self, event_id: str, places: Places, statistics: Statistics, workers: int
    ) -> dict[str, Floats]:
        posterior = self._posterior(event_id)
        with progress.task(f"Posterior of {event_id}"):
            location, scale = posterior.marginals(places, workers)
            values = statistics.of_student_t(
                location, scale, posterior.degrees_of_freedom, self._settings.transform
            )
        if negative := int((values["mean"] < 0).sum()):
            notices.warn(
                f"{event_id}: the posterior mean is below zero at {negative:,} of {len(places):,} "
                "places, where the trend is far from any station's simulated gust."
            )
        flags = posterior.is_extrapolated(places).astype(float)
        return {"simulated": places.simulated, **values, "extrapolated": flags}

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
                "highest_simulated": posterior.highest_simulated,
            }
            for event_id in self._estimate.decisions
            for posterior in [self._posterior(event_id)]
        }
