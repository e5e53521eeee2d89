"""Find and run the pages' code. `python docs/examples.py` remakes their pictures."""

import contextlib
import io
import re
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image

import catfp
from catfp.demo import inputs

DOCS = Path(__file__).resolve().parent
TUTORIAL = DOCS / "getting-started/tutorial.md"
PAGES = [*sorted(DOCS.parent.glob("*.md")), DOCS / "index.md", *sorted(DOCS.glob("[a-z]*/*.md"))]


def blocks(page: Path, language: str) -> list[str]:
    """The page's fenced code in one language."""
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"))


def run_python(page: Path) -> None:
    """Run the page's Python blocks in order, as one session in the current folder."""
    names: dict[str, Any] = {"__name__": "__main__"}
    for number, code in enumerate(blocks(page, "python"), start=1):
        exec(compile(code, f"{page.name}, Python block {number}", "exec"), names)


def keep(source: Path | io.BytesIO, name: str, colours: int | None = 128) -> None:
    """Store a picture in few colours, which makes its file small, or with None in all."""
    with Image.open(source) as picture:
        small = picture.convert("RGB")
    if colours:
        small = small.quantize(colours, Image.Quantize.FASTOCTREE)
    small.save(TUTORIAL.parent / name, optimize=True)


def photograph(report: Path) -> None:
    """Keep the top of a report, with one of the demo's provinces looked up. It needs Chromium."""
    from benchmarks.browser import chromium, open_page, resize

    with chromium() as window:
        resize(window, 1280, 900)
        open_page(window, report)
        window.find_element("css selector", "#zones-0 [data-zone] button").click()
        window.find_element("class name", "home").click()
        place = window.find_element("id", "caption").rect
        # The map's height follows the window's, so it is held while the window grows.
        window.execute_script(
            "document.querySelector('.stage').style.setProperty('--height', '666px');"
            "document.activeElement.blur(); scrollTo(0, 0)"
        )
        resize(window, 1280, round(place["y"]))
        keep(io.BytesIO(window.get_screenshot_as_png()), "report.png", None)


def remake_pictures() -> None:
    """Run the tutorial and the demo's project."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = inputs.write(Path(scratch)).parent / "inputs"
        with contextlib.chdir(folder):
            run_python(TUTORIAL)
        for path in folder.glob("*.png"):
            keep(path, path.name)
        catfp.run(folder.parent / "project.toml", folder.parent / "results")
        photograph(folder.parent / "results/report.html")


if __name__ == "__main__":
    remake_pictures()
