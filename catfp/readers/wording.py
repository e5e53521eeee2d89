"""Words that agree with a count."""

from typing import SupportsInt


def one_or_many(count: SupportsInt, singular: str, plural: str) -> str:
    """The singular for a count of one, and else the plural."""
    return singular if int(count) == 1 else plural


def number_of(count: SupportsInt, singular: str, plural: str) -> str:
    """Such as "1 cell holds" and "1,200 cells hold"."""
    return f"{int(count):,} {one_or_many(count, singular, plural)}"
