import hashlib
import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import cases
import pytest

import catfp
from catfp.project.tables import check_keys
from catfp.support.options import Options

GEOTIFF = '[[export]]\nformat = "geotiff"'


@pytest.mark.slow
def test_run_writes_the_interface(project, command):
    out = project.parent / "out"
    printed = command("run", project, "--out", out, "--verbose")
    assert "leave-one-out" in printed and "does not reach 1 of the zones" in printed
    fit = json.loads((out / "fit.json").read_text())
    assert fit["theta"] == cases.THETA and fit["format_version"] == 7
    assert (
        fit["events"]["first"]["stations_used"] == 60 and len(fit["events"]["first"]["beta"]) == 3
    )
    table = cases.read_csv(out / "validation/leave_one_out.csv")
    assert list(table)[:6] == ["event_id", "station_id", "measured", "simulated", "mean", "sd"]
    assert table["station_id"][0] == "0000"
    manifest = json.loads((out / "manifest.json").read_text())
    assert (manifest["seed"], manifest["catfp_version"]) == (3, catfp.__version__)
    assert manifest["settings"]["model"]["threshold"] == 15
    inputs = {Path(each["path"]): each["sha256"] for each in manifest["inputs"]}
    assert {"project.toml", "first.nc", "second.csv", "areas.geojson"} <= {p.name for p in inputs}
    assert all(hashlib.sha256(p.read_bytes()).hexdigest() == sha for p, sha in inputs.items())


@pytest.mark.slow
def test_steps_alone_equal_one_run(project, command):
    folder = project.parent
    cases.extend(project, GEOTIFF + '\n[[export]]\nformat = "csv"')
    command("run", project, "--out", folder / "whole", "--workers", 1)
    command("fit", project, "--out", folder / "steps")
    assert not (folder / "steps/zones").exists()
    for name in ("first.nc", "second.nc", "first.csv", "second.csv"):
        (folder / name).unlink()
    command("simulate", project, "--out", folder / "steps", "--workers", 3)
    command("export", "--out", folder / "steps", "--export", "geotiff", "--export", "csv")
    assert cases.contents(folder / "steps") == cases.contents(folder / "whole")


@pytest.mark.slow
def test_one_storm_needs_only_flags(project, command, monkeypatch):
    monkeypatch.chdir(project.parent)
    command(
        "run", "--footprint", "first.nc", "--stations", "first.csv", "--id", "../a storm",
        "--zones", "areas.geojson", "--zone-id", "code", "--realisations", 5, "--out", "out",
    )  # fmt: skip
    assert Path("out/geotiff/%2E.%2Fa storm_mean.tif").exists()
    assert Path("out/shapefile/areas_%2E.%2Fa storm.shp").exists()
    assert cases.read_csv("out/zones/areas/hazard.csv")["event_id"][0] == "../a storm"


@pytest.mark.slow
def test_init_writes_a_project_that_runs(project, command):
    folder = project.parent
    command("init", folder / "new.toml")
    assert "exists already" in command("init", folder / "new.toml", status=2)
    (folder / "first.nc").rename(folder / "footprint.nc")
    (folder / "first.csv").rename(folder / "stations.csv")
    command("run", folder / "new.toml", "--out", folder / "out")
    assert (folder / "out/geotiff/storm_sd.tif").exists()
    every_key = re.sub(r"(?m)^# (?=\w+ = |\[)", "", (folder / "new.toml").read_text())
    whole = Options(tomllib.loads(every_key), "template")
    check_keys(whole)
    assert "zones" in whole and "exposure" in whole


def test_help_loads_nothing_heavy():
    check = "import sys, catfp.commands.main; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)
