"""Say once, with a count, what would have been said of each of many storms or files."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

from catfp.support import notices
from catfp.support.notice import PLAIN, Notice, Span


def alike(texts: Iterable[str]) -> list[list[Notice]]:
    """Group by code, with the groups that bear on the price first. Plain texts stand alone."""
    groups: dict[tuple[str, str], list[Notice]] = {}
    for notice in map(Notice.of, texts):
        groups.setdefault((notice.code, notice if notice.code == PLAIN else ""), []).append(notice)
    return sorted(groups.values(), key=lambda group: group[0].priority)


def _storm_and_place(notice: Notice, storms: Collection[str]) -> tuple[str, str] | None:
    """A subject is a storm, or "STORM on PLACE"."""
    if not notice.template.startswith("{subject}"):
        return None
    if notice.subject in storms:
        return notice.subject, ""
    storm, on, place = notice.subject.partition(" on ")
    return (storm, on + place) if storm in storms else None


def _joined(values: Sequence[Any]) -> Any:
    """A value that is true of each of these."""
    if isinstance(values[0], list):
        return list(dict.fromkeys(chain.from_iterable(values)))
    if all(each == values[0] for each in values):
        return values[0]
    return Span(min(values), max(values))


def _as_one(group: Sequence[Notice], storms: Sequence[str], place: str) -> Notice:
    first = group[0]
    by_name = {name: [each.values[name] for each in group] for name in first.values}
    del by_name["subject"]
    about = {"storm_count": len(storms), "storm_ids": storms}
    opening = "{storm_count:,} storms ({storm_ids:list3})"
    if all(_can_be_joined(values) for values in by_name.values()):
        template = "In each of " + opening + "{on_place}" + first.template.removeprefix("{subject}")
        joined = {name: _joined(values) for name, values in by_name.items()}
        return Notice.of(template, first.code, **about, on_place=place, **joined)
    return Notice.of(
        "{first} The like holds for " + opening + ".", first.code, **about, first=first
    )


def _can_be_joined(values: Sequence[Any]) -> bool:
    are_numbers = all(isinstance(each, int | float) for each in values)
    return are_numbers or isinstance(values[0], list) or len(set(values)) == 1


def condensed(texts: Iterable[str], storms: Collection[str]) -> list[str]:
    """Notices of one kind about several of these storms become one."""
    kinds: dict[object, list[tuple[Notice, tuple[str, str] | None]]] = {}
    for notice in map(Notice.of, texts):
        about = _storm_and_place(notice, storms)
        kind = notice if about is None else (notice.code, notice.template, about[1])
        kinds.setdefault(kind, []).append((notice, about))
    result: list[str] = []
    for members in kinds.values():
        group = [notice for notice, _ in members]
        places = {about[0]: about[1] for _, about in members if about is not None}
        if len(places) > 1:
            result.append(_as_one(group, list(places), next(iter(places.values()))))
        else:
            result += group
    return result


@contextmanager
def condensing(storms: Collection[str]) -> Iterator[None]:
    """Hold back the notes and warnings given inside, and report them `condensed`."""
    if not storms:
        yield
        return
    messages = notices.Notices()
    try:
        with notices.collecting() as messages:
            yield
    finally:
        notices.repeat(condensed(messages.warnings, storms), condensed(messages.notes, storms))
