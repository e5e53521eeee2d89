"""The error where no station stands: delete stations from every storm, and fit again."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import pandas as pd

from catfp.data.distances import nearest_km
from catfp.data.event import Event
from catfp.data.footprint import as_simulated
from catfp.data.places import Places
from catfp.hazard.marginals import Marginals
from catfp.hazard.site_tail import SiteTail
from catfp.model.event_model import EventModel, counting_stations, is_listed
from catfp.model.fitted import FittedModel
from catfp.model.fitting import FEWEST_STATIONS
from catfp.model.learning import learn
from catfp.model.posterior import Posterior
from catfp.model.settings import SITE_TAIL
from catfp.numerics import streams
from catfp.support import progress
from catfp.support.arrays import Floats, Integers
from catfp.support.parallel import ordered_map
from catfp.validation.back_test import UNSEEN, StatedGusts
from catfp.validation.cross_validation import LEAST_FREEDOM, describe

_FOLDS = 5


class _Storm:
    """One storm's stations with their folds, and their predictions as those are made."""

    def __init__(self, event: Event, fitted: FittedModel) -> None:
        self.event = event
        self.ids = event.stations["station_id"].to_numpy(dtype=object)
        self.places = event.station_places()
        self.scored = counting_stations(event, fitted.settings)
        dropped = is_listed(event.stations["station_id"], event.id, fitted.settings.drop)
        self.usable = self.scored & ~dropped
        self.folds: Integers = np.full(len(self.ids), -1)
        # Each prediction's location, scale and degrees of freedom, and its site term's share.
        self._predicted: Floats = np.full((4, len(self.ids)), np.nan)
        self._station_km = np.full(len(self.ids), np.nan)

    def predict(self, fold: int, posterior: Posterior, tail: SiteTail) -> None:
        """The fold's stations, from a posterior that knows nothing of them."""
        rows = np.flatnonzero(self.scored & (self.folds == fold))
        places = self.places[rows]
        if not self.event.has_footprint:  # The first guess is that of the stations that are left.
            level = np.median(posterior.observations.places.simulated)
            places = Places(places.lon, places.lat, np.full(len(rows), level))
        found = posterior.distribution(places, tail, measured=True)
        self._predicted[:2, rows] = found.location, found.scale
        self._predicted[3, rows] = found.site_share
        self._predicted[2, rows] = max(posterior.degrees_of_freedom, LEAST_FREEDOM)
        if len(posterior.weights):
            seen = posterior.observations.places
            self._station_km[rows] = nearest_km(places.lon, places.lat, seen.lon, seen.lat)

    def table(self, fitted: FittedModel) -> pd.DataFrame:
        """A row for each station that has been predicted."""
        rows = np.flatnonzero(np.isfinite(self._predicted[2]))
        location, scale, freedom, share = self._predicted[:, rows]
        measured = self.event.stations["gust"].to_numpy()[rows]
        columns = {
            "station_id": self.ids[rows],
            "measured": measured,
            "simulated": as_simulated(self.event.footprint, self.places.simulated[rows]),
        }
        law = fitted.settings.transform, fitted.estimate.site_tail
        described = describe(measured, Marginals(location, scale, freedom, *law, share))
        return pd.DataFrame(columns | described).assign(station_km=self._station_km[rows])


def unseen_sites(
    fitted: FittedModel, seed: int, workers: int, stated: StatedGusts | None = None
) -> Mapping[str, pd.DataFrame]:
    """Each event's stations above the threshold, predicted from their positions alone.

    A fifth of the stations is deleted at a time. All is learned again without them but theta, the
    site term's tail and the covariates' knots. A storm that is left with too few is predicted from
    the other storms; if there are none, its stations have no row. The `stated` gusts get the same
    predictions at their deleted stations.
    """
    storms = [_Storm(event, fitted) for event in fitted.events.conditioned()]
    if not storms:
        return {}
    ids = np.unique(np.concatenate([storm.ids[storm.scored] for storm in storms]))
    keys = streams.numbered_keys(streams.named_key("unseen", seed), np.arange(len(ids)))
    folds = dict(zip(ids[np.argsort(keys)], np.arange(len(ids)) % _FOLDS, strict=True))
    for storm in storms:
        storm.folds = np.array([folds.get(key, -1) for key in storm.ids])
    long_folds = np.array([folds.get(key, -1) for key in (stated.peaks.ids if stated else ())])

    def predict(fold: int, storm: _Storm, posterior: Posterior) -> None:
        storm.predict(fold, posterior, fitted.estimate.site_tail)
        if stated is not None:
            stated.add(UNSEEN, storm.event.id, posterior, np.flatnonzero(long_folds == fold))

    with progress.task("Predicting unseen sites", _FOLDS) as advance:
        for fold in range(_FOLDS):
            _fit_without(fold, storms, fitted, workers, partial(predict, fold))
            advance(1)
    tables = ordered_map(lambda storm: storm.table(fitted), storms, workers)
    return {each.event.id: table for each, table in zip(storms, tables, strict=True) if len(table)}


def _fit_without(
    fold: int,
    storms: Sequence[_Storm],
    fitted: FittedModel,
    workers: int,
    predict: Callable[[_Storm, Posterior], None],
) -> None:
    """Fit all storms again without the fold's stations, and pass each posterior on."""
    theta = fitted.estimate.theta
    features = tuple(name for name in fitted.settings.features if name != SITE_TAIL)
    settings = replace(fitted.settings, theta=asdict(theta), features=features)
    left = {
        storm.event.id: storm.folds != fold
        for storm in storms
        if (storm.usable & (storm.folds != fold)).sum() >= FEWEST_STATIONS
    }
    if not left:
        return
    events = [storm.event for storm in storms if storm.event.id in left]
    estimate, stations = learn(events, settings, workers, only=left)
    by_id = dict(zip(left, stations, strict=True))

    def condition(storm: _Storm) -> None:
        key = storm.event.id
        if key in left:
            decisions = estimate.decisions[key]
            model = EventModel(by_id[key], settings, theta, decisions, estimate.persistence)
            predict(storm, model.posterior)
        elif storm.event.has_footprint:
            predict(storm, refitted.unconditioned(key))

    refitted = FittedModel(fitted.events, settings, estimate)
    list(ordered_map(condition, storms, workers))
