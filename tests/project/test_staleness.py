"""A stored fit that no longer fits its project, and products that no longer fit their plugin."""

import json
import shutil

import cases
import pytest

from catfp.support import registry

PLUGIN = """
import pandas as pd

class Exporter:
    keys = ()
    def __init__(self, options, zones): pass
    def write(self, job, folder): (folder / "calls.txt").write_text(str(CALLS.pop()))

class Reader:
    keys = ()
    def claims(self, path): return path.suffix == ".gusts"
    def read(self, path, options): return pd.read_csv(path)

CALLS = [3, 2, 1]
"""

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.fixture
def folder(project, command):
    """Storms from a pattern, and stations from a folder."""
    folder = project.parent
    for name in ("set/a.nc", "set/b.nc", "gusts/north.csv", "gusts/south.csv"):
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.copy(folder / "first.nc", folder / name)
    stations = cases.read_csv(folder / "first.csv")
    stations[:30].to_csv(folder / "gusts/north.csv", index=False)
    stations[30:].to_csv(folder / "gusts/south.csv", index=False)
    cases.edit(project, '"first.csv"', '"gusts"')
    cases.edit(project, "realisations = 40", "realisations = 2")
    cases.extend(project, '[[event]]\nfootprint = "set/*.nc"')
    command("fit", project, "--out", folder / "out")
    return folder


def forget_the_matches(out):
    """Make the ledger one of release 0.1.0, which did not record them."""
    path = out / ".catfp/ledger.json"
    ledger = json.loads(path.read_text())
    for product in ledger["products"]:
        product["settings"].pop("matched", None)
    path.write_text(json.dumps(ledger))


@pytest.mark.slow
@pytest.mark.parametrize("is_old", [False, True])
def test_other_files_behind_a_pattern_are_noticed(is_old, folder, command):
    simulate = "simulate", folder / "project.toml", "--out", folder / "out"
    if is_old:
        forget_the_matches(folder / "out")
    (folder / "set/b.nc").rename(folder / "set/c.nc")
    printed = command(*simulate, status=2)
    assert "b.nc'" in printed and "c.nc' changed since this fit" in printed
    (folder / "set/c.nc").unlink()
    assert "b.nc' changed since" in command(*simulate, status=2)
    shutil.copy(folder / "set/a.nc", folder / "set/b.nc")
    shutil.copy(folder / "second.csv", folder / "gusts/west.csv")
    assert "west.csv' changed since" in command(*simulate, status=2)
    assert "warning: " in (printed := command("simulate", "--out", folder / "out"))
    assert "west.csv' changed since" in printed


@pytest.mark.slow
def test_what_leaves_a_fit_current(folder, command, tmp_path_factory):
    moved = shutil.move(folder, tmp_path_factory.mktemp("elsewhere") / "moved")
    simulate = "simulate", moved / "project.toml", "--out", moved / "out"
    (moved / "gusts/README.txt").write_text("Where these came from.")
    assert "changed since" not in command(*simulate)
    shutil.rmtree(moved / "set")
    assert "changed since" not in command(*simulate)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install a version of a plugin, as a new process would see it."""
    site = tmp_path / "site"
    (site / "mine.dist-info").mkdir(parents=True)
    (site / "mine.py").write_text(PLUGIN)
    (site / "mine.dist-info/entry_points.txt").write_text(
        "[catfp.exporters]\nmine = mine:Exporter\n[catfp.station_readers]\nmine = mine:Reader\n"
    )
    monkeypatch.syspath_prepend(site)

    def install(version):
        (site / "mine.dist-info/METADATA").write_text(f"Name: mine\nVersion: {version}\n")
        registry._installed.cache_clear()
        registry._package.cache_clear()

    yield install
    registry._installed.cache_clear()


@pytest.mark.slow
def test_an_upgraded_plugin_outdates_what_it_made(project, install, command):
    out = project.parent / "out"
    (project.parent / "first.csv").rename(project.parent / "first.gusts")
    cases.edit(project, "first.csv", "first.gusts")
    cases.extend(project, '[[export]]\nformat = "mine"')
    for version, calls in (("1.0", "1"), ("1.0", "1"), ("1.1", "2")):
        install(version)
        command("run", project, "--out", out)
        assert (out / "mine/calls.txt").read_text() == calls
    assert json.loads((out / "manifest.json").read_text())["settings"]["plugins"] == {"mine": "1.1"}
    install("2.0")
    assert "the plugin mine' changed" in command("simulate", project, "--out", out, status=2)


def test_a_stale_fit_is_refused(project, command):
    command("fit", project, "--out", project.parent / "out")
    cases.extend(project.parent / "first.csv", "new,8,50,30")
    assert "first.csv' changed since" in command(
        "simulate", project, "--out", project.parent / "out", status=2
    )
