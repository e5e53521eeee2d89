"""Say once, with a count, what would have been said of each of many storms or files."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from catfp.support import notices
from catfp.support.errors import listing

_AFTER_STORM = re.compile(r": | on ")
_NUMBER = re.compile(r"(?<![\w.])(\d+(?:,\d{3})*(?:\.\d+)?%?)(?!\w)")
# What `errors.listing` gives, in brackets. Its names differ from storm to storm.
_LISTING = re.compile(r""" \((?:['"].*?|none)\)(?=[.;,]|$)""")
_SUBJECT = re.compile(r"(?:(?!\. ).)+?(?=: )")
_QUOTED = r"(?<!\w)'[^']*'"
_PARTICULARS = re.compile(
    rf"\([^()]*\)|{_QUOTED}(?:, {_QUOTED})*(?: and [\d,]+ more)?|[-+]?\d(?:[\d,.]*\d)?"
)
_WORD = re.compile(r"\w+")
_ENDING = re.compile(r"(?<=..)(ies|es|s|e|y)$")
# Singulars whose plural is no matter of an ending.
_PLURALS = {
    "is": "are", "was": "were", "has": "have", "its": "their", "it": "they", "them": "they",
    "this": "these", "that": "those", "itself": "themselves", "a": "", "an": "",
}  # fmt: skip


def _stems(text: str) -> tuple[str, ...]:
    """A key for the text, which is the same in the singular and in the plural."""
    words = (_PLURALS.get(word, word) for word in _WORD.findall(text.lower()))
    return tuple(_ENDING.sub("", word) for word in words if word)


def subject(text: str) -> str:
    """The storm or file before a message's first colon, or nothing."""
    found = _SUBJECT.match(text)
    return found[0] if found else ""


def alike(texts: Iterable[str]) -> list[list[str]]:
    """Group those that differ only in their subject, names, numbers and plurals, in order."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for text in texts:
        statement = _PARTICULARS.sub(" ", text.removeprefix(subject(text)))
        groups.setdefault(_stems(statement), []).append(text)
    return list(groups.values())


class _Message(NamedTuple):
    """A message "STORM: ..." or "STORM on PLACE: ...". Its `words` stand around its `numbers`."""

    storm: str
    place: str
    words: tuple[str, ...]
    numbers: list[str]


def _parsed(text: str, storms: Collection[str]) -> _Message | None:
    for end in _AFTER_STORM.finditer(text):
        storm = text[: end.start()]
        place, colon, rest = text[end.start() :].partition(": ")
        if storm in storms and colon:
            pieces = _NUMBER.split(_LISTING.sub("", rest))
            return _Message(storm, place, tuple(pieces[::2]), pieces[1::2])
    return None


def _span(numbers: Sequence[str]) -> str:
    ordered = sorted(set(numbers), key=lambda text: float(text.replace(",", "").rstrip("%")))
    return ordered[0] if len(ordered) == 1 else f"{ordered[0]} to {ordered[-1]}"


def _as_one(messages: Sequence[_Message]) -> str:
    storms = dict.fromkeys(each.storm for each in messages)
    spans = [_span(column) for column in zip(*(each.numbers for each in messages), strict=True)]
    plural = min(messages, key=lambda each: each.numbers.count("1"))
    text = "".join(words + span for words, span in zip(plural.words, [*spans, ""], strict=True))
    return f"In each of {len(storms):,} storms ({listing(storms, most=3)}){plural.place}: {text}"


def condensed(texts: Iterable[str], storms: Collection[str]) -> list[str]:
    """Messages of these storms that differ only in figures, names and plurals become one."""
    kinds: dict[object, list[tuple[str, _Message | None]]] = {}
    for text in texts:
        message = _parsed(text, storms)
        kind: object = text
        if message is not None:
            kind = (message.place, *map(_stems, message.words))
        kinds.setdefault(kind, []).append((text, message))
    result = []
    for group in kinds.values():
        messages = [message for _, message in group if message is not None]
        if len({each.storm for each in messages}) > 1:
            result.append(_as_one(messages))
        else:
            result += [text for text, _ in group]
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
