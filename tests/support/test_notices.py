import ast
import json
import pickle
import re
from pathlib import Path

import pytest

import catfp
from catfp.support import importance
from catfp.support.notice import LONGEST, Notice
from catfp.support.repeats import alike

SOURCES = {path: path.read_text() for path in Path(catfp.__file__).parent.rglob("*.py")}


def test_the_code_ranks_a_notice_and_its_words_do_not():
    capped = Notice.of("3 drawn gusts were cut.", "gusts_capped")
    routine = Notice.of("The loss of the portfolio's curves.", "gusts_bounded")
    plain = Notice.of("A plugin's {braces} and price.")
    assert alike([routine, plain, capped]) == [[capped], [plain], [routine]]
    assert [each.priority for each in (capped, plain, routine)] == [1, 2, 3]


def test_every_notice_of_catfps_own_has_a_code_and_every_priority_a_notice():
    uncoded = [
        f"{path.name}:{node.lineno}"
        for path, source in SOURCES.items()
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call)
        and re.fullmatch(r"notices\.(warn|note|doubt)", ast.unparse(node.func))
        and "code" not in [keyword.arg for keyword in node.keywords]
    ]
    assert uncoded == []
    everything = "".join(SOURCES.values())
    assert [code for code in importance.PRIORITIES if f'"{code}"' not in everything] == []


def test_a_long_list_is_cut_in_the_text_and_whole_in_the_values():
    names = [f"station {number} " * 8 for number in range(30)]
    notice = Notice.of("{count:#gust} ({names:list20}).", "c", count=30, names=iter(names))
    assert len(notice) <= LONGEST and notice.endswith("and 27 more).")
    assert vars(pickle.loads(pickle.dumps(notice)))["values"] == {"count": 30, "names": names}


def test_a_python_warning_has_the_code():
    with pytest.warns(catfp.CatfpWarning) as caught:
        catfp.plugin.warn("{subject}: {count} failed.", "failed", subject="a {b}", count=3)
    (notice,) = caught[0].message.args
    assert (notice, notice.code, notice.subject) == ("a {b}: 3 failed.", "failed", "a {b}")


def test_the_manifest_has_the_codes_of_reused_products_too(built, command, tmp_path):
    book = "--exposure", built / "book.csv", "--vulnerability", built / "curve.csv", "--report"
    found = []
    for _ in range(2):
        command("price", built / "model", *book, "--out", tmp_path)
        found.append(json.loads((tmp_path / "manifest.json").read_text())["notices"])
    assert found[0] == found[1] and "plain" not in {each["code"] for each in found[1]}
    by_code = {each["code"]: each for each in found[1]}
    assert by_code["average_claim_assumed"]["priority"] == 1
    assert (
        by_code["new_storms"]["kind"] == "note" and 240 in by_code["new_storms"]["values"].values()
    )
    assert (
        max(
            len(each["text"]) - len(each["subject"])
            for each in found[1]
            if each["kind"] == "warning"
        )
        <= LONGEST
    )
