"""The stored fit and event set: JSON, and NumPy arrays without pickle."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from catfp import digest
from catfp.errors import InputError
from catfp.event import Event
from catfp.event_set import EventSet
from catfp.fitted import Estimate, Fit
from catfp.footprint import Footprint
from catfp.grid import Grid
from catfp.model.covariates import Covariate
from catfp.model.event_model import Decisions
from catfp.model.settings import ModelSettings, Theta
from catfp.options import Options
from catfp.parallel import worker_count
from catfp.statistics import Statistics
from catfp.store.files import read_stored, write_json
from catfp.store.ledger import is_unchanged
from catfp.text import file_name
from catfp.version import __version__

FORMAT_VERSION = 1
FIT, ESTIMATE, EVENT_SET = "fit.json", "fit/estimate.json", "event_set.json"
_REFIT = "Run `catfp fit` with this output folder."


def _event_file(event_id: str) -> str:
    return f"fit/events/{file_name(event_id)}.npz"


def _covariate_file(name: str) -> str:
    return f"fit/covariates/{file_name(name)}.npz"


def _save(path: Path, field: Footprint, **more: Any) -> str:
    """Store a field with its grid, and give the file's checksum."""
    path.parent.mkdir(parents=True, exist_ok=True)
    grid = field.grid
    crs = np.array(grid.crs.to_wkt())
    np.savez_compressed(path, crs=crs, east=grid.east, north=grid.north, gust=field.gust, **more)
    return digest.of_file(path)


def _load(path: Path, checksum: str) -> tuple[Footprint, dict[str, Any]]:
    if not is_unchanged(path, checksum):
        raise InputError(path, f"it is missing, or not the file that {FIT} lists", _REFIT)
    with np.load(path, allow_pickle=False) as file:
        arrays = dict(file)
    grid = Grid(CRS.from_wkt(str(arrays.pop("crs"))), arrays.pop("east"), arrays.pop("north"))
    return Footprint(grid, arrays.pop("gust")), arrays


def write_estimate(estimate: Estimate, folder: Path) -> None:
    """Store theta, and the decision about each station above the threshold."""
    decisions = {
        event_id: {name: np.asarray(values).tolist() for name, values in vars(each).items()}
        for event_id, each in estimate.decisions.items()
    }
    content = {"format_version": FORMAT_VERSION, "theta": asdict(estimate.theta)}
    (folder / "fit").mkdir(exist_ok=True)
    write_json(
        folder / ESTIMATE,
        content | {"lasting_share": estimate.lasting_share, "stations": decisions},
    )


def read_estimate(path: Path) -> Estimate:
    """What `write_estimate` stored."""
    stored = read_stored(path, FORMAT_VERSION, _REFIT)
    decisions = {
        event_id: Decisions(np.array(each["effect"]), np.array(each["extra_noise"]), each["status"])
        for event_id, each in stored["stations"].items()
    }
    return Estimate(Theta(**stored["theta"]), decisions, stored["lasting_share"])


def write_fit(fit: Fit, folder: Path) -> None:
    """Store all that the posterior depends on, so that the inputs are no longer needed."""
    write_estimate(fit._estimate, folder)
    events = {}
    for event_id, event in fit.events.items():
        columns = {
            f"stations.{n}": np.array(values.tolist()) for n, values in event.stations.items()
        }
        checksum = _save(folder / _event_file(event_id), event.footprint, **columns)
        stored = {"rate": event.rate, "date": event.date, "sha256": checksum}
        events[event_id] = fit._summaries[event_id] | stored
    covariates = {
        each.name: {
            "knots": each.knots,
            "centres": each.centres,
            "sha256": _save(folder / _covariate_file(each.name), each.raster),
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


class _StoredEvents(Mapping[str, Event]):
    """Events that are read when asked for; only the latest stays in memory."""

    def __init__(self, folder: Path, entries: dict[str, dict[str, Any]]) -> None:
        self._folder, self._entries = folder.resolve(), entries
        self._latest: Event | None = None

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __contains__(self, event_id: object) -> bool:
        return event_id in self._entries

    def __getitem__(self, event_id: str) -> Event:
        if (latest := self._latest) is not None and latest.id == event_id:
            return latest
        entry = self._entries[event_id]
        footprint, arrays = _load(self._folder / _event_file(event_id), entry["sha256"])
        columns = {name.removeprefix("stations."): values for name, values in arrays.items()}
        event = self._latest = Event(
            event_id, footprint, pd.DataFrame(columns), entry["rate"], entry["date"]
        )
        return event


def load_fit(folder: str | os.PathLike[str]) -> Fit:
    """Open the fit in an output folder."""
    path = Path(folder) / FIT
    stored = read_stored(path, FORMAT_VERSION, _REFIT)
    try:
        covariates = tuple(
            Covariate(
                name,
                _load(path.parent / _covariate_file(name), each["sha256"])[0],
                tuple(each["knots"]),
                tuple(each["centres"]),
            )
            for name, each in stored["covariates"].items()
        )
        settings = ModelSettings.from_options(Options(stored["model"], str(path)))
        if not is_unchanged(path.parent / ESTIMATE, stored["estimate_sha256"]):
            raise InputError(path.parent / ESTIMATE, f"it is not the file that {FIT} lists", _REFIT)
        events, estimate = (
            _StoredEvents(path.parent, stored["events"]),
            read_estimate(path.parent / ESTIMATE),
        )
        return Fit(events, replace(settings, covariates=covariates), estimate)
    except (KeyError, TypeError):
        raise InputError(path, "it is damaged", _REFIT) from None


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
