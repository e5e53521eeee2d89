"""The key 'curve', which says which of a source's curves applies to which insured values."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral

from catfp.exposure.vulnerability import COVERAGES, Curve
from catfp.readers.curves.columns import KEYS
from catfp.readers.tables import numerals
from catfp.readers.tables.headers import plain_name
from catfp.support import notices
from catfp.support.errors import InputError, listing, suggestion
from catfp.support.options import Options
from catfp.support.text import one_or_many

COVERAGE_SPELLINGS = {
    **{name: name for name in ("", *COVERAGES)},
    **{str(number): name for number, name in enumerate(COVERAGES, start=1)},
    **{"buildings": "building", "content": "contents", "businessinterruption": "bi", "all": ""},
}
_FIELDS = dict(zip(KEYS, ("coverage", "occupancy", "construction"), strict=True))


@dataclass(frozen=True)
class Candidate:
    """A curve of a source: its name there if it has one, and what messages call it."""

    name: str
    curve: Curve
    label: str


@dataclass(frozen=True)
class Source:
    """All curves of a file or a publication, and whether it leaves their units to be assumed.

    `unusable` has the names of the curves that catfp cannot apply, each with the reason.
    """

    place: str
    format: str
    candidates: Sequence[Candidate]
    assumes_speed: bool = False
    assumes_share: bool = False
    unusable: Mapping[str, InputError] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """Each name once."""
        return list(dict.fromkeys(each.name for each in self.candidates if each.name))


def rules_of(options: Options) -> list[tuple[str, dict[str, str]]]:
    """Each curve's name, with the coverage and codes that it is chosen for."""
    value = options.values.get("curve", [])
    rules = []
    for item in value if isinstance(value, list | tuple) else [value]:
        entry = Options(
            item if isinstance(item, Mapping) else {"name": item}, f"{options.place}, key 'curve'"
        )
        entry.allow(["name", *KEYS])
        entry.require("name")
        wanted = {_FIELDS[key]: _codes(entry, key) for key in KEYS if key in entry}
        name = _text(entry, "name", entry.values["name"])
        for codes in itertools.product(*wanted.values()):
            rules.append((name, dict(zip(wanted, codes, strict=True))))
    return rules


def _text(entry: Options, key: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Integral) or not str(value).strip():
        raise entry.error(
            key, f"{value!r} is not a name or a code", "Give a whole number, or text in quotes."
        )
    return str(value).strip()


def _codes(entry: Options, key: str) -> list[str]:
    value = entry.values[key]
    items = value if isinstance(value, list | tuple | range) and value else [value]
    texts = [_text(entry, key, item) for item in items]
    if key != "coverage":
        return [numerals.building_code(text) for text in texts]
    for text in texts:
        if plain_name(text) not in COVERAGE_SPELLINGS:
            raise entry.error(key, f"{text!r} is not a coverage", suggestion(text, COVERAGES))
    return [COVERAGE_SPELLINGS[plain_name(text)] for text in texts]


def chosen(source: Source, options: Options) -> list[Candidate]:
    """The curves to use, of which no two are for the same values."""
    if not (rules := rules_of(options)):
        if _clash(source.candidates):
            first = source.names[0].replace('"', '\\"')
            raise InputError(
                source.place,
                f"it holds the curves {listing(source.names, most=12)}, and nothing says which "
                "locations each is for",
                f'Under [exposure], choose one with curve = "{first}", or several as in '
                f'curve = [{{ name = "{first}", construction_code = 5100 }}, {{ name = "..." }}].',
            )
        if source.unusable:
            notices.warn(
                "{subject}: only {names:list} is used, for all insured values, because the "
                "damage of {unusable:list} is no share of the insured value. To confirm that "
                "or to limit it to some coverages, set 'curve'.",
                code="one_curve_used",
                subject=source.place,
                names=source.names,
                unusable=source.unusable,
            )
        return list(source.candidates)
    found = [
        replace(each, curve=replace(each.curve, **keys))  # type: ignore[arg-type]
        for name, keys in rules
        for each in _named(source, name, options)
    ]
    if clash := _clash(found):
        cause = f"{clash[0]!r} and {clash[1]!r} are for the same insured values"
        raise options.error("curve", cause, f"Tell them apart by any of {listing(KEYS)}.")
    taken = {each.name for each in found}
    if left := [name for name in (*source.names, *source.unusable) if name not in taken]:
        curves = one_or_many(len(left), "curve", "curves")
        verb = one_or_many(len(left), "was", "were")
        notices.note(
            "{subject}: the {curves} {names:list} {verb} not chosen.",
            code="curves_not_chosen",
            subject=source.place,
            curves=curves,
            names=left,
            verb=verb,
        )
    return found


def _named(source: Source, name: str, options: Options) -> list[Candidate]:
    if name in source.unusable:
        raise source.unusable[name]
    if not source.names:
        remedy = "Remove the key, or map the column of names in 'vulnerability_columns'."
        raise options.error("curve", f"the curves of {source.place} have no names", remedy)
    if name not in source.names:
        alike = [each for each in source.names if plain_name(each) == plain_name(name)]
        if len(alike) != 1 or "(" in name:
            cause = f"{source.place} has no curve {name!r}"
            raise options.error("curve", cause, suggestion(name, source.names))
        name = alike[0]
    return [each for each in source.candidates if each.name == name]


def _clash(candidates: Sequence[Candidate]) -> tuple[str, str] | None:
    """The names of two curves with the same keys."""
    seen: dict[tuple[str, ...], str] = {}
    for each in candidates:
        if (key := tuple(getattr(each.curve, name) for name in _FIELDS.values())) in seen:
            return seen[key], each.name
        seen[key] = each.name
    return None
