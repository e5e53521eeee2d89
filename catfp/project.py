"""The project file: its tables, checked for unknown keys before any work starts."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from catfp import notices, registry
from catfp.errors import InputError
from catfp.event_set import simulation_settings
from catfp.model.settings import ModelSettings
from catfp.options import Options
from catfp.readers import inputs, oed
from catfp.readers.decoding import decode
from catfp.statistics import Statistics

_TABLES = ("event", "model", "simulation", "statistics", "zones", "exposure", "export")


@dataclass(frozen=True)
class Project:
    """What to do. A table that was left out is empty."""

    place: str
    model: Options
    simulation: Options
    statistics: Options
    exposure: Options
    events: list[Options] = field(default_factory=list)
    zones: list[Options] = field(default_factory=list)
    exports: list[Options] = field(default_factory=list)
    path: Path | None = None

    def __post_init__(self) -> None:
        for event in self.events:
            inputs.check_event_keys(event)
        ModelSettings.from_options(self.model)
        simulation_settings(self.simulation)
        Statistics.from_options(self.statistics)
        for zones in self.zones:
            inputs.check_zone_keys(zones)
        self.exposure.allow(oed.KEYS)
        for export in self.exports:
            exporter_class(export)

    @classmethod
    def from_tables(
        cls, tables: Mapping[str, Any], place: str, path: Path | None = None
    ) -> "Project":
        """Paths are relative to the folder of `path`, or else to the working folder."""
        top = Options(tables, place, path.parent if path else Path())
        top.allow(_TABLES)
        return cls(
            place,
            top.table("model"),
            top.table("simulation"),
            top.table("statistics"),
            top.table("exposure"),
            top.tables("event"),
            top.tables("zones"),
            top.tables("export"),
            path,
        )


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
