"""Check the events, and estimate what they share: theta, and the stations' effects."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from catfp import limits, notices, progress
from catfp.errors import InputError, listing
from catfp.event import Event
from catfp.fitted import Estimate, Fit
from catfp.model import estimation
from catfp.model.covariates import Covariate
from catfp.model.event_model import Stations, decide, fit_theta
from catfp.model.rotation import pole_centred_on
from catfp.model.settings import ModelSettings
from catfp.options import Options
from catfp.parallel import worker_count
from catfp.places import Places
from catfp.readers.covariate import covariate_from
from catfp.store.fit_files import with_stored_theta
from catfp.text import require_distinct

# With fewer stations the posterior has no variance; with few it is barely constrained.
_FEWEST_STATIONS, _FEW_STATIONS = 3, 20


def fit(
    events: Event | Iterable[Event],
    *,
    covariates: Mapping[str, str | os.PathLike[str]] = {},
    workers: int | None = None,
    **model: Any,
) -> Fit:
    """Fit the model to all events. The keywords are the keys of the project's [model] table.

    `covariates` are raster files by name, such as {"elevation": "dem.tif"}.
    """
    listed = [events] if isinstance(events, Event) else list(events)
    require_distinct((event.id for event in listed), "the event")
    tables = [
        Options({"name": n, "path": p}, "catfp.fit, covariates") for n, p in covariates.items()
    ]
    settings = prepare(listed, read_settings(Options(model, "catfp.fit")), tables)
    return Fit(
        {each.id: each for each in listed},
        settings,
        estimate(listed, settings, worker_count(workers)),
    )


def read_settings(options: Options) -> ModelSettings:
    """The [model] table, with the theta that it takes from a stored fit."""
    return ModelSettings.from_options(with_stored_theta(options))


def prepare(
    events: Sequence[Event], settings: ModelSettings, covariates: Sequence[Options]
) -> ModelSettings:
    """Check the events, report what is left out, and complete the settings."""
    if not events:
        raise InputError("the fit", "there are no events", "Give at least one.")
    for event in events:
        check_stations(event, settings)
    _check_lists(events, settings)
    used = [event.station_places().simulated > settings.threshold for event in events]
    places = Places.joined(*(e.station_places()[u] for e, u in zip(events, used, strict=True)))
    settings = replace(settings, pole=settings.pole or pole_centred_on(places.lon, places.lat))
    for event in events:
        if np.median(np.abs(Stations.of(event, settings).observations.features[:, 1])) > 45:
            notices.warn(
                f"{event.id}: the stations are far from the rotated equator, so a degree east is "
                'much shorter than a degree north. Set pole = "auto" under [model].'
            )

    heights = np.concatenate(
        [e.stations["elevation"][u] for e, u in zip(events, used, strict=True)]
    )
    ready: list[Covariate] = []
    for options in covariates:
        if settings.is_paper:
            raise InputError(
                options.place, "the paper's model has no covariates", "Remove 'preset'."
            )
        covariate = covariate_from(options, [event.footprint.grid for event in events])
        seen = covariate.values(places, heights)
        if np.isnan(covariate.values(places)).all() or np.nanmin(seen) == np.nanmax(seen):
            raise options.error(
                "path", "it is missing or constant at the stations", "Check its CRS."
            )
        if gaps := int(np.isnan(seen).sum()):
            notices.note(f"{covariate.name} is missing at {gaps:,} stations, and taken as average.")
        ready.append(covariate.calibrated(seen))
    require_distinct((each.name for each in ready), "the covariate")
    return replace(settings, covariates=tuple(ready))


def estimate(events: Sequence[Event], settings: ModelSettings, workers: int) -> Estimate:
    """Estimate theta and decide about each station, from prepared events."""
    stations = [Stations.of(event, settings) for event in events]
    with progress.task("Fitting theta") as advance:
        theta = fit_theta(stations, settings, workers, lambda: advance(1))
        decisions, lasting_share = decide(stations, settings, theta, workers)
    for name, value in estimation.on_bounds(theta, settings).items():
        notices.warn(
            f"{name} = {value:.3g} is on a bound of the search: the stations do not determine it. "
            "Add storms, or hold it fixed under [model.theta]."
        )
    outcomes = {
        "rejected": "contradict their neighbours and were rejected",
        "witnessed": "are far from the model, but kept because their neighbours agree",
        "dropped": "were dropped as the project asks",
    }
    for event, each, decided in zip(events, stations, decisions, strict=True):
        for status, outcome in outcomes.items():
            if ids := [key for key, s in zip(each.ids, decided.status, strict=True) if s == status]:
                notices.note(f"{event.id}: {len(ids):,} stations {outcome} ({listing(ids)}).")
    return Estimate(theta, dict(zip((e.id for e in events), decisions, strict=True)), lasting_share)


def _check_lists(events: Sequence[Event], settings: ModelSettings) -> None:
    if not settings.keep and not settings.drop:
        return
    known = {
        name
        for event in events
        for key in event.stations["station_id"]
        for name in (key, f"{event.id}/{key}")
    }
    if unknown := [key for key in (*settings.keep, *settings.drop) if key not in known]:
        raise InputError(
            "[model], keys 'keep' and 'drop'",
            f"there are no stations {listing(unknown)}",
            'Give a station\'s id, or "EVENT/ID" for one storm.',
        )
    for event in events:
        if (~Stations.of(event, replace(settings, pole=(0, 90))).dropped).sum() < _FEWEST_STATIONS:
            raise InputError(f"event {event.id!r}", "too few stations are left", "Drop fewer.")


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
