"""Find and run the pages' code. `python docs/examples.py` remakes the tutorial's pictures."""

import contextlib
import re
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image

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


def remake_pictures() -> None:
    """Run the tutorial, and keep what it saves in 128 colours, which makes the files small."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = inputs.write(Path(scratch)).parent / "inputs"
        with contextlib.chdir(folder):
            run_python(TUTORIAL)
        for path in folder.glob("*.png"):
            with Image.open(path) as picture:
                small = picture.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
            small.save(TUTORIAL.parent / path.name, optimize=True)


if __name__ == "__main__":
    remake_pictures()
