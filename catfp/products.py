"""The products of a run: what each depends on, and how it is built."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from catfp import digest, progress
from catfp.event import Event
from catfp.event_set import EventSet
from catfp.exporters.job import Exporter, ExportJob
from catfp.fitted import Fit, estimate, event_digest
from catfp.model.settings import ModelSettings, Theta
from catfp.notices import Notices
from catfp.statistics import Statistics
from catfp.store import fit_files, zone_files
from catfp.store.files import write_csv, write_json
from catfp.store.folder import OutputFolder
from catfp.store.ledger import Product
from catfp.store.zone_files import new_file
from catfp.zones.zones import Zones


def origin(said: Notices, **settings: Any) -> Product:
    """What to record about the reading of a product's inputs."""
    inputs = {str(path): digest.of_file(path) for path in said.files}
    plain = json.loads(json.dumps(settings, default=str))
    return Product("", settings=plain, inputs=inputs, warnings=said.warnings, notes=said.notes)


@dataclass(frozen=True)
class Export:
    """An exporter that is ready to write, and the name of its folder."""

    exporter: Exporter
    folder: str
    origin: Product


class Builder:
    """Adds products to an output folder, in the order of these methods."""

    def __init__(self, folder: OutputFolder) -> None:
        self.folder = folder
        self.facts: dict[str, str] = {}

    def _add(
        self,
        name: str,
        needs: Sequence[str],
        build: Callable[[Path], None],
        provides: Mapping[str, str] = {},
        source: Product | None = None,
    ) -> None:
        self.facts |= provides
        product = replace(
            source or Product(""),
            name=name,
            needs={fact: self.facts[fact] for fact in needs},
            provides=dict(provides),
        )
        self.folder.ensure(product, build)

    def theta(self, events: Sequence[Event], settings: ModelSettings, workers: int) -> Theta:
        """Estimate theta, unless the folder holds the estimate for the same events and model."""
        name = "fit/theta.json"

        def build(place: Path) -> None:
            write_json(new_file(place, name), asdict(estimate(events, settings, workers)))

        inputs = _inputs_fact([event_digest(event) for event in events], settings)
        self._add("theta", ["inputs"], build, {"inputs": inputs})
        return Theta(**json.loads(self.folder.locate(name).read_text(encoding="utf-8")))

    def fit(self, fit: Fit, source: Product) -> None:
        """The stored fit and its leave-one-out table."""

        def build(place: Path) -> None:
            fit_files.write_fit(fit, place)
            write_csv(new_file(place, "validation/leave_one_out.csv"), fit.leave_one_out())

        model = digest.of_values(asdict(fit.theta), fit._settings.as_table())
        contents, facts = [], {}
        for event_id, event in fit.events.items():
            contents.append(event_digest(event))
            facts[f"event/{event_id}"] = digest.of_values(model, contents[-1])
            facts[f"rate/{event_id}"] = digest.of_values(event.rate)
        facts["events"] = digest.of_values(list(facts.items()))
        facts["inputs"] = _inputs_fact(contents, fit._settings)
        self._add("fit", [], build, facts, source)

    def event_set(self, event_set: EventSet, statistics: Statistics) -> None:
        """The seed, the number of realisations and the choice of statistics."""
        simulation = {"realisations": event_set.realisations, "seed": event_set.seed}
        source = origin(Notices(), simulation=simulation, statistics=statistics.as_table())
        build = partial(fit_files.write_event_set, event_set, statistics)
        self._add(
            "event_set", ["events"], build, {"draws": digest.of_values(source.settings)}, source
        )

    def zones(
        self, event_set: EventSet, statistics: Statistics, zones: Zones, source: Product
    ) -> None:
        """The zones' geometry, each event's tables, and hazard.csv."""
        fact, event_ids = f"zones/{zones.name}", list(event_set.fit.events)
        geometry = partial(zone_files.write_geometry, zones)
        self._add(f"geometry/{zones.name}", ["draws"], geometry, {fact: zones._digest}, source)
        with progress.task(f"Events on {zones.name}", len(event_ids)) as advance:
            for event_id in event_ids:
                build = partial(zone_files.write_event, event_set, event_id, zones, statistics)
                name = zone_files.event_part(zones.name, "hazard", event_id)
                self._add(name, [fact, f"event/{event_id}", "draws"], build)
                advance(1)

        def join(place: Path) -> None:
            parts = (zone_files.event_part(zones.name, "hazard", event) for event in event_ids)
            tables = (pd.read_parquet(self.folder.locate(part)) for part in parts)
            write_csv(new_file(place, zone_files.zone_file(zones.name, "hazard.csv")), tables)

        self._add(f"hazard/{zones.name}", [fact, "events", "draws"], join)

    def export(
        self, event_set: EventSet, statistics: Statistics, zones: Sequence[Zones], export: Export
    ) -> None:
        """One export, as a whole or event by event."""

        def build(event_ids: list[str], place: Path) -> None:
            (place / export.folder).mkdir()
            job = ExportJob(event_set, event_ids, statistics, self.folder.locate)
            export.exporter.write(job, place / export.folder)

        fact, event_ids = f"export/{export.folder}", list(event_set.fit.events)
        contents = sorted(export.origin.inputs.values())
        uses_zones = getattr(export.exporter, "uses_zones", True)
        zone_facts = [f"zones/{each.name}" for each in zones if uses_zones]
        provides = {fact: digest.of_values(export.origin.settings, contents, zone_facts)}
        needs = [fact, "draws", *zone_facts]
        parts = {fact: (event_ids, ["events"])}
        if getattr(export.exporter, "per_event", False):
            parts = {f"{fact}/{key}": ([key], [f"event/{key}", f"rate/{key}"]) for key in event_ids}
        with progress.task(f"Writing {export.folder}", len(parts)) as advance:
            for name, (members, more) in parts.items():
                self._add(name, needs + more, partial(build, members), provides, export.origin)
                advance(1)


def _inputs_fact(contents: list[str], settings: ModelSettings) -> str:
    return digest.of_values(contents, settings.as_table())
