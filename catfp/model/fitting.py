"""Check the events, and estimate what they share: theta, and the stations' effects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catfp.data.event import Event
from catfp.data.events import Events
from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.data.rotation import pole_centred_on, rotate
from catfp.model import estimation
from catfp.model.covariates import Covariate
from catfp.model.event_model import Decisions, Stations, counting_stations, is_listed
from catfp.model.fitted import Estimate
from catfp.model.learning import learn
from catfp.model.settings import ModelSettings
from catfp.support import limits, notices, progress
from catfp.support.arrays import Mask
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.repeats import condensing
from catfp.support.text import counted, require_distinct
from catfp.zones.overlaps import cell_areas

# With fewer stations the posterior has no variance.
FEWEST_STATIONS = 3
# With fewer than these it is barely constrained.
_FEW_STATIONS = 20
# Fewer fitted storms say little about one without stations.
_FEW_STORMS = 5
# Cells that differ in size by more than this factor are another weather model's.
_OTHER_CELLS = 1.3
# The messages about more storms than these are grouped.
_MANY_STORMS = 20
# At this rotated latitude, a degree east is 30% shorter than a degree north.
_FAR_FROM_EQUATOR = 45
# What is said of one station with each status, and of several.
_OUTCOMES = {
    "rejected": (
        "station contradicts its neighbours and was rejected",
        "stations contradict their neighbours and were rejected",
    ),
    "witnessed": (
        "station is far from the model, but kept because its neighbours agree",
        "stations are far from the model, but kept because their neighbours agree",
    ),
    "dropped": (
        "station was dropped as the project asks",
        "stations were dropped as the project asks",
    ),
}


def _if_many(events: Sequence[Event]) -> set[str]:
    """The storms' ids, if there are too many to read a message about each."""
    return {event.id for event in events} if len(events) > _MANY_STORMS else set()


def prepare(
    events: Sequence[Event],
    settings: ModelSettings,
    covariates: Sequence[tuple[Options, Covariate]],
) -> ModelSettings:
    """Check the events that have stations, report what is left out, and complete the settings.

    Each covariate comes with its table, which messages point at.
    """
    if not events:
        raise InputError(
            "the fit",
            "no event has stations",
            "Add storms with stations, to learn the bias from. "
            "A rate of 0 keeps them out of a catalogue.",
        )
    with condensing(_if_many(events)):
        for event in events:
            check_stations(event, settings)
    _check_lists(events, settings)
    used = [counting_stations(event, settings) for event in events]
    by_event = [e.station_places()[u] for e, u in zip(events, used, strict=True)]
    places = Places.joined(*by_event)
    pole = settings.pole or pole_centred_on(places.lon, places.lat)
    for event, own in zip(events, by_event, strict=True):
        if np.median(np.abs(rotate(own.lon, own.lat, pole)[1])) > _FAR_FROM_EQUATOR:
            notices.warn(
                "{subject}: the stations are far from the rotated equator, so a degree east is "
                'much shorter than a degree north. Set pole = "auto" under [model].',
                code="far_from_equator",
                subject=event.id,
            )

    heights = np.concatenate(
        [e.stations["elevation"][u] for e, u in zip(events, used, strict=True)]
    )
    ready: list[Covariate] = []
    for options, covariate in covariates:
        seen = covariate.values(places, heights)
        if np.isnan(covariate.values(places)).all() or np.nanmin(seen) == np.nanmax(seen):
            raise options.error(
                "path", "it is missing or constant at the stations", "Check its CRS."
            )
        if gaps := int(np.isnan(seen).sum()):
            stations = counted(gaps, "station")
            notices.note(
                "{name} is missing at {stations}, and taken as average.",
                code="covariate_missing",
                name=covariate.name,
                stations=stations,
            )
        ready.append(covariate.calibrated(seen))
    require_distinct((each.name for each in ready), "the covariate")
    return replace(settings, pole=pole, covariates=tuple(ready))


def prepare_unmeasured(events: Events, settings: ModelSettings) -> ModelSettings:
    """Complete the settings for a record of gust fields alone, which keeps the model's prior."""
    if settings.is_paper:
        cause = "the record has no stations, and the paper's model learns everything from them"
        raise InputError("[model], key 'preset'", cause, "Add stations, or remove the key.")
    lon, lat = np.hstack([grid.outline() for grid in events.grids().values()])
    return replace(settings, pole=settings.pole or pole_centred_on(lon, lat))


def estimate(events: Sequence[Event], settings: ModelSettings, workers: int) -> Estimate:
    """Estimate theta and decide about each station, from prepared events."""
    with progress.task("Fitting theta") as advance:
        learned, stations = learn(events, settings, workers, lambda: advance(1))
    theta = learned.theta
    decisions = learned.decisions.values()
    for name, value in estimation.on_bounds(theta, settings).items():
        notices.warn(
            "{name} = {value:.3g} is on a bound of the search: the stations do not determine it. "
            "Add storms, or hold it fixed under [model.theta].",
            code="theta_on_bound",
            name=name,
            value=value,
        )
    report_stations(events, stations, list(decisions))
    return learned


def report_stations(
    events: Sequence[Event], stations: Sequence[Stations], decisions: Sequence[Decisions]
) -> None:
    """Name the stations that were rejected, dropped, or kept against the model."""
    many = _if_many(events)
    most = {
        status: max((list(each.status).count(status) for each in decisions), default=0)
        for status in _OUTCOMES
    }
    with condensing(many):
        for event, each, decided in zip(events, stations, decisions, strict=True):
            for status, (of_one, of_several) in _OUTCOMES.items():
                ids = [key for key, s in zip(each.ids, decided.status, strict=True) if s == status]
                # Only notes with the same words become one.
                count = most[status] if many else len(ids)
                outcome = of_one if count == 1 else of_several
                if ids:
                    notices.note(
                        "{subject}: {count:,} {outcome} ({names:list}).",
                        code="stations_screened",
                        subject=event.id,
                        count=len(ids),
                        outcome=outcome,
                        names=ids,
                    )


def _cell_kilometres(grid: Grid) -> float:
    middle = grid.shape[0] // 2 * grid.shape[1] + grid.shape[1] // 2
    return float(np.sqrt(cell_areas(grid, np.array([middle]))[0]) / 1000)


def check_population(events: Events) -> None:
    """Say which storms are unconditioned, and whether the fitted ones can speak for them."""
    others = [key for key, each in events.metadata.items() if not each.conditioned]
    if not others:
        return
    fitted = sum(each.conditioned and each.has_footprint for each in events.metadata.values())
    if not fitted:
        notices.warn(
            "No storm has both a footprint and stations, so the weather model's bias is unknown. "
            "The footprints are taken as they are, with a wide spread that nothing has checked. "
            "Add stations before you price with them.",
            code="bias_unknown",
        )
        return
    notices.note(
        "There are no stations for {storms:#storm} ({names:list3}). Such footprints get the "
        "correction and the spread of {fitted:#fitted storm}.",
        code="storms_without_stations",
        storms=len(others),
        names=others,
        fitted=fitted,
    )
    if fitted < _FEW_STORMS:
        notices.warn(
            "The storms without stations rest on only {fitted} with stations. With fewer than "
            "{few_storms}, the correction and its spread are poorly known. Add more.",
            code="few_fitted_storms",
            fitted=fitted,
            few_storms=_FEW_STORMS,
        )
    _report_other_grids(events)


def _report_other_grids(events: Events) -> None:
    """Warn of storms without stations whose cells differ in size from the fitted storms'."""
    examples = {
        (each.conditioned, each.grid): key
        for key, each in events.metadata.items()
        if each.has_footprint
    }
    sizes = {kind: _cell_kilometres(events[key].footprint.grid) for kind, key in examples.items()}
    known = np.array([size for (conditioned, _), size in sizes.items() if conditioned])
    for (conditioned, grid), size in sizes.items():
        if not conditioned and np.abs(np.log(known / size)).max() > np.log(_OTHER_CELLS):
            known_sizes = ", ".join(sorted({f"{each:.3g}" for each in known}))
            notices.warn(
                "{examples!r} has no stations and cells of {size:.3g} km; fitted storms have "
                "{known_sizes} km. A different kind of grid means another weather model, whose "
                "bias need not be the same. Add a storm with stations on it.",
                code="other_grid",
                examples=examples[conditioned, grid],
                size=size,
                known_sizes=known_sizes,
            )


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
        ids = event.stations["station_id"][counting_stations(event, settings)]
        if (~is_listed(ids, event.id, settings.drop)).sum() < FEWEST_STATIONS:
            raise InputError(f"event {event.id!r}", "too few stations are left", "Drop fewer.")


def _stations_in_words(used: Mask, off: Mask, threshold: float) -> str:
    """How many stations are used, and why the others are not."""
    if used.all():
        return "1 station is used" if len(used) == 1 else f"{len(used):,} stations are used"
    parts = [f"{used.sum():,} of {len(used):,} stations are used"]
    if off.any():
        parts.append(f"the footprint does not reach {off.sum():,}")
    if (below := ~used & ~off).any():
        parts.append(f"the simulated gust is {threshold:g} m/s or less at {below.sum():,}")
    return "; ".join(parts)


def check_stations(event: Event, settings: ModelSettings) -> None:
    """Refuse too few or too many stations, and report those that are left out."""
    if settings.is_paper and not event.has_footprint:
        cause = "it has no footprint, and the paper's model corrects one"
        raise InputError(f"event {event.id!r}", cause, "Give a footprint, or remove 'preset'.")
    simulated = event.station_places().simulated
    used = counting_stations(event, settings)
    counts = _stations_in_words(used, np.isnan(simulated), settings.threshold)
    limits.require_stations(int(used.sum()), f"event {event.id!r}")
    if used.sum() < FEWEST_STATIONS:
        remedy = "Add stations, or a footprint."
        if event.has_footprint:
            remedy = "Check the stations' lon and lat."
        if event.has_footprint and settings.threshold:
            remedy += " Check the footprint's unit too, or lower 'threshold' under [model]."
        raise InputError(
            f"event {event.id!r}",
            f"only {counts}",
            f"At least {FEWEST_STATIONS} are needed. {remedy}",
        )
    if not event.has_footprint and np.ptp(event.stations["gust"]) == 0:
        cause = "all stations measured the same gust"
        raise InputError(f"event {event.id!r}", cause, "Check the column of gusts.")
    if np.allclose(event.stations["gust"][used], simulated[used], rtol=0, atol=1e-4):
        raise InputError(
            f"event {event.id!r}",
            "every measurement equals the simulated gust, so there is no discrepancy to model",
            "Give the stations' own measurements.",
        )
    if used.sum() < _FEW_STATIONS:
        notices.warn(
            "{subject}: only {counts}.", code="few_stations", subject=event.id, counts=counts
        )
    elif not used.all():
        notices.note("{subject}: {counts}.", code="stations_used", subject=event.id, counts=counts)
