"""The last sheet: the run's warnings and notes, its settings, and the key to the columns."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from catfp.exporters.workbook.book import PROSE, TEXT, Column, Table
from catfp.support.notices import Notices

NOTES = "Notes"
TITLE = "Warnings, notes, settings and the key to the columns"
# A row cannot grow to show much more than this.
_LONGEST = 1500
_COLUMNS = {
    "kind": Column("Kind", TEXT, "A warning, a note, a setting or the key to a column.", width=12),
    "subject": Column("Subject", PROSE, "The setting's table, or the column's sheets.", width=22),
    "item": Column("Item", PROSE, "The setting's key, or the column's header.", width=36),
    "text": Column("Text", PROSE, "A long one is continued in the next rows.", width=84),
    "name": Column("Name in csv files", TEXT, "The column's name in the run's files.", width=24),
}

# For each kind of sheet, its columns with their names.
Key = Mapping[str, Mapping[Column, str]]
Row = tuple[str, str, str, str, str]


def notes(messages: Notices, settings: Mapping[str, Any], key: Key) -> Table:
    """One table, which the filter on its first column takes apart."""
    rows: list[Row] = [("Warning", "", "", text, "") for text in messages.warnings]
    rows += [("Note", "", "", text, "") for text in messages.notes]
    for name, content in settings.items():
        tables = content if isinstance(content, list) else [content]
        for number, table in enumerate(tables, 1):
            subject = f"{name} {number}" if len(tables) > 1 else name
            rows += [("Setting", subject, *pair, "") for pair in _flat(table)]
    for kind, columns in {**key, NOTES: dict.fromkeys(_COLUMNS.values(), "")}.items():
        rows += [("Column", kind, c.header, c.meaning, name) for c, name in columns.items()]
    about = (
        "A warning is a reason to doubt the results. A note says what was dropped, clipped or "
        "assumed. Filter by Kind to see only those, the settings, or the columns."
    )
    frame = pd.DataFrame([part for row in rows for part in _continued(row)], columns=list(_COLUMNS))
    return Table(NOTES, TITLE, about, _COLUMNS, [frame])


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each key that is set, and its value as text."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, str):
            yield prefix + key, value
        elif value is not None:
            yield prefix + key, json.dumps(value, ensure_ascii=False, default=str)


def _continued(row: Row) -> Iterator[Row]:
    kind, subject, item, text, name = row
    yield kind, subject, item, text[:_LONGEST], name
    for start in range(_LONGEST, len(text), _LONGEST):
        yield kind, subject, f"{item} (continued)".lstrip(), text[start : start + _LONGEST], name
