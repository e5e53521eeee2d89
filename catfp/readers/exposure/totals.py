"""Leave out a portfolio's totals and subtotals, and check them against its rows."""

import numpy as np
import pandas as pd

from catfp.readers.exposure import row_sums
from catfp.readers.exposure.amounts import Amounts
from catfp.readers.exposure.row_signs import RowSigns
from catfp.readers.tables import total_words
from catfp.readers.tables.cells import Column
from catfp.readers.tables.table import Table
from catfp.readers.tables.total_words import Label
from catfp.support import notices
from catfp.support.arrays import Floats, Integers, Mask
from catfp.support.errors import InputError
from catfp.support.text import counted

# One of three ordinary policies often equals the sum of the other two.
_FEWEST_FOR_A_PLAIN_ROW = 3
_LINES_SHOWN = 8
_IF_POLICY = "A policy needs an id and a place of its own, and then it is kept."


def without_labels(amounts: Amounts, signs: RowSigns) -> Amounts:
    """Blank the words that a total has among the amounts, such as its own label."""
    if not signs.certain.any():
        return amounts
    for column in amounts.money:
        cells = amounts.table.columns[column]
        is_word = signs.certain.copy()
        is_word[is_word] = cells.part(signs.certain).fits(r"\D+")
        if is_word.any():
            blanked = Column(cells.series().mask(is_word, "").tolist())
            amounts = amounts.with_column(column, blanked)
    return amounts


def find_totals(amounts: Amounts, signs: RowSigns, values: Floats) -> Mask:
    """Which rows are totals. `values` are indexed [row, amount]. All that is in doubt is told."""
    table = amounts.table
    if signs.certain.all():
        cause = "each of its rows is labelled as a total"
        raise InputError(table.place, cause, "Give the policies themselves.")
    likely = signs.likely
    asked = signs.possible | _is_half_of_all(values)
    if not (signs.certain | likely | asked).any():
        return signs.certain
    sizes = row_sums.block_sizes(values, signs.certain, likely, asked)
    if not (sizes[likely] > 1).any() and (sizes[likely] == 1).any():
        # To equal one neighbour proves little, unless the sheet has other such subtotals.
        likely = likely & (signs.labels >= Label.ALONE)
        sizes = row_sums.block_sizes(values, signs.certain, likely, asked)
    by_sum = likely & (sizes > 0)
    totals = signs.certain | by_sum

    if signs.certain.any():
        what = counted(int(signs.certain.sum()), "total row")
        notices.note(
            "{subject}: skipped {what}, on {lines}.",
            code="totals_skipped",
            subject=table.place,
            what=what,
            lines=_lines(table, signs.certain),
        )
    if by_sum.any():
        notices.warn(
            "{subject}: skipped {rows:#row} whose amounts are the sum of the rows above or "
            "below, on {lines}. {if_policy}",
            code="sums_skipped",
            subject=table.place,
            rows=int(by_sum.sum()),
            lines=_lines(table, by_sum),
            if_policy=_IF_POLICY,
        )
    is_unchecked = signs.certain & (sizes == 0) & (signs.labels != Label.AVERAGE)
    _check(amounts, values, totals, np.flatnonzero(is_unchecked & (values > 0).any(axis=1)))
    equals_a_sum = sizes >= np.where(signs.possible, 2, _FEWEST_FOR_A_PLAIN_ROW)
    _warn_of_kept(table, equals_a_sum & ~totals, "amounts that are the sum of other rows")
    is_labelled = (signs.labels > Label.NONE) & signs.incomplete
    is_labelled |= signs.likely & (signs.labels >= Label.ALONE)
    _warn_of_kept(table, is_labelled & ~equals_a_sum & ~totals, "a word for a total")
    return totals


def _is_half_of_all(values: Floats) -> Mask:
    """The first or last row, if it may be the sum of all the others though nothing marks it."""
    is_half = np.zeros(len(values), dtype=bool)
    halves = (np.nansum(values, axis=0) / 2).tolist()
    for row in (0, -1):
        is_half[row] = row_sums.agree(values[row].tolist(), halves)
    return is_half


def _lines(table: Table, rows: Mask) -> str:
    numbers = np.flatnonzero(rows)
    lines = [str(table.lines[row]) for row in numbers[:_LINES_SHOWN]]
    if len(numbers) == 1:
        return f"line {lines[0]}"
    last = f"{len(numbers) - len(lines):,} more" if len(numbers) > len(lines) else lines.pop()
    return f"lines {', '.join(lines)} and {last}"


def _warn_of_kept(table: Table, rows: Mask, sign: str) -> None:
    if rows.any():
        notices.warn(
            "{subject}: kept {rows:#row} with {sign}, on {lines}. Remove any that is a total, or "
            "its value counts twice.",
            code="possible_totals_kept",
            subject=table.place,
            rows=int(rows.sum()),
            sign=sign,
            lines=_lines(table, rows),
        )


def _check(amounts: Amounts, values: Floats, totals: Mask, rows: Integers) -> None:
    """Warn of those among these totals that are not the sum of a named group either."""
    if not len(rows):
        return
    table = amounts.table
    of_policies = np.where(totals[:, None], 0, np.nan_to_num(values))
    is_wrong = np.zeros(len(table), dtype=bool)
    is_wrong[rows] = ~_sums_a_group(amounts, values, of_policies, rows)
    if not is_wrong.any():
        return
    row = int(is_wrong.argmax())
    is_stated = ~np.isnan(values[row])
    stated = values[row, is_stated].sum()
    actual = _nearest_sum(of_policies[:, is_stated].sum(axis=1), totals, row, stated)
    finding = f"is {stated:,.0f}, but its rows add up to {actual:,.0f}"
    if row_sums.agree([stated], [actual]):
        finding = "is split between the coverages differently from its rows"
    others = ""
    if is_wrong.sum() > 1:
        others = f" The totals that disagree are on {_lines(table, is_wrong)}."
    notices.warn(
        "{subject}: the total on line {lines} {finding}.{others} The rows were used, so check "
        "that none is missing or there twice. {if_policy}",
        code="total_mismatch",
        subject=table.place,
        lines=table.lines[row],
        finding=finding,
        others=others,
        if_policy=_IF_POLICY,
    )


def _sums_a_group(amounts: Amounts, values: Floats, of_policies: Floats, rows: Integers) -> Mask:
    """Whether each is the sum of the rows that hold what it names, as in "Total houses"."""
    others = [each for n, each in enumerate(amounts.table.columns) if n not in amounts.money]
    names = [{total_words.subject_of(cells[row]) for cells in others} - {""} for row in rows]
    wanted = set().union(*names)
    fits = np.zeros(len(rows), dtype=bool)
    for cells in others:
        texts = cells.series()
        is_named = texts.isin(wanted).to_numpy()
        sums = pd.DataFrame(of_policies[is_named]).groupby(texts[is_named].to_numpy()).sum()
        by_name = dict(zip(sums.index, sums.to_numpy().tolist(), strict=True))
        for number, row in enumerate(rows):
            groups = (by_name[name] for name in names[number] if name in by_name)
            fits[number] |= any(row_sums.agree(values[row].tolist(), each) for each in groups)
    return fits


def _nearest_sum(amounts: Floats, totals: Mask, row: int, stated: float) -> float:
    """What a total was probably meant to be: the block above it, that below it, or everything."""
    blocks = np.cumsum(totals)
    above = amounts[blocks == blocks[row] - 1].sum()
    below = amounts[blocks == blocks[row]].sum()
    sums = [float(each) for each in (above, below, amounts.sum()) if each > 0]
    return min(sums, key=lambda each: abs(each - stated), default=0.0)
