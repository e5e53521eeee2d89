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
    place: str = "",
) -> None:
    """A column seems to matter if its plain name is near a `known` one, or fits `suspect`.

    One that the mapping switches off does not, and columns without content are passed over. A
    `place` in place of the table's own lets many tables with one header share one message.
    """
    mattering = []
    others = []
    taken = set(used)
    off = [role for role in table.mapping.roles if table.mapped.get(role.key, 0) is None]
    for column, header in enumerate(table.header):
        if column in taken or table.columns[column].equals("").all():
            continue
        name = plain_name(header)
        is_near = difflib.get_close_matches(name, known, n=1, cutoff=_NEAR_MISS)
        is_off = any(name in role.names for role in off)
        if not is_off and (is_near or (suspect and re.fullmatch(suspect, name))):
            mattering.append(header)
        else:
            others.append(header or f"number {column + 1}")
    place = place or table.place
    if mattering:
        notices.warn(
            "{subject}: {not_used}, but may matter. {remedy}",
            code="columns_may_matter",
            subject=place,
            not_used=_not_used(mattering),
            remedy=remedy,
        )
    if others:
        notices.note(
            "{subject}: {not_used}.",
            code="columns_unused",
            subject=place,
            not_used=_not_used(others),
        )


def _not_used(headers: list[str]) -> str:
    if len(headers) == 1:
        return f"the column {headers[0]!r} was not used"
    return f"the columns {listing(headers, most=60)} were not used"
