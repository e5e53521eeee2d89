"""Tell a table's data from what people put among them: comments, units and totals."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow.compute as pc

from catfp.data import units
from catfp.readers.tables import numerals, total_words
from catfp.readers.tables.cells import Cells, Column
from catfp.readers.tables.headers import unit_in
from catfp.readers.tables.splitting import Row, split_at_once
from catfp.support import notices
from catfp.support.errors import InputError, listing

_RULE = re.compile(r":?-{2,}:?")
_OTHER_UNIT = re.compile(
    r"[°º] ?[nec]?|(decimal )?deg(rees?)?([ _]?(n|e|north|east|c))?|m|met(er|re)s?|ft|feet|%|utc"
    r"|[ymdh:/. -]{8,}|eur|gbp|usd|chf|hpa|mm|bft",
    re.IGNORECASE,
)

# The cells below the header, and the line of the file that each row starts on.
Body = tuple[Cells, Sequence[int]]


def _check_row(cells: list[str], width: int, separator: str | None, place: str, line: int) -> None:
    """Refuse a row that is wider than the header, or has swallowed the next rows."""
    if any(cells[width:]):
        raise InputError(
            f"{place}, line {line}",
            f"it has {len(cells)} fields, and the header has {width}",
            f"Put quotes round any value that contains {separator!r}."
            if separator
            else "Give every column a name.",
        )
    if separator and any("\n" in c and c.count(separator) >= width - 1 > 0 for c in cells):
        raise InputError(
            f"{place}, line {line}", "a quote runs on over the next rows", "Close the quote."
        )


def careful_body(
    place: str, header_row: Row, every_row: Iterable[Row], separator: str | None
) -> Body:
    """The rows below the header, without comments, rules and repeats of the header."""
    header_line, header = header_row
    rows: list[list[str]] = []
    lines = []
    comments = 0
    width = len(header)
    for line, cells in every_row:
        if line <= header_line or cells == header:
            continue
        if cells[0].startswith("#") and not any(cells[1:]):
            comments += 1
            continue
        if not rows and _is_rule(cells):
            continue
        _check_row(cells, width, separator, place, line)
        rows.append(cells if len(cells) == width else (cells + [""] * width)[:width])
        lines.append(line)
    if comments:
        notices.note(
            "{subject}: {comments:,} of the lines held only a comment, and did not count.",
            code="comment_lines",
            subject=place,
            comments=comments,
        )
    return Cells.of(rows, width), lines


def clean_body(text: str, separator: str, header: list[str], first: Row) -> Body | None:
    """Like `careful_body` from the row `first` on, but quick; None if a row needs any care."""
    if (split := split_at_once(text, separator, first)) is None:
        return None
    return already_clean(header, split)


def already_clean(header: list[str], body: Body) -> Body | None:
    """The body with a column for each name, or None if `careful_body` must look at its rows."""
    cells, lines = body
    width = len(header)
    columns = cells.columns
    comments = columns[0].fits(r"(?s:#.*)")
    if (
        _is_rule(cells[0])
        or (len(columns) == width and cells.rows_of(header).any())
        or (comments.any() and any(not any(row[1:]) for row in cells.where(comments)))
        or not all(column.equals("").all() for column in columns[width:])
    ):
        return None
    lacking = [Column.filled("", len(cells)) for _ in range(width - len(columns))]
    return Cells(columns[:width] + lacking), lines


def _is_rule(cells: list[str]) -> bool:
    return all(_RULE.fullmatch(cell) for cell in cells if cell)


def tidied(
    place: str, header: list[str], body: Body, keep_totals: bool = False
) -> tuple[list[str], Cells, Sequence[int]]:
    """The header with any units from the row below it, and the body without them and totals.

    `keep_totals` is for a reader that finds the totals itself, and checks them.
    """
    cells, lines = body
    if cells and (stated := _units_in(cells[0])):
        header = [_with_unit(name, unit, place) for name, unit in zip(header, stated, strict=True)]
        notices.note(
            "{subject}: line {lines} was read as the units of the columns.",
            code="units_line",
            subject=place,
            lines=lines[0],
        )
        cells, lines = cells[1:], lines[1:]
    if not cells:
        raise InputError(place, "the table has no rows", "Give rows below a header row.")
    if keep_totals:
        return header, cells, lines
    return header, *_without_totals(place, cells, lines)


def _units_in(cells: list[str]) -> list[str] | None:
    """The unit of each column, if that is what the row holds."""
    bare = ["" if cell.lower() in numerals.MISSING else cell.strip("()[] ") for cell in cells]
    if bare[0].lower().lstrip("# ") in ("unit", "units", "text", "id"):
        bare[0] = ""
    stated = [unit for unit in bare if unit]
    known = [
        unit for unit in stated if units.metres_per_second(unit) or _OTHER_UNIT.fullmatch(unit)
    ]
    has_numbers = any(numerals.readings(unit) for unit in stated)
    if not stated:
        return bare if set(cells) <= {"", "-"} else None
    return bare if 2 * len(known) > len(stated) and not has_numbers else None


def _with_unit(name: str, unit: str, place: str) -> str:
    if not unit or (own := unit_in(name)) is None:
        return f"{name} ({unit})" if unit else name
    if units.metres_per_second(own) != units.metres_per_second(unit):
        raise InputError(place, f"the column {name!r} has {unit!r} below it", "Give one unit.")
    return name


def _without_totals(place: str, cells: Cells, lines: Sequence[int]) -> Body:
    """Remove the rows that sum up others: they start with such a word, and leave cells empty."""
    labels = cells.columns[0]
    for column in cells.columns[1:]:
        if not (empty := labels.equals("")).any():
            break
        labels = Column(pc.if_else(empty, column.array, labels.array))
    dropped: list[int] = []
    for row in reversed((1 + np.flatnonzero(labels.fits(total_words.WHOLE_LABEL)[1:])).tolist()):
        if cells[row].count("") > cells[row - 1].count(""):
            dropped.append(row)
        elif row == len(cells) - len(dropped) - 1:
            raise InputError(
                f"{place}, line {lines[row]}",
                f"the row {labels[row]!r} seems to sum up the others",
                "Remove it, or rename it if it is an ordinary row.",
            )
    if not dropped:
        return cells, lines
    where = "line" if len(dropped) == 1 else "lines"
    skipped = listing(lines[row] for row in reversed(dropped))
    notices.note(
        "{subject}: skipped {rows:#total row} ({where} {skipped}).",
        code="rows_skipped",
        subject=place,
        rows=len(dropped),
        where=where,
        skipped=skipped,
    )
    kept = ~np.isin(np.arange(len(cells)), dropped)
    return cells.where(kept), np.array(lines)[kept].tolist()
