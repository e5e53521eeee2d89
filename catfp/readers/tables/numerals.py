"""Numbers as people write them: either decimal mark, and thousands marks."""

import re
import unicodedata

_PATTERNS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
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


def evident_decimal_mark(text: str) -> str | None:
    """The decimal mark, if the text is a number that can be read only with that one."""
    if "." not in text and "," not in text:
        return None
    fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
    return fitting[0] if len(fitting) == 1 else None
