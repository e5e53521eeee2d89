"""Say once what many files have to say alike."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from catfp.support import notices
from catfp.support.notice import Notice

# Up to this many files, each keeps its own message.
_FEW = 3
_COUNT = re.compile(r"\{subject\}: \{(\w+):,\} ")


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


def _count_of(notice: Notice) -> str | None:
    """The name of the count that follows the file in a notice, if one does."""
    found = _COUNT.match(notice.template)
    return found[1] if found else None


def _report(messages: list[tuple[Path, str]], say: Callable[[str], None]) -> None:
    files: dict[str, list[tuple[Path, Notice]]] = defaultdict(list)
    for path, text in messages:
        notice = Notice.of(text)
        kind = notice.removeprefix(str(path))
        if count := _count_of(notice):
            others = {k: v for k, v in notice.values.items() if k not in ("subject", count)}
            kind = f"{notice.template} {others}"
        files[kind].append((path, notice))
    for group in files.values():
        distinct = list(dict.fromkeys(notice for _, notice in group))
        if len(distinct) <= _FEW:
            for notice in distinct:
                say(notice)
        else:
            say(_as_one([notice for _, notice in group], [path.name for path, _ in group]))


def _as_one(group: list[Notice], names: list[str]) -> Notice:
    first = group[0]
    if (count := _count_of(first)) is None:
        template = "{first} The same goes for {file_count:,} more files ({files:list3})."
        return Notice.of(
            template, first.code, first=first, file_count=len(names) - 1, files=names[1:]
        )
    values = {name: value for name, value in first.values.items() if name != "subject"}
    values[count] = sum(notice.values[count] for notice in group)
    template = first.template.replace("{subject}", "{file_count:,} files ({files:list3})")
    return Notice.of(template, first.code, file_count=len(names), files=names, **values)
