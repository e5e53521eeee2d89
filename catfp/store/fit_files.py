"""The stored fit and event set."""

import os
import re
import shutil
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from catfp.catalogue.settings import CatalogueSettings
from catfp.data.event import EventMetadata
from catfp.data.terrain import Terrain
from catfp.hazard.site_tail import SiteTail
from catfp.model.covariates import Covariate
from catfp.model.event_model import Decisions
from catfp.model.fitted import Estimate, FittedModel
from catfp.model.population import StormSummary
from catfp.model.settings import (
    COMMON_BIAS,
    FEATURES,
    SHARED_STATION_EFFECTS,
    SITE_TERMS,
    WIDER_CALM_PLACES,
    ModelSettings,
    Theta,
)
from catfp.model.sharing import TERMS, Evidence
from catfp.results.event_set import EventSet
from catfp.results.fit import Fit, model_of
from catfp.simulation.realisations import SimulationSettings
from catfp.store import new_storm_files, record_files, zone_files
from catfp.store.event_files import (
    REFIT,
    StoredEvents,
    event_file,
    load_arrays,
    load_field,
    save_event,
    save_field,
)
from catfp.store.files import FORMAT_VERSION, new_file, read_stored, write_json
from catfp.store.folder import JOURNAL
from catfp.store.ledger import is_unchanged
from catfp.support import digest
from catfp.support.arrays import PathLike
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.parallel import worker_count
from catfp.support.text import file_name
from catfp.version import __version__

FIT = "fit.json"
ESTIMATE = "fit/estimate.json"
EVENT_SET = "event_set.json"
# Formats before 7 did not name the model's features. Each came with this format.
_FIRST_FORMATS = {SITE_TERMS: 2, COMMON_BIAS: 2, WIDER_CALM_PLACES: 5, SHARED_STATION_EFFECTS: 6}
_TERRAIN = "fit/terrain.npz"


def _covariate_file(name: str) -> str:
    return f"fit/covariates/{file_name(name)}.npz"


def _lists(record: Any) -> dict[str, Any]:
    return {name: np.asarray(values).tolist() for name, values in vars(record).items()}


def _arrays(stored: dict[str, Any]) -> dict[str, Any]:
    return {
        name: np.array(each) if isinstance(each, list) else each for name, each in stored.items()
    }


def write_estimate(estimate: Estimate, folder: Path) -> None:
    """Store theta, the decision about each station above the threshold, and each storm's trend."""
    content = {
        "format_version": FORMAT_VERSION,
        "theta": asdict(estimate.theta),
        "evidence": {key: _lists(each) for key, each in estimate.evidence.items()},
        "persistence": estimate.persistence,
        "site_stretch": estimate.site_tail.stretch,
        "lasting_share": estimate.lasting_share,
        "stations": {key: _lists(each) for key, each in estimate.decisions.items()},
        "lessons": {key: _lists(each) for key, each in estimate.summaries.items()},
    }
    write_json(new_file(folder, ESTIMATE), content)


def read_estimate(path: Path) -> Estimate:
    """What `write_estimate` stored."""
    stored = read_stored(path, FORMAT_VERSION, REFIT)
    decisions = {
        key: Decisions(np.array(each["effect"]), np.array(each["extra_noise"]), each["status"])
        for key, each in stored["stations"].items()
    }
    return Estimate(
        theta=Theta(**stored["theta"]),
        decisions=decisions,
        lasting_share=stored["lasting_share"],
        summaries={key: StormSummary(**_arrays(each)) for key, each in stored["lessons"].items()},
        evidence={
            key: Evidence(**_arrays(each)) for key, each in stored.get("evidence", {}).items()
        },
        persistence=stored.get("persistence", 0.0),
        site_tail=SiteTail(stored.get("site_stretch", 0.0)),
    )


def write_fit(model: FittedModel, folder: Path) -> None:
    """Store all that the posterior depends on, so that the inputs are no longer needed."""
    terrain = model.settings.terrain
    write_estimate(model.estimate, folder)
    events = {}
    for event_id, metadata in model.events.metadata.items():
        if isinstance(model.events, StoredEvents):
            name = event_file(event_id)
            checksum = model.events.checksums[event_id]
            shutil.copyfile(model.events.folder / name, new_file(folder, name))
        else:
            checksum = save_event(model.events[event_id], folder)
        figures = model.figures.get(event_id, {"stations_used": 0})
        events[event_id] = figures | asdict(metadata) | {"sha256": checksum}
    covariates = {
        each.name: {
            "knots": each.knots,
            "centres": each.centres,
            "sha256": save_field(folder / _covariate_file(each.name), each.raster),
        }
        for each in model.settings.covariates
    }
    content = {
        "format_version": FORMAT_VERSION,
        "features": model.settings.features,
        "site_stretch": model.estimate.site_tail.stretch,
        "catfp_version": __version__,
        "theta": asdict(model.estimate.theta),
        "log_posterior": model.log_posterior,
        "lasting_share": model.estimate.lasting_share,
        "model": model.settings.as_table(),
        "covariates": covariates,
        "terrain_sha256": _save_terrain(terrain, folder / _TERRAIN) if terrain else None,
        "shared": dict(zip(TERMS, model.shared.mean.tolist(), strict=False))
        if model.shared
        else None,
        "persistence": model.estimate.persistence,
        "estimate_sha256": digest.of_file(folder / ESTIMATE),
        "events": events,
    }
    if model.events.record is not None:
        content["record_sha256"] = record_files.write_record(model.events.record, folder)
    write_json(folder / FIT, content)


def _features(stored: Mapping[str, Any], path: Path) -> tuple[str, ...]:
    """Those that a stored fit names, or else those of its format."""
    if "features" not in stored:
        version = stored["format_version"]
        return tuple(name for name, first in _FIRST_FORMATS.items() if first <= version)
    if unknown := [name for name in stored["features"] if name not in FEATURES]:
        cause = f"its model has features that this release lacks ({listing(unknown)})"
        raise InputError(path, cause, "Upgrade catfp.")
    return tuple(stored["features"])


def _save_terrain(terrain: Terrain, path: Path) -> str:
    np.savez_compressed(
        path, **{each.name: getattr(terrain, each.name) for each in fields(terrain)}
    )
    return digest.of_file(path)


def _load_terrain(path: Path, checksum: str) -> Terrain:
    arrays = load_arrays(path, checksum)
    return Terrain(int(arrays["west"]), int(arrays["south"]), arrays["heights"], arrays["sea"])


def _with_members(entries: dict[str, Any]) -> dict[str, Any]:
    """Release 0.1.0 stored no `members`: an ensemble is the events ID_mN of one rate and date."""
    storms = {}
    for key, entry in entries.items():
        if member := re.fullmatch(r"(.*)_m\d+", key):
            storms[key] = member[1], entry["rate"], entry["date"]
    counts = Counter(storms.values())
    members = {key: counts[storm] for key, storm in storms.items()}
    return {key: {"members": members.get(key, 1)} | entry for key, entry in entries.items()}


def load_fit(folder: PathLike) -> Fit:
    """Open the fit in an output folder, from this release or any earlier one.

    Parameters
    ----------
    folder : path
        As written by `catfp.save`, `catfp.run` or the command. The input files are not needed.

    Returns
    -------
    Fit
        Its footprints are read from the folder when they are needed.
    """
    path = Path(folder) / FIT
    if (path.parent / JOURNAL).exists():
        raise InputError(
            path.parent, "a run was interrupted here, or is finishing", "Run it again."
        )
    stored = read_stored(path, FORMAT_VERSION, REFIT)
    events = StoredEvents(path.parent)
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
        settings = ModelSettings.read(Options(stored["model"], str(path)))
        settings = replace(settings, covariates=covariates, features=_features(stored, path))
        if checksum := stored.get("record_sha256"):
            events.record = record_files.read_record(path.parent, checksum)
        if checksum := stored.get("terrain_sha256"):
            settings = replace(settings, terrain=_load_terrain(path.parent / _TERRAIN, checksum))
        for key, entry in _with_members(stored["events"]).items():
            events.metadata[key] = EventMetadata.from_table(entry)
            events.checksums[key] = entry["sha256"]
        if not is_unchanged(path.parent / ESTIMATE, stored["estimate_sha256"]):
            raise InputError(path.parent / ESTIMATE, f"it is not the file that {FIT} lists", REFIT)
    except (KeyError, TypeError):
        raise InputError(path, "it is damaged", REFIT) from None
    return Fit(events, settings, read_estimate(path.parent / ESTIMATE))


def with_stored_theta(model: Options) -> Options:
    """The [model] table, with the theta and pole of the fit that `theta_from` names."""
    if (source := model.values.get("theta_from")) is None:
        return model
    if isinstance(source, Fit):
        theta = asdict(source.theta)
        theirs = model_of(source).settings.as_table()
    else:
        if isinstance(source, str | os.PathLike) and (model.folder / source).is_dir():
            model = model.changed(theta_from=Path(source) / FIT)
        stored = read_stored(model.path("theta_from"), FORMAT_VERSION, "Name an output folder.")
        theta = stored["theta"]
        theirs = stored["model"]
    ours = ModelSettings.read(model).as_table()
    shared = ["preset", "transform"]
    if "pole" in model and ours["pole"] != "auto":
        shared.append("pole")
    for key in shared:
        if ours.get(key) != theirs.get(key):
            cause = f"that theta is for {key} = {theirs.get(key)!r}"
            raise model.error("theta_from", cause, "Set the same here.")
    held = theta | model.table("theta").values
    return model.changed(theta_from=None, theta=held, pole=theirs["pole"])


def write_event_set(tables: Mapping[str, Any], folder: Path) -> None:
    """Store the recipe: with the fit beside it, [simulation] determines every realisation."""
    versions = {"format_version": FORMAT_VERSION, "catfp_version": __version__}
    write_json(folder / EVENT_SET, {**versions, **tables})


def event_set_tables(folder: Path) -> Options:
    """The [simulation], [statistics] and [catalogue] tables of the stored event set."""
    path = folder / EVENT_SET
    remedy = "Run `catfp simulate` with this output folder."
    return Options(read_stored(path, FORMAT_VERSION, remedy), str(path))


def load_event_set(folder: PathLike, *, workers: int | None = None) -> EventSet:
    """Open the event set in an output folder, from this release or any earlier one.

    Parameters
    ----------
    folder : path
        As written by `catfp.save`, `catfp.run` or the command. The input files are not needed.
    workers : int, optional
        Threads. The default is one for each core.

    Returns
    -------
    EventSet
        It draws the same realisations as those in the folder, on any places.
    """
    tables = event_set_tables(Path(folder))
    tables.table("simulation").require("realisations", "seed")
    given = SimulationSettings.pick(tables.table("simulation"))
    fit = load_fit(folder)
    catalogue = CatalogueSettings.pick(tables.table("catalogue"))
    new = None
    if catalogue.new_storms:
        new = new_storm_files.read_new_storms(Path(folder) / new_storm_files.DESCRIPTION)
    return EventSet(
        fit,
        given.realisations,
        given.seed,
        worker_count(workers),
        catalogue,
        new,
        given.gust_factor,
        cache(partial(zone_files.stored_zones, Path(folder).resolve())),
    )
