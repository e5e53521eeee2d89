"""Rules for all the source that neither ruff nor import-linter can state."""

import ast
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]


@cache
def parsed(path):
    return ast.parse(path.read_bytes())


def modules(*folders):
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert paths
    return {path.relative_to(ROOT).as_posix(): parsed(path) for path in paths}


def imported(tree):
    """The dotted name of everything that a module imports."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{each.name}" for each in node.names)


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def is_on_self(attribute):
    return ast.unparse(attribute.value) in ("self", "cls")


def foreign_private_names(tree):
    """Those that a module imports, and those that it uses and none of its own classes defines."""
    attributes = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
    own = {each.attr for each in attributes if is_on_self(each) and isinstance(each.ctx, ast.Store)}
    for node in ast.walk(tree):
        for member in node.body if isinstance(node, ast.ClassDef) else []:
            if isinstance(member, ast.FunctionDef):
                own.add(member.name)
            elif isinstance(member, ast.AnnAssign):
                own.add(ast.unparse(member.target))
    used = {each.attr for each in attributes if not is_on_self(each)} - own
    parts = {part for name in imported(tree) for part in name.split(".")}
    return set(filter(is_private, used | parts))


def test_no_module_uses_anothers_private_members():
    trees = modules("catfp", "plugins", "benchmarks")
    of_named_tuples = {"_asdict", "_replace"}  # These are public, in spite of their names.
    found = {path: foreign_private_names(tree) - of_named_tuples for path, tree in trees.items()}
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("from catfp.model.effects import _by_site", {"_by_site"}),
        ("import numpy._core", {"_core"}),
        ("fit._model.__class__", {"_model"}),
        ("class Fit:\n    _model: int\nfit._model, job._files", {"_files"}),
    ],
)
def test_private_members_are_recognised(source, names):
    assert foreign_private_names(ast.parse(source)) == names


def test_only_fetching_imports_a_network_library():
    """Beside it, `distributed` reaches the cluster that the user names."""
    network = {"aiohttp", "cdsapi", "ecmwf", "fsspec", "ftplib", "http", "httpx", "multiurl"}
    network |= {"pooch", "requests", "smtplib", "socket", "ssl", "urllib", "urllib3", "xmlrpc"}
    users, callers = set(), set()
    for path, tree in modules("catfp", "plugins").items():
        names = list(imported(tree))
        if network & {name.split(".")[0] for name in names}:
            users.add(path)
        if any(name.startswith("catfp.fetching") for name in names):
            callers.add(path)
    assert users == {"catfp/fetching/transfer.py", "catfp/fetching/sources/cds.py"}
    outside = {path for path in callers if not path.startswith("catfp/fetching/")}
    assert outside == {"catfp/__init__.py", "catfp/plugin.py", "catfp/commands/fetching.py"}


def test_every_imported_package_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    requirements = [*project["dependencies"], *extras["dask"], *extras["fetch"], *extras["grib"]]
    declared = {canonicalize_name(Requirement(each).name) for each in requirements}
    trees = modules("catfp", "plugins").values()
    names = {name.split(".")[0] for tree in trees for name in imported(tree)}
    names -= {*sys.stdlib_module_names, "catfp", "catfp_climada", "catfp_oasis"}
    providers = packages_distributions()
    undeclared = {
        name
        for name in names
        if not declared & set(map(canonicalize_name, providers.get(name, [name])))
    }
    assert {"numpy", "llvmlite"} <= names and undeclared == set()
