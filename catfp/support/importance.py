"""Which messages come first, in the terminal and on the page: those that bear on the price."""

import re

# A message is plain text, also from a plugin or an earlier run, so its words decide its rank.
_ON_PRICE = re.compile(
    r"\b(loss(es)?|price|insure\w*|locations?|portfolio|curves?|damage\w*|deductibles?|terms?"
    r"|layers?|amounts|currency|coverage|rates?|stress test)\b",
    re.IGNORECASE,
)
# Faults that catfp has dealt with, and counts that every run has.
_MINOR = re.compile(r"treated as missing|drawn gusts?|of [\d,]+ stations \w+ used|average zone")
PRICE_RANK = 0
_USUAL_RANK = 1
_MINOR_RANK = 2


def rank(text: str) -> int:
    """The lower, the earlier."""
    if _MINOR.search(text):
        return _MINOR_RANK
    return PRICE_RANK if _ON_PRICE.search(text) else _USUAL_RANK
