import threading

import pytest

from catfp.support import notices
from catfp.support.memo import Memo
from catfp.support.notice import Notice
from catfp.support.repeats import condensed, condensing
from catfp.support.side_by_side import side_by_side

STORMS = {"1990-01-25", "a: b", "Lothar"}


def off(
    subject, count, names, template="{subject}: {count:#zone is|zones are} off ({names:list})."
):
    return Notice.of(template, "zones_off", subject=subject, count=count, names=names)


def test_notices_of_one_kind_become_one_with_ranges():
    texts = [off("1990-01-25 on plz2", 1200, ["x", "y"]), "Plain.", off("a: b on plz2", 1, ["x"])]
    joined, plain = condensed(texts, STORMS)
    assert (joined.code, joined.values["count"], plain) == ("zones_off", [1, 1200], "Plain.")
    assert joined == (
        "In each of 2 storms ('1990-01-25', 'a: b') on plz2: 1 to 1,200 zones are off ('x', 'y')."
    )


def test_words_that_differ_are_not_claimed_of_all():
    texts = [Notice.of("{subject}: {why}.", "c", subject=key, why=key[0]) for key in sorted(STORMS)]
    (joined,) = condensed(texts, STORMS)
    assert joined.values["first"] == "1990-01-25: 1." and joined.values["storm_count"] == 3


def test_other_places_codes_and_storms_stay_apart():
    texts = [
        off(subject, 3, ["x"]) for subject in ("Lothar on plz2", "a: b on plz5", "Martin on plz2")
    ]
    texts += [
        Notice.of(texts[0].template, "other", **texts[0].values | {"subject": "a: b on plz2"})
    ]
    assert condensed(texts, STORMS) == texts


def test_what_was_said_before_an_error_is_kept(messages):
    with pytest.raises(ValueError, match="stop"), condensing(STORMS):
        notices.warn(off("Lothar", 4, []))
        notices.warn(off("a: b", 7, []))
        raise ValueError("stop")
    assert [each.values["count"] for each in messages.warnings] == [[4, 7]]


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
