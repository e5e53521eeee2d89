"""Condition a later storm on what a model has learned. The storm teaches the model nothing."""

from dataclasses import replace

import numpy as np
import pandas as pd

from catfp.data.event import Event
from catfp.data.events import Events
from catfp.model.effects import Effects, with_sites
from catfp.model.event_model import EventModel, Stations
from catfp.model.fitted import FittedModel
from catfp.model.fitting import report_stations
from catfp.model.learning import screened
from catfp.model.population import StormSummary
from catfp.model.sharing import shared_by
from catfp.support import notices

_NOT_COUNTING = ("below the threshold", "off the footprint")


def fitted_later(model: FittedModel, event: Event, reports: pd.DataFrame) -> FittedModel:
    """A model of this one storm. `reports` has the `station_table` of the model's storms."""
    events = Events()
    events.add(event)
    event = events[event.id]
    settings = model.settings
    learned = model.estimate
    # The prefix keeps the model's storms apart from a later one of the same name.
    evidence = {f"model/{key}": each for key, each in learned.evidence.items()}
    summaries = {
        f"model/{key}": each
        for key, each in learned.summaries.items()
        if model.events.metadata[key].has_footprint
    }
    decisions = {}
    if event.conditioned:
        known = list(evidence.values())
        stations = Stations.of(event, settings, shared_by(known, settings) if known else None)
        effects = _known_effects(model, reports, stations)
        decisions[event.id], _ = screened(stations, settings, learned.theta, effects)
        report_stations([event], [stations], [decisions[event.id]])
        posterior = EventModel(stations, settings, learned.theta, decisions[event.id]).posterior
        summaries[event.id] = StormSummary.of(posterior)
        if known:  # Evidence without weight gives the storm the trend of all others.
            number = max(each.storm for each in known) + 1
            evidence[event.id] = replace(known[0], storm=number, weight=0.0)
    estimate = replace(learned, decisions=decisions, summaries=summaries, evidence=evidence)
    return FittedModel(events, settings, estimate)


def _known_effects(model: FittedModel, reports: pd.DataFrame, stations: Stations) -> Effects:
    """Each station's mean effect over the model's storms, or none if the model lacks its site."""
    decisions = model.estimate.decisions
    if not decisions or not model.settings.station_effects:
        return Effects(*np.zeros((2, len(stations.ids))))
    by_storm = reports[~reports["status"].isin(_NOT_COUNTING)].groupby("event_id", sort=False)
    earlier = pd.concat(
        rows[["station_id", "lon", "lat"]].assign(
            offset=decisions[str(key)].effect, extra_noise=decisions[str(key)].extra_noise
        )
        for key, rows in by_storm
    )
    places = stations.observations.places
    later = pd.DataFrame({"station_id": stations.ids, "lon": places.lon, "lat": places.lat})
    both = with_sites([later, earlier])
    means = both.groupby("site")[["offset", "extra_noise"]].transform("mean")[: len(later)]
    known = int(means["offset"].notna().sum())
    if known < len(later):
        say = notices.note if known else notices.warn
        say(
            "The model knows {known:,} of the storm's {count:,} stations by their id and "
            "position. The others count without an effect of their own.",
            code="stations_unknown",
            known=known,
            count=len(later),
        )
    return Effects(*means.fillna(0).to_numpy().T.copy())
