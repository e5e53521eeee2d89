"""Group the notes and warnings that say one thing about many storms or files."""

import re
from collections.abc import Iterable

_FOLDERS = re.compile(r"^(?:[A-Za-z]:)?[/\\](?:[^/\\:]+[/\\])+(?=[^/\\:]+[/\\][^/\\:]+: )")
_SUBJECT = re.compile(r"^(?:(?!\. ).)+?: ")
_PARTICULARS = re.compile(r"\([^()]*\)|'[^' ]*'|[-+]?\d(?:[\d,.]*\d)?")


def grouped(texts: Iterable[str]) -> list[list[str]]:
    """Those that differ only in their subject, names and numbers, in order of first appearance.

    A path at the start keeps only its last folder, since the page is passed on.
    """
    groups: dict[str, list[str]] = {}
    for text in texts:
        pattern = _PARTICULARS.sub("#", _SUBJECT.sub("", text))
        groups.setdefault(pattern, []).append(_FOLDERS.sub("", text))
    return list(groups.values())
