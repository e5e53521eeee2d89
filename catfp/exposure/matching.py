"""Match locations to perils."""

import re

import numpy as np
import pandas as pd

from catfp.support.arrays import Mask

# The OED groups that include each wind peril, beside the group of all perils.
_GROUPS = {
    "WEC": {"WW1", "WW2"},
    "WTC": {"WW1", "WW2"},
    "ZST": {"ZZ1", "XZ1"},
    "XSL": {"XX1", "XZ1"},
}
PERILS = tuple(_GROUPS)


def peril_codes(text: str) -> list[str]:
    """The codes in a list of perils, whatever their case and what stands between them."""
    return list(dict.fromkeys(re.findall(r"[^\s;,/|+]+", text.upper())))


def covers(perils_covered: "pd.Series[str]", peril: str) -> Mask:
    """Whether each LocPerilsCovered includes the peril. An empty one is taken to."""
    wanted = {peril, "AA1", *_GROUPS[peril]}
    index, texts = perils_covered.factorize()
    verdicts = [not text or bool(wanted & set(peril_codes(text))) for text in texts]
    covered: Mask = np.array(verdicts, dtype=bool)[index]
    return covered
