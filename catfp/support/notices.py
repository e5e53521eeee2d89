"""Tell the user what was dropped, clipped or assumed, and what looks wrong.

The command collects notices for its summary and manifest. In a program, warnings are Python
warnings and notes go to the "catfp" logger.
"""

import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from catfp.support.notice import PLAIN, Notice


class CatfpWarning(UserWarning):
    """The result was computed, but there is a reason to doubt it.

    Its first argument is the text, which also has a `code`, a `subject`, `values` and a `priority`.

    Examples
    --------
    To stop at the first such doubt, turn the warning into an error:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=catfp.CatfpWarning):
    ...     catfp.plugin.warn("Only 12 stations reported.")
    Traceback (most recent call last):
    catfp.support.notices.CatfpWarning: Only 12 stations reported.
    """


@dataclass
class Notices:
    """The messages, and the files and plugins that were used, in order and without repeats."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    files: dict[Path, None] = field(default_factory=dict)
    plugins: dict[str, str] = field(default_factory=dict)


_collected: ContextVar[Notices | None] = ContextVar("notices", default=None)
_doubts: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


@contextmanager
def gathering_doubts() -> Iterator[list[str]]:
    """Keep the texts of `doubt`, which are reported all the same."""
    doubts: list[str] = []
    token = _doubts.set(doubts)
    try:
        yield doubts
    finally:
        _doubts.reset(token)


@contextmanager
def collecting() -> Iterator[Notices]:
    """Gather notices instead of showing them."""
    notices = Notices()
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)


def note(text: str, code: str = PLAIN, **values: Any) -> None:
    """Report something that was dropped, clipped or assumed in the ordinary course of work.

    Parameters
    ----------
    text : str
        A whole sentence. It goes into the summary and the manifest, or to the "catfp" logger.
    code : str, optional
        Names the kind of message in the manifest.
    **values
        They fill the text's braces, and stand in the manifest. The `subject` is a storm or a file.

    Examples
    --------
    >>> catfp.plugin.note("3 stations have no position, and were dropped.")
    """
    text = Notice.of(text, code, **values)
    if (notices := _collected.get()) is None:
        logging.getLogger("catfp").warning(text)
    elif text not in notices.notes:
        notices.notes.append(text)


def warn(text: str, code: str = PLAIN, **values: Any) -> None:
    """Report a reason to doubt the result.

    Parameters
    ----------
    text : str
        A whole sentence. It goes into the summary and the manifest, or becomes a
        `catfp.CatfpWarning`.
    code : str, optional
        As for `note`.
    **values
        As for `note`.
    """
    text = Notice.of(text, code, **values)
    if (notices := _collected.get()) is None:
        warnings.warn(CatfpWarning(text), stacklevel=2)
    elif text not in notices.warnings:
        notices.warnings.append(text)


def doubt(text: str, code: str = PLAIN, **values: Any) -> None:
    """Warn of something that keeps the storm that is being read from the verdict "sound"."""
    text = Notice.of(text, code, **values)
    warn(text)
    if (doubts := _doubts.get()) is not None:
        doubts.append(str(text))


def used(path: Path) -> None:
    """Record that a file is an input, so that the manifest carries its checksum."""
    if (notices := _collected.get()) is not None:
        notices.files[path.resolve()] = None


def used_plugin(package: str, version: str) -> None:
    """Record that another package took part, so that a new version of it outdates the result."""
    if (notices := _collected.get()) is not None:
        notices.plugins[package] = version


def repeat(warnings: Iterable[str], notes: Iterable[str]) -> None:
    """Report again what was collected earlier."""
    for text in warnings:
        warn(text)
    for text in notes:
        note(text)
