"""Step functions, which list a gust twice: with the damage below it, and with that from it on."""

from collections.abc import Sequence

import numpy as np

from catfp.exposure.vulnerability import JUMP_WIDTH
from catfp.readers.tables.table import Table
from catfp.support import notices
from catfp.support.arrays import Floats, Integers


def with_steps(
    table: Table,
    gust_column: int,
    gust: Floats,
    damage: Sequence[Floats],
    groups: Sequence[Integers],
    unused: Sequence[int],
) -> Floats:
    """The gusts, with the first of each pair just below the second. Other repeats are refused.

    Each group holds the rows of one curve, in the order of their gusts.
    """
    shifted = gust.copy()
    for rows in groups:
        repeats = np.flatnonzero(np.diff(gust[rows]) == 0)
        if repeats.size and not _are_steps(table, rows, repeats, damage, unused):
            remedy = (
                "Tell curves apart by coverage, occupancy_code or construction_code, or name the "
                f"column that does: {table.mapping.written({'curve': '...'})}. For a step, list "
                "the gust in just two rows, one after the other."
            )
            cause = "its curve has this gust twice"
            raise table.error(rows[repeats[0] + 1], gust_column, cause, remedy)
        shifted[rows[repeats]] -= JUMP_WIDTH
    if (steps := np.flatnonzero(shifted != gust)).size:
        notices.note(
            "{subject}: a gust that is listed twice was read as a step in the damage. The table "
            "has {steps:#step}, starting on line {lines}.",
            code="curve_step",
            subject=table.place,
            steps=steps.size,
            lines=table.lines[steps[0]],
        )
    return shifted


def _are_steps(
    table: Table, rows: Integers, repeats: Integers, damage: Sequence[Floats], unused: Sequence[int]
) -> bool:
    """Whether the repeats are those of one curve, and not of several that nothing tells apart."""
    is_in_order = (np.diff(rows) > 0).all() or (np.diff(rows) < 0).all()
    has_triples = (np.diff(repeats) == 1).any()
    if not is_in_order or has_triples:
        return False
    for column in unused:
        kinds = table.columns[column].encoded[1][rows]
        sorts_rows = np.unique(kinds, return_counts=True)[1].min() > 1
        if sorts_rows and (kinds[repeats] != kinds[repeats + 1]).all():
            return False
    if 2 * len(repeats) < len(rows):
        return True
    # With every gust twice, only a staircase is one curve: it is level between its steps.
    return all(np.array_equal(each[rows[1:-1:2]], each[rows[2::2]], True) for each in damage)
