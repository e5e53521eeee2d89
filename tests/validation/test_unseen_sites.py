from dataclasses import replace

import cases
import numpy as np
import pandas as pd
import pytest
import terrain_cases
import xarray as xr
from numpy.testing import assert_allclose
from storm_cases import lasting_storms, storm, with_gusts

import catfp

pytestmark = pytest.mark.usefixtures("messages")


@pytest.mark.slow
def test_nothing_of_a_station_but_its_position_is_used(tmp_path):
    raster = terrain_cases.write_raster(tmp_path / "h.tif")
    events, changed = [terrain_cases.storm(f"s{n}", seed=n, count=40) for n in range(3)], []
    for event in events:
        stations = event.stations.copy()
        stations.loc[11, ["gust", "elevation"]] += [9, 700]
        changed.append(replace(event, stations=stations))
    before, after = (
        catfp.fit(each, terrain=raster, theta=cases.THETA, pole=[177.5, 37.5]).validate()
        for each in (events, changed)
    )

    def own(table):
        return table.query("station_id == '0011'")[["mean", "sd"]].to_numpy()

    assert_allclose(own(after.unseen_site), own(before.unseen_site), atol=1e-9)
    assert own(after.unseen_site).shape == (3, 2)
    assert (own(after.leave_one_out) - own(before.leave_one_out))[:, 0].min() > 3


@pytest.mark.slow
def test_the_stated_error_is_that_of_the_hazard_table():
    events, _ = lasting_storms(3)
    errors = []
    for fold in range(5):
        gone = np.arange(80) % 5 == fold
        fit = catfp.fit([replace(e, stations=e.stations[~gone]) for e in events], theta=cases.THETA)
        table = catfp.simulate(fit).hazard(
            events[0]
            .stations[gone][["station_id", "lon", "lat"]]
            .rename(columns={"station_id": "id"})
        )
        errors.append(table["mean"] - np.concatenate([e.stations["gust"][gone] for e in events]))
    scores = catfp.fit(events, theta=cases.THETA).validate().scores
    stated = scores.query("event_id == '' and subset == 'all' and method == 'model'")
    stated = stated.set_index("scheme")["rmse"]
    measured = np.sqrt(np.mean(np.square(np.concatenate(errors))))
    assert stated["unseen_site"] == pytest.approx(measured, abs=0.2)
    assert stated["leave_one_out"] < measured - 0.5


@pytest.mark.parametrize("preset", ["paper", "recommended"])
def test_three_stations_cannot_be_spared(preset, tmp_path, no_pictures):
    fit = catfp.fit(storm(count=3), preset=preset, theta=cases.THETA)
    catfp.save(fit, tmp_path)
    (row,) = cases.read_csv(tmp_path / "validation/verdicts.csv").to_dict("records")
    assert row["verdict"] == "care" and "No station could be spared" in row["reason"]


def verdict(event):
    (row,) = catfp.fit(event, theta=cases.THETA).validate().verdicts.to_dict("records")
    return row["verdict"], row["reason"]


@pytest.mark.parametrize(
    ("change", "grade", "reason"),
    [
        (lambda gust, lon: gust, "sound", "each unseen by the fit"),
        (lambda gust, lon: 1.08 * gust, "sound", "each unseen by the fit"),
        (lambda gust, lon: 0.75 * gust, "care", "not mean winds"),
        (lambda gust, lon: 1.4 * gust, "care", "Check the units"),
        (lambda gust, lon: 1.944 * gust, "doubtful", "knots"),
        (lambda gust, lon: gust - 2.5 + 5.5 * np.sign(lon - 10), "care", "quarter of the regions"),
    ],
)
def test_verdicts_rest_on_the_agreement_with_the_footprint(change, grade, reason):
    event = storm(count=150)
    found = verdict(with_gusts(event, change(event.stations["gust"], event.stations["lon"])))
    assert found[0] == grade and reason in found[1], found


def test_a_warning_about_its_files_keeps_a_storm_from_being_sound(project, command, no_pictures):
    footprint = xr.load_dataset(project.parent / "first.nc")
    hours = pd.date_range("2000-01-01", periods=3, freq="h")
    footprint.expand_dims(time=hours).to_netcdf(project.parent / "short.nc")
    cases.edit(project, '"first.nc"', '"short.nc"\ncentre = 2000-01-01')
    printed = command("fit", project, "--out", project.parent / "out")
    table = cases.read_csv(project.parent / "out/validation/verdicts.csv")
    assert (
        table["verdict"].tolist() == ["care", "sound"] and "cover only 3 of" in table["reason"][0]
    )
    assert "unseen site" in printed and f"first: {table['reason'][0]}" in printed
    assert catfp.load_fit(project.parent / "out").validate().verdicts.equals(table)
