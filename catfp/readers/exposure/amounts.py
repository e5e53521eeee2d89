"""Columns of money, with their currency signs, multiples and thousands marks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from catfp.exposure.oed_files import NO_CURRENCY
from catfp.readers.exposure import columns, units
from catfp.readers.exposure.units import Unit
from catfp.readers.tables import numerals
from catfp.readers.tables.cells import Cells, Column, fitting
from catfp.readers.tables.table import Table
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import InputError, listing

_PLAIN = r"\d+(\.\d{1,2})?"
_TWOFOLD = r"-?[1-9]\d{0,2}[.,]\d{3}"
_PARTS = re.compile(r"([^\d+\u2212-]*?)\s*([+\u2212-]?[.,]?\d.*?)(?:[.,][-\u2013]+)?\s*(\D*)")
_OTHER_MARK = {".": ",", ",": "."}
_LARGEST_AMOUNT = 1e15


def _split(text: str) -> tuple[str, Unit | None]:
    """A cell's number, and the unit around it. What is not understood stays in the number."""
    if parts := _PARTS.fullmatch(text):
        before, number, after = parts.groups()
        if number[0] == "." and before[-1:].isalpha():  # As in Fr.250.
            number = number[1:]
        words = units.words_of(f"{before} {after}")
        unit = units.unit_of(words)
        # Such as "in 1000 EUR" and "EUR 000" are units, in a row below the header.
        is_unit = "in" in words or "en" in words or "x" in words or (unit and number == "000")
        is_signed = re.search(r"[-()<>~]", before + after)
        if not is_unit and not is_signed and (unit or not before + after):
            return number, unit
    elif "-" in text and units.unit_of(units.words_of(text)):  # An accountant's zero.
        return "0", None
    return text, None


def currency_code(text: str) -> Unit:
    """What a column of currencies says. A code that catfp does not know is kept."""
    if text.lower() in numerals.MISSING or text.upper() == NO_CURRENCY:
        return Unit()
    unit = units.unit_of(units.words_of(text))
    return unit if unit and unit.currency else Unit(1.0, text.upper())


@dataclass
class Amounts:
    """Reads the numbers of one table, and gathers the currencies that they state.

    `money` are the columns of insured values, and `numeric` all that hold numbers. Only they can
    show the decimal mark, since a postcode such as 10115.0 says nothing of it. `unit` and
    `decimal` are what the user or a title says of all amounts.
    """

    table: Table
    money: Sequence[int]
    numeric: Sequence[int]
    unit: Unit | None = None
    decimal: str | None = None
    row_scales: Floats | None = None
    currencies: set[str] = field(default_factory=set)
    _split_columns: dict[int, tuple[Column, list[Unit | None]]] = field(
        default_factory=dict, init=False
    )

    def read(self, column: int, remedy: str) -> Floats:
        """A column of amounts in whole units of the currency, with NaN for gaps."""
        values, scales = self.with_scales(column, remedy)
        return scaled(values, scales)

    def with_scales(self, column: int, remedy: str) -> tuple[Floats, Floats | float]:
        """The numbers as they are written, and what to multiply each by."""
        scale = self._scale_of_column(column)
        cells = self.table.columns[column]
        scales: Floats | float = scale
        if fitting(cells.array, _PLAIN).all():
            values = np.array(cells.array.cast(pa.float64()))
        else:
            numbers, signs = self._stripped(column)
            self.currencies |= {unit.currency for unit in signs if unit}
            in_cells = np.array([unit.scale if unit else 1 for unit in signs])[cells.encoded[1]]
            scales = self._combined(column, scale, in_cells)
            has_cents = any(signs) and np.all(scales == 1)
            numbers = self._settled(column, numbers, float(np.max(scales)), bool(has_cents))
            values = self._alone(column, numbers).numbers(0, 0, _LARGEST_AMOUNT, remedy)
        if self.row_scales is not None:
            scales = self._combined(column, scales, self.row_scales)
        is_too_large = values * scales > _LARGEST_AMOUNT
        if is_too_large.any():
            row = int(is_too_large.argmax())
            cause = f"{cells[row]} is not between 0 and {_LARGEST_AMOUNT:g}"
            raise self.table.error(row, column, cause, remedy)
        return values, scales

    def stated_units(self, column: int) -> list[Unit]:
        """Those that the column's own header and cells state."""
        stated = [units.split_header(self.table.header[column])[1], *self._stripped(column)[1]]
        return list(dict.fromkeys(filter(None, stated)))

    def stated_currencies(self, column: int) -> "pd.Series[str]":
        """For each row, the one that its cell states, or else the header. It may be empty."""
        of_header = (units.split_header(self.table.header[column])[1] or Unit()).currency
        signs = self._stripped(column)[1]
        distinct = np.array([(unit and unit.currency) or of_header for unit in signs], dtype=object)
        return pd.Series(distinct[self.table.columns[column].encoded[1]], dtype=str)

    def _scale_of_column(self, column: int) -> float:
        """The multiple that the header, a title or a key states. Their currencies are recorded."""
        header = self.table.header[column]
        place = f"{self.table.place}, column {header!r}"
        if (unread := columns.unread_words(header)) and (self.unit is None or "%" in unread):
            raise InputError(
                place,
                f"{unread!r} is not a currency or multiple that catfp knows",
                'Write it as in "(EUR)" or "(kEUR)", or set \'currency\' under [exposure].',
            )
        own = units.split_header(header)[1]
        stated = [unit for unit in (own, self.unit) if unit is not None]
        self.currencies |= {unit.currency for unit in stated}
        multiples = {unit.scale for unit in stated} - {1}
        if own is not None and own.scale == 1 and multiples:
            multiples.add(1)
        if len(multiples) > 1:
            cause = "its header, and the title or the key 'currency', state different multiples"
            raise InputError(place, cause, "Keep one of them.")
        scale = multiples.pop() if multiples else 1.0
        if scale != 1:
            notices.note(
                "{subject}: the amounts in {header!r} were multiplied by {scale:,.0f}.",
                code="amounts_multiplied",
                subject=self.table.place,
                header=header,
                scale=scale,
            )
        return scale

    def plain(self, column: int, low: float, high: float, *, percent: bool = False) -> Floats:
        """A column of other numbers, which follows the table's decimal mark."""
        remedy = "Give a number that OED allows there."
        cells = self.table.columns[column]
        if high > 1000:
            cells = self._settled(column, cells, np.inf, False)
        return self._alone(column, cells).numbers(0, low, high, remedy, percent=percent)

    def _combined(self, column: int, first: Floats | float, second: Floats) -> Floats:
        conflicts = (first != 1) & (second != 1) & (first != second)
        if conflicts.any():
            row = int(conflicts.argmax())
            cause = "it is given two different multiples"
            raise self.table.error(row, column, cause, "Keep one of them.")
        return np.maximum(first, second)

    def _alone(self, column: int, cells: Column) -> Table:
        header = [self.table.header[column]]
        return Table(self.table.place, header, Cells([cells]), self.table.lines, self.table.typed)

    def _stripped(self, column: int) -> tuple[Column, list[Unit | None]]:
        """The cells without their units, and the unit of each distinct text."""
        if column not in self._split_columns:
            cells = self.table.columns[column]
            distinct, index = cells.encoded
            texts = cells.distinct()
            signs = list[Unit | None]([None] * len(distinct))
            for number in np.flatnonzero(~fitting(distinct, r"[\d.,]*")).tolist():
                texts[number], signs[number] = _split(texts[number])
            self._split_columns[column] = Column(Column(texts).array.take(index)), signs
        return self._split_columns[column]

    def _marks(self, chosen: Sequence[int]) -> set[str]:
        """The decimal marks that the texts in these columns show. Stored numbers show none."""
        marks: set[str] = set()
        for column in chosen:
            texts = set(self._stripped(column)[0].distinct()) - self.table.typed
            marks |= numerals.evident_decimal_marks(Column(list(texts)).array)
        return marks

    def _settled(self, column: int, numbers: Column, scale: float, has_cents: bool) -> Column:
        """Rewrite texts such as 250.000, which have two readings, so that they have one."""
        distinct = numbers.encoded[0]
        table = self.table
        twofold = set(distinct.filter(fitting(distinct, _TWOFOLD)).to_pylist()) - table.typed
        if not twofold:
            return numbers
        marks = {self.decimal} if self.decimal else self._marks([column]) or self._marks(self.money)
        if not marks:
            # Money has no third decimal, and a header's language has its own thousands mark.
            written = {text[-4] for text in twofold}
            marks = self._marks(self.numeric)
            usual = columns.thousands_mark(table.header[column]) if scale <= 1000 else None
            if len(written) == 1 and (has_cents or usual in written):
                mark = written.pop()
                if not marks:
                    (notices.note if scale == 1 else notices.warn)(
                        "{subject}: {mark!r} was read as the thousands mark of {header!r}. If "
                        "not, set 'decimal' under [exposure].",
                        code="thousands_mark",
                        subject=table.place,
                        mark=mark,
                        header=table.header[column],
                    )
                marks.add(_OTHER_MARK[mark])
        if len(marks) != 1:
            row = int(numbers.each(twofold.__contains__, bool).argmax())
            low, high = sorted(numerals.readings(numbers[row]).values(), key=abs)
            cause = f"{table.columns[column][row]!r} may be {low:g} or {high:g}"
            remedy = 'Set \'decimal\' under [exposure] to "," or ".", or drop the thousands marks.'
            raise table.error(row, column, cause, remedy)

        def settle(text: str) -> str:
            if text not in twofold:
                return text
            return text + "0" if text[-4] in marks else text[:-4] + text[-3:]

        return numbers.changed(settle)

    def currency(self) -> str:
        """The one currency of all that was read, or an empty text."""
        if len(found := sorted(self.currencies - {""})) > 1:
            cause = f"it mixes the currencies {listing(found)}"
            remedy = (
                "Give each row's currency in a column, and set 'currency' and 'exchange_rates' "
                "under [exposure]."
            )
            raise InputError(self.table.place, cause, remedy)
        return "".join(found)

    def with_column(self, column: int, cells: Column) -> "Amounts":
        """For the same table with other cells in one column."""
        rows = Cells([*self.table.columns[:column], cells, *self.table.columns[column + 1 :]])
        return replace(self, table=replace(self.table, rows=rows))

    def of_rows(self, kept: Mask) -> "Amounts":
        """For only some rows of the table."""
        scales = None if self.row_scales is None else self.row_scales[kept]
        return replace(self, table=self.table.where(kept), row_scales=scales)


def scaled(values: Floats, scales: Floats | float) -> Floats:
    """The product, without the binary dust of 1.001 times 1000."""
    return np.where(scales == 1, values, np.round(values * scales, 4))
