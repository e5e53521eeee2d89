"""The error for faults in what the user gave, and helpers for wording it."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A fault in the user's input: where it is, what is wrong, and what to do about it.

    Parameters
    ----------
    place : object
        The file, row or key, as the message should name it.
    cause : str
        What is wrong.
    remedy : str
        What to do about it, as a sentence.

    Examples
    --------
    >>> print(catfp.InputError("gusts.csv, line 3", "the gust is negative", "Correct it."))
    gusts.csv, line 3: the gust is negative. Correct it.
    """

    def __init__(self, place: object, cause: str, remedy: str) -> None:
        super().__init__(str(place), cause, remedy)
        self.place = str(place)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.place}: {self.cause.rstrip('.')}. {self.remedy}"


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote the first few names, and count the rest."""
    quoted = [repr(str(name)) for name in names]
    more = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more if quoted else "none"


def suggestion(given: str, known: Iterable[str]) -> str:
    """Word a remedy for a name that is not one of `known`."""
    known = list(known)
    lowered = {name.lower(): name for name in known}
    close = difflib.get_close_matches(given.lower(), lowered, n=1)
    guess = f"Did you mean {lowered[close[0]]!r}? " if close else ""
    return f"{guess}The choices are: {listing(known, most=30)}."
