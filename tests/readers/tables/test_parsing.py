import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from station_cases import write

from catfp import InputError
from catfp.readers.tables import dates, numerals
from catfp.readers.tables.table import read_table

pytestmark = pytest.mark.usefixtures("messages")


PIECES = st.sampled_from(
    [*',;|\t\n\r"#-+.: 019Te\0é', "", "NA", "1e999", "9" * 30, "1999-12-25", "24:00", "dec", "²"]
)
NOISE = st.lists(PIECES, max_size=6).map("".join) | st.text(max_size=8)


@given(NOISE, st.none() | NOISE)
def test_any_text_is_a_number_or_date_or_not(text, layout):
    assert len(numerals.readings(text)) <= 2 and len(dates.readings(text, layout)) <= 2


@given(content=st.binary(max_size=60) | st.lists(NOISE).map(lambda p: "".join(p).encode()))
def test_any_bytes_are_a_table_or_an_input_error(content, tmp_path):
    write(tmp_path, {"s": content})
    with contextlib.suppress(InputError):
        read_table(tmp_path / "s", ["e"])
