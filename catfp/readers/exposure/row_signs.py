"""What sets a total apart from a policy, other than its amounts: its words, and what it lacks."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from catfp.readers.exposure.columns import AMOUNTS, place_columns
from catfp.readers.tables import total_words
from catfp.readers.tables.cells import Coded, Column, mask
from catfp.readers.tables.stored import StoredNumbers
from catfp.readers.tables.table import Table
from catfp.readers.tables.total_words import Label
from catfp.support.arrays import Mask

# So many cells of a column show whether it holds codes or names.
_SAMPLE = 200
_HAS_DIGIT = r"\D*\d.*"


@dataclass(frozen=True, eq=False)
class RowSigns:
    """For each row its clearest `Label`, and which of three classes it is in, if any.

    A `certain` row is a total, whatever its amounts. A `likely` row is one if it equals a sum.
    A `possible` row is kept even then, with a warning. `incomplete` rows lack an id or a place.
    """

    labels: NDArray[np.int8]
    certain: Mask
    likely: Mask
    possible: Mask
    incomplete: Mask


def signs_of(table: Table, found: dict[str, int]) -> RowSigns:
    """The signs of a portfolio's rows. `found` has the column of each key."""
    by_column = [_labels(cells) for cells in table.columns]
    labels = np.maximum.reduce(by_column)
    is_worded = labels > Label.NONE
    nowhere = np.zeros(len(table), dtype=bool)

    has_place = nowhere.copy()
    for column in place_columns(found, dict(enumerate(table.header))):
        if not has_place.all():
            has_place |= _names_a_place(table.columns[column]) & (by_column[column] == Label.NONE)
    lacks_place = ~has_place & has_place.any()

    id_column = found.get("id", found.get("account"))
    if id_column is None:
        has_id = lacks_id = empty_id = nowhere
        is_odd = _has_gap(table, found)
    else:
        ids = table.columns[id_column]
        empty_id = ids.equals("")
        has_id = _identifies(ids, by_column[id_column], lacks_place)
        lacks_id = is_odd = ~has_id
    is_complete = has_id & has_place

    certain = is_worded & ~has_id & (~has_place | empty_id)
    certain |= (labels >= Label.ALONE) & lacks_id
    certain |= (labels == Label.UNMISTAKABLE) & ~is_complete
    likely = (is_worded & ~is_complete) | (labels == Label.UNMISTAKABLE)
    likely |= empty_id | (lacks_place & ~has_id)
    possible = is_worded | is_odd | lacks_place
    return RowSigns(labels, certain, likely & ~certain, possible, lacks_id | lacks_place)


def _labels(cells: Column) -> NDArray[np.int8]:
    labels = np.zeros(len(cells), dtype=np.int8)
    if isinstance(cells, StoredNumbers):
        return labels
    if isinstance(cells, Coded):
        return cells.spread(_labels(Column(cells.encoded[0])))
    content = np.frombuffer(cells.array.buffers()[2] or b"", dtype=np.uint8)
    is_letter = content >= ord("A")
    if (is_letter[:-1] & is_letter[1:]).any():  # Most columns have no word at all.
        rows = mask(pc.match_substring_regex(cells.array, total_words.FRAGMENT))
        labels[rows] = cells.part(rows).each(total_words.label_of, np.int8)
    return labels


def _mostly_fits(cells: Column, pattern: str) -> bool:
    """Whether at least half of the cells fit that are neither empty nor a label."""
    rows = np.unique(np.linspace(0, len(cells) - 1, _SAMPLE).astype(int))
    texts = [cells[row] for row in rows]
    sample = Column([text for text in texts if text and not total_words.label_of(text)])
    return bool(2 * sample.fits(pattern).sum() >= len(sample))


def _names_a_place(cells: Column) -> Mask:
    """In a column of codes, a word such as North is no place."""
    if isinstance(cells, StoredNumbers) or not _mostly_fits(cells, _HAS_DIGIT):
        return ~cells.equals("")
    return mask(pc.match_substring_regex(cells.array, r"\d"))


def _identifies(ids: Column, labels: NDArray[np.int8], lacks_place: Mask) -> Mask:
    """Which rows have an id like the others'. Among names, only a place tells one from a label."""
    code = r"[^\s\d]*\d\S*"
    if isinstance(ids, StoredNumbers):
        return ~ids.equals("")
    if _mostly_fits(ids, code):
        return ids.fits(code) & ~((labels > Label.NONE) & lacks_place)
    if _mostly_fits(ids, _HAS_DIGIT):
        return np.asarray(ids.fits(_HAS_DIGIT) & (labels == Label.NONE))
    return np.asarray(~ids.equals("") & (labels == Label.NONE) & ~lacks_place)


def _has_gap(table: Table, found: dict[str, int]) -> Mask:
    """Which rows leave a column empty that most rows fill."""
    money = {found[key] for key in AMOUNTS if key in found}
    has_gap = np.zeros(len(table), dtype=bool)
    for column, cells in enumerate(table.columns):
        empty = cells.equals("")
        if column not in money and 2 * empty.sum() <= len(table):
            has_gap |= empty
    return has_gap
