"""The products of a run: what each depends on, and how it is built."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from catfp.data.event import Event
from catfp.exporters.job import Exporter, ExportJob
from catfp.exposure.portfolio import Exposure
from catfp.model.settings import ModelSettings
from catfp.results.event_set import EventSet
from catfp.results.fit import Estimate, Fit
from catfp.store import catalogue_files, fit_files, loss_files, zone_files
from catfp.store.files import write_csv
from catfp.store.folder import OutputFolder
from catfp.store.ledger import Product
from catfp.store.plan import EVENTS, Plan
from catfp.store.zone_files import new_file
from catfp.support import digest, progress
from catfp.support.notices import Notices
from catfp.workflow.executors import Executor, Task, locally
from catfp.workflow.fitting import estimate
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

    def __init__(self, folder: OutputFolder, executor: Executor = locally) -> None:
        self.folder, self.executor = folder, executor
        self.facts: dict[str, str] = {}

    def _product(
        self,
        name: str,
        needs: Sequence[str],
        provides: Mapping[str, str] = {},
        source: Product | None = None,
    ) -> Product:
        self.facts |= provides
        needed = {fact: self.facts[fact] for fact in needs}
        return replace(source or Product(""), name=name, needs=needed, provides=dict(provides))

    def _distribute(self, label: str, plan: Plan, tasks: Sequence[Task]) -> None:
        """Have the executor build those of some independent products that are not up to date."""
        with progress.task(label, len(tasks)) as advance:
            found = [self.folder.find(product) for product, _ in tasks]
            missing = [task for task, earlier in zip(tasks, found, strict=True) if earlier is None]
            built = self.executor(missing, plan, self.folder.staging) if missing else iter(())
            for (product, _), earlier in zip(tasks, found, strict=True):
                self.folder.accept(product, *(earlier or (next(built), True)))
                advance(1)
            for _ in built:  # Lets the executor tidy up.
                pass

    def keep(self, name: str) -> None:
        """Carry an earlier product over, if there is one."""
        if (earlier := self.folder.earlier.get(name)) and (found := self.folder.find(earlier)):
            self.folder.accept(earlier, *found)

    def estimate(self, events: Sequence[Event], settings: ModelSettings, workers: int) -> Estimate:
        """Estimate the model, unless the folder holds the estimate for the same inputs."""

        def build(place: Path) -> None:
            fit_files.write_estimate(estimate(events, settings, workers), place)

        inputs = _model_digest([event.heading().content for event in events], settings)
        self.folder.ensure(self._product("estimate", ["inputs"], {"inputs": inputs}), build)
        return fit_files.read_estimate(self.folder.files[fit_files.ESTIMATE])

    def fit(self, fit: Fit, source: Product) -> None:
        """The stored fit."""
        model, learned = _model_digest([asdict(fit.theta)], fit._settings), fit._estimate
        population = digest.of_values([vars(each) for each in learned.lessons.values()])
        facts = {}
        for key, heading in fit._headings.items():
            own = vars(learned.decisions[key]) if heading.conditioned else population
            facts[f"event/{key}"] = digest.of_values(model, heading.content, own)
        facts["events"] = digest.of_values(list(facts.items()), fit._storms.to_dict("list"))
        contents = [fit._headings[key].content for key in learned.decisions]
        facts["inputs"] = _model_digest(contents, fit._settings)
        self.folder.ensure(
            self._product("fit", [], facts, source), partial(fit_files.write_fit, fit)
        )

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
        provides, source = (
            {"validation": digest.of_values(settings)},
            origin(Notices(), validation=settings),
        )
        self.folder.ensure(self._product("validation", needs, provides, source), build)

    def event_set(self, plan: Plan) -> None:
        """The seed, the number of realisations and the choice of statistics."""
        simulation = {"realisations": plan.event_set.realisations, "seed": plan.event_set.seed}
        source = origin(Notices(), simulation=simulation, statistics=plan.statistics.as_table())
        product = self._product(
            "event_set", ["events"], {"draws": digest.of_values(source.settings)}, source
        )
        self.folder.ensure(
            product, partial(fit_files.write_event_set, plan.event_set, plan.statistics)
        )

    def zones(self, plan: Plan, zones: Zones, source: Product) -> None:
        """The zones' geometry, each event's tables, and hazard.csv."""
        fact = f"zones/{zones.name}"
        geometry = self._product(f"geometry/{zones.name}", ["draws"], {fact: zones._digest}, source)
        self.folder.ensure(geometry, partial(zone_files.write_geometry, zones))
        parts = {key: zone_files.event_part(zones.name, "hazard", key) for key in plan.storms.index}
        tasks: list[Task] = [
            (
                self._product(name, [fact, f"event/{key}", "draws"]),
                partial(zone_files.write_event, zones.name, key),
            )
            for key, name in parts.items()
        ]
        self._distribute(f"Events on {zones.name}", plan, tasks)

        def join(place: Path) -> None:
            tables = (pd.read_parquet(plan.locate(name)) for name in parts.values())
            write_csv(new_file(place, zone_files.zone_file(zones.name, "hazard.csv")), tables)

        self.folder.ensure(self._product(f"hazard/{zones.name}", [fact, "events", "draws"]), join)

    def exposure(self, plan: Plan, exposure: Exposure, source: Product) -> None:
        """Each event's gusts and losses at the locations."""
        with_gusts = source.settings.get("exposure", {}).get("gusts", True)
        curves = exposure.vulnerability.curves if exposure.vulnerability else []
        zone_facts = [
            f"zones/{zones.name}" for zones in loss_files.weighable(exposure, plan.zone_sets)
        ]
        content = digest.of_values(
            pd.util.hash_pandas_object(exposure.locations).to_numpy(),
            pd.util.hash_pandas_object(exposure.source).to_numpy(),
            [asdict(curve) for curve in curves],
            exposure.account and digest.of_file(exposure.account),
            [exposure.match, exposure.peril, exposure.zones and exposure.zones._digest, with_gusts],
            exposure.match == "cell" and plan.event_set._grid.fingerprint,
            [(fact, self.facts[fact]) for fact in zone_facts],
        )
        needs = ["exposure", "draws", *zone_facts]
        tasks: list[Task] = [
            (
                self._product(f"exposure/{key}", [*needs, f"event/{key}"], {"exposure": content}),
                partial(loss_files.write_event, key, with_gusts),
            )
            for key in plan.storms.index
        ]
        self._distribute("Events on the exposure", plan, tasks)

    def catalogue(
        self, plan: Plan, table: Mapping[str, Any], exposure_source: Product | None
    ) -> None:
        """The event table, and all that spans the events: losses, years and return periods."""
        settings, zones = plan.catalogue, plan.severity_zones
        needs = ["events", "draws", *([f"zones/{zones.name}"] if zones else [])]
        needs += ["exposure"] * bool(plan.exposure and settings.select)
        choices = digest.of_values(
            settings.select, settings.severity, settings.is_wanted and not zones
        )
        product = self._product("events", ["table choices", *needs], {"table choices": choices})
        self._distribute("The event table", plan, [(product, catalogue_files.write_events)])

        provides = {
            "table": digest.of_file(plan.locate(EVENTS)),
            "catalogue": digest.of_values(asdict(settings)),
        }
        product = self._product(
            "catalogue", ["table choices", *needs], provides, origin(Notices(), catalogue=table)
        )
        self.folder.ensure(product, lambda place: None)
        needs = ["events", "draws", "table", *["exposure"] * bool(plan.exposure)]
        if plan.exposure:
            product = self._product("exposure", needs, source=exposure_source)
            self.folder.ensure(product, partial(loss_files.write_summaries, plan))
        if settings.is_wanted:
            tasks: list[Task] = [
                (self._product("years", [*needs, "catalogue"]), catalogue_files.write_years)
            ]
            for each in plan.zone_sets:
                needs = ["events", "draws", "catalogue", f"zones/{each.name}"]
                build = partial(catalogue_files.write_return_periods, each.name)
                tasks.append((self._product(f"return periods/{each.name}", needs), build))
            self._distribute("Years and return periods", plan, tasks)

    def export(self, plan: Plan, export: Export) -> None:
        """One export, as a whole or event by event."""
        fact, exporter, used, events = f"export/{export.folder}", export.exporter, [], plan.events
        if getattr(exporter, "uses_zones", True):
            used += [f"zones/{zones.name}" for zones in plan.zone_sets]
        else:
            events = events.drop(columns="severity")
        if getattr(exporter, "uses_exposure", True) and plan.exposure is not None:
            used.append("exposure")
        contents = sorted(export.origin.inputs.values())
        provides = {fact: digest.of_values(export.origin.settings, contents, used)}
        parts = [(fact, events, ["events", "catalogue", "table choices"])]
        if getattr(exporter, "per_event", False):
            by_storm = events.groupby("event_id", sort=False)
            parts = [
                (f"{fact}/{key}", rows, [f"event/{key}", "table choices"]) for key, rows in by_storm
            ]
        tasks: list[Task] = []
        for name, rows, more in parts:
            own = {f"rows of {name}": digest.of_values(rows.to_dict("list"))}
            product = self._product(
                name, [fact, "draws", *used, *more], provides | own, export.origin
            )
            tasks.append((product, partial(_export, exporter, export.folder, rows)))
        self._distribute(f"Writing {export.folder}", plan, tasks)

    def report(self, fit: Fit, plan: Plan | None, storms: int, workers: int) -> None:
        """The page about all that this command has built."""
        products = list(self.folder.current.values())
        said = Notices(
            list(dict.fromkeys(text for each in products for text in each.warnings)),
            list(dict.fromkeys(text for each in products for text in each.notes)),
        )

        def build(place: Path) -> None:
            from catfp.report.page import Contents, render

            event_set = plan.event_set if plan else EventSet(fit, 200, 1, workers)
            contents = Contents(
                event_set, plan.zone_sets if plan else [], said, self.folder.files.get, storms
            )
            (place / "report.html").write_text(render(contents), encoding="utf-8")

        provides = {"report": digest.of_values(said.warnings, said.notes, storms)}
        needs = [
            fact for fact in self.facts if not fact.startswith(("event/", "export/", "rows of"))
        ]
        source = origin(Notices(), report={"storms": storms})
        self.folder.ensure(self._product("report", needs, provides, source), build)


def _export(exporter: Exporter, folder: str, events: pd.DataFrame, plan: Plan, place: Path) -> None:
    (place / folder).mkdir()
    exporter.write(ExportJob(events, plan), place / folder)


def _model_digest(contents: list[Any], settings: ModelSettings) -> str:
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
