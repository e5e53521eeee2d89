"""Name the columns of a table that were not used, and warn of those that seem to matter."""

import difflib
import re
from collections.abc import Iterable, Sequence

from catfp.readers.tables.headers import plain_name
from catfp.readers.tables.table import Table
from catfp.support import notices
from catfp.support.errors import listing

_NEAR_MISS = 0.85


def report_unused(
    table: Table,
    used: Iterable[int | None],
    *,
    known: Sequence[str] = (),
    suspect: str = "",
    remedy: str,
) -> None:
    """A column seems to matter if its plain name is near a `known` one, or fits `suspect`.

    Columns without any content are passed over.
    """
    mattering, others, taken = [], [], set(used)
    for column, header in enumerate(table.header):
        if column in taken or not any(table.texts(column)):
            continue
        name = plain_name(header)
        is_near = difflib.get_close_matches(name, known, n=1, cutoff=_NEAR_MISS)
        if is_near or (suspect and re.fullmatch(suspect, name)):
            mattering.append(header)
        else:
            others.append(header or f"number {column + 1}")
    if mattering:
        notices.warn(
            f"{table.place}: the columns {listing(mattering, most=30)} were not used, but look as "
            f"if they matter. {remedy}"
        )
    if others:
        notices.note(f"{table.place}: the columns {listing(others, most=30)} were not used.")
