"""Bring a portfolio's amounts into one currency, at the rates that the user gives."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catfp.exposure import oed_fields
from catfp.readers.exposure.amounts import Amounts, currency_code
from catfp.readers.exposure.units import Unit
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing
from catfp.support.options import Options

KEY = "exchange_rates"


@dataclass(frozen=True)
class Exchange:
    """What one unit of each currency is worth in the `target`."""

    target: str
    rates: Mapping[str, float]

    @classmethod
    def of(cls, options: Options) -> "Exchange | None":
        """From the [exposure] table, if it has rates."""
        if KEY not in options:
            return None
        given = options.values[KEY]
        if not isinstance(given, Mapping) or "currency" not in options:
            cause = "the rates need a table, and the currency to convert to"
            raise options.error(KEY, cause, f'Write currency = "EUR" and {KEY} = {{ GBP = 1.15 }}.')
        table = Options(given, f"{options.place}, key {KEY!r}")
        rates = {str(name).upper(): table.number(name, 1.0, low=1e-9) for name in given}
        target = currency_code(options.text("currency", "")).currency
        if rates.get(target, 1) != 1:
            raise options.error(KEY, f"the results are in {target}", "Remove its rate.")
        return cls(target, rates | {target: 1.0, "": 1.0})

    def report(self, currencies: "pd.Series[str]", place: object) -> None:
        """Name the rates of these currencies, which must all have one."""
        found = sorted(currencies.unique())
        if lacking := [each for each in found if each not in self.rates]:
            cause = f"there is no exchange rate for {listing(lacking)}"
            raise InputError(
                place, cause, f"Add it to {KEY!r}, as one unit's worth in {self.target}."
            )
        if foreign := [each for each in found if each not in ("", self.target)]:
            rates = ", ".join(f"1 {each} = {self.rates[each]:g} {self.target}" for each in foreign)
            notices.note(
                "{subject}: amounts were converted at {rates}.",
                code="currencies_converted",
                subject=place,
                rates=rates,
            )

    def of_column(self, amounts: Amounts, column: int, of_rows: "pd.Series[str]") -> Floats:
        """The factor on each cell: that of the currency which it states, or else of its row's."""
        stated = amounts.stated_currencies(column)
        self.report(stated[~stated.isin(of_rows)], amounts.table.place)
        return stated.where(stated != "", of_rows).map(self.rates).to_numpy(dtype=float)

    def convert(
        self,
        table: pd.DataFrame,
        file: str,
        amounts: Amounts,
        columns: Mapping[str, int],
        of_rows: "pd.Series[str]",
    ) -> None:
        """Multiply the amounts in an OED table, but not the terms that are shares.

        `columns` has the column that each field was read from.
        """
        for name, column in columns.items():
            _, kind = oed_fields.field(name, file) or (name, "text")
            if kind != "amount" or not pd.api.types.is_numeric_dtype(table[name]):
                continue
            types = table.get(oed_fields.type_of_term(name) or "")
            is_share = False if types is None else types.isin([1, 2]).to_numpy()
            table[name] = table[name] * np.where(
                is_share, 1, self.of_column(amounts, column, of_rows)
            )


def unit_of_keys(options: Options) -> Unit:
    """What the key 'currency' says of every amount that states no unit, such as a layer's."""
    return currency_code(options.text("currency", ""))


def in_whole_units(options: Options, what: str) -> float:
    """The factor on such amounts, which is noted unless it is 1."""
    unit = unit_of_keys(options)
    if unit.scale != 1:
        notices.note(
            "{subject}: the amounts are in {currency}, as 'currency' says, and were multiplied "
            "by {scale:,.0f}.",
            code="key_amounts_multiplied",
            subject=what,
            currency=options.values["currency"],
            scale=unit.scale,
        )
    return unit.scale
