"""Parse a file once, though many events read it."""

from collections.abc import Callable, Hashable, Iterable, Sized
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, cast

from catfp.support import notices

Result = TypeVar("Result", bound=Sized)
_MOST_ROWS = 5_000_000


@dataclass(frozen=True)
class _Entry:
    value: Sized
    messages: notices.Notices
    states: list[tuple[int, int] | None]


_entries: dict[Hashable, _Entry] = {}


def _states(paths: Iterable[Path]) -> list[tuple[int, int] | None]:
    found = [path.stat() if path.exists() else None for path in paths]
    return [None if state is None else (state.st_size, state.st_mtime_ns) for state in found]


def result(
    read: Callable[..., Result],
    path: Path,
    settings: Hashable,
    *arguments: Any,
    lasting: Callable[[Result], bool] = lambda _: True,
) -> Result:
    """`read(path, *arguments)` and its notices, from memory while the files it used are unchanged.

    The caller must not change the result. One that is not `lasting` is not kept.
    """
    key = (read, path, path.resolve(), settings)
    entry = _entries.pop(key, None)
    if entry is None or entry.states != _states(entry.messages.files):
        with notices.collecting() as messages:
            notices.used(path)
            value = read(path, *arguments)
        entry = _Entry(value, messages, _states(messages.files))
    notices.repeat(entry.messages.warnings, entry.messages.notes)
    for used in entry.messages.files:
        notices.used(used)
    if lasting(cast(Result, entry.value)):
        rows = len(entry.value) + sum(len(other.value) for other in _entries.values())
        while _entries and rows > _MOST_ROWS:
            rows -= len(_entries.pop(next(iter(_entries))).value)
        _entries[key] = entry
    return cast(Result, entry.value)
