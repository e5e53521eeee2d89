"""Deductibles and limits whose unit is open: beside values in thousands, or as fractions."""

from collections.abc import Container, Mapping

import numpy as np
import pandas as pd

from catfp.exposure import oed_fields
from catfp.readers.exposure.amounts import Amounts, scaled
from catfp.readers.exposure.location_terms import numbers
from catfp.readers.exposure.term_columns import AMOUNT, SHARE_OF_VALUE
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.text import counted

# The usual term takes the values' multiple, unless it would then be over this share of the value.
_MOST_OF_VALUE = {"Ded": 0.2, "Limit": 10.0}


def settle_units(
    source: pd.DataFrame,
    columns: Mapping[str, int],
    plain: Container[str],
    amounts: Amounts,
    values: Floats,
) -> None:
    """Change the source's terms to their likelier reading, and say so.

    `columns` has the column that each field was read from. The `plain` ones had no name of OED's.
    """
    multiple = _multiple_of_values(amounts)
    for name, column in columns.items():
        term = oed_fields.TERM.fullmatch(name)
        if term is None or term[2] not in _MOST_OF_VALUE or amounts.stated_units(column):
            continue
        type_name = f"Loc{term[2]}Type{term[3]}"
        given = numbers(source, name)
        is_amount = (given > 0) & (numbers(source, type_name) == AMOUNT)
        if not is_amount.any():
            continue
        place = f"{amounts.table.place}: {amounts.table.header[column]!r}"
        if multiple != 1:
            shares = multiple * given[is_amount] / np.maximum(values[is_amount], 1)
            takes_multiple = np.median(shares) <= _MOST_OF_VALUE[term[2]]
            if takes_multiple:
                source[name] = np.where(is_amount, scaled(given, multiple), source[name])
            notices.warn(
                "{subject} states no unit, and the insured values are in multiples of "
                "{multiple:,.0f}. It was read {wording}. To settle it, write its unit in the "
                'header, as in "(EUR)" or "(kEUR)".',
                code="term_unit_assumed",
                subject=place,
                multiple=multiple,
                wording="so too" if takes_multiple else "in whole units",
            )
            continue
        is_fraction = is_amount & (given < 1)
        if term[2] == "Limit" and given[is_amount].max() <= 1:
            is_fraction = is_amount
        rows = counted(int(is_fraction.sum()), "row")
        if is_fraction.any() and name in plain:
            source[type_name] = np.where(is_fraction, SHARE_OF_VALUE, source[type_name])
            notices.warn(
                "{subject} has fractions in {rows}, which were read as shares of the insured "
                "value. To settle it, write 0.02 as 2%, or put a currency in the header.",
                code="terms_as_fractions",
                subject=place,
                rows=rows,
            )
        elif is_fraction.any():
            notices.warn(
                "{subject} has fractions in {rows}, which OED takes for amounts below 1. For "
                "shares of the insured value, set {type_name} to 2.",
                code="oed_terms_below_one",
                subject=place,
                rows=rows,
                type_name=type_name,
            )


def _multiple_of_values(amounts: Amounts) -> float:
    """One that only the insured values' own headers or cells state."""
    if amounts.row_scales is not None or (amounts.unit and amounts.unit.scale != 1):
        return 1.0
    by_column = {
        amounts.table.header[column]: {unit.scale for unit in amounts.stated_units(column)}
        for column in amounts.money
    }
    multiple = max(set[float]().union(*by_column.values()), default=1.0)
    for header in (header for header, scales in by_column.items() if multiple != 1 and not scales):
        notices.warn(
            "{subject}: {header!r} states no unit, and was read in whole units. Other insured "
            "values are in multiples of {multiple:,.0f}, so write its unit in the header.",
            code="value_unit_assumed",
            subject=amounts.table.place,
            header=header,
            multiple=multiple,
        )
    return multiple
