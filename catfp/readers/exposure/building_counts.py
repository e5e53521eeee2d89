"""Tell whether a column that is only called "Buildings" holds their value or their number."""

import re
import statistics

from catfp.readers.exposure import columns, units
from catfp.readers.exposure.columns import AMOUNTS
from catfp.readers.tables import numerals
from catfp.readers.tables.table import Table
from catfp.support import notices
from catfp.support.errors import InputError

# No building is insured for less. So a column is a count if an amount is this many times larger.
_LEAST_VALUE = 1000
_COUNTING = re.compile(
    r"#|\b(number|no|nr|count|units|qty|anzahl|anz|st(ü|ue)ck|stk|nombre|nb|nbre|aantal)\b",
    re.IGNORECASE,
)


def without_count(table: Table, found: dict[str, int], has_multiple: bool) -> dict[str, int]:
    """The column of each key, without one for the buildings' value that holds their number.

    `has_multiple` says that a key, a title or a column gives all amounts a unit such as kEUR.
    """
    column = found.get("building")
    if column is None or "building" in table.mapped or columns.states_money(table.header[column]):
        return found
    header = table.header[column]
    usual = _usual_number(table, column)
    if _has_money_signs(table, column) or not usual:
        return found
    is_small = usual < _LEAST_VALUE and not has_multiple
    amounts = [found[key] for key in AMOUNTS if key in found and key != "building"]
    rivals = [*amounts, *_unknown_amounts(table, found, is_small)]
    is_dwarfed = any(_usual_number(table, each) >= _LEAST_VALUE * usual for each in rivals)
    if not (is_dwarfed or _COUNTING.search(header) or (is_small and not amounts)):
        return found
    _report_count(table, header, rivals, has_other_value=bool(amounts))
    others = dict(found)
    del others["building"]
    return others


def _has_money_signs(table: Table, column: int) -> bool:
    """Whether any cell has a letter or the sign of a currency."""
    return any(re.search(r"[^\W\d]|[€£$]", text) for text in _filled(table, column))


def _report_count(table: Table, header: str, rivals: list[int], *, has_other_value: bool) -> None:
    """Say that a column was taken for a count, or refuse a table that has no value beside it."""
    if_value = f"If it is their value, write {table.mapping.written({'building': header})}."
    cause = f"the column {header!r} seems to be a count of buildings, and not their insured value"
    if not has_other_value:
        proposed = table.header[rivals[0]] if len(rivals) == 1 else "..."
        mapping = table.mapping.written({"value": proposed, "buildings": header})
        remedy = f"Say which column has the value, as in {mapping}. {if_value}"
        raise InputError(table.place, cause, remedy)
    if _COUNTING.search(header):
        notices.note(
            "{subject}: {header!r} is a count, and was not used as an insured value.",
            code="count_not_value",
            subject=table.place,
            header=header,
        )
    else:
        notices.warn(
            "{subject}: {cause}, so it was not used. {if_value} To have deductibles and limits "
            "act on each building, write {written}.",
            code="count_assumed",
            subject=table.place,
            cause=cause,
            if_value=if_value,
            written=table.mapping.written({"buildings": header}),
        )


def _filled(table: Table, column: int) -> list[str]:
    return [text for text in columns.sample(table, column) if text.lower() not in numerals.MISSING]


def _usual_number(table: Table, column: int) -> float:
    """The median of a sample of the numbers above zero. Of two readings, the larger counts."""
    digits = (re.sub(r"^\D+|\D+$", "", text) for text in _filled(table, column))
    numbers = [max(numerals.readings(text).values(), default=0.0) for text in digits]
    unit = units.split_header(table.header[column])[1] or units.Unit()
    return unit.scale * statistics.median([number for number in numbers if number] or [0.0])


def _unknown_amounts(table: Table, found: dict[str, int], is_small: bool) -> list[int]:
    """Other columns that seem to hold money. Against large numbers, only a currency proves it."""
    free = (column for column in range(len(table.header)) if column not in found.values())
    return [
        column
        for column in free
        if columns.seems_an_amount(table, column)
        and (is_small or units.split_header(table.header[column])[1])
    ]
