"""Compare users' names, and keep their text harmless in file names and spreadsheets."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable
from typing import SupportsInt

from catfp.support.errors import InputError

_UNSAFE_IN_NAME = re.compile(r"[^\w .+-]|^[ .+-]|[ .]$")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_LONGEST_NAME = 100
_FORMULA = re.compile(r"[\t\r]|\s*[=+@-]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?|[+-]")


def _percent(text: str) -> str:
    return "".join(f"%{byte:02X}" for byte in text.encode(errors="replace"))


def file_name(name: str) -> str:
    """Make a user's text safe as the name of a file.

    Parameters
    ----------
    name : str
        Such as the id of a storm.

    Returns
    -------
    str
        The name, with percent codes for all that a file system would act on or refuse.

    Examples
    --------
    >>> catfp.plugin.file_name("a/b")
    'a%2Fb'
    """
    safe = _UNSAFE_IN_NAME.sub(lambda match: _percent(match[0]), name)
    if _DEVICE.match(safe):
        safe = _percent(safe[0]) + safe[1:]
    if len(safe.encode()) > _LONGEST_NAME:
        start = safe.encode()[: _LONGEST_NAME - 17].decode(errors="ignore")
        safe = f"{start}~{hashlib.sha256(safe.encode()).hexdigest()[:16]}"
    return safe


def require_distinct(names: Iterable[str], what: str) -> None:
    """Refuse names that some file systems cannot tell apart."""
    seen: dict[str, str] = {}
    for name in names:
        key = unicodedata.normalize("NFC", name).casefold()
        if key in seen:
            raise InputError(
                f"{what} {name!r}",
                f"it has the same file name as {seen[key]!r}",
                "Use names that differ by more than letter case.",
            )
        seen[key] = name


def spreadsheet_safe(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def folded(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def one_or_many(count: SupportsInt, singular: str, plural: str) -> str:
    """The singular for a count of one, and else the plural."""
    return singular if int(count) == 1 else plural


def number_of(count: SupportsInt, singular: str, plural: str) -> str:
    """Such as "1 cell holds" and "1,200 cells hold"."""
    return f"{int(count):,} {one_or_many(count, singular, plural)}"


def counted(count: int, noun: str) -> str:
    """Such as "1 storm" and "1,200 storms"."""
    return number_of(count, noun, f"{noun}s")


def in_years(years: float) -> str:
    """Such as "1 year" and "38.5 years"."""
    number = f"{years:,.0f}" if years >= 1000 else f"{years:.4g}"
    return "1 year" if number == "1" else f"{number} years"


def percentage(share: float, digits: int = 0) -> str:
    """A share that is nearly none or nearly all is not rounded to none or all."""
    least = 10.0 ** -(digits + 2)
    if 0 < share < least:
        return f"<{least:.{digits}%}"
    if 1 - least < share < 1 - 1e-12:
        return f">{1 - least:.{digits}%}"
    return f"{share:.{digits}%}"
