"""Describe what programs can rely on, by public routes alone, so that it runs on any release."""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
from importlib.metadata import distribution

import geopandas as gpd
import pandas as pd
import xarray as xr

from catfp.commands.main import main

MODULES = ("catfp", "catfp.plots", "catfp.plugin")
COMMANDS = (
    "demo", "init", "inspect", "check", "run", "fit", "simulate", "export", "fetch", "storms",
    "curves", "compare", "build", "price", "lookup", "event", "review",
)  # fmt: skip


def parameters(function):
    """Each parameter's name, kind and default."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_")
    ]


def members(kind):
    """The parameters of each method, and None for each attribute."""
    names = [name for name in dir(kind) if not name.startswith("_")]
    if issubclass(kind, Exception):
        names = [name for name in names if not hasattr(Exception, name)]
    if dataclasses.is_dataclass(kind):
        names += [field.name for field in dataclasses.fields(kind)]
    elif inspect.isfunction(kind.__init__) and not getattr(kind, "_is_protocol", False):
        names += re.findall(r"self\.(\w+)(?::[^=\n]+)? = ", inspect.getsource(kind.__init__))
    names += [name for name in ("__len__", "__call__", "__contains__") if name in vars(kind)]
    found = {}
    for name in names:
        if not re.match("_[^_]", name):
            member = getattr(kind, name, None)
            found[name] = parameters(member) if callable(member) else None
    if inspect.isfunction(kind.__init__):
        found["__init__"] = parameters(kind.__init__)
    return found


def python_names(results):
    """The public names, and the members of some results whose classes are not exported."""
    found, kinds = {}, {name: type(result) for name, result in results.items()}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, full_name = getattr(module, name), f"{module.__name__}.{name}"
            found[full_name] = parameters(value) if inspect.isfunction(value) else None
            if inspect.isclass(value):
                kinds[full_name] = value
    for full_name, kind in kinds.items():
        found |= {f"{full_name}.{name}": each for name, each in members(kind).items()}
    return found


def flags():
    """The flags in each command's help."""
    found = {}
    for command in ("", *COMMANDS):
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            main([*command.split(), "--help"])
        usage = text.getvalue().split("\n\n")[0]
        found[command] = sorted(set(re.findall(r"--[\w-]+", usage)))
    return found


def entry_points():
    """The names in each of catfp's groups."""
    found = {}
    for entry in distribution("catfp").entry_points:
        entry.load()
        found.setdefault(entry.group, []).append(entry.name)
    return found


def _keys(content, prefix=""):
    for key, value in content.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")


def columns(path):
    """The columns, variables or keys of a file, where its format has them."""
    if path.suffix == ".csv":
        return list(pd.read_csv(path, nrows=0))
    if path.suffix == ".parquet":
        return list(pd.read_parquet(path))
    if path.suffix == ".shp":
        return list(gpd.read_file(path))
    if path.suffix == ".gpkg":
        return list(gpd.read_file(path, layer=0))
    if path.suffix == ".nc":
        return sorted(xr.load_dataset(path).variables)
    if path.suffix == ".json" and path.parent.name != "fit":
        return list(_keys(json.loads(path.read_text())))
    return []


def outputs(folder):
    """The columns of every file in an output folder."""
    paths = sorted(p for p in folder.rglob("*") if p.is_file() and ".catfp" not in p.parts)
    return {path.relative_to(folder).as_posix(): columns(path) for path in paths}


def incompatibility(promised, present):
    """Why a call that fitted the promised parameters may no longer work, or None."""
    if promised is None or present is None:
        return None if promised == present else "it changed between a method and an attribute"
    by_name = {name: (kind, default) for name, kind, default in present}
    positional = [name for name, kind, _ in present if kind == "POSITIONAL_OR_KEYWORD"]
    for position, (name, kind, default) in enumerate(promised):
        if kind.startswith("VAR_"):
            continue  # What these took is pinned with the project's keys.
        if name not in by_name:
            return f"{name} is gone"
        if kind == "POSITIONAL_OR_KEYWORD" and positional[position : position + 1] != [name]:
            return f"{name} has moved"
        if default is not None and by_name[name][1] != default:
            return f"{name} has another default"
    known = {name for name, _, _ in promised}
    for name, kind, default in present:
        if name not in known and default is None and not kind.startswith("VAR_"):
            return f"{name} is new and required"
    return None
