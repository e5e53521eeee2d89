"""A record too large for every storm's tables: what it writes, says, and resumes."""

import json

import archive_runs
import cases
import pandas as pd
import pytest

import catfp
from catfp.project import storm_tables
from catfp.workflow import hazard_tasks as tasks

# They rest on all storms, whichever have tables.
WHOLE = [
    "zones/towns/return_periods.csv",
    "zones/towns/exceedance_rates.csv",
    "catalogue/events.csv",
    "exposure/reconciliation.csv",
    "losses/storms.csv",
    "losses/event_losses.csv",
    "losses/return_periods.csv",
    "losses/summary.json",
    "losses/by_period.csv",
    "losses/annual_by_zone/towns.csv",
    "losses/annual_by_location.csv",
]
BY_STORM = ["zones/towns/hazard.csv", "losses/by_zone/towns.csv", "exposure/towns_weighted.csv"]
EVERY_TABLE = "[simulation]\nall_storm_tables = true"

pytestmark = pytest.mark.usefixtures("messages", "no_pictures")


def write_record(folder, new_storms=True):
    """14 synthetic storms, on three zones of which one is far from all stations."""
    project = archive_runs.station_record(folder)
    cases.edit(project, "storms_per_year = 2.4", "storms_per_year = 1.2")
    cases.edit(project, '[[export]]\nformat = "xlsx"', "")
    cases.edit(project, "storms = 4", "storms = 1")
    more = "\nnew_storms = 70" if new_storms else ""
    cases.edit(project, "[catalogue]", f"[catalogue]\nsimulated_years = 500{more}")
    return project


@pytest.fixture
def little_room(monkeypatch):
    monkeypatch.setattr(storm_tables, "MOST_ROWS", 14 * 3 - 1)


def notes_of(out):
    return json.loads((out / "manifest.json").read_text())["notes"]


def storms_in(path):
    return cases.read_csv(path)["event_id"].unique().tolist()


@pytest.mark.slow
@pytest.mark.parametrize("new_storms", [True, False])
def test_leaving_tables_out_changes_no_figure(new_storms, little_room, tmp_path):
    project = write_record(tmp_path, new_storms)
    out = tmp_path / "out"
    catfp.run(project, out, workers=2)
    short = cases.contents(out)
    ranked = storms_in(out / "record/storms.csv")
    assert len(ranked) == 14 and storms_in(out / "losses/storms.csv") == ranked
    for name in BY_STORM:
        assert storms_in(out / name) == ranked[:12]
    stored = pd.read_parquet(out / "zones/towns/realisations.parquet")
    assert set(stored["event_id"]) == set(ranked[:12])
    assert sum("leave out 2 other storms" in text for text in notes_of(out)) == 1
    (far,) = [text for text in notes_of(out) if "far from all stations" in text]
    assert far.startswith("In each of 14 storms (") and "none in 1 of the zones ('far')" in far

    cases.edit(project, "[simulation]", EVERY_TABLE)
    catfp.run(project, out, workers=1)
    whole = cases.contents(out)
    for name in BY_STORM:
        assert storms_in(out / name) == ranked
        assert whole[name].startswith(short[name])
    assert [name for name in WHOLE if whole[name] != short[name]] == []
    assert not any("leave out" in text for text in notes_of(out))

    cases.edit(project, EVERY_TABLE, "[simulation]")
    catfp.run(project, out, workers=1)
    assert cases.contents(out) == short


@pytest.mark.slow
def test_an_export_by_zone_gets_every_storm(little_room, tmp_path):
    project = write_record(tmp_path, new_storms=False)
    cases.extend(project, '[[export]]\nformat = "shapefile"\nstorms = "all"\n')
    catfp.run(project, tmp_path / "out")
    assert len(list((tmp_path / "out/shapefile").glob("towns_*-*.shp"))) == 14
    cases.extend(project, '[[export]]\nformat = "csv"\n')
    catfp.run(project, tmp_path / "out")
    assert len(storms_in(tmp_path / "out/zones/towns/hazard.csv")) == 14


@pytest.mark.slow
def test_an_interrupted_record_resumes_with_the_same_files(little_room, tmp_path, monkeypatch):
    project = write_record(tmp_path)
    catfp.run(project, tmp_path / "whole", workers=1)
    last = storms_in(tmp_path / "whole/record/storms.csv")[-1]
    store_gusts = tasks.store_gusts
    priced = []

    def interrupted(places, event_id, *rest):
        priced.append(event_id)
        if event_id == last and priced.count(last) == 1:
            raise KeyboardInterrupt
        store_gusts(places, event_id, *rest)

    monkeypatch.setattr(tasks, "store_gusts", interrupted)
    with pytest.raises(KeyboardInterrupt):
        catfp.run(project, tmp_path / "out", workers=2)
    assert cases.contents(tmp_path / "out") == {}
    priced[:] = [last]
    monkeypatch.setattr(tasks, "validation", lambda *_: pytest.fail("finished work was redone"))
    catfp.run(project, tmp_path / "out", workers=2)
    assert priced == [last, last]
    assert cases.contents(tmp_path / "out") == cases.contents(tmp_path / "whole")


@pytest.mark.slow
def test_a_cluster_gives_a_records_local_results(tmp_path):
    """With so many zones that the record is large for the workers too, which are processes."""
    distributed = pytest.importorskip("distributed")
    project = write_record(tmp_path)
    towns = cases.read_csv(tmp_path / "towns.csv")
    more = [(f"n{number}", 8 + number % 120 / 60, 50 + number / 8000) for number in range(14_400)]
    pd.concat([towns, pd.DataFrame(more, columns=towns.columns)]).to_csv(
        tmp_path / "towns.csv", index=False
    )
    catfp.run(project, tmp_path / "local", workers=1)
    assert len(storms_in(tmp_path / "local/zones/towns/hazard.csv")) == 12
    layout = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **layout) as cluster:
        catfp.run(project, tmp_path / "out", scheduler=cluster.scheduler_address)
    assert cases.contents(tmp_path / "out") == cases.contents(tmp_path / "local")
    assert notes_of(tmp_path / "out") == notes_of(tmp_path / "local")
