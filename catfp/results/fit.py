"""A fitted model, and the maps and checks that it gives."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from catfp.data.event import Event
from catfp.data.events import Events
from catfp.data.grid import Grid
from catfp.hazard.statistics import Statistics
from catfp.model.fitted import Estimate, FittedModel
from catfp.model.settings import ModelSettings
from catfp.simulation.hazard import hazard_maps
from catfp.support.errors import listing
from catfp.support.options import Options
from catfp.support.parallel import serial_algebra, worker_count
from catfp.support.settings import takes
from catfp.validation import cross_validation
from catfp.validation.results import Validation, ValidationSettings, validate


class Fit:
    """Storms, with what their stations say about the weather model's errors.

    `catfp.fit` and `catfp.load_fit` make it.

    Attributes
    ----------
    events : mapping of str to Event
        The storms by id, each with its stations in order of station_id.
    theta : Theta
        The correlation parameters that all storms share, as attributes with the names of the keys
        of [model.theta].
    """

    def __init__(self, events: Events, settings: ModelSettings, estimate: Estimate) -> None:
        self._model = FittedModel(events, settings, estimate)
        self.events: Mapping[str, Event] = events
        self.theta = estimate.theta

    def __repr__(self) -> str:
        preset = self._model.settings.preset
        storms = listing(self.events, most=3)
        return f"<catfp.Fit of {storms}, {preset} model: {self.theta}>"

    @property
    def log_posterior(self) -> float:
        """The log posterior density of theta, up to a constant."""
        return self._model.log_posterior

    def leave_one_out(self) -> pd.DataFrame:
        """Predict each station above the threshold from the others, as if it had not reported.

        Returns
        -------
        pandas.DataFrame
            As in validation/leave_one_out.csv: for each storm and station, the `measured` and
            `simulated` gust, and the `mean`, `sd` and quantiles of the prediction.
        """

        def predicted(event_id: str) -> pd.DataFrame:
            model = self._model.event_model(event_id)
            return cross_validation.leave_one_out(model, model.cross_validator())

        with serial_algebra():
            return self._by_event(predicted)

    def stations(self) -> pd.DataFrame:
        """List what became of every station.

        Returns
        -------
        pandas.DataFrame
            As in validation/stations.csv: for each storm and station, its `status`, such as "used"
            or "rejected", and its lasting `effect` in m/s.
        """
        return self._by_event(self._model.station_table)

    def _by_event(self, table_of: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
        if not self._model.estimate.decisions:
            return pd.DataFrame(columns=["event_id", "station_id"])
        tables = {event_id: table_of(event_id) for event_id in self._model.estimate.decisions}
        return pd.concat(tables, names=["event_id", None]).reset_index(0).reset_index(drop=True)

    @takes(ValidationSettings)
    def validate(self, *, workers: int | None = None, **keys: Any) -> Validation:
        """Cross-validate the model, and run its statistical checks.

        Parameters
        ----------
        workers : int, optional
            Threads. The default is one for each core.

        Returns
        -------
        Validation
            Its attributes, such as `scores` and `checks`, are the tables under validation/.
        """
        settings = ValidationSettings.read(Options(keys, "Fit.validate"))
        return validate(self._model, settings, worker_count(workers))

    def maps(
        self,
        event_id: str,
        grid: Grid | None = None,
        *,
        quantiles: Sequence[float] = (),
        gusts_over: Sequence[float] = (),
        workers: int | None = None,
    ) -> xr.Dataset:
        """Map one storm's corrected gust and its uncertainty, in closed form.

        Parameters
        ----------
        event_id : str
            The storm.
        grid : Grid, optional
            The cells at whose centres to evaluate. The default is the footprint's own.
        quantiles : sequence of float, optional
            More quantiles than 0.05, 0.5 and 0.95.
        gusts_over : sequence of float, optional
            More gusts than 25 m/s to give the probability of exceeding.
        workers : int, optional
            Threads. The default is one for each core.

        Returns
        -------
        xarray.Dataset
            The layers simulated, mean, sd, difference, p05, p50, p95, prob_over_25 and
            extrapolated, and one for each of `quantiles` and `gusts_over`.

        Examples
        --------
        >>> fit = catfp.fit(catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv"))
        >>> fit.maps("astrid", gusts_over=[35])["prob_over_35"].shape
        (101, 141)
        """
        statistics = Statistics.of(quantiles, gusts_over)
        grid = grid or self._model.event(event_id).footprint.grid
        return hazard_maps(self._model, event_id, grid, statistics, worker_count(workers))


def model_of(fit: Fit) -> FittedModel:
    """The model behind a fit. It is no attribute, so that it is no part of the public API."""
    return fit._model
