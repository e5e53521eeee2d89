"""Write catfp/data/countries.json from Babel. Run `python -m data.cldr_countries` in tests/.

Babel itself would add 36 MB to the install.
"""

import json
from importlib.resources import files

from babel import Locale
from babel.core import get_global
from babel.numbers import get_territory_currencies

from catfp.support.text import folded

# Where two languages give one name to different countries, the earlier language counts.
LANGUAGES = ("en", "de", "fr", "nl", "it", "es", "pt", "pl", "cs", "sk", "da", "sv", "nb", "fi")


def tables():
    own = [code for code in Locale("en").territories if code.isalpha()]
    aliases = {
        alias: successors[0]
        for alias, successors in get_global("territory_aliases").items()
        if len(successors) == 1 and successors[0].isalpha()
    }
    names = {
        folded(name): code
        for language in reversed(LANGUAGES)
        for code, name in Locale(language).territories.items()
        if code.isalpha() and code != "ZZ"
    }
    currencies = {code: found[0] for code in own if (found := get_territory_currencies(code))}
    return {
        "codes": aliases | dict(zip(own, own, strict=True)),
        "names": names,
        "currencies": currencies,
    }


if __name__ == "__main__":
    text = json.dumps(tables(), sort_keys=True, separators=(",", ":"))
    files("catfp.data").joinpath("countries.json").write_text(text + "\n", encoding="utf-8")
