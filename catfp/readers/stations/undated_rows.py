"""Rows with neither a date nor a gust, which some files end in."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from catfp.readers.tables import numerals
from catfp.readers.tables.table import Table
from catfp.support import notices

# What tables and networks write for a missing gust.
MISSING_CODES = (-9999, -999, -999.9, -99.9, -99, 999, 999.9, 9999, 9999.9)


def without_undated(
    table: Table, dates: Iterable[int | None], gusts: Iterable[int | None]
) -> Table:
    """The table without the rows that are empty in all these columns. None is no column."""
    blanks = [table.columns[column].equals("") for column in dates if column is not None]
    if not blanks:
        return table
    columns = [table.columns[column] for column in gusts if column is not None]
    undated = np.flatnonzero(np.logical_and.reduce(blanks)).tolist()
    idle = {row for row in undated if all(_is_missing(column[row]) for column in columns)}
    if not idle or len(idle) == len(table):
        return table
    notices.note(
        "{subject}: {count:,} of the rows had neither a date nor a gust, and did not count.",
        code="rows_empty",
        subject=table.place,
        count=len(idle),
    )
    rows = [cells for row, cells in enumerate(table.rows) if row not in idle]
    lines = [line for row, line in enumerate(table.lines) if row not in idle]
    return replace(table, rows=rows, lines=lines)


def _is_missing(text: str) -> bool:
    values = numerals.readings(text).values()
    return text.lower() in numerals.MISSING or any(value in MISSING_CODES for value in values)
