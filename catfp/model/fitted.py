"""The fitted model: each event's posterior, given what was learned from all of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.event import Event
from catfp.data.events import Events
from catfp.data.footprint import as_simulated
from catfp.data.grid import Box, Grid, box_around
from catfp.data.places import Places
from catfp.hazard.site_tail import SiteTail
from catfp.model.estimation import log_prior
from catfp.model.event_model import Decisions, EventModel, Stations, counting_stations
from catfp.model.population import StormSummary, Unconditioned
from catfp.model.posterior import Posterior
from catfp.model.settings import ModelSettings, Theta
from catfp.model.sharing import Evidence, Shared, shared_by, shared_by_others
from catfp.support.errors import InputError, suggestion
from catfp.support.memo import Memo
from catfp.support.parallel import serial_algebra

# For the storms' prepared stations: enough for some hundred storms of one country.
_KEPT_BYTES = 64 << 20
# The scatter between storms is no sum that one could be taken off. To learn it anew for each of
# more storms than this would take quadratic time, so they are withheld in groups.
_WITHHELD_SINGLY = 40
# A prime, so that ensembles of any usual size spread over the groups.
_WITHHELD_GROUPS = 19


@dataclass(frozen=True, eq=False)
class Estimate:
    """What is learned from all events together. The mappings hold those with stations.

    `lasting_share` is the part of a station's error that recurs in other storms, and `persistence`
    the part of the variation between sites that the draws of all storms have in common.
    """

    theta: Theta
    decisions: Mapping[str, Decisions]
    lasting_share: float
    summaries: Mapping[str, StormSummary]
    evidence: Mapping[str, Evidence]
    persistence: float
    site_tail: SiteTail = field(default_factory=SiteTail)


class FittedModel:
    """What `catfp.Fit` shows to users, as the other packages take it."""

    def __init__(self, events: Events, settings: ModelSettings, estimate: Estimate) -> None:
        self.events = events
        self.settings = settings
        self.estimate = estimate
        self._stations = Memo[Stations](_KEPT_BYTES)
        self._models = Memo[EventModel]()
        self._without_group: dict[int, Shared] = {}

    @cached_property
    def storms(self) -> pd.DataFrame:
        """Each event's date, rate, conditioned and members, indexed by event_id."""
        return self.events.table()

    @cached_property
    def grid(self) -> Grid:
        """The grid for outputs that need one for all storms: the first storm's."""
        return next(iter(self.events.values())).footprint.grid

    @cached_property
    def region(self) -> Box:
        """The box outside which no storm has a gust."""
        return box_around(self.events.grids().values())

    def event(self, event_id: str) -> Event:
        """The event that a user has named."""
        if event_id not in self.events:
            remedy = suggestion(str(event_id), self.events)
            raise InputError(f"event {event_id!r}", "it is not in the fit", remedy)
        return self.events[event_id]

    def event_model(self, event_id: str) -> EventModel:
        """Only the latest is kept, since each holds matrices that are quadratic in the stations."""

        def stations() -> Stations:
            shared = self._shared_by_others.get(event_id)
            return Stations.of(self.event(event_id), self.settings, shared)

        def model() -> EventModel:
            known = self._stations.get(event_id, stations, Stations.size_in_bytes)
            estimate = self.estimate
            decisions = estimate.decisions[event_id]
            return EventModel(known, self.settings, estimate.theta, decisions, estimate.persistence)

        return self._models.get(event_id, model)

    def posterior(self, event_id: str) -> Posterior:
        """Given the event's stations; without any, what the fitted storms say of any other."""
        with serial_algebra():
            if event_id in self.estimate.decisions:
                return self.event_model(event_id).posterior
            return self.unconditioned(event_id)

    def unconditioned(self, event_id: str) -> Posterior:
        """What the other storms alone say about this one."""
        # A later storm has the summaries of a model's storms, but only of those with footprints.
        without_footprint = {
            key for key, each in self.events.metadata.items() if not each.has_footprint
        }
        others = [
            summary
            for key, summary in self.estimate.summaries.items()
            if key != event_id and key not in without_footprint
        ]
        shared = self.shared
        if (own := self.estimate.evidence.get(event_id)) is not None:
            shared = self._shared_without(own)
        if not others:
            shared = shared or shared_by([], self.settings)
            others = [StormSummary.usual(shared)]
        return Unconditioned(
            self.event(event_id), others, self.settings, self.estimate.theta, shared
        )

    def _shared_without(self, own: Evidence) -> Shared:
        """The trend and its scatter from the other storms. Of many, a group is left out at once."""
        evidence = self.estimate.evidence.values()
        if len(evidence) <= _WITHHELD_SINGLY:
            return shared_by(own.others(evidence), self.settings, own_scatter=True)
        group = own.storm % _WITHHELD_GROUPS
        if group not in self._without_group:
            others = [each for each in evidence if each.storm % _WITHHELD_GROUPS != group]
            self._without_group[group] = shared_by(others, self.settings, own_scatter=True)
        return self._without_group[group]

    @cached_property
    def shared(self) -> Shared | None:
        """What all storms with stations say about the trend, if the model shares it."""
        if not (evidence := list(self.estimate.evidence.values())):
            return None
        return shared_by(evidence, self.settings, own_scatter=True)

    @cached_property
    def _shared_by_others(self) -> dict[str, Shared]:
        evidence = self.estimate.evidence
        shared = shared_by_others(list(evidence.values()), self.settings)
        return dict(zip(evidence, shared, strict=True))

    def above_threshold(self, event_id: str) -> pd.DataFrame:
        """The event's stations that the model takes, with their simulated gusts."""
        event = self.events[event_id]
        table = event.stations.assign(simulated=event.station_places().simulated)
        return table[counting_stations(event, self.settings)].reset_index(drop=True)

    def stations_used(self, event_id: str) -> Places:
        """The stations that the event's posterior is conditioned on."""
        if event_id not in self.estimate.decisions:
            return Places(*np.zeros((3, 0)))
        return self.posterior(event_id).observations.places

    def station_table(self, event_id: str) -> pd.DataFrame:
        """The event's stations, with their simulated gust, status and lasting effect in m/s."""
        event = self.events[event_id]
        transform = self.settings.transform
        simulated = event.station_places().simulated
        status = np.full(len(simulated), "below the threshold", dtype=object)
        status[np.isnan(simulated)] = "off the footprint"
        effect = np.full(len(simulated), np.nan)
        if decisions := self.estimate.decisions.get(event_id):
            used = counting_stations(event, self.settings)
            status[used] = decisions.status
            raised = transform.backward(transform.forward(simulated[used]) + decisions.effect)
            effect[used] = (raised - simulated[used]).round(6)
        simulated = as_simulated(event.footprint, simulated)
        return event.stations.assign(simulated=simulated, status=status, effect=effect)

    @cached_property
    def figures(self) -> dict[str, dict[str, Any]]:
        """What fit.json says of each event with stations."""
        figures = {}
        for event_id in self.estimate.decisions:
            posterior = self.posterior(event_id)
            has_footprint = self.events.metadata[event_id].has_footprint
            figures[event_id] = {
                "stations_used": len(posterior.observations),
                "beta": posterior.coefficients.tolist(),
                "sigma2": posterior.variance,
                "micro_scale": posterior.micro_scale,
                "degrees_of_freedom": posterior.degrees_of_freedom,
                "log_posterior": posterior.log_posterior,
                "highest_simulated": posterior.highest_simulated if has_footprint else None,
            }
        return figures

    @property
    def log_posterior(self) -> float:
        """The log posterior density of theta, up to a constant."""
        of_events = sum(each["log_posterior"] for each in self.figures.values())
        return float(of_events + log_prior(self.estimate.theta, self.settings)[0])
