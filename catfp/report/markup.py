"""Pieces of HTML. All text is escaped here."""

import base64
import io
import warnings
from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd
from matplotlib.figure import Figure

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 1120px;
       margin: 0 auto; padding: 1em 1.5em 4em; overflow-wrap: anywhere }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.8em }
img { width: 100%; height: auto }
.scroll { overflow-x: auto }
table { border-collapse: collapse; margin: .6em 0; font-variant-numeric: tabular-nums }
th, td { padding: .25em .8em; border-bottom: 1px solid #e3e3e3; text-align: left;
         vertical-align: top; overflow-wrap: normal }
.number { text-align: right }
.grade { padding: .1em .6em; border-radius: 1em; white-space: nowrap; background: #e3e3e3 }
.sound { background: #d3ecd3 } .care { background: #fdeab7 } .doubtful { background: #f6c9c4 }
.warnings { background: #fff7e0; border-left: 4px solid #e0a800; padding: .6em 1em .6em 2em }
.aside { color: #555; font-size: 13px }
summary { cursor: pointer }
"""


def element(tag: str, text: str, kind: str = "", anchor: str = "") -> str:
    """An element that holds text."""
    attributes = f' class="{kind}"' * bool(kind) + f' id="{anchor}"' * bool(anchor)
    return f"<{tag}{attributes}>{escape(text)}</{tag}>"


def bullets(texts: Iterable[str], kind: str = "") -> str:
    """A list."""
    return f'<ul class="{kind}">{"".join(element("li", text) for text in texts)}</ul>'


def folded(title: str, content: str) -> str:
    """Markup that opens on a click."""
    return f"<details>{element('summary', title)}{content}</details>"


def table(rows: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> str:
    """The listed columns, each with its heading and its number format, or "" for text."""
    head = "".join(element("th", title, "number" * bool(form)) for title, form in columns.values())
    body = [
        "".join(
            element(
                "td", "" if pd.isna(row[name]) else format(row[name], form), "number" * bool(form)
            )
            for name, (_, form) in columns.items()
        )
        for row in rows.to_dict("records")
    ]
    return f'<div class="scroll"><table><tr>{"</tr><tr>".join([head, *body])}</tr></table></div>'


def picture(figure: Figure, description: str) -> str:
    """The figure, inside the page."""
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format="webp", dpi=100, pil_kwargs={"quality": 85, "method": 2})
    width, height = (round(100 * side) for side in figure.get_size_inches())
    source = base64.b64encode(file.getvalue()).decode()
    return (
        f'<img alt="{escape(description)}" width="{width}" height="{height}" '
        f'src="data:image/webp;base64,{source}">'
    )


def document(title: str, parts: Iterable[str]) -> str:
    """The page. It may load nothing, and run nothing."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f'<link rel="icon" href="data:,">{element("title", title)}<style>{_STYLE}</style>'
    )
    body = "\n".join(parts)
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
