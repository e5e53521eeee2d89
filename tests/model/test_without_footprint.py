"""Storms that have only stations."""

from dataclasses import replace

import cases
import numpy as np
import pandas as pd
import pytest
import terrain_cases
from numpy.testing import assert_allclose

import catfp
from catfp.model.sharing import Evidence

pytestmark = pytest.mark.usefixtures("messages")


def truth(lon, lat):
    return 26 + 6 * np.sin(lon / 2) + 4 * np.cos(lat)


def stations(count=80, seed=0, factor=1.0):
    random = np.random.default_rng(seed)
    lon, lat = random.uniform((6, 49), (12, 53), (count, 2)).T
    gust = factor * truth(lon, lat) + random.normal(0, 1, count)
    ids = [f"s{seed}-{number}" for number in range(count)]
    return pd.DataFrame({"station_id": ids, "lon": lon, "lat": lat, "gust": gust})


def points(lon, lat):
    return catfp.Zones.from_points("points", [f"p{n}" for n in range(len(lon))], lon, lat)


@pytest.mark.parametrize("factor", [1, 0.45])
def test_the_gusts_follow_the_stations_in_strong_and_weak_storms(factor):
    fit = catfp.fit(catfp.read_event("alone", stations=stations(factor=factor)))
    assert len(fit.leave_one_out()) == 80
    lon, lat = np.random.default_rng(9).uniform((6.5, 49.5), (11.5, 52.5), (200, 2)).T
    table = catfp.simulate(fit, realisations=5).hazard(points(lon, lat))
    assert np.sqrt(np.mean((table["mean"] - factor * truth(lon, lat)) ** 2)) < 0.8


def test_far_from_all_stations_there_is_no_gust(messages):
    table = pd.concat([stations(), stations(seed=1).assign(lon=lambda t: t["lon"] + 14)])
    storms = catfp.simulate(catfp.fit(catfp.read_event("alone", stations=table)), realisations=5)
    hazard = storms.hazard(points([9, 16, 9, 9], [51, 51, 53.5, 54.3]))
    assert hazard["mean"].notna().tolist() == [True, False, True, False]
    assert hazard["coverage"].tolist() == [1, 0, 1, 0]
    houses = pd.DataFrame({"lon": [9, 16], "lat": 51, "value": [1.0, 2.0]})
    table = storms.losses(houses, vulnerability="schwierz_2010").reconciliation
    assert table["reason"].tolist() == ["by coordinates", "far from all stations"]
    assert table["insured_value"].tolist() == [1, 2]
    assert any("unmatched (far from all stations)" in text for text in messages.warnings)


def test_stations_on_both_sides_of_the_date_line():
    table = stations().assign(lon=lambda t: (t["lon"] + 171 + 180) % 360 - 180)
    event = catfp.read_event("alone", stations=table)
    assert event.footprint.grid.shape[1] < 120
    assert np.isfinite(event.station_places().simulated).all()


@pytest.mark.slow
def test_no_output_pretends_that_there_was_a_simulation(tmp_path, command, no_pictures):
    stations().to_csv(tmp_path / "niklas.csv", index=False)
    pd.DataFrame({"id": ["a"], "lon": 9, "lat": 51}).to_csv(tmp_path / "town.csv", index=False)
    houses = pd.DataFrame({"lon": [9], "lat": 51, "value": 1e6})
    houses.to_csv(tmp_path / "houses.csv", index=False)
    out = tmp_path / "out"
    command(
        "run", "--stations", tmp_path / "niklas.csv", "--zones", tmp_path / "town.csv",
        "--exposure", tmp_path / "houses.csv", "--vulnerability", "schwierz_2010", "--rate", 0.1,
        "--realisations", 5, "--out", out,
    )  # fmt: skip
    tables = {path: pd.read_csv(path) for path in out.rglob("*.csv")}
    with_column = [table for table in tables.values() if "simulated" in table]
    assert len(with_column) >= 6 and all(t["simulated"].isna().all() for t in with_column)
    assert set(tables[out / "validation/scores.csv"]["method"]) == {"model"}
    assert "footprint" not in tables[out / "validation/verdicts.csv"]["reason"][0]
    assert tables[out / "losses/storms.csv"]["mean"][0] > 0
    fit = catfp.load_fit(out)
    assert not fit.events["niklas"].has_footprint
    maps = fit.maps("niklas")
    assert maps["simulated"].isnull().all() and maps["difference"].isnull().all()
    losses = catfp.simulate(fit, realisations=5).losses(houses, vulnerability="schwierz_2010")
    assert losses.simulated_average_annual_loss is None


def test_such_storms_and_a_weather_models_bias_leave_each_other_alone():
    biased = [cases.event(f"b{seed}", seed=seed) for seed in range(3)]
    biased = [replace(e, stations=e.stations.assign(gust=e.stations["gust"] + 5)) for e in biased]
    unmeasured = catfp.Event("unmeasured", biased[0].footprint)
    alone = [catfp.read_event(f"a{seed}", stations=stations(seed=seed)) for seed in range(1, 5)]
    keys = {"theta": cases.THETA, "pole": [177.5, 37.5]}
    together = catfp.fit([*biased, unmeasured, *alone], **keys)
    for event_id, apart in (("unmeasured", [*biased, unmeasured]), ("a1", alone)):
        expected = catfp.fit(apart, **keys).maps(event_id)["mean"]
        # A hundredth of the bias. The storms' weights depend a little on how often stations recur.
        assert_allclose(together.maps(event_id)["mean"], expected, atol=0.05)


def test_the_offset_is_integrated_out_as_by_a_wider_covariance():
    random = np.random.default_rng(0)
    design, measured = random.normal(size=(30, 9)), random.normal(size=30)
    none = np.zeros((2, 9)), np.zeros(2)
    evidence = Evidence(design.T @ design, design.T @ measured, *none, 0, 1, 1).of_ground_alone()
    precision = np.linalg.inv(np.eye(30) + 4.0**2 * np.outer(design[:, 0], design[:, 0]))
    ground = design[:, 4:]
    assert_allclose(evidence.information[4:, 4:], ground.T @ precision @ ground)
    assert_allclose(evidence.score[4:], ground.T @ precision @ measured)
    assert not evidence.information[:4].any() and not evidence.score[:4].any()


@pytest.mark.slow
def test_terrain_lowers_the_error(tmp_path):
    terrain_cases.write_raster(tmp_path / "dem.tif")
    event = catfp.read_event("alone", stations=terrain_cases.storm().stations)

    def error(**keys):
        scores = catfp.fit(event, **keys).validate().scores
        return scores.query("scheme == 'unseen_site'")["rmse"].iloc[0]

    assert error(terrain=tmp_path / "dem.tif") < 0.8 * error()


def test_a_deleted_stations_gust_does_not_reach_its_own_prediction():
    def predicted(gust):
        table = stations(count=9)
        table.loc[0, "gust"] = gust
        fit = catfp.fit(catfp.read_event("alone", stations=table), theta=cases.THETA)
        return fit.validate().unseen_site.set_index("station_id")["mean"]["s0-0"]

    assert predicted(12) == pytest.approx(predicted(40), abs=1e-9)


def test_a_table_of_storms_needs_no_footprints(tmp_path, command):
    for seed in range(2):
        stations(seed=seed).to_csv(tmp_path / f"{seed}.csv", index=False)
    (tmp_path / "storms.csv").write_text("id,stations,rate\na,0.csv,0.1\nb,1.csv,0.1\n")
    (tmp_path / "project.toml").write_text('[[event]]\ntable = "storms.csv"')
    assert "event b: " in command("check", tmp_path / "project.toml")


def test_faults(messages):
    with pytest.raises(catfp.InputError, match="neither 'footprint' nor 'stations'"):
        catfp.read_event("nothing")
    with pytest.raises(catfp.InputError, match="'variable': there is no footprint"):
        catfp.read_event("alone", stations=stations(), variable="gust")
    with pytest.raises(catfp.InputError, match="the paper's model corrects one"):
        catfp.fit(catfp.read_event("alone", stations=stations()), preset="paper")
    with pytest.raises(catfp.InputError, match="Add stations, or a footprint"):
        catfp.fit(catfp.read_event("alone", stations=stations(count=2)))
    catfp.read_event("alone", stations=stations(factor=3.6))
    assert "If the gusts are in km/h or knots" in messages.warnings[-1]
