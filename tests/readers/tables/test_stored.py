"""Typed columns must read as the texts that their cells show."""

import random
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from catfp import InputError
from catfp.readers.tables import typed_tables
from catfp.readers.tables.table import read_table, table_of_frame, table_of_sheets
from catfp.support import notices

KINDS = [
    ("float64", [1.234, 20.6, -0.0, 0.0, 7.0, 1e-7, 1e22, -999.0, None]),
    ("float64", [1.5, np.inf, None]),
    ("float32", [20.6, 1.234, 3.0, None]),
    ("Float64", [2.5, 1.234, None]),
    ("int64", [0, -5, 1234, 2**60 + 1]),
    ("Int64", [7, 2**60 + 1, None]),
    ("bool", [True, False]),
    ("str", ["a", " a ", "", "1,5", "1.234", "# c", "Total", "--", "id", "m/s", None]),
    ("category", ["z", "a", "12", None]),
    ("object", [date(1999, 12, 26), date(2000, 1, 1), None]),
    ("object", [Decimal("1.50"), None]),
    ("datetime64[us]", [datetime(1999, 12, 26), datetime(2000, 1, 1, 6), None]),
    ("datetime64[us, Europe/Berlin]", [datetime(1999, 12, 26), None]),
]
MIXED = ("object", [1, 1.0, True, 1.234, "1,234", None])


def as_texts(frame):
    """The sheet of a frame, cell by cell."""
    columns, numbers = [], set()
    for _, column in frame.items():
        texts = column.astype(str).where(column.notna(), "").str.strip()
        if pd.api.types.is_float_dtype(column):
            texts = texts.str.removesuffix(".0")
            numbers.update(texts)
        elif column.dtype == object:
            numbers.update(str(value) for value in column if isinstance(value, float))
        columns.append(texts.tolist())
    rows = enumerate([list(frame.columns), *zip(*columns, strict=True)], start=1)
    return typed_tables.Sheet("", [(n, list(row)) for n, row in rows if any(row)], numbers)


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except InputError as error:
        return str(error)


def outcome(read, *arguments):
    with notices.collecting() as messages:
        table = attempt(read, *arguments)
    if isinstance(table, str):
        return table
    columns = range(len(table.header))
    numbers = [attempt(table.numbers, n, -500, 1e30, "", (-999,)) for n in columns]
    return (
        table.header,
        list(table.rows),
        [table.rows[row] for row in range(len(table))],
        list(table.lines),
        [column.distinct() for column in table.columns],
        [each if isinstance(each, str) else repr(each.tolist()) for each in numbers],
        messages.notes,
    )


@pytest.mark.slow
@pytest.mark.parametrize("in_parquet", [False, True])
def test_typed_columns_read_as_their_texts(in_parquet, tmp_path):
    rng, path, read = random.Random(0), tmp_path / "t.parquet", 0
    for _ in range(200):
        length, run = rng.randint(0, 6), rng.choice([1, 1, 12])
        kinds = rng.choices(KINDS if in_parquet else [*KINDS, MIXED], k=rng.randint(1, 3))
        frame = pd.DataFrame(
            {
                name: pd.Series(rng.choices(values, k=length), dtype=kind)
                for name, (kind, values) in zip(["id", "b", "c"], kinds, strict=False)
            }
        )
        frame = frame.loc[frame.index.repeat(run)].reset_index(drop=True)
        if in_parquet:
            frame.to_parquet(path, row_group_size=5)
            found = outcome(read_table, path, ["id"])
        else:
            found = outcome(table_of_frame, frame, str(path), ["id"])
        assert found == outcome(table_of_sheets, [as_texts(frame)], str(path), "id".__eq__), frame
        read += not isinstance(found, str)
    assert read > 120


def test_stored_numbers_are_exact_and_leave_the_frame_alone():
    frame = pd.DataFrame({"id": [0.1 + 0.2, -999.0, 1.234], "b": np.array([20.6, 1, 2], ">f4")})
    table = table_of_frame(frame, "t", ["id"])
    np.testing.assert_array_equal(table.numbers(0, 0, 1e4, "", (-999,)), [0.1 + 0.2, np.nan, 1.234])
    assert table.numbers(1, 0, 99, "").tolist() == [20.6, 1, 2]
    assert frame["id"][1] == -999
    with pytest.raises(InputError, match="line 3, column 'id': -999 is not between 0 and 9"):
        table.numbers(0, 0, 9, "")
