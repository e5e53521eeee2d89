"""The error where no station stands: delete stations from every storm, and fit again."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from catfp.data.events import Events
from catfp.model.event_model import is_listed
from catfp.model.fitted import FittedModel
from catfp.model.fitting import FEWEST_STATIONS
from catfp.model.learning import learn
from catfp.numerics import streams
from catfp.support.parallel import serial_algebra
from catfp.validation.cross_validation import at_positions

_FOLDS = 5


def unseen_sites(fitted: FittedModel, seed: int, workers: int) -> dict[str, pd.DataFrame]:
    """Each event's stations above the threshold, predicted from their positions alone.

    A fifth of the stations is deleted at a time. All is learned again without them but theta and
    the covariates' knots. A storm that is left with too few is predicted from the other storms; if
    there are none, its stations have no row.
    """
    settings = replace(fitted.settings, theta=asdict(fitted.estimate.theta))
    events = fitted.events.conditioned()
    scored = {event.id: fitted.above_threshold(event.id) for event in events}
    ids = np.unique(np.concatenate([table["station_id"] for table in scored.values()]))
    order = np.argsort(
        streams.numbered_keys(streams.named_key("unseen", seed), np.arange(len(ids)))
    )

    parts: dict[str, list[pd.DataFrame]] = {event.id: [] for event in events}
    for fold in range(_FOLDS):
        deleted, remaining = ids[order[fold::_FOLDS]], Events()
        for event in events:
            left = scored[event.id]["station_id"]
            usable = ~left.isin(deleted) & ~is_listed(left, event.id, settings.drop)
            kept = event.stations[~event.stations["station_id"].isin(deleted)]
            remaining.add(
                replace(event, stations=kept if usable.sum() >= FEWEST_STATIONS else kept[:0])
            )
        if not (measured := remaining.conditioned()):
            continue
        refitted = FittedModel(remaining, settings, learn(measured, settings, workers)[0])
        with serial_algebra():
            for event_id, table in scored.items():
                if len(rows := table[table["station_id"].isin(deleted)]):
                    parts[event_id].append(at_positions(refitted.posterior(event_id), rows))
    return {
        key: pd.concat(each).sort_index(ignore_index=True) for key, each in parts.items() if each
    }
