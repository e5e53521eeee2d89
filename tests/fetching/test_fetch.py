import hashlib
import json
import logging
import shutil
import subprocess
import sys
import tomllib
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import rasterio
import service_files as files
from services import KEY

import catfp
from catfp.fetching.holdings import now
from catfp.support import registry


def project(out):
    return tomllib.loads((out / "project.toml").read_text(encoding="utf-8"))


def event(out):
    keys = project(out)["event"][0]
    keys["footprint"] = out / keys["footprint"]
    keys["stations"] = [out / each for each in keys.get("stations", [])] or None
    return catfp.read_event(**keys)


def require_the_peak(out):
    """The last hour has the full gust, those before it half, and those after it twice as much."""
    footprint = event(out).footprint
    grid = footprint.grid
    np.testing.assert_allclose(footprint.gust, files.gust(grid.east, grid.north[:, None]), 1e-6)


@pytest.mark.slow
def test_from_a_country_to_a_report(fetch, command, services, out, no_pictures, messages, caplog):
    caplog.set_level(logging.DEBUG, "ecmwf")
    printed = fetch()
    assert "in the queue" in printed and "being prepared" in printed and KEY not in caplog.text
    assert "24 have a gust" in printed and "dwd: the project leaves out 1 file " in printed
    assert not services.asked("00097|00098|SHUT|AWAY|recent|E004")
    require_the_peak(out)
    gusts = event(out).stations.set_index("station_id")["gust"]
    assert gusts["DWD-00001"] == files.dwd_gust(1)
    assert [key for key in gusts.index if "GHCNH" in key] == ["GHCNH-LUI0000ONLY"]

    record = json.loads((out / "sources.json").read_text(encoding="utf-8"))["files"]
    there = {p.relative_to(out).as_posix() for p in out.glob("*/**/[!.]*") if p.is_file()}
    assert set(record) == there
    for name, entry in record.items():
        assert entry["sha256"] == hashlib.sha256((out / name).read_bytes()).hexdigest()
        assert services.base in entry["origin"] and entry["licence"] and entry["attribution"]
        assert abs(pd.Timestamp.now("UTC") - pd.Timestamp(entry["time"])) < timedelta(hours=1)

    services.seen.clear()
    before = {name: (out / name).stat().st_mtime_ns for name in record}
    fetch()
    assert services.seen == []
    assert before == {name: (out / name).stat().st_mtime_ns for name in record}

    moved = shutil.move(out, out.with_name("moved"))
    shutil.rmtree(moved / "cache")
    command("run", moved / "project.toml", "--out", moved / "results")
    assert (moved / "results/report.html").stat().st_size and services.seen == []
    warnings = json.loads((moved / "results/manifest.json").read_text())["warnings"]
    assert [text for text in warnings if "only when strong" not in text] == []


@pytest.mark.parametrize(
    ("start", "end", "peak", "hours"),
    [
        ("2021-12-30", "2021-12-31", "2022-01-01", [48, 1]),
        ("2022-01-31", "2022-02-01", "2022-02-02", [23, 48]),
        ("2022-02-18T05:00", "2022-02-18T22:00+01:00", "2022-02-18T21:00", [16]),
    ],
)
def test_the_window_has_its_last_hour(start, end, peak, hours, fetch, services, out, messages):
    services.peak = pd.Timestamp(peak)
    fetch(only=["era5"], start=start, end=end)
    sizes = [
        np.prod([len(job[k]) for k in ("year", "month", "day", "time")]) for job in services.jobs
    ]
    assert sizes == hours
    require_the_peak(out)
    assert messages.warnings == []


def test_a_region_across_the_date_line(fetch, out, messages):
    fetch("--box", 179.5, -17.7, -179.5, -17.3, only=["era5", "copernicus_dem"])
    require_the_peak(out)
    with rasterio.open(out / project(out)["terrain"]["path"]) as raster:
        ((west,), (east,)) = raster.sample([(179.602, -17.502), (180.402, -17.502)])
    expected = files.height(np.array([179.602, -179.598]), -17.502)
    np.testing.assert_allclose([west, east], expected, atol=1)


def test_a_zipped_reply(fetch, services, out, messages):
    services.fail("^/results", lambda body: files.zipped({"../../data_0.nc": body}))
    fetch(only=["era5"])
    require_the_peak(out)
    assert [path.name for path in out.parent.iterdir()] == [out.name]


def test_heights_are_means_with_only_the_sea_at_zero(fetch, services, out):
    fetch("--box", 4.9, 49.8, 5.6, 50.2, only=["copernicus_dem"])
    assert len(services.asked("DEM.tif")) == 2
    with rasterio.open(out / project(out)["terrain"]["path"]) as raster:
        assert tuple(raster.bounds) == pytest.approx((4.5, 49.5, 6.0, 50.5)) and raster.compression
        heights = raster.read(1)
    lon, lat = 4.5 + (np.arange(360) + 0.5) / 240, 50.5 - (np.arange(240)[:, None] + 0.5) / 240
    assert (heights[:, lon < 5.1] == 0).all() and (heights[:, lon > 5.1] > 0).all()
    np.testing.assert_allclose(heights[:, lon > 5.21], files.height(lon[lon > 5.21], lat), atol=1)


@pytest.mark.slow
def test_stations_across_the_new_year(fetch, services):
    services.historical_end = "20211231"
    printed = fetch(only=["dwd", "ghcnh"], start="2021-12-31", end="2022-01-01")
    assert "24 have a gust" in printed
    assert len(services.asked("ONLY_202[12]")) == 2 and len(services.asked("_akt.zip")) == 24


@pytest.mark.slow
def test_a_fresh_storm_is_fetched_again_once_the_archives_have_grown(fetch, services, monkeypatch):
    day = str((now() - timedelta(days=2)).date())
    services.days = pd.date_range(end=now().date(), periods=5)
    for _ in range(2):
        assert "24 have a gust" in fetch(only=["dwd", "ghcnh"], start=day, end=day)
    assert len(services.asked("00001_akt")) == 1 and not services.asked("hist.zip|SHUT")
    monkeypatch.setattr("catfp.fetching.downloads.now", lambda: now() + timedelta(days=1))
    fetch(only=["dwd"], start=day, end=day)
    assert len(services.asked("00001_akt")) == 2


@pytest.mark.slow
def test_only_what_is_missing_or_changed_is_fetched_again(fetch, services, out):
    fetch(only=["dwd"])
    first, second, *_ = sorted((out / "dwd").iterdir())
    first.unlink()
    second.write_bytes(b"spoilt")
    services.seen.clear()
    fetch(only=["dwd"])
    assert sorted(path.split("/")[-1] for path in services.seen) == [first.name, second.name]
    services.seen.clear()
    fetch("--box", 5.9, 49, 7, 50, only=["dwd"])
    inside = [n for n, lon, lat, *_ in files.DWD[:23] if lon > 5.9 and lat < 50]
    assert sorted(int(path.name.split("_")[2]) for path in (out / "dwd").iterdir()) == inside
    assert services.seen == []


def test_own_files_and_skipped_parts(fetch, services, out, tmp_path):
    own = tmp_path / "a \"b\" \\ [c] 'ü'\n.csv"
    own.write_text("station_id,lon,lat,gust\n")
    printed = fetch("--stations", own, "--skip", "terrain", "--id", 'x"\n[model]')
    assert "your own" in printed and "skipped" in printed
    assert not services.asked("dwd|ghcnh|copernicus")
    keys = project(out)
    assert keys["event"][0]["stations"] == [str(own)] and keys["event"][0]["id"] == 'x"\n[model]'
    text = (out / "project.toml").read_text(encoding="utf-8")
    assert set(keys) == {"event", "export"} and "# SKIPPED" in text and "gadm.org" in text


@pytest.mark.slow
def test_a_storm_of_stations_alone_runs(fetch, command, services, out, no_pictures):
    printed = fetch("--skip", "footprint", only=["era5", "dwd"])
    assert "a storm of stations alone. Next: catfp run" in printed and not services.asked("era5")
    assert "footprint" not in project(out)["event"][0]
    command("run", out / "project.toml", "--out", out / "results", "--realisations", 2)
    measured = pd.read_csv(out / "results/validation/leave_one_out.csv")["measured"]
    assert sorted(measured) == pytest.approx(sorted(map(files.dwd_gust, range(1, 24))))


def test_a_changed_project_is_kept(fetch, out):
    fetch(only=["era5"])
    (out / "project.toml").write_text("# mine")
    for _ in range(2):
        assert "project.new.toml" in fetch(only=["era5"])
    assert (out / "project.toml").read_text() == "# mine"
    assert "footprint" in tomllib.loads((out / "project.new.toml").read_text())["event"][0]


def test_a_dry_run_contacts_and_writes_nothing(fetch, services, out):
    printed = fetch("--dry-run", "--country", "DE")
    assert all(address in printed for address in services.addresses.values())
    assert '"day": ["17", "18", "19", "20"]' in printed and "GB in all" in printed
    assert "dwd" not in fetch("--dry-run", "--country", "IE")
    assert services.seen == [] and not out.exists()


def test_the_function(services, out):
    keys = {"box": (5, 49, 7, 51), "addresses": services.addresses, "pause": 0, "tries": 1}
    keys["skip"] = ["terrain", "dwd"]
    services.fail("^/ghcnh", (503, b"", {}), times=1)
    with pytest.raises(ConnectionError, match="503"):
        catfp.fetch("2022-02-17", "2022-02-19", out, **keys)
    assert "footprint" in project(out)["event"][0]
    assert catfp.fetch("2022-02-17", "2022-02-19", out, **keys) == out / "project.toml"
    assert project(out)["event"][0]["stations"] == ["ghcnh"] and len(services.jobs) == 1
    with pytest.raises(catfp.InputError, match="1940"):
        catfp.fetch("1930-02-17", "1930-02-19", out, **keys)


def test_sources_of_other_packages(fetch, services, out, monkeypatch):
    class Masts:
        part, address, licence, attribution = "stations", services.base, "CC0", "Made up."

        def plan(self, job):
            return [("a table", 100)]

        def fetch(self, job):
            text = f"station_id,lon,lat,gust\nm,{job.box[0] + 1},{job.box[1] + 1},30\n"
            return [job.make("../../masts.csv", "a test", lambda path: path.write_text(text))]

    class Broken(Masts):
        part = "terrain"

        def fetch(self, job):
            raise KeyError("oops")

    kinds, working = {"masts": Masts, "broken": Broken}, registry.working
    monkeypatch.setattr(
        registry, "working", lambda group: working(group) | (kinds if "sources" in group else {})
    )
    printed = fetch(only=["copernicus_dem"], status=1)
    assert "broken: it failed unexpectedly (KeyError" in printed and services.seen == []
    assert project(out)["event"][0]["stations"] == ["masts"]
    assert len(list((out / "masts").iterdir())) == 1 and not list(out.parent.glob("*.csv"))


@pytest.mark.slow
def test_without_the_extra_the_command_says_how_to_install_it(out):
    code = f"""
import sys
sys.modules.update(dict.fromkeys(["cdsapi", "requests", "tenacity", "country_bounding_boxes"]))
from catfp.commands.main import build_parser, main
build_parser()
assert "numpy" not in sys.modules
import catfp.fetching.job
flags = "fetch --start 2022-02-17 --end 2022-02-19 --country DE --dry-run --out".split()
sys.exit(main([*flags, {str(out)!r}]))
"""
    finished = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert finished.returncode == 2 and 'pip install ".[fetch]"' in finished.stderr
