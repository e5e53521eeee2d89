"""Names that are markup, and a report's text without a browser."""

import re
from html.parser import HTMLParser

STORM = '<b onclick="x">$\\frac{1$ & co'
ZONE = "<!--<script>{{ 7 * 7 }}"
HOSTILE = "</script><img src=x onerror=\"document.title='run'\">"


class Page(HTMLParser):
    """`text` is what a reader without JavaScript gets, apart from the texts of the licences.

    `tables` has each one's body by id.
    """

    def __init__(self, folder):
        super().__init__()
        self.tags, self.tables, self._words, self._rows, self._is_code = [], {}, [], None, False
        self.feed((folder / "report.html").read_text(encoding="utf-8"))
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._is_code = tag in ("script", "style", "pre")
        if tag == "table":
            self._id = dict(attributes)["id"]
        elif tag == "tbody":
            self._rows = self.tables[self._id] = []
        elif tag == "tr" and self._rows is not None:
            self._rows.append([])
        elif tag in ("th", "td"):
            self._words.append(" ")
            self._start = len(self._words)

    def handle_endtag(self, tag):
        if tag == "tbody":
            self._rows = None
        elif tag in ("th", "td") and self._rows is not None:
            self._rows[-1].append("".join(self._words[self._start :]).strip())

    def handle_data(self, data):
        if not self._is_code:
            self._words.append(data)


def read(folder):
    """The page, in which no missing value may show as such."""
    page = Page(folder)
    assert not re.search(r"\b(nan|None|NaN|inf)\b(?! of these)", page.text)
    assert not any("nan" in attributes.get("d", "") for _, attributes in page.tags)
    return page


def to_three_figures(value):
    """By another route than the page's."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"
