"""Countries as people write them: two letters, three letters, a number or a name.

countries.json has the codes, names and currencies of the Unicode locale data (CLDR), under the
licence in countries.LICENSE. tests/data/cldr_countries.py writes it.
"""

import json
import re
from functools import cache
from importlib.resources import files

from catfp.support.text import folded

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
def _tables() -> dict[str, dict[str, str]]:
    text = files("catfp.data").joinpath("countries.json").read_text(encoding="utf-8")
    return dict(json.loads(text))


@cache
def country_code(text: str) -> str | None:
    """The two letters of ISO 3166, or None if the text is no country."""
    name = folded(re.sub(r"(?i)^the |,? \(?the\)?$", "", text))
    if name in _OTHERS:
        return _OTHERS[name]
    if len(name) <= 3:
        return _tables()["codes"].get(name.zfill(3) if name.isdigit() else name.upper())
    return _tables()["names"].get(name)


def currency_of(country: str) -> str | None:
    """The ISO 4217 code of the currency, from the two letters of its country."""
    return _tables()["currencies"].get(country.upper())
