import threading

import pytest

from catfp.support import notices
from catfp.support.memo import Memo
from catfp.support.repeats import condensed, condensing
from catfp.support.side_by_side import side_by_side

STORMS = {"1990-01-25", "a: b", "Lothar"}


def test_messages_that_differ_in_figures_and_names_become_one_with_ranges():
    texts = [
        "1990-01-25 on plz2: 1,200 of 8,000 zones are off ('x', 'y' and 3 more); 2.5% is lost.",
        "A message of 3 words.",
        "a: b on plz2: 9 of 8,000 zones are off ('z'); 10.0% is lost.",
        "Lothar on plz2: 30 of 8,000 zones are off (none); 0.1% is lost.",
    ]
    assert condensed(texts, STORMS) == [
        "In each of 3 storms ('1990-01-25', 'a: b', 'Lothar') on plz2: 9 to 1,200 of 8,000 zones "
        "are off; 0.1% to 10.0% is lost.",
        "A message of 3 words.",
    ]


def test_singular_and_plural_become_one():
    texts = [
        "Lothar: 1 station contradicts its neighbours and was rejected ('x').",
        "a: b: 3 stations contradict their neighbours and were rejected ('x', 'y', 'z').",
    ]
    assert condensed(texts, STORMS) == [
        "In each of 2 storms ('Lothar', 'a: b'): 1 to 3 stations contradict their neighbours and "
        "were rejected."
    ]


def test_other_places_reasons_and_storms_stay_apart():
    texts = [
        "Lothar on plz2: 3 zones are off.",
        "1990-01-25 on plz5: 3 zones are off.",
        "Martin on plz2: 3 zones are off.",
        "Lothar: 2 are unmatched (no curve).",
        "1990-01-25: 2 are unmatched (off the footprint).",
    ]
    assert condensed(texts, STORMS) == texts


def test_what_was_said_before_an_error_is_kept(messages):
    with pytest.raises(ValueError, match="stop"), condensing(STORMS):
        notices.warn("Lothar: only 4 stations.")
        notices.warn("a: b: only 7 stations.")
        raise ValueError("stop")
    assert messages.warnings == ["In each of 2 storms ('Lothar', 'a: b'): only 4 to 7 stations."]


def test_tasks_side_by_side_report_in_their_own_order(messages):
    third_is_done = threading.Event()

    def task(number):
        if number == 1:
            assert third_is_done.wait(60)
        notices.note(f"task {number}")
        if number == 2:
            third_is_done.set()
        return 10 * number

    assert list(side_by_side(task, range(3), workers=2)) == [0, 10, 20]
    assert messages.notes == ["task 0", "task 1", "task 2"]


def test_a_memo_keeps_what_fits_and_the_latest():
    memo = Memo(room=2)
    made = []
    for key in "abcdd" + "abcd":
        assert memo.get(key, lambda key=key: made.append(key) or key, size=len) == key
    assert "".join(made) == "abcd" + "cd"
