"""Match locations to perils and to postcode zones."""

import re
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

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

Texts: TypeAlias = "Sequence[str] | pd.Series[str]"


def covers(perils_covered: Texts, peril: str) -> Mask:
    """Whether each LocPerilsCovered includes the peril. An empty one is taken to."""
    wanted = {peril, "AA1", *_GROUPS[peril]}
    index, texts = pd.Series(perils_covered).factorize()
    verdicts = [
        not text or bool(wanted & set(re.split(r"[;,\s]+", text.upper()))) for text in texts
    ]
    covered: Mask = np.array(verdicts, dtype=bool)[index]
    return covered


def _plain(code: str) -> str:
    return "".join(code.upper().split())


def postcode_zones(
    postcodes: Texts, countries: Texts, zones: Zones, digits: int | None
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

    index, codes = pd.Series(postcodes).factorize()
    found: Integers = np.array([find(str(code)) for code in codes.tolist()], dtype=np.int64)[index]
    if zones.country is not None:
        found[~pd.Series(countries).isin(["", zones.country]).to_numpy()] = -1
    return found
