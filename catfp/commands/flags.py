"""Turn a command's flags into the tables of a project."""

from argparse import Namespace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from catfp.project.tables import read_project
from catfp.readers.exposure.vulnerability import is_published
from catfp.support.errors import InputError
from catfp.support.options import Options

EVENT_FLAGS = (
    "id", "footprint", "stations", "rate", "variable", "footprint_unit", "station_unit", "start",
    "end", "centre", "member",
)  # fmt: skip
# The flags that have the name of a key, and the key's table.
_TABLES = {
    "preset": "model",
    "realisations": "simulation",
    "seed": "simulation",
    "gust_factor": "simulation",
    "years": "catalogue",
    "new_storms": "catalogue",
    "view": "catalogue",
    "match": "exposure",
}
# The flags that name a file, and its table and key.
_PATHS = {
    "theta_from": ("model", "theta_from"),
    "terrain": ("terrain", "path"),
    "exposure": ("exposure", "path"),
}

Flags = dict[str, Any]


def project_from(arguments: Namespace) -> Options:
    """The project file's tables, if there is one, with the flags added."""
    flags = {name: value for name, value in vars(arguments).items() if value is not None}
    path = flags.get("project")
    project = read_project(path) if path else Options({}, "the command line")
    _add_event(project, flags)
    _set_keys(project, flags)
    if "elevation" in flags:
        _add(project, "covariate", {"name": "elevation", "path": _absolute(flags["elevation"])})
    _add_zones(project, flags)
    if "postcode_zones" in flags:
        _set(project, "exposure", "zones", flags["postcode_zones"])
    for limit, retention in flags.get("layer", []):
        name = f"{limit:,.15g} xs {retention:,.15g}"
        _add(project, "layer", {"name": name, "limit": limit, "retention": retention})
    for name in _formats(flags):
        if all(table.values.get("format") != name for table in project.tables("export")):
            _add(project, "export", {"format": name})
    return project


def _absolute(path: str) -> str:
    return str(Path(path).absolute())


def _add(project: Options, name: str, table: dict[str, Any]) -> None:
    project.values[name] = [*(each.values for each in project.tables(name)), table]


def _set(project: Options, name: str, key: str, value: Any) -> None:
    project.values[name] = project.table(name).values | {key: value}


def _add_event(project: Options, flags: Flags) -> None:
    event = {name: flags[name] for name in EVENT_FLAGS if name in flags}
    if not event:
        return
    if "stations" not in event and not (flags["command"] == "event" and "footprint" in event):
        remedy = "Give --stations, and --footprint if you have one."
        raise InputError("the command line", "the storm is incomplete", remedy)
    default_id = Path(event.get("footprint") or event["stations"]).stem
    paths: dict[str, str] = {
        name: _absolute(event[name]) for name in ("footprint", "stations") if name in event
    }
    _add(project, "event", {"id": default_id, **event, **paths})


def _set_keys(project: Options, flags: Flags) -> None:
    for flag, table in _TABLES.items():
        if flag in flags:
            _set(project, table, flag, flags[flag])
    for flag, (table, key) in _PATHS.items():
        if flag in flags:
            _set(project, table, key, _absolute(flags[flag]))
    if "vulnerability" in flags:
        curve = flags["vulnerability"]
        _set(
            project, "exposure", "vulnerability", curve if is_published(curve) else _absolute(curve)
        )


def _add_zones(project: Options, flags: Flags) -> None:
    paths = flags.get("zones", [])
    keys = flags.get("zone_id", [])
    if len(keys) > len(paths):
        cause = "there are more of them than of --zones"
        raise InputError("--zone-id", cause, "Give one --zone-id for each --zones.")
    for path, key in zip_longest(paths, keys):
        _add(project, "zones", {"path": _absolute(path), "id": key})


def _formats(flags: Flags) -> list[str]:
    """Those asked for. A run from flags alone writes the usual ones."""
    if "export" in flags:
        return list(flags["export"])
    if flags["command"] == "review":
        return ["xlsx"]
    if flags["command"] != "run" or "project" in flags:
        return []
    return ["geotiff", "shapefile"] if "zones" in flags else ["geotiff"]
