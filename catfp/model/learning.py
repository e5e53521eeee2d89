"""Learn from all events together: theta, the shared terms, and what each station is worth."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr

from catfp.data.event import Event
from catfp.hazard.site_tail import SiteTail
from catfp.model.cross_validator import CrossValidator
from catfp.model.effects import Effects, learn_effects
from catfp.model.estimation import estimate_theta, informing_theta, usual_theta
from catfp.model.event_model import Decisions, EventModel, Stations
from catfp.model.fitted import Estimate
from catfp.model.observations import Observations
from catfp.model.population import StormSummary
from catfp.model.posterior import condition
from catfp.model.settings import PARAMETERS, ModelSettings, Theta
from catfp.model.sharing import Evidence, shared_by, shared_by_others
from catfp.model.sites import variability
from catfp.model.tail_learning import learn_site_tail
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.support.parallel import ordered_map

# The share of the variation between sites that lasts, where no station has reported twice.
_USUAL_PERSISTENCE = 0.4
# Some of that variation always differs from storm to storm.
_MOST_PERSISTENCE = 0.95
# Fewer stations in common cannot show that two events are versions of one storm.
_FEWEST_COMMON = 3
# The share of a station's error that is taken to last, where its reports are weighed.
_USUAL_LASTING = 0.3


def learn(
    events: Sequence[Event],
    settings: ModelSettings,
    workers: int,
    on_step: Callable[[], None] = lambda: None,
    only: Mapping[str, Mask] = {},
) -> tuple[Estimate, list[Stations]]:
    """The estimate, and each event's stations under it.

    Theta, the stations' effects and each storm's evidence come from the storms one by one, under
    the prior. Then each storm is conditioned anew under what the others say. So no measurement
    reaches its own storm twice, and leaving one out is exact. An event that is in `only` has just
    those of its stations.
    """
    if not events:
        return Estimate(usual_theta(settings), {}, 0.0, {}, {}, _USUAL_PERSISTENCE), []
    prior = shared_by([], settings) if settings.tells_sites_apart else None
    stations = [Stations.of(event, settings, prior, only.get(event.id)) for event in events]
    storm_numbers = _storm_numbers(stations)
    usual = usual_theta(settings)

    def screened_first(each: Stations) -> Observations:
        decisions, _ = screened(each, settings, usual, Effects(*np.zeros((2, len(each.ids)))))
        return each.observations.subset(np.flatnonzero(decisions.accepted))

    trusted = list(ordered_map(screened_first, stations, workers))
    informing = informing_theta(trusted)
    theta = estimate_theta(informing, settings, workers, on_step)
    if len(informing) < len(events) and len(settings.theta) < len(PARAMETERS):
        notices.note(
            "Theta is estimated from {count:,} of the {total:,} storms with stations, to "
            "save time. The rest of the model is learned from all of them.",
            code="theta_from_selection",
            count=len(informing),
            total=len(events),
        )
    effects, lasting_share, persistence = _effects(
        stations, storm_numbers, settings, theta, workers
    )
    evidence: list[Evidence] = []
    if prior is not None:
        evidence = _evidence(stations, trusted, storm_numbers, settings, theta, workers)
        for index, shared in enumerate(shared_by_others(evidence, settings)):
            stations[index] = stations[index].sharing(shared, settings)

    def finished(index: int) -> tuple[Decisions, StormSummary, Floats]:
        decisions, validator = screened(stations[index], settings, theta, effects[index])
        model = EventModel(stations[index], settings, theta, decisions)
        errors: Floats = np.zeros((2, 0))
        if settings.learns_site_tail:
            errors = _as_unseen(validator or model.cross_validator(), decisions, theta)
        return decisions, StormSummary.of(model.posterior), errors

    *results, errors = zip(*ordered_map(finished, range(len(events)), workers), strict=True)
    ids = [event.id for event in events]
    decisions, summaries = (dict(zip(ids, each, strict=True)) for each in results)
    estimate = Estimate(
        theta=theta,
        decisions=decisions,
        lasting_share=lasting_share,
        summaries=summaries,
        evidence=dict(zip(ids, evidence, strict=False)),
        persistence=persistence if settings.tells_sites_apart else 0.0,
        site_tail=learn_site_tail(*np.hstack(errors)) if settings.learns_site_tail else SiteTail(),
    )
    return estimate, stations


def _evidence(
    stations: Sequence[Stations],
    trusted: Sequence[Observations],
    storm_numbers: Sequence[int],
    settings: ModelSettings,
    theta: Theta,
    workers: int,
) -> list[Evidence]:
    reports = Counter(key for number in set(storm_numbers) for key in stations[number].ids)
    repeats = reports.total() / len(reports)
    copies = Counter(storm_numbers)

    def of_storm(index: int) -> Evidence:
        seen = trusted[index]
        storm = storm_numbers[index]
        information, score = condition(seen, settings, theta).likelihood()
        corrections = seen.design[:, 1:]
        trust = 1 / variability(seen.places)
        line = corrections[:, :2].T * trust / trust.sum()
        evidence = Evidence(
            information=information[1:, 1:],
            score=score[1:] - information[1:, 0],
            line_information=line @ corrections,
            line_score=line @ (seen.measured - seen.design[:, 0]),
            storm=storm,
            weight=1 / copies[storm],
            novelty=1 / (1 + _USUAL_LASTING * (repeats - 1)),
        )
        return evidence if stations[index].has_footprint else evidence.of_ground_alone()

    return list(ordered_map(of_storm, range(len(stations)), workers))


def _cross_validator(
    stations: Stations, observations: Observations, settings: ModelSettings, theta: Theta
) -> CrossValidator:
    return CrossValidator(condition(observations, settings, theta), stations.dropped, stations.kept)


def screened(
    stations: Stations, settings: ModelSettings, theta: Theta, effects: Effects
) -> tuple[Decisions, CrossValidator | None]:
    """What becomes of each station, once its effect is taken off."""
    status = np.full(len(stations.ids), "used", dtype=object)
    status[stations.kept] = "kept"
    status[stations.dropped] = "dropped"
    unscreened = Decisions(effects.offset, effects.extra_noise, status.tolist())
    if not settings.screening:
        return unscreened, None
    adjusted = EventModel(stations, settings, theta, unscreened).adjusted
    validator = _cross_validator(stations, adjusted, settings, theta)
    rejected, witnessed = validator.screen()
    status[rejected] = "rejected"
    status[witnessed] = "witnessed"
    return replace(unscreened, status=status.tolist()), validator


def _as_unseen(validator: CrossValidator, decisions: Decisions, theta: Theta) -> Floats:
    """Two rows: each station's error as a normal score, and the site term's share of its variance.

    The station's lasting effect is put back, as at a site of which nothing is known.
    """
    posterior = validator.posterior
    errors, variances, storm_variance = validator.errors()
    known = storm_variance * theta.nugget * decisions.extra_noise
    variances = np.maximum(variances - known, variances / 10)
    student = (errors + decisions.effect) / np.sqrt(variances)
    scores = -ndtri(stdtr(posterior.degrees_of_freedom, -student))
    shares = storm_variance * posterior.micro_scale_at(posterior.observations.places) / variances
    return np.array([scores, shares])[:, ~validator.dropped]


def _effects(
    events: Sequence[Stations],
    storm_numbers: Sequence[int],
    settings: ModelSettings,
    theta: Theta,
    workers: int,
) -> tuple[list[Effects], float, float]:
    """The stations' effects, and the shares that last: of their errors, and of sites' variation."""
    if not settings.station_effects or len(events) < 2:
        nothing = [Effects(*np.zeros((2, len(each.ids)))) for each in events]
        return nothing, 0.0, _USUAL_PERSISTENCE

    def errors(index: int) -> pd.DataFrame:
        stations = events[index]
        places = events[index].observations.places
        validator = _cross_validator(stations, stations.observations, settings, theta)
        error, spread, variance = validator.errors()
        columns = {
            "station_id": stations.ids,
            "lon": places.lon,
            "lat": places.lat,
            "error": error,
            "variance": spread,
            "usable": ~stations.dropped,
            "nugget": variance * theta.nugget,
            "storm": storm_numbers[index],
            "of_site": variance * validator.posterior.micro_scale_at(places) / spread,
        }
        return pd.DataFrame(columns)

    tables = list(ordered_map(errors, range(len(events)), workers))
    effects, share = learn_effects(tables, workers)
    if share is None:
        return effects, 0.0, _USUAL_PERSISTENCE
    of_site = max(float(pd.concat(tables)["of_site"].mean()), 0.01)
    return effects, share, min(share / of_site, _MOST_PERSISTENCE)


def _storm_numbers(events: Sequence[Stations]) -> list[int]:
    """Equal for events that are versions of one storm: most of their common gusts are equal."""
    reports = np.array([key for each in events for key in each.ids], dtype=object)
    rows, ids = pd.factorize(reports)
    by_event = np.split(rows, np.cumsum([len(each.ids) for each in events])[:-1])
    # Only the first version of each storm has its gusts here.
    firsts = np.full((len(ids), len(events)), np.nan)
    numbers = []
    for later, (each, stations) in enumerate(zip(events, by_event, strict=True)):
        earlier = firsts[stations, :later]
        common = np.isfinite(earlier).sum(axis=0)
        equal = (earlier == each.gust[:, None]).sum(axis=0)
        same = np.flatnonzero((common >= _FEWEST_COMMON) & (equal > common / 2))
        if len(same):
            numbers.append(int(same[0]))
        else:
            numbers.append(later)
            firsts[stations, later] = each.gust
    return numbers
