"""A plugin for release 0.1.0 must keep working. This file passes under that release too."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

PROJECT = """
event = [
    { id = "storm", footprint = "storm.npz", array = "peak", stations = "storm.json", rate = 0.25 },
]
zones = [{ name = "boxes", path = "boxes.wkt" }]
export = [{ format = "peaks", zones = "boxes", decimals = 3 }]
simulation = { realisations = 4, seed = 3 }
catalogue = { return_periods = [2, 4] }
report = { storms = 0 }
"""
BOXES = "01|POLYGON ((6 49, 8 49, 8 50, 6 50, 6 49))\n02|POLYGON ((9 51, 11 51, 11 52, 9 52, 9 51))"


def write_inputs(folder):
    """The footprint is 20 + longitude, so a box's mean is that of its middle."""
    lon, lat = np.arange(4, 14.1, 0.5), np.arange(47, 54.1, 0.5)
    np.savez(folder / "storm.npz", lon=lon, lat=lat, peak=np.tile(20 + lon, (len(lat), 1)))
    generator = np.random.default_rng(0)
    stations = pd.DataFrame(generator.uniform((4, 47), (14, 54), (30, 2)), columns=["lon", "lat"])
    stations["gust"] = 20 + stations["lon"] + generator.normal(0, 2, 30)
    stations.assign(station_id=[f"{n:03d}" for n in range(30)]).to_json(folder / "storm.json")
    (folder / "boxes.wkt").write_text(BOXES)
    (folder / "project.toml").write_text(PROJECT)
    return stations


@pytest.mark.slow
def test_an_outside_plugin_installs_and_runs(tmp_path):
    stations, out = write_inputs(tmp_path), tmp_path / "out"
    shutil.copytree(Path(__file__).with_name("plugin_0_1_0"), tmp_path / "source")
    install = ["install", "--no-index", "--no-build-isolation", "--target", tmp_path / "site"]
    subprocess.run([sys.executable, "-m", "pip", *install, tmp_path / "source"], check=True)
    subprocess.run(
        [sys.executable, "-m", "catfp", "run", tmp_path / "project.toml", "--out", out],
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        check=True,
    )
    measured = pd.read_csv(out / "validation/leave_one_out.csv")["measured"]
    assert_allclose(measured, stations["gust"], atol=1e-3)
    hazard = pd.read_csv(out / "zones/boxes/hazard.csv", dtype={"zone_id": str})
    assert list(hazard["zone_id"]) == ["01", "02"]
    assert_allclose(hazard["simulated"], [27, 30], atol=1e-3)
    assert "Read 2 shapes from text." in (out / "manifest.json").read_text()

    drawn = pd.read_parquet(out / "zones/boxes/realisations.parquet")
    expected = drawn.groupby(["event_id", "realisation"])["gust"].max()
    assert_allclose(pd.read_csv(out / "peaks/peaks.csv")["peak"], expected, atol=1e-3)
    assert_allclose(pd.read_csv(out / "peaks/boxes_gusts.csv")["gust"], drawn["gust"], atol=1e-3)
    assert_allclose(pd.read_csv(out / "peaks/boxes_hazard.csv")["mean"], hazard["mean"], atol=1e-3)
    assert json.loads((out / "peaks/facts.json").read_text()) == {
        "realisations": [0, 1, 2, 3],
        "seed": 3,
        "has_exposure": False,
        "return_periods": [2, 4],
        "storms_a_year": pytest.approx(0.25),
    }
