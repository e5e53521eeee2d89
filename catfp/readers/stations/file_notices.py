"""Say once what many files have to say alike."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from catfp.support import notices
from catfp.support.errors import listing

# Up to this many files, each keeps its own message.
_FEW = 3
_COUNT = re.compile(r": (\d[\d,]*)( .*)", re.DOTALL)


class FileNotices:
    """The notices of files that are read one after another, held back until `report`."""

    def __init__(self) -> None:
        self._warnings: list[tuple[Path, str]] = []
        self._notes: list[tuple[Path, str]] = []

    @contextmanager
    def of(self, path: Path) -> Iterator[None]:
        """Hold back what is said inside."""
        with notices.collecting() as messages:
            yield
        self._warnings += [(path, text) for text in messages.warnings]
        self._notes += [(path, text) for text in messages.notes]
        for used in messages.files:
            notices.used(used)
        for package, version in messages.plugins.items():
            notices.used_plugin(package, version)

    def report(self) -> None:
        """Give the notices. Those that differ only in their file and its count become one.

        So the words after a file's count must suit any number, as in "1 of the gusts came from".
        """
        _report(self._warnings, notices.warn)
        _report(self._notes, notices.note)


def _report(messages: list[tuple[Path, str]], say: Callable[[str], None]) -> None:
    alike: dict[str, list[tuple[Path, str]]] = defaultdict(list)
    for path, text in messages:
        rest = text.removeprefix(str(path))
        with_count = _COUNT.fullmatch(rest)
        alike[with_count[2] if with_count else rest].append((path, text))
    for rest, group in alike.items():
        texts = list(dict.fromkeys(text for _, text in group))
        if len(texts) <= _FEW:
            for text in texts:
                say(text)
            continue
        counts = [_COUNT.fullmatch(text.removeprefix(str(path))) for path, text in group]
        names = [path.name for path, _ in group]
        if counts[0]:
            total = sum(int(count[1].replace(",", "")) for count in counts if count)
            say(f"{len(names):,} files ({listing(names, most=_FEW)}): {total:,}{rest}")
        else:
            others = f"{len(names) - 1:,} more files ({listing(names[1:], most=_FEW)})"
            say(f"{texts[0]} The same goes for {others}.")
