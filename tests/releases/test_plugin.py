import os
import shutil
import subprocess
import sys
from pathlib import Path

import cases
import pandas as pd
from numpy.testing import assert_allclose

ROOT = Path(__file__).parents[2]


def test_an_outside_plugin_installs_and_runs(project):
    folder = project.parent
    shutil.copytree(ROOT / "tests/releases/plugin_0_1_0", folder / "source")
    install = ["install", "--no-index", "--no-build-isolation", "--target", folder / "site"]
    subprocess.run([sys.executable, "-m", "pip", *install, folder / "source"], check=True)
    cases.read_csv(folder / "first.csv").to_json(folder / "first.json")
    cases.edit(project, "first.csv", "first.json")
    cases.extend(project, '[[export]]\nformat = "peaks"\nzones = "sites"\ndecimals = 3')
    subprocess.run(
        [sys.executable, "-m", "catfp", "run", project, "--out", folder / "out"],
        env=os.environ | {"PYTHONPATH": str(folder / "site")},
        check=True,
    )
    drawn = pd.read_parquet(folder / "out/zones/sites/realisations.parquet")
    expected = drawn.groupby(["event_id", "realisation"])["gust"].max()
    assert_allclose(pd.read_csv(folder / "out/peaks/peaks.csv")["peak"], expected, atol=1e-3)
