"""What the user asks a fetch for, checked before anything is contacted."""

import glob
import os
import re
from dataclasses import dataclass
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from catfp.data.window import Window
from catfp.fetching.holdings import now
from catfp.fetching.region import Box, region_from
from catfp.fetching.settings import Patience
from catfp.support import registry
from catfp.support.errors import InputError
from catfp.support.options import Options

PARTS = ("footprint", "stations", "terrain")
KEYS = ("start", "end", "country", "box", "id", *PARTS, "skip", "addresses")
_EXTRA = ("cdsapi", "country_bounding_boxes", "requests", "tenacity")
_LONGEST = timedelta(days=31)


@dataclass(frozen=True)
class Order:
    """One storm's window and region, and where each part of its inputs is to come from."""

    id: str
    window: Window
    box: Box
    folder: Path
    own: dict[str, list[Path]]
    sources: dict[str, Any]
    addresses: dict[str, str]
    patience: Patience


def order_from(options: Options, folder: Path) -> Order:
    """Check every key."""
    if not all(map(find_spec, _EXTRA)):
        remedy = 'Install catfp with its extra "fetch". In a clone: pip install ".[fetch]"'
        raise InputError(options.place, "the libraries for downloads are not installed", remedy)
    patience, window = Patience.read(options, KEYS), _window(options)
    kinds = registry.working(registry.SOURCES)
    skipped = options.texts("skip", [""], [*PARTS, *kinds])
    own = {part: _own_files(options, part) for part in PARTS if part in options}
    sources = {
        name: kinds[name]()
        for name in sorted(kinds, key=lambda name: getattr(kinds[name], "general", False))
        if name not in skipped and kinds[name].part not in (*skipped, *own)
    }
    name = options.text("id", folder.resolve().name or "storm")
    addresses = _addresses(options.table("addresses"), list(kinds))
    return Order(name, window, region_from(options), folder, own, sources, addresses, patience)


def _window(options: Options) -> Window:
    options.require("start", "end")
    window = Window.from_options(options)
    assert window is not None
    if window.start > now():
        raise options.error("start", "it is in the future", "Correct the dates.")
    if window.end - window.start > _LONGEST:
        cause = f"the window is over {_LONGEST.days} days long"
        raise options.error("end", cause, "Give the dates of one storm.")
    return window


def _own_files(options: Options, part: str) -> list[Path]:
    given = options.values[part]
    items = given if part == "stations" and isinstance(given, list | tuple) else [given]
    if not items or not all(isinstance(item, str | os.PathLike) for item in items):
        raise options.error(part, f"{given!r} does not fit", "Give a path.")
    paths = [Path(item).expanduser().absolute() for item in items]
    for path in paths:
        if not (path.exists() or glob.glob(str(path), recursive=True)):  # noqa: PTH207
            raise options.error(part, f"there is no file {path}", "Correct the path.")
    return paths


def _addresses(table: Options, names: list[str]) -> dict[str, str]:
    table.allow(names)
    for name, address in table.values.items():
        if not re.fullmatch(r"https?://[^/\s]\S*", str(address)):
            raise table.error(name, "it is no web address", "Begin it with https:// or http://.")
    return {name: str(address) for name, address in table.values.items()}
