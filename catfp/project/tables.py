"""The tables of a project file, checked for their keys before any other file is read."""

import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from catfp.catalogue.settings import CatalogueSettings
from catfp.exposure.layers import Layer
from catfp.hazard.statistics import StatisticsSettings
from catfp.model.settings import ModelSettings
from catfp.readers.events.assembly import event_settings
from catfp.readers.exposure.portfolios import ExposureSettings
from catfp.readers.files.decoding import decode
from catfp.readers.rasters.covariate import CovariateSettings
from catfp.readers.rasters.heights import TerrainSettings
from catfp.readers.records.settings import record_settings
from catfp.readers.zones.zone_sets import zone_settings
from catfp.simulation.realisations import SimulationSettings
from catfp.support import notices, registry
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.settings import Settings, setting
from catfp.validation.results import ValidationSettings


@dataclass(frozen=True)
class ReportSettings(Settings):
    """The [report] table."""

    storms: int = setting(12, "The storms that get maps and charts, doubtful ones first.", low=0)
    title: str = setting("Windstorm report", "The page's heading.")


@dataclass(frozen=True)
class ExportSettings(Settings):
    """The keys that every [[export]] table takes."""

    format: str = setting(None, "The exporter's name.", required=True)
    folder: str | None = setting(
        None, "The folder to write, in place of the format's name. So one format can be used twice."
    )


def exporter_class(options: Options) -> Any:
    """The exporter that an [[export]] table names, once its keys are checked."""
    if "format" not in options:
        options.allow(["format"])
    kind = registry.named(registry.EXPORTERS, options, "format")
    ExportSettings.read(options, kind.keys)
    return kind


def _record_keys(options: Options) -> None:
    if options.values:
        record_settings(options)


# What checks the keys of each table.
TABLES: dict[str, Callable[[Options], object]] = {
    "event": event_settings,
    "record": _record_keys,
    "model": ModelSettings.read,
    "terrain": TerrainSettings.read,
    "covariate": CovariateSettings.read,
    "validation": ValidationSettings.read,
    "catalogue": CatalogueSettings.read,
    "report": ReportSettings.read,
    "simulation": SimulationSettings.read,
    "statistics": StatisticsSettings.read,
    "zones": zone_settings,
    "exposure": ExposureSettings.read,
    "layer": Layer.read,
    "export": exporter_class,
}
# These are about a portfolio and its outputs, and no part of a model.
PRICING_TABLES = ("exposure", "layer", "export")
REPEATED_TABLES = ("event", "covariate", "zones", "layer", "export")


def key_checks(project: Options) -> Iterator[Callable[[], object]]:
    """The steps that check each table's keys. Each raises the first fault that it finds."""
    for name, values in project.values.items():
        yield partial(Options({name: values}, project.place).allow, TABLES)
    for name, check in TABLES.items():
        for table in project.tables(name) if name in REPEATED_TABLES else [project.table(name)]:
            yield partial(check, table)


def check_keys(project: Options) -> None:
    """Raise the first fault that `key_checks` finds."""
    for step in key_checks(project):
        step()


def read_project(path: Path) -> Options:
    """The tables of a project file, whose paths are relative to it."""
    if not path.is_file():
        raise InputError(path, "there is no such project file", "`catfp init` writes one.")
    notices.used(path)
    try:
        return Options(tomllib.loads(decode(path.read_bytes(), path)), str(path), path.parent)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            path,
            f"it is not valid TOML: {error}",
            "Put text in quotes, and write paths with forward slashes.",
        ) from None


def export_tables(exports: Sequence[str | Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """An [[export]] table for each, where a format's name stands for its table."""
    listed = [exports] if isinstance(exports, str) else exports
    return [{"format": each} if isinstance(each, str) else each for each in listed]
