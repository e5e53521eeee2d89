"""The size of a screen, and printing on it."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

ROWS = 24
WIDTH = 100


def is_terminal() -> bool:
    """Whether a person reads both streams, and no program or log file."""
    return sys.stdout.isatty() and sys.stderr.isatty()


def _wrapped(lines: Iterable[str]) -> list[str]:
    """Lines are wrapped only on a terminal, so that a program reads each message whole."""
    if not is_terminal():
        return list(lines)
    width = min(WIDTH, shutil.get_terminal_size((WIDTH, ROWS)).columns)
    wrapper = textwrap.TextWrapper(
        width, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return [row for line in lines for row in wrapper.wrap(line)]


def rows(lines: Iterable[str]) -> int:
    """How many rows the lines fill."""
    return len(_wrapped(lines))


def write(lines: Iterable[str], stream: TextIO) -> None:
    """Print the lines, and flush them so that the two streams keep their order."""
    for row in _wrapped(lines):
        print(row, file=stream)
    stream.flush()


def aligned(table: Sequence[Sequence[str]]) -> list[str]:
    """A table's rows as lines: the first column to the left, and the others to the right."""
    first, *others = (max(map(len, column)) for column in zip(*table, strict=True))
    return [
        "  ".join([label.ljust(first), *map(str.rjust, cells, others)]).rstrip()
        for label, *cells in table
    ]


def relative(path: Path) -> Path:
    """The path from the working folder, if it lies in that."""
    here = Path.cwd()
    return path.relative_to(here) if path.is_relative_to(here) else path
