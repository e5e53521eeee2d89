"""One event under a fitted model: which stations count, their effects, and the posterior."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from catfp.data.event import Event
from catfp.model.cross_validator import CrossValidator
from catfp.model.effects import Effects, learn_effects
from catfp.model.estimation import estimate_theta, usual_theta
from catfp.model.observations import Observations
from catfp.model.posterior import Posterior, condition
from catfp.model.settings import ModelSettings, Theta
from catfp.model.trend import trend_for
from catfp.support.arrays import Floats, Mask
from catfp.support.parallel import ordered_map


@dataclass(frozen=True, eq=False)
class Stations:
    """An event's stations above the threshold, on the model's scale."""

    ids: Sequence[str]
    gust: Floats
    observations: Observations
    dropped: Mask
    kept: Mask

    @classmethod
    def of(cls, event: Event, settings: ModelSettings) -> "Stations":
        """Select and transform them."""
        assert settings.pole is not None
        places = event.station_places()
        used = places.simulated > settings.threshold
        table = event.stations[used]
        gust, ids = table["gust"].to_numpy(), table["station_id"]
        stretch = settings.transform.slope(float(np.median(places.simulated[used])))
        observations = Observations(
            places[used],
            settings.transform.forward(gust),
            table["measurement_sd"].fillna(settings.measurement_sd).to_numpy() * stretch,
            settings.pole,
            trend_for(float(places.simulated[used].max()), settings),
            table["elevation"].to_numpy(),
            np.zeros(len(table)),
            settings.measurement_sd * stretch,
        )
        dropped, kept = (
            (ids.isin(listed) | (f"{event.id}/" + ids).isin(listed)).to_numpy()
            for listed in (settings.drop, settings.keep)
        )
        return cls(ids.tolist(), gust, observations, dropped, kept)


@dataclass(frozen=True, eq=False)
class Decisions:
    """For each station: its lasting effect, its extra noise in nuggets, and what became of it."""

    effect: Floats
    extra_noise: Floats
    status: Sequence[str]

    @property
    def accepted(self) -> Mask:
        """The stations that the posterior is conditioned on."""
        return ~np.isin(np.array(self.status, dtype=str), ("rejected", "dropped"))


@dataclass(frozen=True, eq=False)
class EventModel:
    """The stations with their effects taken off."""

    stations: Stations
    settings: ModelSettings
    theta: Theta
    decisions: Decisions

    @cached_property
    def adjusted(self) -> Observations:
        """All stations, rejected ones included."""
        plain, decisions = self.stations.observations, self.decisions
        measured = plain.measured - decisions.effect
        return replace(plain, measured=measured, extra_noise=decisions.extra_noise)

    @cached_property
    def posterior(self) -> Posterior:
        """Given the accepted stations."""
        accepted = self.adjusted.subset(np.flatnonzero(self.decisions.accepted))
        posterior = condition(accepted, self.settings, self.theta)
        while tighter := accepted.trend.tightened(posterior.coefficients):
            accepted = replace(accepted, trend=tighter)
            posterior = condition(accepted, self.settings, self.theta)
        return posterior

    def cross_validator(self) -> CrossValidator:
        """For cross-validation, with the same trend as the posterior."""
        everyone = self.posterior
        if not self.decisions.accepted.all():
            adjusted = replace(self.adjusted, trend=everyone.observations.trend)
            everyone = Posterior(adjusted, self.settings, self.theta, everyone.variance)
        return CrossValidator(everyone, self.stations.dropped, self.stations.kept)


def _cross_validator(
    stations: Stations, observations: Observations, settings: ModelSettings, theta: Theta
) -> CrossValidator:
    return CrossValidator(condition(observations, settings, theta), stations.dropped, stations.kept)


def _screened(
    stations: Stations, settings: ModelSettings, theta: Theta, effect: Floats, extra_noise: Floats
) -> Decisions:
    status = np.select([stations.dropped, stations.kept], ["dropped", "kept"], "used").astype(
        object
    )
    if settings.screening:
        adjusted = EventModel(
            stations, settings, theta, Decisions(effect, extra_noise, [])
        ).adjusted
        rejected, witnessed = _cross_validator(stations, adjusted, settings, theta).screen()
        status[rejected], status[witnessed] = "rejected", "witnessed"
    return Decisions(effect, extra_noise, status.tolist())


def decide(
    events: Sequence[Stations], settings: ModelSettings, theta: Theta, workers: int
) -> tuple[list[Decisions], float]:
    """Learn the stations' effects and screen them. Also gives the lasting share of the variance."""

    def errors(stations: Stations) -> pd.DataFrame:
        observations = stations.observations
        error, spread, variance = _cross_validator(stations, observations, settings, theta).errors()
        columns = {
            "station_id": stations.ids,
            "lon": observations.places.lon,
            "lat": observations.places.lat,
            "error": error,
            "variance": spread,
            "usable": ~stations.dropped,
        }
        return pd.DataFrame(columns | {"nugget": variance * theta.nugget})

    effects, share = [Effects(*np.zeros((2, len(stations.ids)))) for stations in events], 0.0
    if settings.station_effects and len(events) > 1:
        tables = zip(ordered_map(errors, events, workers), _storm_numbers(events), strict=True)
        effects, share = learn_effects([table.assign(storm=storm) for table, storm in tables])

    def screened(index: int) -> Decisions:
        return _screened(
            events[index], settings, theta, effects[index].offset, effects[index].extra_noise
        )

    return list(ordered_map(screened, range(len(events)), workers)), share


def _storm_numbers(events: Sequence[Stations]) -> list[int]:
    """Equal for events that are versions of one storm: most of their common gusts are equal."""
    series = [pd.Series(each.gust, index=list(each.ids)) for each in events]
    numbers = list(range(len(events)))
    for later, gusts in enumerate(series):
        for earlier in range(later):
            if numbers[earlier] == earlier:
                differences = (gusts - series[earlier]).dropna()
                if len(differences) >= 3 and (differences == 0).mean() > 0.5:
                    numbers[later] = earlier
                    break
    return numbers


def fit_theta(
    events: Sequence[Stations], settings: ModelSettings, workers: int, on_step: Callable[[], None]
) -> Theta:
    """Estimate theta from the stations that a screening under the usual theta leaves."""

    def accepted(stations: Stations) -> Observations:
        nothing = np.zeros(len(stations.ids))
        decisions = _screened(stations, settings, usual_theta(settings), nothing, nothing)
        return stations.observations.subset(np.flatnonzero(decisions.accepted))

    return estimate_theta(list(ordered_map(accepted, events, workers)), settings, workers, on_step)
