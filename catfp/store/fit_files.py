"""The stored fit and event set: JSON, and NumPy arrays without pickle."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from catfp import digest
from catfp.errors import InputError
from catfp.event import Event
from catfp.event_set import EventSet
from catfp.fitted import Fit
from catfp.footprint import Footprint
from catfp.grid import Grid
from catfp.model.settings import ModelSettings, Theta
from catfp.options import Options
from catfp.parallel import worker_count
from catfp.statistics import Statistics
from catfp.store.files import read_stored, write_json
from catfp.store.ledger import is_unchanged
from catfp.text import file_name
from catfp.version import __version__

FORMAT_VERSION = 1
FIT, EVENT_SET = "fit.json", "event_set.json"
_REFIT = "Run `catfp fit` with this output folder."


def _event_file(event_id: str) -> str:
    return f"fit/{file_name(event_id)}.npz"


def write_fit(fit: Fit, folder: Path) -> None:
    """Store all that the posterior depends on, so that the inputs are no longer needed."""
    (folder / "fit").mkdir(exist_ok=True)
    events = {}
    for event_id, event in fit.events.items():
        grid, path = event.footprint.grid, folder / _event_file(event_id)
        columns: dict[str, Any] = {
            f"stations.{name}": np.array(values.tolist()) for name, values in event.stations.items()
        }
        np.savez_compressed(
            path,
            crs=np.array(grid.crs.to_wkt()),
            east=grid.east,
            north=grid.north,
            gust=event.footprint.gust,
            **columns,
        )
        stored = {"rate": event.rate, "date": event.date, "sha256": digest.of_file(path)}
        events[event_id] = fit._summaries[event_id] | stored
    content = {
        "format_version": FORMAT_VERSION,
        "catfp_version": __version__,
        "theta": asdict(fit.theta),
        "log_posterior": fit.log_posterior,
        "model": fit._settings.as_table(),
        "events": events,
    }
    write_json(folder / FIT, content)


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
        entry, path = self._entries[event_id], self._folder / _event_file(event_id)
        if not is_unchanged(path, entry["sha256"]):
            raise InputError(path, f"it is missing, or not the file that {FIT} lists", _REFIT)
        with np.load(path, allow_pickle=False) as arrays:
            grid = Grid(CRS.from_wkt(str(arrays["crs"])), arrays["east"], arrays["north"])
            footprint = Footprint(grid, arrays["gust"])
            columns = {n.split(".")[1]: arrays[n] for n in arrays if n.startswith("stations.")}
        event = self._latest = Event(
            event_id, footprint, pd.DataFrame(columns), entry["rate"], entry["date"]
        )
        return event


def load_fit(folder: str | os.PathLike[str]) -> Fit:
    """Open the fit in an output folder."""
    path = Path(folder) / FIT
    stored = read_stored(path, FORMAT_VERSION, _REFIT)
    try:
        settings = ModelSettings.from_options(Options(stored["model"], str(path)))
        return Fit(
            _StoredEvents(Path(folder), stored["events"]), settings, Theta(**stored["theta"])
        )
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
