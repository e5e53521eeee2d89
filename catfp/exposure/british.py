"""British postcodes, from the unit EC1V 9ZZ up to the area EC.

Between those lie the sector EC1V 9, the sub-district EC1V and the district EC1. Only a sector needs
its space: without it, the sector PE2 5 is the district PE25.
"""

import re
from collections.abc import Iterable

_OUTWARD = r"(?P<outward>[A-Z]{1,2}\d\d?|(?P<parent>[A-Z]{1,2}\d)[A-Z])"
_UNIT = re.compile(_OUTWARD + r"(?P<sector>\d)[A-Z]{2}")
_SECTOR = re.compile(_OUTWARD + r"[\s_.\u2013-]+(?P<sector>\d)")
_SECTOR_WITHOUT_SPACE = re.compile(_OUTWARD + r"(?P<sector>\d)")
_OUTWARD_ALONE = re.compile(_OUTWARD)
_SEPARATORS = re.compile(r"[\s_.\u2013-]")
# A district, or a sector that has lost its space.
_EITHER = re.compile(r"[A-Z]{1,2}\d\d")


def levels(code: str, *, spaces_are_lost: bool = False) -> list[str]:
    """The postcode in its proper spelling, and then each coarser one. Any other text has none.

    If `spaces_are_lost`, PE25 is a sector.
    """
    text = code.strip().upper()
    joined = _SEPARATORS.sub("", text)
    found = []
    if parts := _UNIT.fullmatch(joined):
        found = [f"{parts['outward']} {joined[-3:]}"]
    else:
        parts = _SECTOR.fullmatch(text)
        if not (parts or spaces_are_lost):
            parts = _OUTWARD_ALONE.fullmatch(joined)
        parts = parts or _SECTOR_WITHOUT_SPACE.fullmatch(joined) or _OUTWARD_ALONE.fullmatch(joined)
    if parts is None:
        return []
    outward = parts["outward"]
    if sector := parts.groupdict().get("sector"):
        found.append(f"{outward} {sector}")
    found.append(outward)
    if parts["parent"]:
        found.append(parts["parent"])
    return [*found, re.split(r"\d", outward)[0]]


def _kinds(codes: Iterable[str]) -> set[str]:
    kinds = set()
    for code in codes:
        text = code.strip().upper()
        if _EITHER.fullmatch(text):
            kinds.add("either")
        elif _OUTWARD_ALONE.fullmatch(text):
            kinds.add("district")
        elif _SECTOR_WITHOUT_SPACE.fullmatch(text):
            kinds.add("sector")
    return kinds


def spaces_are_lost(codes: Iterable[str]) -> bool:
    """Whether a list is of sectors without spaces: it has such as LE130, and none such as N1."""
    return _kinds(codes) - {"either"} == {"sector"}


def are_ambiguous(codes: Iterable[str]) -> bool:
    """Whether a list has districts, sectors without their space, and codes that may be either."""
    return _kinds(codes) == {"either", "district", "sector"}
