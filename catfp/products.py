"""The products of a run: what each depends on, and how it is built."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from catfp import digest, progress
from catfp.catalogue.years import Years, simulate_years
from catfp.event import Event
from catfp.event_set import EventSet
from catfp.exporters.job import Exporter, ExportJob
from catfp.exposure.portfolio import Exposure
from catfp.fitted import Estimate, Fit, event_digest
from catfp.fitting import estimate
from catfp.model.settings import ModelSettings
from catfp.notices import Notices
from catfp.statistics import Statistics
from catfp.store import fit_files, loss_files, zone_files
from catfp.store.files import write_csv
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


@dataclass(frozen=True)
class Plan:
    """An event set, and what it is drawn on."""

    event_set: EventSet
    statistics: Statistics
    zone_sets: Sequence[Zones]
    exposure: Exposure | None

    @cached_property
    def events(self) -> pd.DataFrame:
        """The event table."""
        return self.event_set.events()

    def years(self) -> Years:
        """The events in simulated years."""
        return simulate_years(self.events, self.event_set.seed)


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

    def keep(self, name: str) -> None:
        """Carry an earlier product over, if there is one."""
        if earlier := self.folder.earlier.get(name):
            self.folder.reuse(earlier)

    def estimate(self, events: Sequence[Event], settings: ModelSettings, workers: int) -> Estimate:
        """Estimate the model, unless the folder holds the estimate for the same inputs."""

        def build(place: Path) -> None:
            fit_files.write_estimate(estimate(events, settings, workers), place)

        inputs = _inputs_fact([event_digest(event) for event in events], settings)
        self._add("estimate", ["inputs"], build, {"inputs": inputs})
        return fit_files.read_estimate(self.folder.locate(fit_files.ESTIMATE))

    def fit(self, fit: Fit, source: Product) -> None:
        """The stored fit."""
        model = _inputs_fact([asdict(fit.theta)], fit._settings)
        contents, facts = [], {}
        for event_id, event in fit.events.items():
            contents.append(event_digest(event))
            decisions = vars(fit._estimate.decisions[event_id])
            facts[f"event/{event_id}"] = digest.of_values(model, contents[-1], decisions)
            facts[f"rate/{event_id}"] = digest.of_values(event.rate, event.date)
        facts["events"] = digest.of_values(list(facts.items()))
        facts["inputs"] = _inputs_fact(contents, fit._settings)
        self._add("fit", [], partial(fit_files.write_fit, fit), facts, source)

    def validation(self, fit: Fit, settings: dict[str, int], workers: int) -> None:
        """The cross-validation, the checks, and the decisions about the stations."""

        def build(place: Path) -> None:
            tables = fit.validate(workers=workers, **settings).tables() | {
                "stations": fit.stations()
            }
            for name, table in tables.items():
                write_csv(new_file(place, f"validation/{name}.csv"), table)
                table.to_parquet(new_file(place, f"validation/parquet/{name}.parquet"), index=False)

        needs = ["validation", "inputs", *(f"event/{key}" for key in fit._estimate.decisions)]
        source = origin(Notices(), validation=settings)
        self._add("validation", needs, build, {"validation": digest.of_values(settings)}, source)

    def report(self, fit: Fit, plan: Plan | None, storms: int, workers: int) -> None:
        """The page about all that this command has built."""
        products = list(self.folder.current.values())
        said = Notices(
            list(dict.fromkeys(text for each in products for text in each.warnings)),
            list(dict.fromkeys(text for each in products for text in each.notes)),
        )

        def build(place: Path) -> None:
            from catfp.report.page import Contents, render  # Matplotlib is slow to import.

            event_set = plan.event_set if plan else EventSet(fit, 200, 1, workers)
            zone_sets = plan.zone_sets if plan else []
            contents = Contents(event_set, zone_sets, said, self.folder.current_file, storms)
            (place / "report.html").write_text(render(contents), encoding="utf-8")

        shown = digest.of_values(said.warnings, said.notes, storms)
        needs = [fact for fact in self.facts if not fact.startswith(("event/", "rate/", "export/"))]
        self._add(
            "report", needs, build, {"report": shown}, origin(Notices(), report={"storms": storms})
        )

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

    def exposure(self, plan: Plan, exposure: Exposure, source: Product) -> None:
        """Each event's gusts and losses at the locations, and the tables that span them."""
        zone_sets = loss_files.weighable(exposure, plan.zone_sets)
        with_gusts = source.settings.get("exposure", {}).get("gusts", True)
        curves = exposure.vulnerability.curves if exposure.vulnerability else []
        content = digest.of_values(
            pd.util.hash_pandas_object(exposure.locations).to_numpy(),
            pd.util.hash_pandas_object(exposure.source).to_numpy(),
            [asdict(curve) for curve in curves],
            exposure.account and digest.of_file(exposure.account),
            [exposure.match, exposure.peril, exposure.zones and exposure.zones._digest, with_gusts],
            exposure.match == "cell" and plan.event_set._grid.fingerprint,
        )
        needs = ["exposure", "draws", *(f"zones/{zones.name}" for zones in zone_sets)]
        event_ids = list(plan.event_set.fit.events)
        with progress.task("Events on the exposure", len(event_ids)) as advance:
            for key in event_ids:
                arguments = plan.event_set, key, exposure, zone_sets, plan.statistics, with_gusts
                build = partial(loss_files.write_event, *arguments)
                self._add(f"exposure/{key}", [*needs, f"event/{key}"], build, {"exposure": content})
                advance(1)
        spanning = plan.events, exposure, zone_sets, plan.statistics, self.folder.locate
        build = partial(loss_files.write_summaries, *spanning)
        self._add("exposure", [*needs, "events"], build, source=source)

    def export(self, plan: Plan, export: Export) -> None:
        """One export, as a whole or event by event."""

        def build(events: pd.DataFrame, place: Path) -> None:
            (place / export.folder).mkdir()
            job = ExportJob(
                plan.event_set,
                events,
                plan.exposure,
                plan.statistics,
                self.folder.locate,
                plan.years,
            )
            export.exporter.write(job, place / export.folder)

        fact, used = f"export/{export.folder}", []
        if getattr(export.exporter, "uses_zones", True):
            used += [f"zones/{zones.name}" for zones in plan.zone_sets]
        if getattr(export.exporter, "uses_exposure", True) and plan.exposure is not None:
            used.append("exposure")
        contents = sorted(export.origin.inputs.values())
        provides = {fact: digest.of_values(export.origin.settings, contents, used)}
        parts = {fact: (plan.events, ["events"])}
        if getattr(export.exporter, "per_event", False):
            parts = {
                f"{fact}/{key}": (rows, [f"event/{key}", f"rate/{key}"])
                for key, rows in plan.events.groupby("event_id", sort=False)
            }
        with progress.task(f"Writing {export.folder}", len(parts)) as advance:
            for name, (rows, more) in parts.items():
                needs = [fact, "draws", *used, *more]
                self._add(name, needs, partial(build, rows), provides, export.origin)
                advance(1)


def _inputs_fact(contents: list[Any], settings: ModelSettings) -> str:
    covariates = [
        [
            each.name,
            each.knots,
            each.centres,
            each.raster.grid.east,
            each.raster.grid.north,
            each.raster.gust,
        ]
        for each in settings.covariates
    ]
    return digest.of_values(contents, settings.as_table(), covariates)
