"""The stored fit and event set."""

import os
import shutil
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from catfp.data.event import Heading
from catfp.model.covariates import Covariate
from catfp.model.event_model import Decisions
from catfp.model.population import Lesson
from catfp.model.settings import ModelSettings, Theta
from catfp.results.event_set import EventSet
from catfp.results.fit import Estimate, Fit
from catfp.simulation.statistics import Statistics
from catfp.store.event_files import (
    REFIT,
    StoredEvents,
    event_file,
    load_field,
    save_event,
    save_field,
)
from catfp.store.files import read_stored, write_json
from catfp.store.folder import JOURNAL
from catfp.store.ledger import is_unchanged
from catfp.support import digest
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.parallel import worker_count
from catfp.support.text import file_name
from catfp.version import __version__

FORMAT_VERSION = 1
FIT, ESTIMATE, EVENT_SET = "fit.json", "fit/estimate.json", "event_set.json"


def _covariate_file(name: str) -> str:
    return f"fit/covariates/{file_name(name)}.npz"


def _lists(record: Any) -> dict[str, Any]:
    return {name: np.asarray(values).tolist() for name, values in vars(record).items()}


def write_estimate(estimate: Estimate, folder: Path) -> None:
    """Store theta, the decision about each station above the threshold, and each storm's trend."""
    content = {
        "format_version": FORMAT_VERSION,
        "theta": asdict(estimate.theta),
        "lasting_share": estimate.lasting_share,
        "stations": {key: _lists(each) for key, each in estimate.decisions.items()},
        "lessons": {key: _lists(each) for key, each in estimate.lessons.items()},
    }
    (folder / "fit").mkdir(exist_ok=True)
    write_json(folder / ESTIMATE, content)


def read_estimate(path: Path) -> Estimate:
    """What `write_estimate` stored."""
    stored = read_stored(path, FORMAT_VERSION, REFIT)
    decisions = {
        key: Decisions(np.array(each["effect"]), np.array(each["extra_noise"]), each["status"])
        for key, each in stored["stations"].items()
    }
    lessons = {
        key: Lesson(
            **each | {name: np.array(each[name]) for name in ("coefficients", "covariance")}
        )
        for key, each in stored["lessons"].items()
    }
    return Estimate(Theta(**stored["theta"]), decisions, stored["lasting_share"], lessons)


def write_fit(fit: Fit, folder: Path) -> None:
    """Store all that the posterior depends on, so that the inputs are no longer needed."""
    write_estimate(fit._estimate, folder)
    (folder / event_file("_")).parent.mkdir(exist_ok=True)
    events = {}
    for event_id, heading in fit._headings.items():
        if isinstance(fit.events, StoredEvents):
            name, checksum = event_file(event_id), fit.events.checksums[event_id]
            shutil.copyfile(fit.events.folder / name, folder / name)
        else:
            checksum = save_event(fit.events[event_id], folder)
        events[event_id] = (
            fit._summaries.get(event_id, {"stations_used": 0})
            | asdict(heading)
            | {"sha256": checksum}
        )
    covariates = {
        each.name: {
            "knots": each.knots,
            "centres": each.centres,
            "sha256": save_field(folder / _covariate_file(each.name), each.raster),
        }
        for each in fit._settings.covariates
    }
    content = {
        "format_version": FORMAT_VERSION,
        "catfp_version": __version__,
        "theta": asdict(fit.theta),
        "log_posterior": fit.log_posterior,
        "lasting_share": fit._estimate.lasting_share,
        "model": fit._settings.as_table(),
        "covariates": covariates,
        "estimate_sha256": digest.of_file(folder / ESTIMATE),
        "events": events,
    }
    write_json(folder / FIT, content)


def load_fit(folder: str | os.PathLike[str]) -> Fit:
    """Open the fit in an output folder."""
    path = Path(folder) / FIT
    if (path.parent / JOURNAL).exists():
        raise InputError(
            path.parent, "a run was interrupted here, or is finishing", "Run it again."
        )
    stored, events = read_stored(path, FORMAT_VERSION, REFIT), StoredEvents(path.parent)
    try:
        covariates = tuple(
            Covariate(
                name,
                load_field(path.parent / _covariate_file(name), each["sha256"])[0],
                tuple(each["knots"]),
                tuple(each["centres"]),
            )
            for name, each in stored["covariates"].items()
        )
        settings = ModelSettings.from_options(Options(stored["model"], str(path)))
        for key, entry in stored["events"].items():
            events.headings[key], events.checksums[key] = Heading.from_table(entry), entry["sha256"]
        if not is_unchanged(path.parent / ESTIMATE, stored["estimate_sha256"]):
            raise InputError(path.parent / ESTIMATE, f"it is not the file that {FIT} lists", REFIT)
    except (KeyError, TypeError):
        raise InputError(path, "it is damaged", REFIT) from None
    return Fit(
        events, replace(settings, covariates=covariates), read_estimate(path.parent / ESTIMATE)
    )


def with_stored_theta(model: Options) -> Options:
    """The [model] table, with the theta and pole of the fit that `theta_from` names."""
    if (source := model.values.get("theta_from")) is None:
        return model
    if isinstance(source, Fit):
        theta, theirs = asdict(source.theta), source._settings.as_table()
    else:
        if isinstance(source, str | os.PathLike) and (model.folder / source).is_dir():
            model = model.changed(theta_from=Path(source) / FIT)
        stored = read_stored(model.path("theta_from"), FORMAT_VERSION, "Name an output folder.")
        theta, theirs = stored["theta"], stored["model"]
    ours = ModelSettings.from_options(model).as_table()
    for key in (
        "preset",
        "transform",
        *(["pole"] if ours["pole"] != "auto" and "pole" in model else []),
    ):
        if ours.get(key) != theirs.get(key):
            cause = f"that theta is for {key} = {theirs.get(key)!r}"
            raise model.error("theta_from", cause, "Set the same here.")
    held = theta | model.table("theta").values
    return model.changed(theta_from=None, theta=held, pole=theirs["pole"])


def write_event_set(event_set: EventSet, statistics: Statistics, folder: Path) -> None:
    """Store the recipe: with the fit beside it, that determines every realisation."""
    content = {
        "format_version": FORMAT_VERSION,
        "catfp_version": __version__,
        "simulation": {"realisations": event_set.realisations, "seed": event_set.seed},
        "statistics": statistics.as_table(),
    }
    write_json(folder / EVENT_SET, content)


def event_set_tables(folder: Path) -> Options:
    """The [simulation] and [statistics] tables of the stored event set."""
    path = folder / EVENT_SET
    remedy = "Run `catfp simulate` with this output folder."
    return Options(read_stored(path, FORMAT_VERSION, remedy), str(path))


def load_event_set(folder: str | os.PathLike[str], *, workers: int | None = None) -> EventSet:
    """Open the event set in an output folder."""
    simulation = event_set_tables(Path(folder)).table("simulation")
    simulation.require("realisations", "seed")
    counts = simulation.integer("realisations", 0, 1), simulation.integer("seed", 0, 0)
    return EventSet(load_fit(folder), *counts, worker_count(workers))
