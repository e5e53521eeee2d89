"""What the user asks a fetch for, checked before anything is contacted."""

import glob
import os
import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from catfp.data.window import Window
from catfp.fetching.holdings import now
from catfp.fetching.job import LONGEST_STORM
from catfp.fetching.region import Box, is_german, region_from
from catfp.fetching.settings import Patience
from catfp.support import notices, registry
from catfp.support.errors import InputError
from catfp.support.options import Options

PARTS = ("footprint", "stations", "terrain")
KEYS = ("start", "end", "country", "box", "id", *PARTS, "skip", "include", "addresses")
_EXTRA = ("babel", "cdsapi", "country_bounding_boxes", "requests", "tenacity")
_DAY = timedelta(days=1)
# ERA5 is so far behind. A record ends where all its sources can have data.
_BEHIND = timedelta(days=5)


@dataclass(frozen=True)
class Order:
    """A storm's or a record's time and region, and where each part of its inputs comes from."""

    id: str
    window: Window
    box: Box
    folder: Path
    own: dict[str, list[Path]]
    sources: dict[str, Any]
    addresses: dict[str, str]
    patience: Patience

    @property
    def is_record(self) -> bool:
        """Whether the window is too long for one storm."""
        return _is_record(self.window)


def order_from(options: Options, folder: Path) -> Order:
    """Check every key."""
    if not all(map(find_spec, _EXTRA)):
        remedy = 'Install catfp with its extra "fetch". In a clone: pip install ".[fetch]"'
        raise InputError(options.place, "the libraries for downloads are not installed", remedy)
    patience = Patience.read(options, KEYS)
    window = _window(options)
    box = region_from(options)
    own = {part: _own_files(options, part) for part in PARTS if part in options}
    kinds = registry.working(registry.SOURCES)
    skipped = options.texts("skip", [""], [*PARTS, *kinds])
    included = options.texts("include", [""], list(kinds))
    sources = {
        name: kinds[name]()
        for name in sorted(kinds, key=lambda name: getattr(kinds[name], "general", False))
        if name not in skipped and kinds[name].part not in (*skipped, *own)
    }
    if _is_record(window):
        sources = _serving_records(sources)
        is_spare = "ghcnh" in sources and "dwd" in sources and is_german(options, box)
        if is_spare and "ghcnh" not in included:
            del sources["ghcnh"]
            notices.note(
                "DWD's daily peaks cover Germany, so GHCNh's hourly reports are left out. For "
                "stations over the border, add --include ghcnh.",
                code="fetch_dwd_only",
            )
        if "id" in options:
            notices.note(
                "The id is not used: a record's storms are named by their dates.",
                code="fetch_id_unused",
            )
    name = options.text("id", folder.resolve().name or "storm")
    addresses = _addresses(options.table("addresses"), list(kinds))
    return Order(name, window, box, folder, own, sources, addresses, patience)


def _is_record(window: Window) -> bool:
    return window.end - window.start > LONGEST_STORM


def _window(options: Options) -> Window:
    options.require("start", "end")
    window = Window.from_options(_with_years_as_dates(options))
    assert window is not None
    if window.start > now():
        raise options.error("start", "it is in the future", "Correct the dates.")
    return _record_span(window, options) if _is_record(window) else window


def _with_years_as_dates(options: Options) -> Options:
    """A bare year stands for all of its days."""
    for key, month, day in (("start", 1, 1), ("end", 12, 31)):
        text = str(options.values[key])
        if re.fullmatch(r"[1-9][0-9]{3}", text):
            options = options.changed(**{key: date(int(text), month, day)})
    return options


def _record_span(window: Window, options: Options) -> Window:
    """Whole days, and none that the archives cannot have yet."""
    start = _midnight(window.start)
    end = _midnight(window.end)
    if end < window.end:
        end += _DAY
    latest = _midnight(now() - _BEHIND)
    if end <= latest:
        return Window(start, end)
    last_day = f"{latest - _DAY:%Y-%m-%d}"
    if not _is_record(Window(start, latest)):
        cause = (
            f"the window is too long for one storm, and too short for a record, which can only "
            f"reach {last_day}"
        )
        raise options.error("end", cause, "Give the dates of one storm, or an earlier start.")
    notices.note(
        "The archives are some days behind, so the record ends on {last_day}.",
        code="fetch_end_moved",
        last_day=last_day,
    )
    return Window(start, latest)


def _midnight(moment: datetime) -> datetime:
    return datetime.combine(moment.date(), time())


def _serving_records(sources: dict[str, Any]) -> dict[str, Any]:
    """A source that was written for one storm might give a part of the span, or its one peak."""
    kept = {}
    for name, source in sources.items():
        if source.part == "terrain" or getattr(source, "serves_records", False):
            kept[name] = source
        else:
            notices.note(
                "The source {name} serves single storms only, and is left out.",
                code="fetch_source_left_out",
                name=name,
            )
    return kept


def _own_files(options: Options, part: str) -> list[Path]:
    given = options.values[part]
    items = given if part == "stations" and isinstance(given, list | tuple) else [given]
    if not items or not all(isinstance(item, str | os.PathLike) for item in items):
        raise options.error(part, f"{given!r} is not a path", "Give a path.")
    paths = [Path(item).expanduser().absolute() for item in items]
    for path in paths:
        if not (path.exists() or glob.glob(str(path), recursive=True)):  # noqa: PTH207
            raise options.error(part, f"there is no file {path}", "Correct the path.")
    return paths


def _addresses(table: Options, names: list[str]) -> dict[str, str]:
    table.allow(names)
    for name, address in table.values.items():
        if not re.fullmatch(r"https?://[^/\s]\S*", str(address)):
            raise table.error(name, "it is not a web address", "Begin it with https:// or http://.")
    return {name: str(address) for name, address in table.values.items()}
