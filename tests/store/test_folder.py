import json
import shutil

import cases
import pytest
from numpy.testing import assert_array_equal

import catfp
from catfp.exporters.geotiff import GeoTiffExporter
from catfp.store.folder import open_folder
from catfp.workflow import hazard_products

GEOTIFF = '[[export]]\nformat = "geotiff"'

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.fixture
def out(project, command):
    cases.extend(project, GEOTIFF)
    command("run", project, "--out", project.parent / "out")
    return project.parent / "out"


def test_a_stored_event_set_gives_the_same_storms(tmp_path):
    storms = catfp.simulate(catfp.fit(cases.event(), theta=cases.THETA), realisations=3, seed=9)
    catfp.save(storms, tmp_path / "a")
    shutil.move(tmp_path / "a", tmp_path / "b")
    loaded = catfp.load_event_set(tmp_path / "b")
    assert_array_equal(loaded.draw("storm")["gust"], storms.draw("storm")["gust"])
    assert loaded.fit.events["storm"].rate == 0.1
    assert loaded.fit.leave_one_out().equals(storms.fit.leave_one_out())


def test_damaged_and_newer_stores_are_refused(out):
    (out / "fit/events/first.npz").write_bytes(b"other")
    with pytest.raises(catfp.InputError, match=r"first\.npz: it is missing, or not the file"):
        catfp.load_fit(out).maps("first")
    cases.edit(out / "fit.json", '"format_version": 7', '"format_version": 99')
    with pytest.raises(catfp.InputError, match="Upgrade catfp"):
        catfp.load_fit(out)


@pytest.mark.slow
def test_a_failed_run_leaves_the_earlier_result(project, out, command, monkeypatch):
    before, manifest = cases.contents(out), (out / "manifest.json").read_text()
    cases.edit(project, "seed = 3", "seed = 4")

    def fail(self, job, folder):
        (folder / "half.tif").write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(GeoTiffExporter, "write", fail)
    assert "No space left" in command("run", project, "--out", out, status=1)
    assert (cases.contents(out), (out / "manifest.json").read_text()) == (before, manifest)


@pytest.mark.slow
def test_changes_redo_only_what_depends_on_them(project, out, command, monkeypatch):
    def times():
        return {name: (out / name).stat().st_mtime_ns for name in cases.contents(out)}

    monkeypatch.setattr(hazard_products, "estimate", None)
    before = times()
    cases.extend(project, '[[export]]\nformat = "shapefile"')
    cases.extend(project.parent / "sites.csv", "00500,8,52")
    (out / "geotiff/first_sd.tif").unlink()
    command("run", project, "--out", out)
    after = times()
    redone = {name for name in before if after[name] != before[name]}
    affected = "zones/sites", "geotiff/first", "report", "columns"
    assert redone == {name for name in before if name.startswith(affected)}


@pytest.mark.slow
def test_outdated_files_go_and_foreign_files_stay(project, out, command):
    (out / "geotiff/mine.txt").write_text("mine")
    (out / "zones/areas/hazard.csv").write_text("edited")
    cases.edit(project, 'id = "second"', 'id = "renamed"')
    printed = command("run", project, "--out", out)
    names = cases.contents(out)
    assert not any("second" in name for name in names) and "geotiff/renamed_mean.tif" in names
    assert (names["geotiff/mine.txt"], names["zones/areas/hazard.csv.kept-1"]) == (
        b"mine",
        b"edited",
    )
    assert "has been kept as" in printed and "outdated files were removed" in printed


@pytest.mark.slow
def test_a_new_fit_takes_away_what_it_outdates(project, out, command):
    cases.edit(project, "nugget = 0.9", "nugget = 0.5")
    command("fit", project, "--out", out)
    assert not (out / "zones").exists() and not (out / "geotiff").exists()
    assert json.loads((out / "manifest.json").read_text())["seed"] is None


def test_two_runs_do_not_share_a_folder(project, out, command):
    with open_folder(out):
        assert "another run" in command("run", project, "--out", out, status=2)
