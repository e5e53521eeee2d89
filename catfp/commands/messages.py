"""Choose the warnings and notes for the screen, and print them."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from catfp.commands import screen
from catfp.support import importance
from catfp.support.notice import Notice
from catfp.support.notices import Notices
from catfp.support.repeats import alike

_LEAST_WARNINGS = 3
# Two like messages are both printed, and more become one line.
_LEAST_GROUP = 3
_MOST_SUBJECTS = 3


class Selection(NamedTuple):
    """The lines to print, and how many messages they do not give in full."""

    lines: list[str]
    left_out: int


class _Entry(NamedTuple):
    """A line that gives one message in full. Any like ones are only named."""

    line: str
    priority: int


def show_notices(messages: Notices) -> None:
    """Print every warning on standard error, and then every note, as they were given."""
    sys.stdout.flush()
    screen.write([f"warning: {text}" for text in messages.warnings], sys.stderr)
    screen.write([f"note: {text}" for text in messages.notes], sys.stdout)


def chosen_warnings(texts: Sequence[str], manifest: Mapping[str, Any], room: int) -> Selection:
    """Those that fit into so many rows, but at least three, and all that bear on the price.

    A log or a program gets every kind of warning, since it has no screen to fill.
    """
    lines, entries = _entries("warning", texts, manifest)
    for entry in entries:
        is_needed = entry.priority == importance.PRICE or len(lines) < _LEAST_WARNINGS
        if screen.is_terminal() and not is_needed and screen.rows([*lines, entry.line]) > room:
            break
        lines.append(entry.line)
    return Selection(lines, len(texts) - len(lines))


def chosen_notes(texts: Sequence[str], manifest: Mapping[str, Any], room: int) -> Selection:
    """Those that fit into so many rows."""
    lines, entries = _entries("note", texts, manifest)
    for entry in entries:
        if screen.rows([*lines, entry.line]) > room:
            break
        lines.append(entry.line)
    return Selection(lines, len(texts) - len(lines))


def _entries(
    kind: str, texts: Sequence[str], manifest: Mapping[str, Any]
) -> tuple[list[str], list[_Entry]]:
    """The lines that no file keeps, and which must be printed, and then the others in order."""
    stored = set(manifest[f"{kind}s"])
    unstored = [f"{kind}: {text}" for text in texts if text not in stored]
    short_paths = _short_paths([each["path"] for each in manifest["inputs"]])
    entries = []
    for group in alike(text for text in texts if text in stored):
        shown: Sequence[str] = group
        # Without a subject to name, each would hide a different sum that bears on the price.
        is_needed_whole = group[0].priority == importance.PRICE and not group[0].subject
        if len(group) >= _LEAST_GROUP and not is_needed_whole:
            shown = [f"{group[0]} {_others(group)}"]
        for text in shown:
            line = f"{kind}: {_with_short_paths(text, short_paths)}"
            entries.append(_Entry(line, group[0].priority))
    return unstored, entries


def _others(group: Sequence[Notice]) -> str:
    """Say what the messages after the first are about."""
    subjects = [notice.subject for notice in group]
    if not all(subjects) or len(set(subjects)) < len(subjects):
        return f"({len(group) - 1:,} more are like this.)"
    others = subjects[1:]
    named = ", ".join(others[:_MOST_SUBJECTS])
    if len(others) > _MOST_SUBJECTS:
        named += f" and {len(others) - _MOST_SUBJECTS:,} more"
    return f"(Likewise {named}.)"


def _short_paths(inputs: Sequence[str]) -> dict[str, str]:
    """Each input from the working folder, or else by its name, with its folder if that is needed.

    The longest come first, since one path may be a part of another.
    """
    paths = [Path(each) for each in sorted(inputs, key=len, reverse=True)]
    names = Counter(path.name for path in paths)
    here = Path.cwd()
    short = {}
    for path in paths:
        if path.is_relative_to(here):
            short[str(path)] = str(path.relative_to(here))
        elif names[path.name] == 1:
            short[str(path)] = path.name
        else:
            short[str(path)] = str(Path(path.parent.name, path.name))
    return short


def _with_short_paths(text: str, short_paths: Mapping[str, str]) -> str:
    for path, short in short_paths.items():
        text = text.replace(path, short)
    return text
