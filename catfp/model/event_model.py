"""One event under a fitted model: which stations count, their effects, and the posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from catfp.data.event import Event
from catfp.data.first_guess import levelled
from catfp.data.footprint import Footprint
from catfp.data.neighbourhood import neighbourhood_of
from catfp.data.places import Places
from catfp.model.covariates import ELEVATION
from catfp.model.cross_validator import CrossValidator
from catfp.model.observations import Observations
from catfp.model.posterior import Posterior, condition
from catfp.model.settings import EVEN_VARIABILITY, ModelSettings, Theta
from catfp.model.sharing import Shared
from catfp.model.sites import GROUND_WITHOUT_FOOTPRINT, Surroundings
from catfp.model.trend import Trend, trend_for
from catfp.support.arrays import Floats, Mask

_BYTES_OF_STATION = 300


def is_listed(ids: "pd.Series[str]", event_id: str, listed: Sequence[str]) -> Mask:
    """Whether each station is in a list such as `keep`, for all storms or for this one."""
    if not listed:
        return np.zeros(len(ids), dtype=bool)
    return (ids.isin(listed) | (f"{event_id}/" + ids).isin(listed)).to_numpy()


def counting_stations(event: Event, settings: ModelSettings) -> Mask:
    """Which of the event's stations the model takes: those above the threshold."""
    return event.station_places().simulated > settings.for_storm(event.has_footprint).threshold


def _trend(
    highest: float, has_footprint: bool, settings: ModelSettings, shared: Shared | None
) -> Trend:
    if shared is not None and not has_footprint:
        shared = shared.without_footprint()
    return trend_for(highest, settings.for_storm(has_footprint), shared)


def surroundings_of(footprint: Footprint, settings: ModelSettings) -> Surroundings | None:
    """What describes the places on this footprint, if the model tells sites apart."""
    if not settings.tells_sites_apart:
        return None
    widens = settings.widens_calm_places and footprint.is_simulation
    is_even = EVEN_VARIABILITY in settings.features and not footprint.is_simulation
    weight = GROUND_WITHOUT_FOOTPRINT if is_even else 1.0
    around = neighbourhood_of(footprint)
    return Surroundings(around, settings.terrain, settings.transform, widens, weight)


@dataclass(frozen=True, eq=False)
class Stations:
    """An event's stations above the threshold, on the model's scale."""

    ids: Sequence[str]
    gust: Floats
    observations: Observations
    dropped: Mask
    kept: Mask
    has_footprint: bool = True

    @classmethod
    def of(
        cls, event: Event, settings: ModelSettings, shared: Shared | None, only: Mask | None = None
    ) -> "Stations":
        """Select and transform them. With `only`, it is as if the other stations did not exist."""
        assert settings.pole is not None
        table = event.stations if only is None else event.stations[only]
        footprint = event.footprint
        if only is not None and not event.has_footprint:
            # A first guess comes from the stations, so it must forget the others too.
            footprint = levelled(footprint, table)
        lon = table["lon"].to_numpy()
        lat = table["lat"].to_numpy()
        places = Places(lon, lat, footprint.at(lon, lat))
        surroundings = surroundings_of(footprint, settings)
        used = places.simulated > settings.for_storm(event.has_footprint).threshold
        if surroundings is not None:
            heights = table["elevation"].to_numpy()
            if any(each.name == ELEVATION for each in settings.covariates):  # It has its own terms.
                heights = np.full(len(places), np.nan)
            places = surroundings.describe_stations(places, heights)
        if not used.all():
            table = table[used]
        gust = table["gust"].to_numpy()
        ids = table["station_id"]
        stretch = settings.transform.slope(float(np.median(places.simulated[used])))
        observations = Observations(
            places[used],
            settings.transform.forward(gust),
            table["measurement_sd"].fillna(settings.measurement_sd).to_numpy() * stretch,
            settings.pole,
            _trend(float(places.simulated[used].max()), event.has_footprint, settings, shared),
            table["elevation"].to_numpy(),
            np.zeros(len(table)),
            settings.measurement_sd * stretch,
            surroundings,
        )
        dropped, kept = (is_listed(ids, event.id, each) for each in (settings.drop, settings.keep))
        return cls(ids.tolist(), gust, observations, dropped, kept, event.has_footprint)

    def size_in_bytes(self) -> int:
        """About how much memory these hold, with the footprint's neighbourhood."""
        size = _BYTES_OF_STATION * len(self.ids)
        if (surroundings := self.observations.surroundings) is not None:
            size += 2 * surroundings.neighbourhood.wide_mean.nbytes
        return size

    def sharing(self, shared: Shared, settings: ModelSettings) -> "Stations":
        """The same stations, under other shared terms."""
        highest = float(self.observations.places.simulated.max())
        trend = _trend(highest, self.has_footprint, settings, shared)
        return replace(self, observations=replace(self.observations, trend=trend))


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
    """The stations with their effects taken off.

    `persistence` is the share of the variation between sites that lasts. Only places near a station
    depend on it, so the screening does without.
    """

    stations: Stations
    settings: ModelSettings
    theta: Theta
    decisions: Decisions
    persistence: float = 0.0

    @cached_property
    def adjusted(self) -> Observations:
        """The observations less their stations' effects, rejected stations included."""
        plain = self.stations.observations
        decisions = self.decisions
        measured = plain.measured - decisions.effect
        adjusted = replace(plain, measured=measured, extra_noise=decisions.extra_noise)
        if not self.settings.shares_station_effects:
            return adjusted
        return replace(adjusted, effect=decisions.effect, persistence=self.persistence)

    @cached_property
    def posterior(self) -> Posterior:
        """The posterior given the accepted stations."""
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
