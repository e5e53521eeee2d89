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


def test_run_writes_the_interface(project, command):
    out = project.parent / "out"
    printed = command("run", project, "--out", out)
    assert "leave-one-out" in printed and "1 zones are off the footprint" in printed
    fit = json.loads((out / "fit.json").read_text())
    assert fit["theta"] == cases.THETA and fit["format_version"] == 1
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


def test_a_stale_fit_is_refused(project, command):
    command("fit", project, "--out", project.parent / "out")
    cases.extend(project.parent / "first.csv", "new,8,50,30")
    assert "first.csv' changed since" in command(
        "simulate", project, "--out", project.parent / "out", status=2
    )


def test_one_storm_needs_only_flags(project, command, monkeypatch):
    monkeypatch.chdir(project.parent)
    command(
        "run", "--footprint", "first.nc", "--stations", "first.csv", "--id", "../a storm",
        "--zones", "areas.geojson", "--zone-id", "code", "--realisations", 5, "--out", "out",
    )  # fmt: skip
    assert Path("out/geotiff/%2E.%2Fa storm_mean.tif").exists()
    assert Path("out/shapefile/areas_%2E.%2Fa storm.shp").exists()
    assert cases.read_csv("out/zones/areas/hazard.csv")["event_id"][0] == "../a storm"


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


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "realisations",
            "realizations",
            r"\[simulation\]: unknown key.*Did you mean 'realisations'",
        ),
        ("[simulation]", "[simulate]", "Did you mean 'simulation'"),
        ('stations = "second', 'station = "second', r"\[\[event\]\] 2.*Did you mean 'stations'"),
        ("nugget", "nuget", "Did you mean 'nugget'"),
        ("nugget = 0.9", "nugget = -1", "key 'nugget': -1 does not fit"),
        ("seed = 3", 'seed = "3"', "key 'seed'.*without quotes"),
        ("realisations = 40", "realisations = 0", "from 1 to"),
        ("rate = 0.1", "rate = nan", "finite"),
        ('"geotiff"', '"geotif"', "Did you mean 'geotiff'"),
        ('"geotiff"', '"geotiff"\nresolutoin = 1', "Did you mean 'resolution'"),
        ('"geotiff"', '"geotiff"\ncrs = "EPSG:3035"\nresolution = 0.1', "would have .* cells"),
        ('"geotiff"', '"shapefile"\nzones = "area"', "Did you mean 'areas'"),
        ('"geotiff"', '"geotiff"\n' + GEOTIFF, "already in use"),
        ("first.nc", "absent.nc", "there is no file .*absent.nc"),
        ('id = "second"', 'id = "First"', "same file name"),
        ('name = "sites"', 'name = "areas"', "same file name"),
        ("seed = 3", "seed = = 3", "not valid TOML.*line"),
    ],
)
def test_faulty_projects(old, new, message, project, command):
    cases.extend(project, GEOTIFF)
    cases.edit(project, old, new)
    assert re.search(message, command("run", project, "--out", project.parent / "out", status=2))
    assert not cases.contents(project.parent / "out")


def test_help_loads_nothing_heavy():
    check = "import sys, catfp.commands.main; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


def test_the_demo_and_the_readme_example(tmp_path, command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = command("demo")
    raw, fused, covered = re.search(r"RMSE (\S+) m/s .* and (\S+) for .* (\d+)%", printed).groups()
    assert float(fused) < 0.7 * float(raw) and 85 <= int(covered) <= 95

    readme = (Path(__file__).parents[1] / "README.md").read_text()
    example = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
    assert len([line for line in example.splitlines() if line]) < 10
    monkeypatch.chdir("catfp-demo/inputs")
    names = {}
    exec(example, names)
    assert type(names["table"]).__name__ == "GeoDataFrame" and len(names["table"]) == 12
    assert type(names["maps"]).__name__ == "Dataset"
