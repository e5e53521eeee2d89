"""Find readers, exporters and sources through entry points, the built-in ones too."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from catfp.support import notices
from catfp.support.errors import InputError, listing
from catfp.support.options import Options

FOOTPRINT_READERS = "catfp.footprint_readers"
STATION_READERS = "catfp.station_readers"
ZONE_READERS = "catfp.zone_readers"
EXPORTERS = "catfp.exporters"
SOURCES = "catfp.sources"


@cache
def _installed(group: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in sorted(entry_points(group=group), key=lambda e: e.name)}


def _load(entry: EntryPoint) -> Any:
    try:
        return entry.load()
    except Exception as error:
        raise InputError(
            f"the plugin {entry.name!r} ({entry.value})",
            f"it cannot be loaded: {error}",
            "Repair or uninstall its package.",
        ) from error


@cache
def _package(group: str, name: str) -> tuple[str, str]:
    """The name and version of the package that provides a plugin."""
    package = _installed(group)[name].dist
    assert package is not None
    return package.name, package.version


def _record(group: str, name: str) -> None:
    package, version = _package(group, name)
    if package != "catfp":
        notices.used_plugin(package, version)


def versions() -> dict[str, str]:
    """The version of every installed package that has a plugin."""
    groups = FOOTPRINT_READERS, STATION_READERS, ZONE_READERS, EXPORTERS
    return dict(_package(group, name) for group in groups for name in _installed(group))


def named(group: str, options: Options, key: str) -> Any:
    """The class that the value of `key` names."""
    options.require(key)
    name = options.text(key, "", list(_installed(group)))
    _record(group, name)
    return _load(_installed(group)[name])


def working(group: str) -> dict[str, Any]:
    """The classes that can be loaded, by name. The others get a warning."""
    kinds = {}
    for name, entry in _installed(group).items():
        try:
            kinds[name] = _load(entry)
        except InputError as error:
            notices.warn(str(error), code="plugin_broken")
    return kinds


def reader_keys(*groups: str) -> list[str]:
    """Every key that some reader of these groups takes."""
    return [key for group in groups for reader in working(group).values() for key in reader.keys]


def claiming(group: str, path: Path) -> tuple[str, Any] | None:
    """The most specific reader that claims the file, with its name."""
    kinds = working(group)
    for name in sorted(kinds, key=lambda name: getattr(kinds[name], "general", False)):
        if (reader := kinds[name]()).claims(path):
            return name, reader
    return None


def reader_for(group: str, path: Path, options: Options, key: str) -> Any:
    """The reader that `key` names, or else the most specific one that claims the file."""
    if key in options:
        return named(group, options, key)()
    if claim := claiming(group, path):
        name, reader = claim
        _record(group, name)
        return reader
    raise InputError(
        path,
        "the file is empty" if path.stat().st_size == 0 else "its format is not recognised",
        f"Check the file, or set {key!r} to one of {listing(_installed(group), most=30)}.",
    )
