from hypothesis import given
from hypothesis import strategies as st

from catfp.support.text import file_name


@given(st.text(min_size=1), st.text(min_size=1))
def test_file_names_are_safe_and_distinct(first, second):
    name = file_name(first)
    assert not set(name) & set('/\\:*?"<>|\0\n') and name[0] not in ".=+-@"
    assert len(name.encode()) <= 100
    assert (name == file_name(second)) == (first == second)
