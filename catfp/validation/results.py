"""All cross-validation and checks of a fit, as tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from catfp.model.event_model import EventModel
from catfp.model.population import Lesson
from catfp.numerics import streams
from catfp.support.options import Options
from catfp.validation import cross_validation
from catfp.validation.diagnostics import check_withheld
from catfp.validation.semivariogram import check_semivariograms

# Seven checks for each storm: at this level, about one sound storm in fifteen fails one.
LEVEL = 0.01


def validation_settings(options: Options) -> dict[str, int]:
    """The [validation] table."""
    options.allow(["withheld", "blocks", "seed"])
    return {
        "withheld": options.integer("withheld", 30, low=4),
        "blocks": options.integer("blocks", 8, low=2),
        "seed": options.integer("seed", 1, low=0),
    }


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

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by name."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


Parts = dict[str, pd.DataFrame]


def validate_event(
    event_id: str,
    model: EventModel,
    others: Sequence[Lesson],
    withheld: int,
    blocks: int,
    seed: int,
) -> Parts:
    """One event's predictions under each scheme and method, and its checks."""
    withholder, count = model.withholder(), len(model.stations.ids)
    singles = list(np.arange(count)[:, None])
    # Every block must leave enough stations to predict it from.
    groups = cross_validation.blocks(model.adjusted.features, blocks if count >= 10 else count)
    parts = {
        "leave_one_out": cross_validation.leave_one_out(model, withholder),
        "leave_one_out regression": cross_validation.regression(model, singles),
        "blocked": cross_validation.cross_validate(model, withholder, groups, known_sites=False),
        "blocked regression": cross_validation.regression(model, groups),
    }
    if others:
        parts["storm_withheld"] = cross_validation.without_stations(model, others)
    key = streams.named_key("validation", seed, event_id)
    parts["semivariograms"], checks = check_semivariograms(model.posterior, key)

    accepted = np.flatnonzero(model.decisions.accepted)
    shuffled = accepted[np.argsort(streams.numbered_keys(key, accepted))]
    chosen = np.sort(shuffled[: min(withheld, len(accepted) // 3)])
    errors = pd.DataFrame(
        columns=["standardised", "degrees_of_freedom", "pivot", "pivoted"], dtype=float
    )
    if len(chosen) >= 4:
        errors, more = check_withheld(model.adjusted.measured[chosen], withholder.predict(chosen))
        checks |= more
    errors.insert(0, "station_id", [model.stations.ids[each] for each in chosen[: len(errors)]])
    parts["withheld"] = errors
    rows = [(name, *values, values[1] >= LEVEL) for name, values in checks.items()]
    parts["checks"] = pd.DataFrame(rows, columns=["check", "statistic", "p_value", "passed"])
    for table in parts.values():
        table.insert(0, "event_id", event_id)
    return parts


def combine(events: Iterable[Parts]) -> Validation:
    """Join the events' tables, and score them together and one by one."""
    events = list(events)
    joined = {
        name: pd.concat(
            [each[name] for each in events if len(each[name])] or [events[0][name]],
            ignore_index=True,
        )
        for name in events[0]
    }
    rows = []
    for scheme in filter(joined.__contains__, ("leave_one_out", "blocked", "storm_withheld")):
        methods = {"footprint": cross_validation.uncorrected(joined[scheme])}
        if scheme != "storm_withheld":
            methods["regression"] = joined.pop(f"{scheme} regression")
        methods["model"] = joined[scheme]
        for method, table in methods.items():
            by_event = table.groupby(joined[scheme]["event_id"], sort=False)
            for event_id, part in [("", table), *by_event]:
                head = {"event_id": event_id, "scheme": scheme, "method": method}
                rows += [head | scores for scores in cross_validation.score(part)]
    joined.setdefault("storm_withheld", joined["blocked"][:0])
    return Validation(scores=pd.DataFrame(rows), **joined)
