"""Numbers as people write them: either decimal mark, and thousands marks."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from catfp.readers.tables.cells import fitting, mask
from catfp.support.arrays import Floats

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "\u2013", "\u2014", "?"}

_OTHER_GROUPS = " '\u2019"
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group}{_OTHER_GROUPS}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][+-]?\d{1,3})?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}
_UNMISTAKABLE = re.compile(r"[+-]?\d+(\.(\d{1,2}|\d{4,}))?", re.ASCII)


def readings(text: str) -> dict[str, float]:
    """The distinct values that the text may stand for, by the decimal mark that each assumes."""
    if _UNMISTAKABLE.fullmatch(text):
        return {".": float(text)}
    plain = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()
    found: dict[str, float] = {}
    for mark, pattern in _PATTERNS.items():
        if pattern.fullmatch(plain):
            value = float(re.sub(rf"[^\d{mark}eE+-]", "", plain).replace(",", "."))
            if value not in found.values():
                found[mark] = value
    return found


def plain_readings(texts: pa.Array) -> tuple[Floats, Floats]:
    """`readings` of many texts at once: with a decimal point, and with a decimal comma.

    Both are the same where a text has one reading. They are NaN unless it is digits with at most a
    minus and one mark.
    """
    if mask(pc.ascii_is_decimal(texts)).all():
        whole = _floats(texts)
        return whole, whole.copy()
    by_mark = {mark: np.full(len(texts), np.nan) for mark in ".,"}
    unread = np.arange(len(texts))
    for mark, other in (".,", ",."):
        fits = fitting(texts, rf"-?\d+([{mark}]\d+)?")
        plain = texts.filter(fits)
        rows = unread[fits]
        pointed = plain if mark == "." else pc.replace_substring(plain, mark, ".")
        by_mark[mark][rows] = by_mark[other][rows] = _floats(pointed)
        position = np.array(pc.find_substring(plain, mark))
        grouped = (position > 0) & (position == np.array(pc.binary_length(plain)) - 4)
        grouped[grouped] = fitting(plain.filter(grouped), rf"-?[1-9]\d{{0,2}}[{mark}]\d{{3}}")
        thousands = pc.replace_substring(plain.filter(grouped), mark, "")
        by_mark[other][rows[grouped]] = _floats(thousands)
        texts = texts.filter(~fits)
        unread = unread[~fits]
        if not unread.size:
            break
    return by_mark["."], by_mark[","]


def _floats(texts: pa.Array) -> Floats:
    return np.array(texts.cast(pa.float64()))


def evident_decimal_marks(texts: pa.Array) -> set[str]:
    """The decimal marks of those texts that are numbers which can be read only with one."""
    texts = texts.filter(pc.or_(pc.match_substring(texts, "."), pc.match_substring(texts, ",")))
    texts = texts.unique()
    fits = {mark: fitting(texts, pattern.pattern) for mark, pattern in _PATTERNS.items()}
    return {mark for mark, other in (".,", ",.") if (fits[mark] & ~fits[other]).any()}


def code(text: str) -> str:
    """A numeric code, without the decimal zeros that a spreadsheet may add."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def building_code(text: str) -> str:
    """One of OED's codes, which have four digits: the mark in 5.000 is for thousands."""
    parts = re.fullmatch(r"(\d)[.,'\u2019\s](\d{3})([.,]0+)?", text)
    return parts[1] + parts[2] if parts else code(text)
