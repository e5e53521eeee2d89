from hypothesis import given
from hypothesis import strategies as st

from catfp.support.text import file_name, percentage


@given(st.text(min_size=1), st.text(min_size=1))
def test_file_names_are_safe_and_distinct(first, second):
    name = file_name(first)
    assert not set(name) & set('/\\:*?"<>|\0\n') and name[0] not in ".=+-@"
    assert len(name.encode()) <= 100
    assert (name == file_name(second)) == (first == second)


def test_a_small_share_is_not_called_none():
    shares = [0, 0.0004, 0.002, 0.9996, 1]
    assert [percentage(each, 1) for each in shares] == ["0.0%", "<0.1%", "0.2%", ">99.9%", "100.0%"]
