"""Tell the gust from other variables, and its components from its speed, by their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from catfp.support import notices
from catfp.support.errors import InputError, listing, suggestion

_GUST_NAME = re.compile(
    r"fx|(max_)?i?10[en]?fg\d*|[en]?fg\d*10(_\d+)?|vmax_10m|wsgsmax|[uv]_?(gst|raf)(_?10m?)?"
)
_NO_SPEED = re.compile(r"direction|time of|probabilit|factor|index|anomaly|deviation|spread")
_COMPONENT_NAME = re.compile(
    r"([uvxy])_?(10m?|(wind_?)?(gust|gst|raf)s?(_?10m?)?)|10([uv])|10([en])fg\d*|([en])fg10"
)
_COMPONENT_WORDS = re.compile(r"\b(?:([uvxy]) (?:comp|wind|gust)|(e)astward|(n)orthward|(z)onal)")


@dataclass(frozen=True)
class Variable:
    """What a file says about one of its fields."""

    name: str
    description: str
    unit: str
    instantaneous: bool = False

    @property
    def _words(self) -> str:
        return re.sub(r"[_-]", " ", f"{self.name} {self.description}".lower())

    @property
    def is_gust(self) -> bool:
        """Whether it is marked as a gust, or as a component of one."""
        marked = "gust" in self._words or _GUST_NAME.fullmatch(self.name.lower())
        return bool(marked) and not _NO_SPEED.search(self._words)

    @property
    def component(self) -> str | None:
        """The direction, "east" or "north", if it is one component of a wind."""
        found = _COMPONENT_NAME.fullmatch(self.name.lower()) or _COMPONENT_WORDS.search(self._words)
        if found is None:
            return "north" if "meridional" in self._words else None
        return "east" if next(filter(None, found.groups())) in "uxez" else "north"


def best_gusts(variables: Sequence[Variable]) -> list[Variable]:
    """The gusts of the best kind there is: maxima before snapshots, speeds before components."""

    def rank(variable: Variable) -> tuple[bool, bool]:
        return variable.instantaneous, variable.component is not None

    gusts = [variable for variable in variables if variable.is_gust]
    directions = {(each.instantaneous, each.component) for each in gusts}
    whole = [
        each
        for each in gusts
        if each.component is None
        or {(each.instantaneous, "east"), (each.instantaneous, "north")} <= directions
    ] or gusts
    return [each for each in whole if rank(each) == min(map(rank, whole))]


def choose_gust(variables: Sequence[Variable], chosen: str | None, place: str) -> list[Variable]:
    """The one variable that holds the gust, or the two that are its components."""
    if chosen is not None:
        names = [each.name for each in variables]
        if chosen not in names:
            raise InputError(place, f"it has no field {chosen!r}", suggestion(chosen, names))
        found = [variables[names.index(chosen)]]
    else:
        found = best_gusts(variables)
    is_pair = len(found) == 2 and {each.component for each in found} == {"east", "north"}
    if len(found) != 1 and not is_pair:
        described = (f"{each.name} ({each.unit or 'no unit'})" for each in found or variables)
        raise InputError(
            place,
            "several variables are gusts" if found else "no variable is marked as a gust",
            f"If one of {listing(described, most=20)} is the gust, set 'variable' to its name.",
        )
    if found[0].component is None:
        return found
    pair = [found[0], _other_component(found[0], variables, place)]
    names_shown = f"{pair[0].name!r} and {pair[1].name!r}"
    notices.note(
        "{subject}: the components {names_shown} were combined to a speed at each time.",
        code="components_combined",
        subject=place,
        names_shown=names_shown,
    )
    if not found[0].is_gust:
        notices.doubt(
            "{subject}: {names_shown} are not marked as gusts. A mean wind is far lower.",
            code="not_marked_as_gusts",
            subject=place,
            names_shown=names_shown,
        )
    return pair


def _other_component(one: Variable, variables: Sequence[Variable], place: str) -> Variable:
    others = [
        each
        for each in variables
        if each.component not in (None, one.component)
        and (each.is_gust, each.instantaneous) == (one.is_gust, one.instantaneous)
    ]
    if len(others) > 1:
        others = [each for each in others if _differ_in_one_letter(each.name, one.name)]
    if len(others) != 1:
        raise InputError(
            place,
            f"{one.name!r} is only the {one.component}ward component, and the other is not found",
            "Give a file with the gust's speed, or with both of its components.",
        )
    return others[0]


def _differ_in_one_letter(one: str, other: str) -> bool:
    return len(one) == len(other) and sum(a != b for a, b in zip(one, other, strict=True)) == 1
