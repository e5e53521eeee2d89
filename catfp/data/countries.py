"""Countries as people write them: two letters, three letters, a number or a name."""

import re
from functools import cache

from babel import Locale
from babel.core import get_global

from catfp.support.text import folded

_LANGUAGES = ("en", "de", "fr", "nl", "it", "es", "pt", "pl", "cs", "sk", "da", "sv", "nb", "fi")
# What the Unicode locale data lacks: the letters before postcodes, and informal codes and names.
_OTHER_NAMES = {
    "AT": "a oesterreich",
    "BE": "b",
    "CH": "sui",
    "CZ": "czechrepublic tschechischerepublik republiquetcheque",
    "DE": "d ger brd bundesrepublikdeutschland federalrepublicofgermany",
    "DK": "den daenemark",
    "ES": "e",
    "FR": "f",
    "GB": "uk greatbritain britain england scotland wales northernireland grossbritannien "
    "grandebretagne grootbrittannie angleterre engeland schottland ecosse schotland "
    "unitedkingdomofgreatbritainandnorthernireland",
    "GR": "el",
    "HU": "h",
    "IE": "eire republicofireland",
    "IT": "i",
    "LI": "fl",
    "LU": "l",
    "NL": "ned holland hollande",
    "NO": "n",
    "PT": "p por",
    "SE": "s",
    "SI": "slo",
    "SK": "slovakrepublic",
    "TR": "turkey",
    "US": "unitedstatesofamerica",
}
_OTHERS = {name: code for code, names in _OTHER_NAMES.items() for name in names.split()}


@cache
def _names_in(language: str) -> dict[str, str]:
    territories = Locale(language).territories.items()
    return {folded(name): code for code, name in territories if code.isalpha() and code != "ZZ"}


@cache
def country_code(text: str) -> str | None:
    """The two letters of ISO 3166, or None if the text is no country."""
    name = folded(re.sub(r"(?i)^the |,? \(?the\)?$", "", text))
    if name in _OTHERS:
        return _OTHERS[name]
    if len(name) <= 3:
        code = name.zfill(3) if name.isdigit() else name.upper()
        if code.isalpha() and code in Locale("en").territories:
            return code
        successors = get_global("territory_aliases").get(code, ())
        return str(successors[0]) if len(successors) == 1 and successors[0].isalpha() else None
    return next((_names_in(each)[name] for each in _LANGUAGES if name in _names_in(each)), None)
