"""The insured value of each coverage, from columns by coverage or from one sum insured."""

from dataclasses import replace

import numpy as np
import pandas as pd

from catfp.exposure.vulnerability import COVERAGES
from catfp.readers.exposure import building_counts, columns, row_signs, totals, units
from catfp.readers.exposure.amounts import Amounts, currency_code
from catfp.readers.exposure.columns import AMOUNTS, FIELDS
from catfp.readers.exposure.typed_fields import NUMERIC
from catfp.readers.exposure.units import Unit
from catfp.readers.tables.table import Table, early_rows, plain_name
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.text import counted, one_or_many

# A total may differ from the sum of its parts by this share, for their rounding.
_ROUNDING = 0.005


def _unit_of_all(table: Table, options: Options) -> Unit | None:
    """The unit that the key 'currency' gives, or else a line above the header."""
    unit = _unit_above(table, options)
    if text := options.text("currency", None):
        given = currency_code(text)
        if not (given.currency.isalpha() and len(given.currency) == 3):
            raise options.error("currency", f"{text!r} is not a currency", 'Write "EUR" or "kEUR".')
        # With exchange rates, the key names the currency of the results.
        if "exchange_rates" not in options:
            unit = given
        elif given.scale != 1:
            unit = Unit(given.scale)
    elif unit is not None and unit.scale != 1:
        notices.warn(
            "{subject}: a line above the header says that amounts are in multiples of "
            "{scale:,.0f}, and they were read so. 'currency' under [exposure] overrules it.",
            code="multiple_from_title",
            subject=table.place,
            scale=unit.scale,
        )
    return unit


def _row_scales(table: Table, column: int) -> Floats | None:
    """Each row's multiple, if the column of currencies has any such as kEUR."""
    scales = table.columns[column].each(lambda text: currency_code(text).scale, float)
    if (scales == 1).all():
        return None
    header = table.header[column]
    notices.note(
        "{subject}: the multiples in {header!r} were applied to the amounts.",
        code="row_multiples",
        subject=table.place,
        header=header,
    )
    return scales


def amounts_of(
    table: Table, found: dict[str, int], fields: dict[int, tuple[str, str]], options: Options
) -> Amounts:
    """The reader of a table's amounts, with all that the keys, a title and a column say of them."""
    money = [found[key] for key in AMOUNTS if key in found]
    numeric = [found[key] for key in ("lon", "lat") if key in found]
    numeric += [column for column, (_, kind) in fields.items() if kind in NUMERIC]
    unit = _unit_of_all(table, options)
    scales = _row_scales(table, found["currency"]) if "currency" in found else None
    return Amounts(table, money, numeric, unit, options.text("decimal", None), scales)


def without_count(amounts: Amounts, found: dict[str, int]) -> tuple[Amounts, dict[str, int]]:
    """The amounts and the columns, without a count of buildings that was taken for their value."""
    has_multiple = amounts.row_scales is not None or (amounts.unit or Unit()).scale != 1
    found = building_counts.without_count(amounts.table, found, has_multiple)
    return replace(amounts, money=[found[key] for key in AMOUNTS if key in found]), found


def _unit_above(table: Table, options: Options) -> Unit | None:
    """What a title says, as in "Amounts in kEUR"."""
    if table.lines[0] <= 2 or isinstance(options.values["path"], pd.DataFrame):
        return None
    rows = early_rows(options.path("path"), options.text("encoding", None))
    first = [plain_name(text) for text in table.header[:2]]
    ends = (n for n, row in enumerate(rows) if [plain_name(text) for text in row[:2]] == first)
    end = next(ends, 0)
    titles = (cell for row in rows[max(end - table.lines[0] + 2, 0) : end] for cell in row)
    stated = [unit for title in titles if len(title) < 200 and (unit := units.unit_in_title(title))]
    return max(stated, default=None)


def read_values(amounts: Amounts, found: dict[str, int]) -> tuple[Amounts, dict[str, Floats]]:
    """The value of each coverage; and the amounts again, without the rows that are totals."""
    table = amounts.table
    signs = row_signs.signs_of(table, found)
    amounts = totals.without_labels(amounts, signs)
    remedy = "Give an insured value of zero or more."
    values = {key: amounts.read(found[key], remedy) for key in AMOUNTS if key in found}
    is_total = totals.find_totals(amounts, signs, np.column_stack(list(values.values())))
    if is_total.any():
        amounts = amounts.of_rows(~is_total)
        values = {key: each[~is_total] for key, each in values.items()}
        table = amounts.table
    total = values.pop("value", None)
    if total is not None and not values:
        notices.note(
            "{subject}: {header!r} is not split by coverage, and takes the curves for buildings.",
            code="value_not_split",
            subject=table.place,
            header=table.header[found["value"]],
        )
        values = {"building": total}
        total = None
    for key, each in values.items():
        if gaps := int(np.isnan(each).sum()):
            empty = counted(gaps, "empty value")
            verb = one_or_many(gaps, "counts", "count")
            notices.note(
                "{subject}: {empty} of {fields} {verb} as zero.",
                code="values_empty",
                subject=table.place,
                empty=empty,
                fields=FIELDS[key],
                verb=verb,
            )
    zeros = np.zeros(len(amounts.table))
    parts = {key: np.nan_to_num(values.get(key, zeros)) for key in COVERAGES}
    if total is not None:
        _check_total(table, found, total, np.sum(list(parts.values()), axis=0))
    return amounts, parts


def _check_total(table: Table, found: dict[str, int], total: Floats, sums: Floats) -> None:
    """A total beside the coverages must be their sum, or it is not known what counts."""
    header = table.header[found["value"]]
    parts = [table.header[found[key]] for key in COVERAGES if key in found]
    if not (differs := np.abs(total - sums) > _ROUNDING * total + 2).any():
        notices.note(
            "{subject}: {header!r} is the sum of {names:list}, and counts once.",
            code="total_counts_once",
            subject=table.place,
            header=header,
            names=parts,
        )
        return
    row = int(differs.argmax())
    cause = (
        f"in {counted(int(differs.sum()), 'row')} {header!r} is not the sum of {listing(parts)}: "
        f"on line {table.lines[row]} it is {total[row]:,.0f}, "
        f"and they add up to {sums[row]:,.0f}"
    )
    if any(map(columns.is_oed, parts)):
        notices.warn(
            "{subject}: {cause}. It was not used. Is a coverage missing?",
            code="total_differs",
            subject=table.place,
            cause=cause,
        )
        return
    remedy = "Map each coverage with 'columns', and add value = false there to ignore the total."
    if "building" in found and not columns.states_money(table.header[found["building"]]):
        count = table.header[found["building"]]
        remedy = (
            f"If {count!r} is a count of buildings, add building = false to 'columns'. If it is "
            "their value, map each coverage there, and add value = false to ignore the total."
        )
    elif "building" not in found:
        remedy = (
            f"If it is the buildings' value, write {table.mapping.written({'building': header})}."
        )
    raise InputError(table.place, cause, remedy)
