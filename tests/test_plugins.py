import ast
import datetime
import os
import shutil
import subprocess
import sys
from pathlib import Path

import cases
import h5py
import numpy as np
import oasis_files
import pandas as pd
import portfolios
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import catfp
import catfp.plugin
from catfp_oasis import binaries

ROOT = Path(__file__).parents[1]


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


def test_the_engines_plugins_use_only_the_public_api():
    public = {"catfp": catfp.__all__, "catfp.plugin": catfp.plugin.__all__}
    checked = 0
    for path in (ROOT / "plugins").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "catfp":
                assert {name.name for name in node.names} <= set(public[node.module]), path
                checked += 1
            if isinstance(node, ast.Attribute) and node.attr[0] == "_" != node.attr[-1]:
                assert node.value.id == "self", path
    assert checked > 5


@pytest.mark.parametrize("realisations", [3, 30])
def test_occurrences_keep_each_storms_rate(realisations, tmp_path):
    model = portfolios.export_sample(tmp_path, "oasis", "polygons", realisations)
    occurrence, periods = oasis_files.occurrence(model / "model_data")
    events = pd.read_csv(model / "event_map.csv").set_index("oasis_event_id")
    events["found"] = occurrence["event_id"].value_counts() / periods
    assert_allclose(events["found"], events["rate"], rtol=2e-3)
    assert_allclose(events.groupby("storm")["found"].sum(), [0.1, 1 / 35], rtol=2e-3)


def test_the_footprint_holds_the_realisations(tmp_path, messages):
    model = portfolios.export_sample(tmp_path, "oasis", "rotated", 2, top_gust=35, min_gust=0)
    rows = oasis_files.footprint(model / "model_data").query("event_id == 4")
    middles = pd.read_csv(model / "model_data/intensity_bin_dict.csv").set_index("bin_index")
    gust = catfp.load_event_set(tmp_path).draw("second")["gust"][1].to_numpy().ravel()
    assert list(rows["areaperil_id"]) == list(range(1, gust.size + 1))
    found = middles["interpolation"][rows["intensity_bin_id"]]
    assert_allclose(found, np.minimum(gust, 35), atol=0.026)
    assert any("above the top bin" in text for text in messages.warnings)


def test_a_change_of_format_leaves_no_stale_footprint(tmp_path):
    for compress, names in ((True, [".bin.z", ".idx.z"]), (False, [".bin", ".idx"])):
        model = portfolios.export_sample(tmp_path, "oasis", "polygons", 2, compress=compress)
        found = sorted(path.name for path in model.glob("model_data/footprint*"))
        assert found == [f"footprint{name}" for name in names]


@pytest.mark.parametrize(("values", "kind"), [([1, 2**31], "<i4"), ([2**32], "<u4"), ([0], "<u4")])
def test_ids_out_of_range_are_refused(values, kind):
    with pytest.raises(catfp.InputError, match="Oasis takes 1 to"):
        binaries.checked(values, kind, "ids")


def test_oasis_day_numbers():
    days = [datetime.date(1, 1, 1), datetime.date(2000, 2, 29), datetime.date(9999, 12, 31)]
    found = binaries.day_numbers(*np.array([day.timetuple()[:3] for day in days]).T)
    assert list(found) == [day.toordinal() + 305 for day in days]


def test_climada_hazard_without_the_engine(tmp_path, messages):
    folder = portfolios.export_sample(
        tmp_path, "climada", "regular", 3, min_gust=25, only_exposed=True
    )
    centroids = pd.read_csv(folder / "centroids.csv")
    points = catfp.Zones.from_points("c", centroids["centr_WS"], centroids["lon"], centroids["lat"])
    gust = catfp.load_event_set(tmp_path).draw("second", points)["gust"].to_numpy()
    with h5py.File(folder / "hazard.hdf5") as file:
        parts = [file["intensity"][name][:] for name in ("data", "indices", "indptr")]
        matrix = sparse.csr_array(tuple(parts), tuple(file["intensity"].attrs["shape"]))
        assert file["frequency"][:].sum() == pytest.approx(0.1 + 1 / 35)
    assert len(centroids) <= 300
    assert_allclose(matrix.toarray()[3:], np.where(gust >= 25, gust, 0), atol=1e-3)
    assert any("stored as zero" in text for text in messages.notes)


def test_storms_without_rates_are_exported_with_a_warning(project, command):
    cases.edit(project, "rate = 0.1\n", "")
    printed = command("run", project, "--out", project.parent / "out", "--export", "oasis")
    assert "'first' have no 'rate'" in printed and "has no curves" in printed
