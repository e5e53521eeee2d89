"""The OED fields that only a loss engine uses, as numbers, dates and tidy codes."""

import re
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.countries import country_code
from catfp.exposure import oed_fields
from catfp.exposure.matching import peril_codes
from catfp.exposure.oed_files import NO_COUNTRY, Terms
from catfp.readers.exposure import units
from catfp.readers.exposure.amounts import Amounts, currency_code, scaled
from catfp.readers.exposure.currencies import Exchange, unit_of_keys
from catfp.readers.tables import dates, numerals
from catfp.readers.tables.cells import Column
from catfp.readers.tables.table import Table, plain_name, read_table, unit_in
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.options import Options

NUMERIC = ("amount", "number", "share", "whole")
_YES_OR_NO = dict.fromkeys(("true", "yes", "y", "ja", "oui", "wahr"), "1")
_YES_OR_NO |= dict.fromkeys(("false", "no", "n", "nein", "non", "nee", "falsch"), "0")
_ACCOUNT_HEADERS = ("portnumber", "accnumber", "polnumber", "acccurrency", "polperilscovered")


def fields_in(table: Table, file: str, skipped: set[int]) -> dict[int, tuple[str, str]]:
    """OED's name and kind for each column that has one. Of two with one name, the first counts."""
    found: dict[str, tuple[int, str]] = {}
    for column, header in enumerate(table.header):
        names = header, plain_name(header), "".join(units.split_header(header)[0])
        field = next(filter(None, (oed_fields.field(name, file) for name in names)), None)
        if field is not None and column not in skipped:
            found.setdefault(field[0], (column, field[1]))
    return {column: (name, kind) for name, (column, kind) in found.items()}


def country(text: str) -> str:
    """Two letters; or the text in capitals if it is no country."""
    if text.lower() in numerals.MISSING - {"na"} or text.upper() == NO_COUNTRY:
        return ""
    return country_code(text) or text.upper()


def parsed(
    amounts: Amounts, fields: dict[int, tuple[str, str]]
) -> tuple[dict[str, "pd.Series[Any]"], list[InputError]]:
    """The values of these columns by OED's names. One that has a fault stays as it is written."""
    values: dict[str, pd.Series[Any]] = {}
    faults = []
    # The types of deductibles and limits are whole numbers, and are needed before them.
    for column, (name, kind) in sorted(fields.items(), key=lambda each: each[1][1] != "whole"):
        try:
            if kind == "amount":
                values[name] = pd.Series(_amounts(amounts, column, name, values))
            else:
                values[name] = _values(amounts, column, name, kind)
        except InputError as error:
            faults.append(error)
            values[name] = amounts.table.columns[column].series()
    return values, faults


def _amounts(amounts: Amounts, column: int, name: str, known: dict[str, Any]) -> Floats:
    """A multiple such as kEUR applies to amounts, and not to the terms that are shares."""
    values, scales = amounts.with_scales(column, "Give an amount of zero or more.")
    kinds = known.get(oed_fields.type_of_term(name) or "")
    if kinds is not None and pd.api.types.is_numeric_dtype(kinds):
        scales = np.where(kinds.isin([1, 2]), 1, scales)
    return scaled(values, scales)


def _values(amounts: Amounts, column: int, name: str, kind: str) -> "pd.Series[Any]":
    table = amounts.table
    cells = table.columns[column]
    header = table.header[column]
    if kind == "share":
        per = 100 if "%" in header else 1
        return pd.Series(amounts.plain(column, 0, per, percent=per == 1) / per)
    if kind in NUMERIC and (unit := unit_in(header) or units.split_header(header)[1]):
        cause = f"OED's {name} cannot take the unit in the header ({unit})"
        raise InputError(
            f"{table.place}, column {header!r}", cause, "Convert it, and drop the unit."
        )
    if kind == "number":
        return pd.Series(amounts.plain(column, -1e15, 1e15))
    if kind == "whole":
        numbers = cells.each(_whole, float)
        is_not_whole = np.isinf(numbers)
        if is_not_whole.any():
            row = int(is_not_whole.argmax())
            cause = f"{cells[row]!r} is not a whole number"
            raise table.error(row, column, cause, f"Give one of OED's values for {name}.")
        return pd.Series(numbers).astype("Int64")
    if kind == "date":
        try:
            days = dates.local_and_utc(table, column)[0].astype("datetime64[D]")
        except InputError as error:  # Its remedy names a key that only stations have.
            raise InputError(error.place, error.cause, "Write dates as 1999-12-26.") from None
        return pd.Series(np.where(np.isnat(days), "", days.astype(str)))
    if kind == "peril":
        return perils(table, column).series()
    if kind == "currency":
        return cells.changed(lambda text: currency_code(text).currency).series()
    if kind == "country":
        return cells.changed(country).series()
    return (cells.changed(str.upper) if name.startswith("GeogScheme") else cells).series()


def _whole(text: str) -> float:
    """NaN for a gap, and infinity for what is no whole number. 1.000 is a thousand."""
    if text.lower() in numerals.MISSING:
        return np.nan
    readings = numerals.readings(_YES_OR_NO.get(text.lower(), text)).values()
    return max(
        (value for value in readings if value % 1 == 0 and abs(value) < 1e15), default=np.inf
    )


def perils(table: Table, column: int) -> Column:
    """A column of perils as OED writes them."""
    cells = table.columns[column]
    for text in cells.distinct():
        for code in (code for code in peril_codes(text) if code not in oed_fields.PERIL_CODES):
            cause = f"{code!r} is not one of OED's perils"
            remedy = "Give codes such as WEC or WW1."
            raise table.error(int(cells.equals(text).argmax()), column, cause, remedy)
    return cells.changed(lambda text: ";".join(peril_codes(text)))


def source_of(table: Table, values: dict[int, tuple[str, Any]]) -> pd.DataFrame:
    """All columns in their order: with these names and values, or else as they are written."""
    taken = {name for name, _ in values.values()}
    source: dict[str, Any] = {}
    for column, header in enumerate(table.header):
        if column in values:
            source[values[column][0]] = values[column][1]
        elif header:
            # A column that was passed over must not be mistaken for OED's field of its name.
            is_field = header in taken or any(oed_fields.field(header, f) for f in ("Loc", "Acc"))
            name = "Unused" + re.sub(r"[\W_]", "", header) if is_field else header
            source.setdefault(name, table.columns[column].series())
    return pd.DataFrame(source, copy=False)


def read_accounts(options: Options) -> Terms:
    """The account file under the key 'account'."""
    path = options.path("account")
    try:
        table = read_table(path, _ACCOUNT_HEADERS, options.text("encoding", None))
    except InputError as error:
        return Terms(None, (error,))
    fields = fields_in(table, "Acc", set())
    money = [column for column, (_, kind) in fields.items() if kind == "amount"]
    numeric = [column for column, (_, kind) in fields.items() if kind in NUMERIC]
    multiple = unit_of_keys(options).scale
    unit = None if multiple == 1 else units.Unit(multiple)
    amounts = Amounts(table, money, numeric, unit, options.text("decimal", None))
    values, faults = parsed(amounts, fields)
    if not {"AccNumber", "PolNumber"} & values.keys():
        faults.append(InputError(path, "it has no column AccNumber", "Give an OED account file."))
    named = {column: (name, values[name]) for column, (name, _) in fields.items()}
    accounts = source_of(table, named)
    if exchange := Exchange.of(options):
        of_rows = accounts.get("AccCurrency", pd.Series("", accounts.index))
        exchange.report(of_rows, path)
        columns = {name: column for column, (name, _) in named.items()}
        exchange.convert(accounts, "Acc", amounts, columns, of_rows)
        accounts["AccCurrency"] = exchange.target
    return Terms(accounts, tuple(faults))
