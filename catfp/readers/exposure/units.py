"""The currency and the multiple that a header, a title or a cell states for an amount."""

import itertools
import re
import unicodedata
from typing import NamedTuple

_CODES = "EUR GBP USD CHF DKK NOK SEK ISK PLN CZK HUF RON BGN TRY JPY CAD AUD NZD"
_CURRENCIES = {
    **{code.lower(): code for code in _CODES.split()},
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    **dict.fromkeys(("£", "pound", "pounds", "sterling"), "GBP"),
    **dict.fromkeys(("$", "us$", "dollar", "dollars"), "USD"),
    **dict.fromkeys(("sfr", "franken"), "CHF"),
    "zł": "PLN",
    "kc": "CZK",
    "kr": "",  # Several countries have a crown.
    "fr": "",
}
_MULTIPLES = {
    1e3: "k t tsd tausend thousand thousands ths mille millier milliers duizend duizenden dzd "
    "duizendtallen 000 000s 1000 1000s",
    1e6: "m mm mn mio mln mill million millions millionen miljoen miljoenen 000000 1000000",
    1e9: "bn md mds mrd mld billions milliard milliards milliarden miljard",
}
_SCALES = {word: scale for scale, words in _MULTIPLES.items() for word in words.split()}
_FILLERS = {"in", "en", "x", "of", "d", "de", "van", "s", "par"}
# These qualify an amount, and leave its size alone.
_HARMLESS = re.compile(r"(19|20)\d\d|100%|gross|net|brutto|netto|brut|bruto")
_WORD = re.compile(r"\d+%?|[^\W\d_]+\$?|[€£$%\u2030]")


class Unit(NamedTuple):
    """What to multiply by, and the currency's code if one is named."""

    scale: float = 1.0
    currency: str = ""


def words_of(text: str) -> list[str]:
    """In lower case and without accents. Signs are words, and 1.000 is one."""
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
    return _WORD.findall(re.sub(r"(?<=\b\d)[.,' ](?=000\b)|(?<=000)[.,' ](?=000\b)", "", text))


def is_harmless(word: str) -> bool:
    """Whether a word beside an amount's name says nothing of its size."""
    return bool(_HARMLESS.fullmatch(word))


def _parts(word: str) -> list[str]:
    """Such as k and eur for keur."""
    if word not in _CURRENCIES and word not in _SCALES:
        for cut in range(1, len(word)):
            for scale, currency in ((word[:cut], word[cut:]), (word[cut:], word[:cut])):
                if scale in _SCALES and currency in _CURRENCIES and len(currency) != 2:
                    return [scale, currency]
    return [word]


def unit_of(words: list[str]) -> Unit | None:
    """The unit that these words make up, or None if they are something else."""
    parts = [part for word in words if word not in _FILLERS for part in _parts(word)]
    scales = [_SCALES[part] for part in parts if part in _SCALES]
    currencies = [_CURRENCIES[part] for part in parts if part in _CURRENCIES]
    if not parts or len(scales) + len(currencies) < len(parts):
        return None
    if len(scales) > 1 or len(named := set(currencies) - {""}) > 1:
        return None
    return Unit(scales[0] if scales else 1.0, "".join(named))


def split_header(header: str) -> tuple[list[str], Unit | None]:
    """The words of a column's name, and the unit among them."""
    words = [word for word in words_of(header) if not is_harmless(word)] or words_of(header)
    for cut in range(1, len(words)):
        if (unit := unit_of(words[cut:])) is not None:
            return words[:cut], unit
    for start, end in itertools.combinations(range(len(words)), 2):
        unit = unit_of(words[start:end])
        if unit and unit.currency and unit_of(words[start : end + 1]) is None:
            return words[:start] + words[end:], unit
    return words, None


def unit_in_title(text: str) -> Unit | None:
    """As in "All values in EUR thousands". "Risks over 5 m EUR" states none."""
    for part in re.split(r"[()\[\]:;]|, | - ", text):
        words = words_of(part)
        starts = [0, *(n + 1 for n, word in enumerate(words) if word in ("in", "en", "x"))]
        for start in starts:
            for end in range(len(words), start if start else len(words) - 1, -1):
                unit = unit_of(words[start:end])
                if unit and (unit.currency or (unit.scale > 1 and words[end - 1][1:].isalpha())):
                    return unit
    return None
