"""Whatever is worked out for a whole column must be what the careful path gives cell by cell."""

import random
from datetime import datetime

import numpy as np
import pytest

from catfp import InputError
from catfp.readers.rasters import xws
from catfp.readers.tables import dates, numerals, tidying
from catfp.readers.tables.cells import Column
from catfp.readers.tables.table import Table, parse_table
from catfp.support import notices

CLEAN = ["7", "007", "-1.5", "15.500", "Köln", "a b", "", "NA", " 3 ", "x\xa0", '"q"', '"a,;b"']
MESSY = [
    *['"', '""', '" "', ' "a,b"', '\t"a"', 'a"b', '"a"b', '"a""b"', '"a" ', '"a\nb"', '"a\r"'],
    *["#", "# c", "Total", "sum:", "--", "m/s", "id", "\ufeff1", "1\x1a", "\0", "\x1c", "\u2028"],
    *[",", ";", "\t", "|", "\\", "\n", "\r", " ", "\x85z", "\u3000"],
]


def outcome(read, *arguments):
    with notices.collecting() as messages:
        try:
            table = read(*arguments)
        except InputError as error:
            return str(error), messages.notes
    return table.header, list(table.rows), list(table.lines), messages.notes


def some_text(rng, header, cells):
    separator, end = rng.choice(",;\t|"), rng.choice(["\n", "\n", "\r\n", "\r"])
    mess, more = rng.choice([0, 0, 0.05, 0.3]), rng.choice([0, 0, 0, 0, 1, -1])
    rows = [["A title"]] * rng.randrange(2) + [header]
    for _ in range(rng.randrange(1, 7)):
        row = [rng.choice(MESSY if rng.random() < mess else cells) for _ in header]
        row = [*row, ""] if more > 0 else row[: len(row) + more]
        blank = [""] * (len(row) - 1)
        odd = [[], header, ["", *blank], ["# c", *blank], ["Total", *blank], ["--"] * len(row)]
        rows.append(rng.choice([*odd, row[1:], [*row, "9"]]) if rng.random() < mess else row)
    return end.join(map(separator.join, rows)) + end * rng.randrange(3)


def compare(monkeypatch, module, name, read, texts):
    """Read each text with and without the quick path, and give the share that took it."""
    quick, taken = getattr(module, name), []

    def counted(*arguments):
        taken.append(quick(*arguments))
        return taken[-1]

    for text in texts:
        monkeypatch.setattr(module, name, counted)
        found = outcome(read, text)
        monkeypatch.setattr(module, name, lambda *arguments: None)
        assert found == outcome(read, text), repr(text)
    return sum(each is not None for each in taken) / len(texts)


@pytest.mark.slow
def test_tables_split_at_once_are_those_split_row_by_row(monkeypatch):
    rng = random.Random(1)
    texts = [some_text(rng, ["id", "b", "c"][: rng.randint(1, 3)], CLEAN) for _ in range(500)]
    texts += [f"id,b\n1,{'x' * 140_000}\n", 'id,b\n1, "a"\n', "id,b\n1,2\n3,4,5\n"]

    def read(text):
        return parse_table(text, "t", lambda name: name in ("id", "b"))

    assert 0.4 < compare(monkeypatch, tidying, "clean_body", read, texts) < 0.9


def test_xws_rows_split_at_once_are_those_split_row_by_row(monkeypatch, tmp_path):
    rng = random.Random(2)
    texts = [some_text(rng, ["n", "g"], ["0", "12", " 7", "15.500", "****"]) for _ in range(200)]

    def read(text):
        (tmp_path / "x.csv").write_bytes(text.encode())
        return xws._numbered_rows(tmp_path / "x.csv", ["number", "gust"])

    assert 0.2 < compare(monkeypatch, xws, "_clean_rows", read, texts) < 0.9


def test_line_numbers_hold_beyond_the_first_block_of_a_large_table():
    text = "title\r\nid,b\r\n" + '"a station",1.5\r\n\r\n' * 80_000 + "last,oops\r\n"
    table = parse_table(text, "t", lambda name: name == "id")
    with pytest.raises(InputError, match="line 160003, column 'b': 'oops' is not a number"):
        table.numbers(1, 0, 9, "")


def some_number(rng):
    def digits(*lengths):
        return "".join(rng.choices("0123456789", k=rng.choice(lengths)))

    if rng.random() < 0.08:
        return rng.choice(["", "NA", "x", "1e3", "+4", "5%", "1 234", "1.234,5", "-0", ".5", "٣"])
    fraction = rng.choice(["", ".", ".", ".", ","])
    fraction += digits(1, 3, 3, 3, 4, 19) if fraction else ""
    return rng.choice(["", "", "-"]) + digits(1, 1, 2, 3, 4, 22, 400) + fraction


@pytest.mark.slow
def test_numbers_of_a_column_are_those_of_its_cells(monkeypatch):
    rng, quick, read = random.Random(3), numerals.plain_readings, 0

    def careful(texts):
        return np.full(len(texts), np.nan), np.full(len(texts), np.nan)

    for _ in range(500):
        rows = [[some_number(rng), some_number(rng)] for _ in range(rng.randint(1, 3))]
        typed = frozenset(row[0] for row in rows if rng.random() < 0.2)
        limits = rng.choice([(-999, 999), (-1e30, 1e30), (-1e30, 1e30), (1000, 1e30), (0, 1)])
        percent, found = rng.random() < 0.5, []
        for path in (quick, careful):
            monkeypatch.setattr(numerals, "plain_readings", path)
            table = Table("t", ["a", "b"], rows, range(2, 9), typed)
            try:
                found.append(table.numbers(0, *limits, "", (5,), percent).tolist())
            except InputError as error:
                found.append(str(error))
        assert repr(found[0]) == repr(found[1]), rows
        read += isinstance(found[0], list)
    assert read > 100


@pytest.mark.parametrize(
    ("texts", "marks"),
    [
        (["1.234", "1,234", "12", "a.b"], set()),
        (["0.234", "1 234.567", "1.5e3"], {"."}),
        (["1.234.567"], {","}),
        (["1\u2019234,5"], {","}),
        (["1.5", "1,5"], {".", ","}),
    ],
)
def test_evident_decimal_marks(texts, marks):
    assert numerals.evident_decimal_marks(Column(texts).array) == marks


def test_plain_dates_are_those_read_one_by_one():
    rng, texts = random.Random(4), []
    for _ in range(3000):
        day = [rng.choice(["1699", "1700", "1900", "1969", "2000", "2023", "2200", "2201"])]
        day += [f"{rng.randint(0, 13):02}", f"{rng.choice([0, 1, 15, 28, 29, 30, 31, 32]):02}"]
        clock = [
            f"{rng.choice([0, 7, 23, 24, 25]):02}",
            *rng.choices(["00", "00", "59", "60"], k=2),
        ]
        clock = clock[: rng.choice([0, 2, 3])]
        time = rng.choice("T ") + ":".join(clock) + rng.choice(["", "Z"]) if clock else ""
        texts += ["-".join(day) + time, "".join(day + clock[: rng.randint(0, 3)])]
    found = dates.plain_readings(Column(texts).array).tolist()
    assert found == [dates.readings(text).get("", [None])[0] for text in texts]
    assert sum(moment is not None for moment in found) > 1000


def test_plain_and_other_dates_share_a_column():
    rows = [["2001-02-03 04:05"], [""], ["3 Feb 2001 04:05+01:00"], ["2001-02-03 04:05"]]
    table = Table("t", ["date"], rows, range(2, 6))
    early, late = datetime(2001, 2, 3, 3, 5), datetime(2001, 2, 3, 4, 5)
    local, utc = dates.local_and_utc(table, 0)
    assert (local.tolist(), utc.tolist()) == ([late, None, late, late], [late, None, early, late])
    assert dates.local_and_utc(table, 0, "%Y-%d-%m %H:%M")[1][0] == datetime(2001, 3, 2, 4, 5)
