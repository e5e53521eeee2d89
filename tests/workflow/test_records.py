"""Whole runs from a [record]."""

import json

import archive_cases as cases
import numpy as np
import pandas as pd
import pytest
from cases import THETA, edit, read_csv
from pandas.testing import assert_frame_equal

import catfp
from catfp.support import notices

pytestmark = pytest.mark.usefixtures("no_pictures")
KNOWN = cases.dates(cases.storm_days())
TOWNS = pd.DataFrame({"id": ["a", "b"], "lon": [8.3, 9.6], "lat": [51.0, 51.5], "value": 1e9})
CUBE = pd.DataFrame({"gust": np.arange(15.0, 71), "damage_ratio": np.arange(56.0) ** 3 / 1e7})
REST = """
storms_per_year = 2
[simulation]
realisations = 10
[catalogue]
return_periods = [0.4, 1, 10]
occurrence = "clustered"
[[zones]]
name = "towns"
path = "towns.csv"
[exposure]
path = "houses.csv"
vulnerability = "cube.csv"
[model.theta]
""" + "".join(f"{name} = {value}\n" for name, value in THETA.items())


def noisy_archive():
    table = cases.archive()
    noise = np.random.default_rng(7).normal(1, 0.05, len(table))
    return table.assign(gust=(table["gust"] * noise).round(1))


def write(folder, keys):
    noisy_archive().to_parquet(folder / "archive.parquet")
    TOWNS.drop(columns="value").to_csv(folder / "towns.csv", index=False)
    TOWNS.to_csv(folder / "houses.csv", index=False)
    CUBE.to_csv(folder / "cube.csv", index=False)
    if "footprints" in keys:
        cases.write_fields(folder / "fields", cases.fields(usual=8))
    (folder / "project.toml").write_text(f"[record]\n{keys}{REST}")
    return folder / "project.toml"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("record")
    with notices.collecting() as messages:
        storms = catfp.run(write(folder, 'stations = "archive.parquet"'), folder / "out")
    return folder / "out", storms, messages


@pytest.mark.slow
def test_the_record_is_listed_stored_and_not_called_hand_picked(run):
    out, storms, messages = run
    table = read_csv(out / "record/storms.csv")
    assert list(table.columns[:6]) == ["event_id", "date", "start", "end", "severity", "rate"]
    assert sorted(table["date"]) == sorted(KNOWN) and list(storms.fit.events) == list(table["date"])
    assert json.loads((out / "fit.json").read_text())["format_version"] == 7
    summary = json.loads((out / "record/summary.json").read_text())
    assert (summary["years"], summary["storms"], summary["dispersion"]) == (
        12,
        24,
        pytest.approx(0.05, abs=0.05),
    )
    assert "hand-picked" not in " ".join(messages.warnings)
    stored = json.loads((out / "event_set.json").read_text())
    assert stored["catalogue"]["dispersion"] == 1.01


@pytest.mark.slow
def test_frequent_values_are_flagged_and_rare_ones_come_true(run):
    out, _, messages = run
    gusts = read_csv(out / "zones/towns/return_periods.csv")
    # The archive has two storms a year and no more, so the yearly gust is complete.
    assert gusts["incomplete"].tolist() == [True, False, False] * 2
    # The twelfth of 24 storms from 36 down to 21.6 m/s.
    assert gusts["gust"][1::3].tolist() == pytest.approx([28.8] * 2, abs=1)
    assert read_csv(out / "losses/return_periods.csv")["incomplete"].tolist() == [True, True, False]
    (flagged,) = (each.values for each in messages.warnings if each.code == "gusts_incomplete")
    assert (flagged["years"], flagged["flagged"], flagged["places"]) == (0.4, 2, 2)


@pytest.mark.slow
def test_the_periods_losses_add_up(run):
    out = run[0]
    periods = read_csv(out / "losses/by_period.csv")
    summary = json.loads((out / "losses/summary.json").read_text())
    assert periods[["first_year", "last_year"]].to_numpy().tolist() == [[2001, 2006], [2007, 2012]]
    assert periods["annual_loss"].mean() == pytest.approx(summary["average_annual_loss"])
    assert 0 < summary["share_below_threshold"] < 0.1


@pytest.mark.slow
def test_python_gives_the_files_numbers(run, messages):
    out, stored, _ = run
    record = catfp.read_record(noisy_archive(), storms_per_year=2)
    fresh = catfp.simulate(catfp.fit(record, theta=THETA), realisations=10)
    keys = {"vulnerability": CUBE, "occurrence": "clustered", "return_periods": [0.4, 1, 10]}
    for storms in (stored, fresh):
        losses = storms.losses(TOWNS, **keys)
        for name in ("by_period", "return_periods"):
            expected = read_csv(out / f"losses/{name}.csv")
            assert_frame_equal(getattr(losses, name), expected, check_dtype=False)


def test_the_same_storms_as_a_list_are_hand_picked(messages):
    storms = list(catfp.read_record(noisy_archive(), storms_per_year=1))
    listed = catfp.simulate(catfp.fit(storms, theta=THETA), realisations=5)
    table = listed.return_periods(TOWNS.drop(columns="value"), [10, 20])
    assert table["incomplete"].tolist() == [True, False] * 2
    assert any("look hand-picked, at 1 a year" in text for text in messages.warnings)


@pytest.mark.slow
def test_the_command_lists_the_storms_without_a_fit(tmp_path, command, run):
    project = write(tmp_path, 'stations = "archive.parquet"')
    printed = command("storms", project, "--csv", tmp_path / "list.csv")
    assert all(day in printed for day in KNOWN) and "once in 12 years" in printed
    assert (tmp_path / "list.csv").read_text() == (run[0] / "record/storms.csv").read_text()
    assert "record: 24 storms in 12 years" in command("check", project)
    (tmp_path / "none.toml").write_text("[simulation]")
    assert "no [record] table" in command("storms", tmp_path / "none.toml", status=2)


@pytest.mark.slow
def test_a_changed_record_outdates_its_fit(tmp_path, command):
    project = write(tmp_path, 'stations = "archive.parquet"\nstart = 2001-01-01\nend = 2003-12-31')
    command("fit", project, "--out", tmp_path / "out")
    edit(project, "start = 2001", "start = 2000")
    assert "'[record]' changed" in command("simulate", project, "--out", tmp_path / "out", status=2)
    command("fit", project, "--out", tmp_path / "out")
    assert len(read_csv(tmp_path / "out/record/months.csv")) == 48


@pytest.mark.slow
def test_stations_mend_the_fields_bias(tmp_path, command):
    keys = 'stations = "archive.parquet"\nfootprints = "fields/*.nc"\nend = 2003-12-31'
    command("run", write(tmp_path, keys), "--out", tmp_path / "out")
    table = read_csv(tmp_path / "out/zones/towns/hazard.csv")
    factors = cases.storm_days()[pd.to_datetime(table["event_id"])].to_numpy()
    assert (table["simulated"] / factors).mean() == pytest.approx(8, abs=0.1)
    assert (table["mean"] / factors).mean() == pytest.approx(9, abs=0.2)


@pytest.mark.slow
def test_fields_alone_run_and_say_that_nothing_was_corrected(tmp_path, command):
    project = write(tmp_path, 'footprints = "fields"\nend = 2003-12-31')
    printed = command("run", project, "--out", tmp_path / "out")
    assert "the weather model's bias is unknown" in printed and "nan" not in printed.split()
    table = read_csv(tmp_path / "out/zones/towns/hazard.csv")
    assert table["p50"].tolist() == pytest.approx(list(table["simulated"]), abs=0.3)
    assert (table["sd"] > 3).all() and not table["conditioned"].any()
    assert len(catfp.load_event_set(tmp_path / "out").fit.events) == 6


def test_stations_in_the_wrong_unit_are_refused(tmp_path, messages):
    table = noisy_archive()
    fields = cases.write_fields(tmp_path, cases.fields().sel(time=slice("2001", "2002")))
    record = catfp.read_record(table.assign(gust=table["gust"] * 1.94), fields, storms_per_year=2)
    with pytest.raises(catfp.InputError, match=r"4 of 4 storms.*knots"):
        catfp.fit(record)


def test_a_storm_beside_the_record_may_count_twice(messages):
    record = catfp.read_record(noisy_archive(), end="2002-12-31", storms_per_year=2)
    extra = catfp.read_event("extra", stations=next(iter(record)).stations, rate=0.1)
    assert len(catfp.fit([record, extra], theta=THETA).events) == 5
    assert any("count on top of the record ('extra')" in text for text in messages.warnings)
