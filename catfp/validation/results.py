"""All cross-validation and checks of a fit, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from catfp.model.event_model import EventModel
from catfp.model.fitted import FittedModel
from catfp.numerics import streams
from catfp.support import progress
from catfp.support.parallel import ordered_map
from catfp.support.settings import Settings, setting
from catfp.validation import back_test, cross_validation, distance
from catfp.validation.cross_validation import QUANTILES
from catfp.validation.diagnostics import check_withheld
from catfp.validation.semivariogram import check_semivariograms
from catfp.validation.unseen_sites import unseen_sites
from catfp.validation.verdicts import verdicts

# Seven checks for each storm: at this level, about one sound storm in fifteen fails one.
LEVEL = 0.01
# With fewer stations each is a block of its own, so that enough are left to predict it from.
_FEWEST_FOR_BLOCKS = 10
# The checks compare the two halves of the withheld stations.
_FEWEST_WITHHELD = 4
_SCHEMES = ("leave_one_out", "blocked", "storm_withheld", "unseen_site")


@dataclass(frozen=True)
class ValidationSettings(Settings):
    """The [validation] table."""

    withheld: int = setting(30, "The stations of each storm that the checks withhold.", low=4)
    blocks: int = setting(8, "The compact groups of stations that are withheld in turn.", low=2)
    seed: int = setting(1, "Chooses the withheld stations and the checks' simulations.", low=0)


@dataclass(frozen=True, eq=False)
class Validation:
    """Each table is the file of the same name under validation/."""

    leave_one_out: pd.DataFrame
    blocked: pd.DataFrame
    storm_withheld: pd.DataFrame
    scores: pd.DataFrame
    withheld: pd.DataFrame
    semivariograms: pd.DataFrame
    checks: pd.DataFrame
    unseen_site: pd.DataFrame = field(default_factory=pd.DataFrame)
    verdicts: pd.DataFrame = field(default_factory=pd.DataFrame)
    by_distance: pd.DataFrame = field(default_factory=pd.DataFrame)
    return_periods: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=list(back_test.COLUMNS))
    )

    def __repr__(self) -> str:
        return f"<catfp validation, with the tables {', '.join(self.tables())}>"

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by name."""
        return dict(vars(self))


Parts = dict[str, pd.DataFrame]


def validate(fitted: FittedModel, settings: ValidationSettings, workers: int) -> Validation:
    """Cross-validate and check every event with stations."""

    if not fitted.estimate.decisions:
        return _nothing_checked()
    with_footprints = {
        key for key in fitted.estimate.decisions if fitted.events.metadata[key].has_footprint
    }

    def one(event_id: str) -> Parts:
        model = fitted.event_model(event_id)
        parts = _validate_event(event_id, model, settings)
        if stated is not None:
            stated.add(back_test.KNOWN, event_id, model.posterior, np.arange(len(stated.peaks.ids)))
            stated.mark_summits(model.stations.ids, model.stations.observations.places)
        parts["storm_withheld"] = parts["blocked"][:0].drop(columns="station_km")
        if event_id in with_footprints and len(with_footprints) > 1:
            stations = fitted.above_threshold(event_id)
            posterior = fitted.unconditioned(event_id)
            tail = fitted.estimate.site_tail
            parts["storm_withheld"] = cross_validation.at_positions(posterior, tail, stations)
        parts["unseen_site"] = unseen.get(event_id, parts["blocked"][:0])
        for table in parts.values():
            table.insert(0, "event_id", event_id)
        return parts

    record = fitted.events.record
    stated = back_test.StatedGusts(fitted, record.peaks) if record and record.peaks else None
    unseen = unseen_sites(fitted, settings.seed, workers, stated)
    checked = []
    with progress.task("Checking the model", len(fitted.estimate.decisions)) as advance:
        for parts in ordered_map(one, fitted.estimate.decisions, workers):
            checked.append(parts)
            advance(1)
    calm_gust = fitted.settings.calm_gust
    tables = _combine(checked, calm_gust)
    windy = [
        tables[scheme][~cross_validation.is_calm(tables[scheme], calm_gust)]
        for scheme in ("unseen_site", "blocked")
    ]
    tables["by_distance"] = distance.by_distance(*windy)
    if record and stated:
        everywhere = np.arange(len(stated.peaks.ids))
        for key in fitted.events.keys() - fitted.estimate.decisions:
            stated.add(back_test.KNOWN, key, fitted.posterior(key), everywhere)
        rate = float(fitted.storms["rate"].sum())
        tables["return_periods"] = back_test.back_test(stated, record.years, rate, settings.seed)
    return Validation(**tables, verdicts=verdicts(fitted, tables["unseen_site"]))


def _nothing_checked() -> Validation:
    """Tables without rows, for storms without any station."""
    predictions = ["station_id", "measured", "simulated", "mean", "sd", *QUANTILES, "crps"]
    scores = ["subset", "stations", "rmse", "bias", "crps", "cover_50", "cover_95"]
    columns = {
        "leave_one_out": [*predictions, "status"],
        "blocked": [*predictions, "station_km"],
        "storm_withheld": predictions,
        "scores": ["scheme", "method", *scores],
        "withheld": ["station_id", "standardised", "degrees_of_freedom", "pivot", "pivoted"],
        "semivariograms": ["direction", "lag", "pairs", "empirical", "model", "low", "high"],
        "checks": ["check", "statistic", "p_value", "passed"],
        "unseen_site": [*predictions, "station_km"],
        "verdicts": ["verdict", "reason"],
    }
    tables = {name: pd.DataFrame(columns=["event_id", *each]) for name, each in columns.items()}
    return Validation(**tables, by_distance=pd.DataFrame(columns=distance.COLUMNS))


def _validate_event(event_id: str, model: EventModel, settings: ValidationSettings) -> Parts:
    """One event's predictions under each scheme and method, and its checks."""
    cross_validator = model.cross_validator()
    count = len(model.stations.ids)
    singles = list(np.arange(count)[:, None])
    block_count = settings.blocks if count >= _FEWEST_FOR_BLOCKS else count
    groups = cross_validation.blocks(model.adjusted.features, block_count)
    parts = {
        "leave_one_out": cross_validation.leave_one_out(model, cross_validator),
        "blocked": cross_validation.cross_validate(model, cross_validator, groups),
    }
    for scheme, folds in (("leave_one_out", singles), ("blocked", groups)):
        if model.stations.has_footprint:
            parts[f"{scheme} regression"] = cross_validation.regression(model, folds)
        else:
            parts[f"{scheme} regression"] = parts["blocked"][:0]
    key = streams.named_key("validation", settings.seed, event_id)
    parts["semivariograms"], checks = check_semivariograms(
        model.posterior, key, model.stations.has_footprint
    )

    accepted = np.flatnonzero(model.decisions.accepted)
    shuffled = accepted[np.argsort(streams.numbered_keys(key, accepted))]
    chosen = np.sort(shuffled[: min(settings.withheld, len(accepted) // 3)])
    errors = pd.DataFrame(
        columns=["standardised", "degrees_of_freedom", "pivot", "pivoted"], dtype=float
    )
    if len(chosen) >= _FEWEST_WITHHELD:
        errors, more = check_withheld(
            model.adjusted.measured[chosen], cross_validator.predict(chosen)
        )
        checks |= more
    errors.insert(0, "station_id", [model.stations.ids[each] for each in chosen[: len(errors)]])
    parts["withheld"] = errors
    rows = [(name, *values, values[1] >= LEVEL) for name, values in checks.items()]
    parts["checks"] = pd.DataFrame(rows, columns=["check", "statistic", "p_value", "passed"])
    return parts


def _combine(events: Sequence[Parts], calm_gust: float) -> Parts:
    """Join the events' tables, and score them together and one by one."""
    joined = {
        name: pd.concat(
            [each[name] for each in events if len(each[name])] or [events[0][name]],
            ignore_index=True,
        )
        for name in events[0]
    }
    rows = []
    for scheme in _SCHEMES:
        methods = {"footprint": cross_validation.uncorrected(joined[scheme])}
        if f"{scheme} regression" in joined:
            methods["regression"] = joined.pop(f"{scheme} regression")
        methods["model"] = joined[scheme]
        for method, table in methods.items():
            if table.empty and (scheme, method) != ("unseen_site", "model"):
                continue
            by_event = table.groupby("event_id", sort=False)
            for event_id, part in [("", table), *by_event]:
                head = {"event_id": event_id, "scheme": scheme, "method": method}
                rows += [head | scores for scores in cross_validation.score(part, calm_gust)]
    return joined | {"scores": pd.DataFrame(rows)}
