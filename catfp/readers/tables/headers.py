"""The names of columns, however they are spelt."""

import re
import unicodedata

_UNIT_IN_HEADER = re.compile(r"(.*?)\s*[(\[\uff08]([^()\[\]]*)[)\]\uff09]\s*")


def plain_name(header: str) -> str:
    """A column's name without case, accents, punctuation or a unit in brackets."""
    if match := _UNIT_IN_HEADER.fullmatch(header):
        header = match[1]
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", header).casefold())


def unit_in(header: str) -> str | None:
    """What a column's name has in brackets at its end."""
    match = _UNIT_IN_HEADER.fullmatch(header)
    return match[2] if match else None
