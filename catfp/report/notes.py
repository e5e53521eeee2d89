"""Group the notes and warnings that say one thing about many storms or files."""

import re
from collections.abc import Iterable

from catfp.support.repeats import alike

_FOLDERS = re.compile(r"^(?:[A-Za-z]:)?[/\\](?:[^/\\:]+[/\\])+(?=[^/\\:]+[/\\][^/\\:]+: )")


def grouped(texts: Iterable[str]) -> list[list[str]]:
    """Like messages together, and those that bear on the price first.

    The page is passed on, so a path at the start of a message keeps only one folder.
    """
    return [[_FOLDERS.sub("", text) for text in group] for group in alike(texts)]
