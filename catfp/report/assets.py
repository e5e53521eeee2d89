"""The styles and scripts that are written into the page, Leaflet's among them."""

import base64
import hashlib
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from markupsafe import Markup

_STYLES = ("page", "tables", "charts", "map", "print")
# Each module comes after those that it imports.
_MAP_MODULES = (
    "text", "data", "fields", "shapes", "layers", "towns", "painting", "readings", "curve",
    "details", "legend", "swatches", "slide", "search", "view", "explorer",
)  # fmt: skip
# The LGPL is a set of permissions added to the GPL, and asks for a copy of both.
_MAP_LICENCES = {
    "Leaflet: BSD 2-Clause License": "leaflet",
    "Coastlines and borders: GNU Lesser General Public License": "lgpl-3.0",
    "Coastlines and borders: GNU General Public License, on which the Lesser one builds": "gpl-3.0",
}
_MODULE_WORDS = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)


@dataclass(frozen=True)
class Assets:
    """`policy` lets the page run these scripts and no others, and load nothing.

    `licences` has the full texts, by title, for what the page embeds.
    """

    styles: list[Markup]
    scripts: list[Markup]
    policy: str
    licences: dict[str, str]


def _own(name: str) -> str:
    return files("catfp.report").joinpath(name).read_text(encoding="utf-8")


def _leaflet(name: str) -> str:
    text = files("xstatic.pkg.leaflet").joinpath(f"data/{name}").read_text(encoding="utf-8")
    return text.partition("//# sourceMappingURL")[0]


def _joined(*modules: str) -> str:
    """The modules as one script, since a page that is one file cannot import them."""
    code = "\n".join(_MODULE_WORDS.sub("", _own(f"scripts/{name}.js")) for name in modules)
    return f'(() => {{\n"use strict";\n{code}}})();'


@cache
def assets(with_map: bool) -> Assets:
    """What a page needs."""
    styles = [_own(f"styles/{name}.css") for name in _STYLES]
    scripts = [_joined("tables")]
    licences = {}
    if with_map:
        licences = {title: _own(f"licences/{name}.txt") for title, name in _MAP_LICENCES.items()}
        styles.insert(0, _leaflet("leaflet.css"))
        scripts += [_leaflet("leaflet.js"), _joined(*_MAP_MODULES)]
    digests = (base64.b64encode(hashlib.sha256(each.encode()).digest()) for each in scripts)
    allowed = " ".join(f"'sha256-{each.decode()}'" for each in digests)
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src {allowed}"
    return Assets([*map(Markup, styles)], [*map(Markup, scripts)], policy, licences)
