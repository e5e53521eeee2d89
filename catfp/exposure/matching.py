"""Match locations to perils and to postcode zones."""

import re
from collections.abc import Sequence

import numpy as np

from catfp.support.arrays import Integers, Mask
from catfp.zones.zones import Zones

# The OED groups that include each wind peril, beside the group of all perils.
_GROUPS = {
    "WEC": {"WW1", "WW2"},
    "WTC": {"WW1", "WW2"},
    "ZST": {"ZZ1", "XZ1"},
    "XSL": {"XX1", "XZ1"},
}
PERILS = tuple(_GROUPS)

_BRITISH = re.compile(r"([A-Z]{1,2}\d[A-Z\d]?)\d[A-Z]{2}")


def covers(perils_covered: Sequence[str], peril: str) -> Mask:
    """Whether each LocPerilsCovered includes the peril. An empty one is taken to."""
    wanted = {peril, "AA1", *_GROUPS[peril]}
    verdicts = {
        text: not text or bool(wanted & set(re.split(r"[;,\s]+", text.upper())))
        for text in set(perils_covered)
    }
    return np.array([verdicts[text] for text in perils_covered], dtype=bool)


def _plain(code: str) -> str:
    return "".join(code.upper().split())


def postcode_zones(
    postcodes: Sequence[str], countries: Sequence[str], zones: Zones, digits: int | None
) -> Integers:
    """The number of each postcode's zone, or -1.

    Case and spaces do not count, and a full British postcode finds its district. A code of exactly
    `digits` characters finds the zone named by its longest prefix. A shorter one may have lost a
    leading zero, and finds none.
    """
    numbers = {_plain(key): number for number, key in enumerate(zones.ids)}

    def find(written: str) -> int:
        code = _plain(written)
        candidates = [code]
        if british := _BRITISH.fullmatch(code):
            candidates.append(british[1])
        elif digits is not None:
            candidates = [code[:end] for end in range(digits, 0, -1) if len(code) == digits]
        return next((numbers[each] for each in candidates if each in numbers), -1)

    found = {code: find(code) for code in set(postcodes)}
    return np.array(
        [
            found[code] if zones.country in (None, country) or not country else -1
            for code, country in zip(postcodes, countries, strict=True)
        ],
        dtype=np.int64,
    )
