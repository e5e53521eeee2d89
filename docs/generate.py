"""Write the reference pages that follow from the code. Run `python docs/generate.py`."""

# argparse has no public way to list a parser's arguments.
# ruff: noqa: SLF001

import argparse
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import Field
from pathlib import Path
from typing import Any

from catfp.catalogue.settings import CatalogueSettings
from catfp.columns import files
from catfp.commands.main import build_parser
from catfp.exporters.areas import AreaSettings
from catfp.exporters.raster_grid import GridSettings
from catfp.exposure.layers import Layer
from catfp.hazard.statistics import Statistics, StatisticsSettings
from catfp.model.settings import HeldTheta, ModelSettings, PriorSettings
from catfp.project.tables import REPEATED_TABLES, TABLES, ExportSettings, ReportSettings
from catfp.readers.events.settings import EventSettings
from catfp.readers.exposure.portfolios import ExposureSettings
from catfp.readers.rasters.covariate import CovariateSettings
from catfp.readers.rasters.heights import TerrainSettings
from catfp.readers.records.settings import RecordSettings
from catfp.readers.zones.zone_sets import ZoneSettings
from catfp.simulation.realisations import SimulationSettings
from catfp.support import registry
from catfp.support.settings import Settings, accepted, declared_keys
from catfp.validation.results import ValidationSettings

REFERENCE = Path(__file__).parent / "reference"
NOTICE = "<!-- docs/generate.py writes this page from the code. Do not edit it. -->"

# Each table's keys, and the sentences above them.
SECTIONS: dict[str, tuple[type[Settings], str]] = {
    "event": (
        EventSettings,
        "One table for each storm, or for many storms at once. It needs `footprint`, `stations` "
        "or `table`, and a single storm needs an `id`. See "
        "[your own files](../guide/inputs.md) and "
        "[catalogues](../guide/catalogue.md).",
    ),
    "record": (
        RecordSettings,
        "An archive in which catfp finds the storms. It needs `stations`, `footprints` or both, "
        "and gives return periods even without a `[catalogue]`. See "
        "[from an archive to a price](../guide/record.md).",
    ),
    "model": (
        ModelSettings,
        "Chooses between [the recommended model](method.md#the-recommended-model) and "
        "[the paper's](method.md), and adjusts it.",
    ),
    "model.theta": (
        HeldTheta,
        "Holds parts of [theta](../getting-started/glossary.md#theta) fixed. The rest are fitted.",
    ),
    "model.prior": (
        PriorSettings,
        "Changes the prior of the trend in [the paper's model](method.md). Of the default `mean` "
        "and `covariance`, as many terms count as the `basis` has.",
    ),
    "terrain": (
        TerrainSettings,
        "Names the heights of the ground, for which it needs `path`. See "
        "[terrain](../guide/inputs.md#terrain).",
    ),
    "covariate": (
        CovariateSettings,
        "One table for each raster that helps to explain the weather model's errors. See "
        "[covariates](method.md#covariates).",
    ),
    "validation": (ValidationSettings, "Adjusts [the checks](../guide/validation.md)."),
    "catalogue": (
        CatalogueSettings,
        "Asks for simulated years and return periods, even if it is empty. See "
        "[catalogues](../guide/catalogue.md).",
    ),
    "report": (ReportSettings, "Adjusts [the report](../guide/report.md)."),
    "simulation": (SimulationSettings, "Says which realisations are drawn."),
    "statistics": (
        StatisticsSettings,
        "Adds columns to [the hazard table](outputs.md#the-hazard-table), and layers to the maps.",
    ),
    "zones": (
        ZoneSettings,
        "One table for each set of polygons or points. See [zones](../guide/inputs.md#zones).",
    ),
    "exposure": (
        ExposureSettings,
        "Names the insured portfolio, for which it needs `path`. See "
        "[portfolios](../guide/portfolios.md) and [damage curves](../guide/curves.md).",
    ),
    "layer": (
        Layer,
        "One table for each layer of reinsurance. See [gross and net](../guide/terms.md#layers).",
    ),
    "export": (
        ExportSettings,
        "One table for each export. Every format takes these keys, and its own below. "
        "[Outputs](outputs.md#exports) describes the files.",
    ),
}

KEYS_OPENING = """# Project keys

A project is a TOML file, and `catfp init` writes a commented one. Paths in it are relative to the
file. An unknown key is an error, which suggests the nearest known key. A table in double brackets
may be repeated. In Python, the same keys are keywords of [the functions](api.md).

Where no default is shown, the meaning says what happens without the key. The
[glossary](../getting-started/glossary.md) explains the terms."""

COLUMNS_OPENING = """# Columns

Every run writes this key to its own tables as `columns.csv`. `NAME` stands for a set of zones, and
money is in the portfolio's currency. A table has only the columns that apply to the run, and some
appear only in the workbook. An empty cell is unknown, and never zero."""

GRID_OPENING = """### Grid keys

These choose the cells of a raster export. An evenly spaced footprint in the chosen coordinate
system keeps its own cells. On any other grid the model is evaluated at the new cell centres, so no
result is resampled."""

COMMAND_OPENING = """# The command

`catfp COMMAND --help` lists these arguments too. [Projects](../guide/projects.md) shows the
commands at work, and [conventions](conventions.md#messages) lists the exit statuses. The
[glossary](../getting-started/glossary.md) explains the terms."""


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A Markdown table."""
    first, *others = ("| " + " | ".join(row).replace("*", r"\*") + " |" for row in (header, *rows))
    return "\n".join([first, "|" + "---|" * len(header), *others])


def default_of(declared: Field[Any]) -> str:
    """The default as TOML spells it."""
    if declared.metadata["key"].required:
        return "required"
    if declared.default in (None, ()):
        return ""
    if isinstance(declared.default, tuple):
        return ", ".join(f"`{json.dumps(each)}`" for each in declared.default)
    return f"`{json.dumps(declared.default)}`"


def new_rows(header: Sequence[str], rows: list[list[str]], explained: list[list[str]]) -> str:
    """A table of the rows that are new to `explained`, and the names of the others."""
    new = [row for row in rows if row not in explained]
    known = [row[0] for row in rows if row in explained]
    explained += new
    parts = [table(header, new)] if new else []
    if known:
        parts.append(f"As above: {', '.join(known)}.")
    return "\n\n".join(parts)


def key_table(keys: Sequence[Field[Any]], explained: list[list[str]]) -> str:
    """One row for each key."""
    rows = [
        [f"`{each.name}`", accepted(each), default_of(each), each.metadata["key"].meaning]
        for each in keys
    ]
    return new_rows(["Key", "Accepts", "Default", "Meaning"], rows, explained)


def format_sections(explained: list[list[str]]) -> Iterator[str]:
    """The keys of each exporter that comes with catfp."""
    for name, exporter in registry.working(registry.EXPORTERS).items():
        if exporter.__module__.split(".")[0] not in ("catfp", "catfp_climada", "catfp_oasis"):
            continue
        known = {each.name: each for each in declared_keys(AreaSettings)}
        known |= {each.name: each for each in declared_keys(exporter.settings)}
        yield f"### Format `{name}`"
        if own := [known[key] for key in exporter.keys if key not in GridSettings.names()]:
            yield key_table(own, explained)
        if set(GridSettings.names()) <= set(exporter.keys):
            yield "It takes the [grid keys](#grid-keys)" + (" too." if own else ".")


def keys_page() -> Iterator[str]:
    """The paragraphs of the page of project keys."""
    assert {name.split(".")[0] for name in SECTIONS} == set(TABLES), "SECTIONS must match TABLES."
    yield KEYS_OPENING
    explained: list[list[str]] = []
    for name, (kind, opening) in SECTIONS.items():
        yield f"## `[[{name}]]`" if name in REPEATED_TABLES else f"## `[{name}]`"
        yield opening
        yield key_table(declared_keys(kind), explained)
    yield GRID_OPENING
    yield key_table(declared_keys(GridSettings), explained)
    yield from format_sections(explained)


def columns_page() -> Iterator[str]:
    """The paragraphs of the page of output columns."""
    yield COLUMNS_OPENING
    explained: list[list[str]] = []
    for names, columns in files.tables(Statistics.of(), new_storms=True).items():
        yield f"## `{names[0]}`"
        if names[1:]:
            yield "Also " + ", ".join(f"`{name}`" for name in names[1:]) + "."
        rows = [
            [f"`{key}`", each.shown_unit("money"), each.meaning] for key, each in columns.items()
        ]
        yield new_rows(["Column", "Unit", "Meaning"], rows, explained)


def argument_row(action: argparse.Action) -> list[str]:
    """How an argument is written, and its help."""
    value = action.metavar or action.dest.upper()
    values = [] if action.nargs == 0 else [value] if isinstance(value, str) else list(value)
    remarks = [action.help] if action.help else []
    is_stated = "(default" in (action.help or "")
    if action.default not in (None, []) and action.nargs != 0 and not is_stated:
        remarks.append(f"default: `{action.default}`")
    if action.required and action.nargs != "*":
        remarks.append("required")
    if isinstance(action, argparse._AppendAction):
        remarks.append("may be repeated")
    return [f"`{' '.join([*action.option_strings, *values])}`", "; ".join(remarks)]


def arguments_of(parser: argparse.ArgumentParser) -> list[tuple[str, ...]]:
    """The rows of a command's table."""
    return [tuple(argument_row(each)) for each in parser._actions if each.dest != "help"]


def command_page() -> Iterator[str]:
    """The paragraphs of the command's page. A flag of several commands is explained once."""
    yield COMMAND_OPENING
    actions = build_parser()._actions
    (commands,) = (each for each in actions if isinstance(each, argparse._SubParsersAction))
    uses = Counter(row for parser in commands.choices.values() for row in arguments_of(parser))
    shared = [row for row, count in uses.items() if count > 1 and row[0].startswith("`--")]
    for command in commands._choices_actions:
        purpose = command.help or ""
        yield f"## `catfp {command.dest}`"
        yield f"{purpose[0].upper()}{purpose[1:]}."
        rows = arguments_of(commands.choices[command.dest])
        if own := [row for row in rows if row not in shared]:
            yield table(["Argument", "Meaning"], own)
        if flags := [f"`{row[0].strip('`').split()[0]}`" for row in rows if row in shared]:
            yield f"[Shared flags](#shared-flags): {', '.join(flags)}."
    yield "## Shared flags"
    yield table(["Flag", "Meaning"], shared)


def pages() -> dict[Path, str]:
    """The text of each generated page."""
    paragraphs = {
        "project-file.md": keys_page(),
        "command.md": command_page(),
        "columns.md": columns_page(),
    }
    return {
        REFERENCE / name: "\n\n".join([NOTICE, *parts]) + "\n" for name, parts in paragraphs.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
