"""The pages' examples run, and the generated pages are up to date."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

from catfp.commands.main import build_parser, main
from catfp.project.tables import check_keys
from catfp.support.options import Options
from docs import generate
from docs.examples import DOCS, PAGES, TUTORIAL, blocks, run_python

# Its examples run in the demo's own folder, and the other pages' in the folder of its inputs.
GUIDES_PATH = DOCS / "guide/model.md"


def pages_with(language, but=None):
    pages = [page for page in PAGES if blocks(page, language) and page != but]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def commands(page):
    """The arguments of each `catfp` command in the page's shell blocks."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("catfp ")]


def test_the_generated_pages_are_up_to_date():
    for path, text in generate.pages().items():
        assert path.read_text(encoding="utf-8") == text, "Run `python docs/generate.py`."


@pages_with("python", but=GUIDES_PATH)
def test_the_python_runs(page, in_demo_inputs):
    run_python(page)
    if page == TUTORIAL:
        shown = re.findall(r"!\[.*?\]\((.*?)\)", page.read_text(encoding="utf-8"))
        assert set(shown) == {path.name for path in Path().glob("*.png")}


@pages_with("toml")
def test_the_project_keys_are_valid(page):
    for text in blocks(page, "toml"):
        tables = tomllib.loads(text)
        if "project" not in tables:  # That is a plugin's pyproject.toml.
            check_keys(Options(tables, page.name))


@pages_with("sh")
def test_the_flags_are_valid(page):
    for arguments in commands(page):
        build_parser().parse_args(arguments)


def test_the_commands_of_the_tutorial_run(in_demo_inputs):
    (project,) = blocks(TUTORIAL, "toml")
    Path("tutorial.toml").write_text(project, encoding="utf-8")
    for arguments in commands(TUTORIAL):
        assert main(arguments) == 0
    assert Path("tutorial-results/losses/summary.json").exists()


def test_the_guides_path_runs(demo_inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo_inputs.parent, tmp_path / "demo"))
    for arguments in commands(GUIDES_PATH):
        assert main(arguments) == 0
    assert Path("engine/oasis/oasislmf.json").exists() and Path("astrid/report.html").exists()
    run_python(GUIDES_PATH)


def test_every_link_finds_its_file():
    """Sphinx checks only the pages under docs/, and not the README."""
    for page in PAGES:
        for target in re.findall(r"\]\(([^):#]+)[#)]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
