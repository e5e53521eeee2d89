"""Plausible mistakes, limits, `catfp inspect` and `catfp check`."""

import re
import shutil
import zipfile
from collections import namedtuple

import cases
import geopandas as gpd
import numpy as np
import pytest
import shapely

import catfp
from catfp.commands.main import main
from catfp.support import limits


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.rename(columns={"lon": "lat", "lat": "lon"}), "latitude swapped"),
        (lambda t: t.assign(gust=t["gust"] * 1.944), 'station_unit = "knots"'),
        (lambda t: t.assign(gust=t["gust"] * 3), 'station_unit = "km/h"'),
        (lambda t: t.assign(gust=t["gust"] / 2.2), 'footprint_unit = "knots"'),
        (lambda t: t.assign(gust=(62 - 1.3 * t["gust"]).clip(0)), "another storm"),
        (lambda t: t.assign(lon=t["lon"] + 100), "all 60 stations are off the footprint"),
        (lambda t: t[:2], "only 2 stations are used. At least 3"),
        (lambda t: t[:3].assign(lon=[*t["lon"][:2], 100]), "only 2 of 3 stations are used; 1 are"),
    ],
)
def test_mistakes_are_caught(change, message, project, command):
    path = project.parent / "first.csv"
    change(cases.read_csv(path)).to_csv(path, index=False)
    assert message in command("run", project, "--out", project.parent / "out", status=2)
    assert not (project.parent / "out").exists()


def test_a_mismatch_can_be_accepted(project, command):
    path = project.parent / "first.csv"
    cases.read_csv(path).eval("gust = gust * 1.7").to_csv(path, index=False)
    cases.edit(project, "rate = 0.1", 'mismatch = "warning"')
    assert "times the simulated" in command("fit", project, "--out", project.parent / "out")


def test_real_stations_of_another_storm(data, messages):
    footprint = data / "storms/lothar/fp_eraint_1999122606_507_0.nc"
    catfp.read_event("lothar", footprint, data / "storms/lothar/stations.csv")
    assert not messages.warnings
    for other in ("anatol", "xynthia", "dagmar_patrick"):
        with pytest.raises(catfp.InputError, match="storm"):
            catfp.read_event("lothar", footprint, data / "storms" / other / "stations.csv")


def test_check_finds_all_faults_at_once(project, command):
    assert "No faults found" in command("check", project)
    cases.edit(project, "seed", "sead")
    cases.edit(project, "first.nc", "gone.nc")
    cases.edit(project, 'id = "code"', 'id = "cod"')
    cases.extend(project, "[simulations]")
    cases.extend(project.parent / "first.csv", "x,8,50,much")
    cases.extend(project.parent / "second.csv", "x,8,500,30")
    printed = command("check", project, status=2)
    assert len(re.findall("^fault: ", printed, re.MULTILINE)) == 6
    assert all(
        text in printed for text in ("sead", "gone.nc", "'cod'", "much", "500", "simulations")
    )


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("second.nc", ["netcdf", "gust", "m s-1", "29 by 29", "177.5 E, 37.5 N", "841 with"]),
        ("first.csv", ["60", "m/s"]),
        ("areas.geojson", ["4 features", "'code'"]),
        ("sites.csv", ["4, such as '00100'"]),
    ],
)
def test_inspect(name, facts, project, command):
    printed = command("inspect", project.parent / name)
    assert all(fact in printed for fact in facts), printed


def test_inspect_explains_every_real_file(data, capsys):
    files = [*data.glob("formats/*/*"), *data.glob("polygons/*.*"), *data.glob("storms/j*/*")]
    for path in files:
        status, printed = main(["inspect", str(path)]), capsys.readouterr()
        assert "format" in printed.out if status == 0 else path.name in printed.err, path


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("MOST_STATIONS", 50, r"60 stations above the threshold, which would take about .*MB"),
        ("MOST_CELLS", 1000, "1,189 cells.*the limit is 1,000"),
        ("MOST_ZONES", 3, "4 zones.*the limit is 3"),
    ],
)
def test_limits(name, value, message, project, command, monkeypatch):
    monkeypatch.setattr(limits, name, value)
    assert re.search(message, command("run", project, "--out", project.parent / "out", status=2))


def test_too_little_disk_or_memory(project, command, monkeypatch):
    cases.edit(project, "realisations = 40", "realisations = 1000000")
    cases.extend(project, '[[export]]\nformat = "netcdf"')
    monkeypatch.setattr(shutil, "disk_usage", lambda path: namedtuple("Usage", "free")(1e9))
    printed = command("run", project, "--out", project.parent / "out", status=2)
    assert "need about 5.1 GB of disk, and 1.0 GB are free" in printed
    monkeypatch.setattr(limits, "free_memory", lambda: 1e9)
    storms = catfp.simulate(catfp.fit(cases.event(), theta=cases.THETA), realisations=10**6)
    with pytest.raises(catfp.InputError, match=r"4\.8 GB of memory.*stream"):
        storms.draw("storm")


def gadm(level):
    keys = {f"GID_{n}": ["CIV" + ".1" * n, "CIV" + ".2" * n] for n in range(level + 1)}
    names = {f"NAME_{level}": ["Côte", "NA"]}
    return gpd.GeoDataFrame(keys | names, geometry=shapely.box([0, 1], 0, [1, 2], 1), crs=4326)


@pytest.mark.parametrize("form", ["gpkg", "zip", "json.zip"])
def test_gadm_downloads_with_several_levels(form, tmp_path):
    path = tmp_path / f"download.{form}"
    for level in (1, 2):
        if form == "gpkg":
            gadm(level).to_file(path, layer=f"ADM_ADM_{level}")
        else:
            gadm(level).to_file(
                tmp_path / f"gadm41_CIV_{level}.{'shp' if form == 'zip' else 'json'}"
            )
    if form != "gpkg":
        with zipfile.ZipFile(path, "w") as archive:
            for member in tmp_path.glob("gadm41*"):
                archive.write(member, f"folder/{member.name}")
    with pytest.raises(catfp.InputError, match="Set 'level' to one of 1, 2"):
        catfp.read_zones(path)
    assert list(catfp.read_zones(path, level=2).ids) == ["CIV.1.1", "CIV.2.2"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("has_cpg", [True, False])
def test_accents_in_shapefiles(encoding, has_cpg, tmp_path):
    gadm(1).to_crs(3857).to_file(tmp_path / "z.shp", encoding=encoding)
    if not has_cpg:
        (tmp_path / "z.cpg").unlink()
    zones = catfp.read_zones(tmp_path / "z.shp")
    assert list(zones.table["zone_name"]) == ["Côte", "NA"]
    assert list(zones.locate(np.array([1.5, 3]), np.array([0.5, 0.5]))) == [1, -1]


def test_a_malformed_feature_is_not_passed_over(tmp_path):
    text = gadm(1).to_json()
    (tmp_path / "z.json").write_text(text.replace('"Feature",', '"feature.",', 1))
    with pytest.raises(catfp.InputError, match="only 1 of its 2 features"):
        catfp.read_zones(tmp_path / "z.json")
