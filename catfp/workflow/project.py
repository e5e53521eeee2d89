"""The project file: its tables, checked for unknown keys before any work starts."""

import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from catfp.catalogue.settings import CatalogueSettings
from catfp.model.settings import ModelSettings
from catfp.readers.events import assembly
from catfp.readers.exposure import oed
from catfp.readers.files.decoding import decode
from catfp.readers.rasters import covariate
from catfp.readers.zones import zone_sets
from catfp.results.event_set import simulation_settings
from catfp.simulation.statistics import Statistics
from catfp.support import notices, registry
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.validation.results import validation_settings

TABLES = (
    "catalogue",
    "covariate",
    "validation",
    "report",
    "event",
    "model",
    "simulation",
    "statistics",
    "zones",
    "exposure",
    "export",
)


@dataclass(frozen=True)
class Project:
    """What to do. A table that was left out is empty."""

    place: str
    model: Options
    simulation: Options
    statistics: Options
    exposure: Options
    validation: Options
    report: Options
    catalogue: Options
    covariates: list[Options]
    events: list[Options] = field(default_factory=list)
    zones: list[Options] = field(default_factory=list)
    exports: list[Options] = field(default_factory=list)
    path: Path | None = None

    def checks(self) -> Iterator[Callable[[], object]]:
        """The steps that check each table's keys, without reading any file."""
        yield from (partial(assembly.check_keys, table) for table in self.events)
        yield partial(ModelSettings.from_options, self.model)
        yield from (partial(table.allow, covariate.KEYS) for table in self.covariates)
        yield partial(validation_settings, self.validation)
        yield partial(CatalogueSettings.from_options, self.catalogue)
        yield partial(report_storms, self.report)
        yield partial(simulation_settings, self.simulation)
        yield partial(Statistics.from_options, self.statistics)
        yield from (partial(zone_sets.check_zone_keys, table) for table in self.zones)
        yield partial(self.exposure.allow, oed.KEYS)
        yield from (partial(exporter_class, table) for table in self.exports)

    def check_keys(self) -> None:
        """Raise the first fault that `checks` finds."""
        for step in self.checks():
            step()

    @classmethod
    def from_tables(
        cls, tables: Mapping[str, Any], place: str, path: Path | None = None
    ) -> "Project":
        """Paths are relative to the folder of `path`, or else to the working folder."""
        top = Options(tables, place, path.parent if path else Path())
        top.allow(TABLES)
        return cls(
            place,
            top.table("model"),
            top.table("simulation"),
            top.table("statistics"),
            top.table("exposure"),
            top.table("validation"),
            top.table("report"),
            top.table("catalogue"),
            top.tables("covariate"),
            top.tables("event"),
            top.tables("zones"),
            top.tables("export"),
            path,
        )


def report_storms(options: Options) -> int:
    """The number of storms that the report shows in detail."""
    options.allow(["storms"])
    return options.integer("storms", 12, low=0)


def exporter_class(options: Options) -> Any:
    """The exporter that an [[export]] table names, once its keys are checked."""
    if "format" not in options:
        options.allow(["format"])
    kind = registry.named(registry.EXPORTERS, options, "format")
    options.allow(["format", "folder", *kind.keys])
    return kind


def read_tables(path: Path) -> dict[str, Any]:
    """The content of a project file."""
    if not path.is_file():
        raise InputError(path, "there is no such project file", "`catfp init` writes one.")
    notices.used(path)
    try:
        return tomllib.loads(decode(path.read_bytes(), path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            path,
            f"it is not valid TOML: {error}",
            "Put text in quotes, and write paths with forward slashes.",
        ) from None
