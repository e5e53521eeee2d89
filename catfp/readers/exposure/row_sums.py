"""Find the rows whose amounts are the sum of the block of rows above or below them.

A block reaches from the row to an end of the table or to another total, and the totals inside it
do not count. That covers nested subtotals. A run of rows that starts anywhere else is no block,
because round insured values add up to one another by chance all the time.
"""

import bisect
import math

import numpy as np

from catfp.support.arrays import Floats, Integers, Mask

# Rows and their total are rounded apart. They may differ by a millionth, or by two units of the
# currency if that is at most a thousandth.
_LEAST_SHARE = 1e-6
_UNITS = 2.0
_MOST_SHARE = 1e-3


def _tolerance(total: float) -> float:
    return max(_LEAST_SHARE * total, min(_UNITS, _MOST_SHARE * total))


def agree(stated: list[float], sums: list[float]) -> bool:
    """Whether the amounts that a row states equal these sums. NaN states nothing."""
    pairs = zip(stated, sums, strict=True)
    return all(math.isnan(one) or abs(one - other) <= _tolerance(one) for one, other in pairs)


def block_sizes(values: Floats, totals: Mask, likely: Mask, asked: Mask) -> Integers:
    """The number of rows that each row sums up, or 0. `values` are indexed [row, amount].

    `totals` are known to be totals, and a `likely` row becomes one if it equals a sum. Rows that
    are only `asked` about stay part of the blocks.
    """
    sizes = np.zeros(len(values), dtype=np.int64)
    # The third sweep finds a total at the foot whose subtotals stand above their rows.
    for step in (1, -1, 1):
        is_open = (totals | likely | asked) & (sizes == 0)
        if not is_open.any():
            break
        known = totals | (likely & (sizes > 0))
        found = _sizes_above(values[::step], known[::step], likely[::step], is_open[::step])
        sizes = np.maximum(sizes, found[::step])
    return sizes


def _sizes_above(values: Floats, totals: Mask, likely: Mask, asked: Mask) -> Integers:
    """One sweep down the table, which keeps the running sums at the start of each block."""
    sizes = np.zeros(len(values), dtype=np.int64)
    rows = np.flatnonzero(totals | likely | asked)
    counted = np.where(totals[:, None], 0, np.nan_to_num(values))
    sums_before = (np.cumsum(counted, axis=0) - counted)[rows].tolist()
    counts_before: list[int] = (np.cumsum(~totals) - ~totals)[rows].tolist()
    # Rows at the very top may be totals of what follows, so a block may also start below them.
    leading = int(np.argmin(totals | likely))
    starts = [(0, [0.0] * values.shape[1])]
    if leading:
        starts.append((int((~totals[:leading]).sum()), counted[:leading].sum(axis=0).tolist()))
    removed = [0.0] * values.shape[1]
    removed_count = 0
    for row, gross, count in zip(rows.tolist(), sums_before, counts_before, strict=True):
        if row < leading:
            continue
        running = [one - other for one, other in zip(gross, removed, strict=True)]
        count -= removed_count
        sizes[row] = _size(values[row].tolist(), running, count, starts)
        is_new_total = sizes[row] > 0 and likely[row] and not totals[row]
        if is_new_total:
            removed = (counted[row] + removed).tolist()
            removed_count += 1
        if is_new_total or totals[row]:
            starts.append((count, running))
    return sizes


def _size(
    stated: list[float], running: list[float], count: int, starts: list[tuple[int, list[float]]]
) -> int:
    """The rows since the start at which the running sums were lower by just the stated amounts."""
    amount = next((number for number, value in enumerate(stated) if value > 0), None)
    if amount is None:
        return 0
    wanted = running[amount] - stated[amount]
    tolerance = _tolerance(stated[amount])
    first = bisect.bisect_left(starts, wanted - tolerance, key=lambda start: start[1][amount])
    last = bisect.bisect_right(starts, wanted + tolerance, key=lambda start: start[1][amount])
    for count_then, then in starts[first:last]:
        if agree(stated, [now - before for now, before in zip(running, then, strict=True)]):
            return count - count_then
    return 0
