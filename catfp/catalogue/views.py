"""A view of the risk: a span of a record's years, or several spans with weights.

It changes only the rates. A recorded storm, and its new storms with it, occurs at

    rate = sum over the spans that hold it of weight / the span's years
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from catfp.data.events import Events
from catfp.data.found_record import FoundRecord
from catfp.support import notices
from catfp.support.errors import InputError
from catfp.support.options import Options

_SPAN = re.compile(r"\s*(\d{4})\s*(?:-|to|:)\s*(\d{4})\s*(?:=\s*(\d*\.?\d+))?\s*")
_FEW_YEARS = 15
_REMEDY = 'Write "2001-2020", or with weights "1981-2000=0.3" and "2001-2020=0.7".'


class Span(NamedTuple):
    """Whole calendar years, both ends included."""

    first: int
    last: int
    weight: float

    def years_in(self, found: FoundRecord) -> float:
        """Those that have data."""
        is_inside = found.months["month"].str[:4].astype(int).between(self.first, self.last)
        return float(found.months["years"][is_inside].sum())


def read_view(options: Options) -> tuple[str, ...] | None:
    """The key 'view', if each of its texts is a span."""
    if "view" not in options:
        return None
    view = tuple(options.texts("view", list[str]()))
    matches = [_SPAN.fullmatch(text) for text in view]
    for text, match in zip(view, matches, strict=True):
        if not match or match[1] > match[2] or (match[3] and not float(match[3])):
            raise options.error("view", f"{text!r} is no span of years", _REMEDY)
    if len({bool(match and match[3]) for match in matches}) > 1:
        raise options.error("view", "only some of its spans have a weight", _REMEDY)
    return view or None


def spans_of(view: Sequence[str]) -> list[Span]:
    """Their weights sum to 1, and are equal unless given."""
    parts = [match.groups() for text in view if (match := _SPAN.fullmatch(text))]
    total = sum(float(weight or 1) for *_, weight in parts)
    return [
        Span(int(first), int(last), float(weight or 1) / total) for first, last, weight in parts
    ]


def view_name(view: Sequence[str] | None) -> str:
    """Such as "2001 to 2020". It is empty without a view."""
    spans = spans_of(view or ())
    if len(spans) == 1:
        return f"{spans[0].first} to {spans[0].last}"
    return ", ".join(f"{span.weight:.0%} of {span.first} to {span.last}" for span in spans)


def view_text(view: Sequence[str]) -> str:
    """What the outputs of a view say."""
    return f"These results are for the view {view_name(view)}. Only the storms' rates are changed."


def viewed_storms(events: Events, view: Sequence[str] | None) -> pd.DataFrame:
    """`Events.table`, with the rates of the view. A storm that was added by hand keeps its own."""
    storms = events.table()
    if not view:
        return storms
    found = _record_of(events)
    years = found.storms["date"].str[:4].astype(int)
    rates = sum(
        years.between(span.first, span.last) * span.weight / span.years_in(found)
        for span in spans_of(view)
    )
    storms.loc[found.storms["event_id"], "rate"] = pd.Series(rates).to_numpy()
    return storms


def _record_of(events: Events) -> FoundRecord:
    if events.record is None:
        cause = "the storms were listed by hand, so their years without a storm are unknown"
        raise InputError("the view", cause, "Build the model from a [record].")
    return events.record


def check_view(events: Events, view: Sequence[str]) -> None:
    """Refuse a span without storms, and warn of a short one."""
    found = _record_of(events)
    whole = f"The record runs from {found.start} to {found.end}."
    for span in spans_of(view):
        name = f"{span.first} to {span.last}"
        years = span.years_in(found)
        if not found.storms["date"].str[:4].astype(int).between(span.first, span.last).any():
            raise InputError("the view", f"the record has no storm from {name}", whole)
        if years < _FEW_YEARS:
            notices.warn(
                "The view's span {name} has only {years:years} of data. One storm can decide its "
                "price, so take {few_years} years or more.",
                code="view_short",
                name=name,
                years=round(years, 1),
                few_years=_FEW_YEARS,
            )
        if span.first < int(found.start[:4]) or span.last > int(found.end[:4]):
            notices.warn(
                "The view's span {name} reaches beyond the record. {whole}",
                code="view_beyond_record",
                name=name,
                whole=whole,
            )
    notices.note(view_text(view), code="view")
