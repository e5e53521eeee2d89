"""What an event set is drawn on and exported to, read and checked before any long work."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.years import history
from catfp.data.event import Event, Heading, storm_table
from catfp.exposure.portfolio import Exposure
from catfp.readers.exposure import oed
from catfp.readers.zones.zone_sets import zones_from
from catfp.results.event_set import EventSet
from catfp.simulation.statistics import Statistics
from catfp.store.ledger import Product
from catfp.store.plan import Plan
from catfp.support import limits, notices
from catfp.support.errors import InputError, listing, suggestion
from catfp.support.options import Options
from catfp.support.text import file_name, require_distinct
from catfp.workflow.products import Builder, Export, origin
from catfp.workflow.project import Project, exporter_class
from catfp.zones.zones import Zones

ZoneSets = list[tuple[Zones, Product]]

_OWN_NAMES = (
    "fit", "validation", "zones", "exposure", "losses", "catalogue", "fit.json", "event_set.json",
    "manifest.json", "report.html",
)  # fmt: skip


def read_zone_sets(project: Project) -> ZoneSets:
    """Each [[zones]] table's zones, with the record of their reading."""
    zone_sets = []
    for options in project.zones:
        with notices.collecting() as said:
            zones = zones_from(options)
        zone_sets.append((zones, origin(said, zones=[options.values])))
    return zone_sets


def prepare_exports(tables: Sequence[Options], zone_sets: ZoneSets) -> list[Export]:
    """An exporter for each [[export]] table."""
    require_distinct((zones.name for zones, _ in zone_sets), "the zones")
    by_name = {zones.name: zones for zones, _ in zone_sets}
    exports: dict[str, Export] = {}
    for options in tables:
        with notices.collecting() as said:
            exporter = exporter_class(options)(options, by_name)
        folder = file_name(options.text("folder", options.text("format", "")))
        if folder.casefold() in (*exports, *_OWN_NAMES):
            raise InputError(
                options.place, f"the folder {folder!r} is already in use", "Set another 'folder'."
            )
        exports[folder.casefold()] = Export(exporter, folder, origin(said, export=[options.values]))
    return list(exports.values())


def _with_full_paths(exposure: Options) -> dict[str, Any]:
    """The table in a form that a later step can use from any folder."""
    keys = [key for key in ("path", "vulnerability", "account") if key in exposure]
    return exposure.values | {key: str(exposure.path(key).resolve()) for key in keys}


@dataclass(frozen=True)
class Outputs:
    """Zones and exposure come with the record of their reading."""

    zone_sets: ZoneSets
    exposure: tuple[Exposure, Product] | None
    catalogue: Options
    exports: Sequence[Export]

    @classmethod
    def of(cls, project: Project, zone_sets: ZoneSets, *, export: bool = True) -> "Outputs":
        """Read the exposure, and prepare the exports."""
        exposure = None
        if project.exposure.values:
            with notices.collecting() as said:
                read = oed.exposure_from(project.exposure, {z.name: z for z, _ in zone_sets})
            exposure = read, origin(said, exposure=_with_full_paths(project.exposure))
        exports = prepare_exports(project.exports if export else [], zone_sets)
        return cls(zone_sets, exposure, project.catalogue, exports)

    def check(
        self,
        events: Mapping[str, Event],
        headings: Mapping[str, Heading],
        realisations: int,
        out: Path,
    ) -> None:
        """Refuse at once what these events cannot give, or the memory or the disk cannot hold."""
        self._check_catalogue(headings)
        polygons = max((len(z) for z, _ in self.zone_sets if not z.are_points), default=0)
        remedy = "Ask for fewer realisations."
        limits.require_memory(24 * polygons * realisations, "the polygons' statistics", remedy)
        limits.require_memory(200 * len(events) * realisations, "the event table", remedy)
        rows = sum(len(zones) for zones, _ in self.zone_sets)
        if self.exposure and self.exposure[1].settings.get("exposure", {}).get("gusts", True):
            rows += len(self.exposure[0])
        needed = 4.0 * rows * realisations * len(events)
        exported = min(
            CatalogueSettings.from_options(self.catalogue).select or realisations, realisations
        )
        examples = {heading.grid: key for key, heading in headings.items()}
        for grid, count in Counter(heading.grid for heading in headings.values()).items():
            for export in self.exports:
                if estimate := getattr(export.exporter, "disk_bytes", None):
                    needed += count * estimate(events[examples[grid]].footprint.grid, exported)
        limits.require_disk(needed, out)

    def _check_catalogue(self, headings: Mapping[str, Heading]) -> None:
        settings, storms = CatalogueSettings.from_options(self.catalogue), storm_table(headings)
        names = ["grid", *(zones.name for zones, _ in self.zone_sets)]
        if settings.severity not in (None, *names):
            remedy = suggestion(settings.severity or "", names)
            raise self.catalogue.error("severity", f"{settings.severity!r} is not known", remedy)
        if not settings.is_wanted and not any(
            getattr(e.exporter, "needs_rates", False) for e in self.exports
        ):
            return
        unrated = storms.index[storms["rate"].isna()]
        if len(unrated) or not np.any(storms["rate"] > 0):
            raise InputError(
                self.catalogue.place,
                f"the storms {listing(unrated if len(unrated) else storms.index)} have no rate",
                "Give each a 'rate', or set 'years' to the length of the record.",
            )
        if settings.occurrence == "historical":
            history(storms, settings)

    def build(self, builder: Builder, event_set: EventSet, statistics: Statistics) -> Plan:
        """Add every product that follows from the event set."""
        exposure, source = self.exposure or (None, None)
        settings, zone_sets = (
            CatalogueSettings.from_options(self.catalogue),
            [z for z, _ in self.zone_sets],
        )
        plan = Plan(event_set, statistics, settings, zone_sets, exposure, builder.folder.files)
        builder.event_set(plan)
        for zones, read in self.zone_sets:
            builder.zones(plan, zones, read)
        if self.exposure:
            builder.exposure(plan, *self.exposure)
        builder.catalogue(plan, self.catalogue.values, source)
        for export in self.exports:
            builder.export(plan, export)
        return plan
