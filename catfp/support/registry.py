"""Find readers and exporters through entry points. The built-in ones have no other way in."""

from collections.abc import Iterator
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


def named(group: str, options: Options, key: str) -> Any:
    """The class that the value of `key` names."""
    options.require(key)
    return _load(_installed(group)[options.text(key, "", list(_installed(group)))])


def _working(group: str) -> Iterator[Any]:
    for entry in _installed(group).values():
        try:
            yield _load(entry)
        except InputError as error:
            notices.warn(str(error))


def reader_keys(group: str) -> list[str]:
    """Every key that some reader of this group takes."""
    return list(dict.fromkeys(key for reader in _working(group) for key in reader.keys))


def claiming(group: str, path: Path) -> Any:
    """The most specific reader that claims the file, or None."""
    kinds = sorted(_working(group), key=lambda kind: getattr(kind, "general", False))
    return next((reader for kind in kinds if (reader := kind()).claims(path)), None)


def name_of(group: str, reader: object) -> str:
    """The name under which a reader's class is registered."""
    target = type(reader).__name__
    return next(name for name, entry in _installed(group).items() if entry.attr == target)


def reader_for(group: str, path: Path, options: Options, key: str) -> Any:
    """The reader that `key` names, or else the most specific one that claims the file."""
    if key in options:
        return named(group, options, key)()
    if reader := claiming(group, path):
        return reader
    raise InputError(
        path,
        "the file is empty" if path.stat().st_size == 0 else "its format is not recognised",
        f"Check the file, or set {key!r} to one of {listing(_installed(group), most=30)}.",
    )
