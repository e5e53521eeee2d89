"""Rates, and the length of the record."""

import json
import shutil
from pathlib import Path

import cases
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import catfp
from catfp.data import record

SITE = catfp.Zones.from_points("site", ["a"], [8], [50])
PERIODS = [10, 20, 25, 100, 200]

pytestmark = pytest.mark.usefixtures("messages", "no_pictures")


@pytest.mark.parametrize(
    ("rates", "members", "years"),
    [
        ([0.04] * 9, 1, 25),
        ([0.04] * 9 + [0.0], 1, 25),
        ([0.04] * 9 + [0.0001], 1, 25),  # One rare storm does not lengthen it,
        ([0.05, 0.0001], 1, 20),
        ([0.1, 0.001, 0.001], 1, 3 / 0.102),  # and neither do most.
        ([0.04] * 9 + [0.14], 1, 20),  # Ten storms at half a storm a year.
        ([0.005] * 10, 10, 20),
        ([0.005] * 10 + [0.05, 0.001], [10] * 10 + [1, 1], 20),
    ],
)
def test_the_length_that_the_rates_imply(rates, members, years):
    storms = pd.DataFrame({"rate": rates, "members": members})
    assert record.record_length(storms, None) == pytest.approx(years)
    assert record.record_length(storms, 40) == 40
    assert list(record.is_beyond_record([years, 1.001 * years], storms, None)) == [False, True]


@pytest.fixture
def ensemble(project):
    """A file of ten members, and the stations."""
    one = xr.load_dataset(project.parent / "first.nc")
    one.expand_dims(number=np.arange(10)).to_netcdf(project.parent / "members.nc")
    return project.parent / "members.nc", project.parent / "first.csv"


def flags(storms, **keys):
    return storms.return_periods(SITE, PERIODS, **keys)["beyond_record"].tolist()


def drawn(events):
    return catfp.simulate(catfp.fit(events, preset="paper", theta=cases.THETA), realisations=2)


@pytest.mark.slow
def test_members_share_one_storms_place_in_the_record(ensemble):
    members = catfp.read_members("storm", *ensemble, years=20)
    assert [member.rate for member in members] == pytest.approx([0.005] * 10)
    assert flags(drawn(members)) == [False, False, True, True, True]
    unrated = drawn(catfp.read_members("storm", *ensemble))
    assert unrated.return_periods(SITE, PERIODS, years=20).equals(
        drawn(members).return_periods(SITE, PERIODS)
    )


@pytest.mark.slow
def test_an_ensemble_in_a_project_and_in_a_folder_of_the_first_release(project, ensemble):
    out = project.parent / "out"
    cases.edit(project, '"first.nc"', '"members.nc"\nmember = "all"')
    cases.edit(project, "rate = 0.1", "years = 20")
    cases.edit(project, "realisations = 40", "realisations = 2")
    cases.extend(project, f"[catalogue]\nreturn_periods = {PERIODS}")
    catfp.run(project, out)
    table = cases.read_csv(out / "zones/sites/return_periods.csv")
    assert table["beyond_record"][:5].tolist() == [False, False, True, True, True]
    stored = json.loads((out / "fit.json").read_text())
    for entry in stored["events"].values():
        del entry["members"]
    (out / "fit.json").write_text(json.dumps(stored))
    assert flags(catfp.load_event_set(out)) == [False, False, True, True, True]
    with pytest.raises(catfp.InputError, match="ensemble cannot be replayed"):
        dated = catfp.read_members("storm", *ensemble, years=20, date="2001-01-01")
        catfp.save(drawn(dated), out, catalogue={"occurrence": "historical"})


def test_years_give_saved_storms_their_rates(tmp_path, messages):
    storms = drawn([cases.event("a", rate=None), cases.event("b", seed=1, rate=0.1)])
    catfp.save(storms, tmp_path, zones=SITE, catalogue={"years": 25})
    assert [each.rate for each in catfp.load_fit(tmp_path).events.values()] == [0.04, 0.1]
    table = cases.read_csv(tmp_path / "zones/site/return_periods.csv")
    assert table["return_period"][table["beyond_record"]].min() == 50
    assert "The 'rate' of 1 storm is kept, though it is not once in 25 years." in messages.notes


def test_years_rate_a_stored_set_too(tmp_path):
    shutil.copytree(Path(cases.__file__).with_name("format_1") / "paper", tmp_path / "old")
    storms = catfp.load_event_set(tmp_path / "old")
    assert flags(storms, years=25) == [False, False, False, True, True]


@pytest.mark.slow
def test_an_empty_catalogue_has_the_defaults(project, command):
    out = project.parent / "out"
    cases.extend(project, "[catalogue]")
    command("run", project, "--out", out)
    command("simulate", "--out", out, "--seed", 5)
    table = cases.read_csv(out / "zones/sites/return_periods.csv")
    assert table["return_period"].unique().tolist() == [2, 5, 10, 25, 50, 100, 200]
    cases.edit(project, "rate = 0.1", "")
    assert "there are no return periods" in command("run", project, "--out", out)
    assert not (out / "zones/sites/return_periods.csv").exists()


def test_a_pattern_of_several_files_is_not_one_event(project):
    for keys in ({}, {"years": 10}):
        with pytest.raises(catfp.InputError, match=r"stands for 2 storms \(.*first.nc', .*second"):
            catfp.read_event("storm", str(project.parent / "*.nc"), **keys)
    with pytest.raises(catfp.InputError, match="stands for 2 storms"):
        catfp.read_members("storm", str(project.parent / "*.nc"))
    assert catfp.read_event("storm", str(project.parent / "f*.nc"), years=10).rate == 0.1
