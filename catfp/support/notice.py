"""One message: its words, and what it means to a program.

The words come from a template of `str.format`, which also has these formats:

    {count:#storm}              1 storm, 1,200 storms
    {count:#row is|rows are}    1 row is, 2 rows are
    {count:?was|were}           the word alone
    {names:list}, {names:list3} the first few in quotes, and a count of the rest
    {years:years}               1 year, 38.5 years
"""

import math
import string
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from catfp.support import importance
from catfp.support.errors import listing
from catfp.support.text import counted, in_years, number_of, one_or_many

# The code of a text that came without one, such as a plugin's.
PLAIN = "plain"
# Three lines of a terminal. Lists are cut to fit a message into them.
LONGEST = 290
_USUAL_NAMES = 8


class Span(NamedTuple):
    """The range of a number over several notices."""

    low: float
    high: float


class _Formatter(string.Formatter):
    def __init__(self, most_names: int) -> None:
        self._most_names = most_names

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Span):
            if format_spec.startswith("?"):
                return self.format_field(value.high, format_spec)
            plain = "," if format_spec.startswith("#") else format_spec
            ends = self.format_field(value.low, plain), self.format_field(value.high, format_spec)
            return " to ".join(dict.fromkeys(ends))
        if format_spec.startswith("list"):
            return listing(value, min(int(format_spec[4:] or _USUAL_NAMES), self._most_names))
        if format_spec == "years":
            return in_years(value)
        words = format_spec[1:].split("|")
        if format_spec.startswith("?"):
            return one_or_many(value, *words)
        if format_spec.startswith("#"):
            return number_of(value, *words) if len(words) > 1 else counted(value, *words)
        return format(value, format_spec)


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, Span):
        return list(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, int | None):
        return value
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(each) for each in value]
    return str(value)


class Notice(str):
    """A text with a `code`, the `values` in it, and perhaps a storm or a file as its `subject`."""

    code = PLAIN
    template = ""
    values: Mapping[str, Any] = {}

    @classmethod
    def of(cls, template: str, code: str = PLAIN, /, **values: Any) -> "Notice":
        """A template without values is the text itself. A notice stays as it is."""
        if isinstance(template, Notice) and code == PLAIN:
            return template
        if not values:
            return cls.restored(template, {"code": code})
        lists = [
            name
            for _, name, form, _ in string.Formatter().parse(template)
            if name and form and form.startswith("list")
        ]
        values |= {name: list(values[name]) for name in lists}
        for most_names in (100, 3, 1):
            text = _Formatter(most_names).vformat(template, (), values)
            if len(text) - len(str(values.get("subject", ""))) <= LONGEST:
                break
        plain = {name: _plain(value) for name, value in values.items()}
        return cls.restored(text, {"code": code, "template": template, "values": plain})

    @classmethod
    def restored(cls, text: str, stored: Mapping[str, Any]) -> Self:
        """From its text and its attributes."""
        notice = cls(text)
        vars(notice).update(stored)
        return notice

    @property
    def subject(self) -> str:
        """It is empty if the notice is about the run as a whole."""
        return str(self.values.get("subject", ""))

    @property
    def priority(self) -> int:
        """From 1, for what bears on the price, to 3."""
        return importance.PRIORITIES.get(self.code, importance.USUAL)

    def described(self, kind: str) -> dict[str, Any]:
        """Its entry in the manifest."""
        values = {name: value for name, value in self.values.items() if name != "subject"}
        about = {"code": self.code, "subject": self.subject, "priority": self.priority}
        return {"kind": kind, **about, "values": values, "text": str(self)}
