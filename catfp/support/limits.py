"""The sizes that catfp takes, and whether the memory and disk at hand suffice."""

import shutil
from pathlib import Path

import psutil

from catfp.support.errors import InputError

MOST_STATIONS = 10_000
MOST_CELLS = 100_000_000
MOST_ZONES = 5_000_000
MOST_REALISATIONS = 1_000_000

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e8 else f"{count / 1e6:,.1f} MB"


def free_memory() -> float:
    """Bytes that this process may still take."""
    free = float(psutil.virtual_memory().available)
    if _CONTAINER_LIMIT.is_file() and (text := _CONTAINER_LIMIT.read_text().strip()).isdigit():
        free = min(free, int(text) - psutil.Process().memory_info().rss)
    return free


def require_memory(needed: float, place: object, remedy: str) -> None:
    """Refuse work that would not fit in memory."""
    if needed > 1e8 and needed > (free := free_memory()):
        cause = f"this needs about {_size(needed)} of memory, and {_size(free)} are free"
        raise InputError(place, cause, remedy)


def require_disk(
    needed: float,
    folder: Path,
    remedy: str = "Ask for fewer realisations or exports, or choose another disk.",
) -> None:
    """Refuse outputs that would not fit. What the folder holds already may be reused."""
    existing = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    free = shutil.disk_usage(existing).free
    if needed > free and needed > free + sum(
        p.stat().st_size for p in folder.rglob("*") if p.is_file()
    ):
        raise InputError(
            folder,
            f"the outputs need about {_size(needed)} of disk, and {_size(free)} are free",
            remedy,
        )


def _require(
    count: int, most: int, what: str, needed: float, place: object, remedy: str, has: str = "has"
) -> None:
    if count > most:
        cause = f"it {has} {count:,} {what}, which would take about {_size(needed)} of memory"
        raise InputError(place, f"{cause}; the limit is {most:,}", remedy)
    require_memory(needed, place, remedy)


def require_stations(count: int, place: object) -> None:
    """The fit holds about five matrices of stations by stations."""
    remedy = "Raise 'threshold', or thin the stations."
    _require(count, MOST_STATIONS, "stations above the threshold", 40 * count**2, place, remedy)


def require_cells(count: int, place: object) -> None:
    """Maps take about 150 bytes for each cell."""
    _require(count, MOST_CELLS, "cells", 150 * count, place, "Crop or coarsen the grid.")


def require_zones(count: int, place: object, at_least: bool = False) -> None:
    """A simple zone with its row of the hazard table takes about a kilobyte."""
    remedy = "Split them over several sets."
    has = "has at least" if at_least else "has"
    _require(count, MOST_ZONES, "zones", 1000 * count, place, remedy, has)
