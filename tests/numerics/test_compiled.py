import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import catfp


@pytest.mark.slow
def test_compiled_code_is_cached_from_a_read_only_install(tmp_path):
    """A file in the place of __pycache__ stops even the superuser from writing there."""
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(catfp.__file__).parent, tmp_path / "site/catfp", ignore=ignore)
    (tmp_path / "site/catfp/numerics/__pycache__").touch()
    script = (
        "import numpy; from catfp.numerics import streams;"
        "streams.numbered_keys(numpy.uint64(1), numpy.arange(3));"
        "print(sum(streams._numbered_keys.stats.cache_hits.values()))"
    )
    places = {
        "PYTHONPATH": str(tmp_path / "site"),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "HOME": str(tmp_path),
    }
    hits = [
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | places, cwd=tmp_path, text=True
        )
        for _ in range(2)
    ]
    assert hits == ["0\n", "1\n"]
