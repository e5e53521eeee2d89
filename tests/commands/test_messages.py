import sys

import pytest

from catfp.commands import screen
from catfp.commands.messages import chosen_notes, chosen_warnings, show_notices
from catfp.support.notice import Notice
from catfp.support.notices import Notices

ON_PRICE = Notice.of("No storm is so strong.", "gusts_capped")
USUAL = ["The pole is odd.", "The window is short.", "A file is old.", "The grid is coarse."]


def manifest(warnings=(), notes=(), inputs=()):
    return {"warnings": warnings, "notes": notes, "inputs": [{"path": str(p)} for p in inputs]}


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setattr(screen, "is_terminal", lambda: True)
    monkeypatch.setenv("COLUMNS", "120")


def test_like_messages_become_one_and_the_price_comes_first():
    template = "{subject}: {count:#cell is|cells are} void near 'a'."
    texts = [Notice.of(template, "void", subject=f"s{n}", count=n + 1) for n in range(30)]
    texts += [Notice.of("The loss of the portfolio.", "gusts_bounded"), USUAL[0], ON_PRICE]
    assert chosen_notes(texts, manifest(notes=texts), room=3) == (
        [
            f"note: {ON_PRICE}",
            "note: s0: 1 cell is void near 'a'. (Likewise s1, s2, s3 and 26 more.)",
            f"note: {USUAL[0]}",
        ],
        30,
    )


def test_a_full_screen_still_has_three_warnings(terminal):
    texts = [*USUAL, ON_PRICE]
    assert chosen_warnings(texts, manifest(texts), room=0) == (
        [f"warning: {text}" for text in (ON_PRICE, *USUAL[:2])],
        2,
    )


def test_no_warning_on_the_price_is_left_out(terminal):
    texts = [Notice.of(code, code) for code in ("hilltops", "view", "rows_equal", "claim_spread")]
    assert chosen_warnings(texts, manifest(texts), room=0).left_out == 0


def test_a_program_gets_every_kind_of_warning():
    assert chosen_warnings(USUAL, manifest(USUAL), room=0).lines == [f"warning: {t}" for t in USUAL]


def test_what_no_file_keeps_is_always_printed():
    assert chosen_notes(USUAL[:2], manifest(notes=USUAL[:1]), room=0) == ([f"note: {USUAL[1]}"], 1)


def test_paths_are_short_and_distinct(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    paths = [tmp_path / name for name in ("here/in/l.csv", "a/s.csv", "b/s.csv", "a/f.nc")]
    texts = ["{} and {} differ from {} and {}.".format(*paths)]
    (line,) = chosen_notes(texts, manifest(notes=texts, inputs=paths), room=1).lines
    assert line == "note: in/l.csv and a/s.csv differ from b/s.csv and f.nc."


def test_a_program_reads_each_message_in_one_line_of_its_stream(capsys):
    long = " ".join(["word"] * 40)
    show_notices(Notices(warnings=[long], notes=["Short."]))
    assert capsys.readouterr() == ("note: Short.\n", f"warning: {long}\n")


def test_a_terminal_gets_rows_of_at_most_100_characters(terminal, capsys):
    screen.write([" ".join(["word"] * 40)], sys.stdout)
    assert [len(row) for row in capsys.readouterr().out.splitlines()] == [99, 98, 8]
