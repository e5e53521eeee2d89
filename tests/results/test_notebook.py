"""The Python API as a notebook uses it: no folder, any kind of table, help and short reprs."""

import inspect
import json
import subprocess
import sys

import cases
import geopandas as gpd
import numpy as np
import pandas as pd
import portfolios
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import catfp

SAMPLE = portfolios.SAMPLE
CATALOGUE = {"return_periods": [8, 20, 100], "occurrence": "clustered", "simulated_years": 4000}

pytestmark = pytest.mark.usefixtures("messages", "no_pictures")


@pytest.fixture(scope="module")
def storms():
    return portfolios.synthetic_storms(realisations=6)


@pytest.fixture(scope="module")
def unrated():
    events = [cases.event(name, seed=seed, rate=None) for seed, name in enumerate("ab")]
    return catfp.simulate(catfp.fit(events, preset="paper", theta=cases.THETA), realisations=4)


def assert_is_file(table, path):
    stored = cases.read_csv(path).fillna({"zone_name": ""})
    assert_frame_equal(table, stored, check_dtype=False, rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("select", [None, 2])
def test_the_numbers_are_those_of_the_files(select, storms, tmp_path):
    exposure, catalogue = portfolios.sample("point"), CATALOGUE | {"select": select}
    catfp.save(storms, tmp_path, zones=exposure.zones, exposure=exposure, catalogue=catalogue)
    summary = json.loads((tmp_path / "losses/summary.json").read_text())
    loaded = catfp.load_event_set(tmp_path)
    for losses in (storms.losses(exposure, **catalogue), loaded.losses(exposure)):
        for name in ("event_losses", "storms", "return_periods", "exceedance"):
            assert_is_file(getattr(losses, name), tmp_path / f"losses/{name}.csv")
        assert summary == pytest.approx({name: getattr(losses, name) for name in summary})
    zones = exposure.zones
    for gusts in (storms.return_periods(zones, [100, 8, 20]), loaded.return_periods(zones)):
        assert_is_file(gusts, tmp_path / "zones/postcodes/return_periods.csv")
    assert loaded.losses(exposure, occurrence="poisson").return_periods is not None


@pytest.mark.slow
def test_losses_by_hand(storms):
    """One house whose damage ratio is its gust over 100."""
    house = pd.DataFrame({"LocNumber": [1], "lon": 9.1, "lat": 51.2, "BuildingTIV": 1000})
    curve = pd.DataFrame({"gust": [0, 100], "damage_ratio": [0, 1]})
    losses = storms.losses(house, vulnerability=curve)
    point = catfp.Zones.from_points("house", ["1"], [9.1], [51.2])
    drawn = [storms.draw(key, point) for key in ("first", "second")]
    each = 10 * np.array([one["gust"][:, 0] for one in drawn])
    raw = 10 * np.array([one["simulated"][0] for one in drawn])
    assert_allclose(losses.event_losses["loss"], each.ravel(), rtol=1e-5)
    assert_allclose(losses.storms["sd"], each.std(axis=1, ddof=1), rtol=1e-4)
    assert losses.average_annual_loss == pytest.approx(each.mean(axis=1) @ [0.1, 1 / 35], rel=1e-5)
    assert losses.simulated_average_annual_loss == pytest.approx(raw @ [0.1, 1 / 35])


def test_storms_without_rates(unrated):
    exposure = portfolios.sample("point")
    plain, rated = unrated.losses(exposure), unrated.losses(exposure, years=25)
    assert plain.average_annual_loss is None and plain.exceedance is None
    assert rated.average_annual_loss == pytest.approx(plain.storms["mean"].sum() / 25)
    assert unrated.fit.events["a"].rate is None
    with pytest.raises(catfp.InputError, match="'a', 'b' have no rate"):
        unrated.losses(exposure, return_periods=[10])
    with pytest.raises(catfp.InputError, match="'a', 'b' have no rate"):
        unrated.return_periods(exposure.zones)
    with pytest.raises(catfp.InputError, match="Pass vulnerability="):
        unrated.losses(SAMPLE / "location.csv")


@pytest.mark.slow
def test_any_form_of_zones_will_do(storms, tmp_path):
    path = SAMPLE / "postcodes.geojson"
    layer = gpd.read_file(path)
    expected = storms.draw("first", catfp.read_zones(path, id="postcode"))
    forms = [path, str(path), layer, layer.set_index("postcode"), layer.assign(zone=layer.index)]
    for form in forms:
        assert storms.draw("first", form).equals(expected)
    assert list(layer) == list(gpd.read_file(path))
    by_row = storms.draw("first", layer.geometry.iloc[3:])
    assert by_row["zone_id"][0] == "3"
    assert_allclose(by_row["gust"], expected["gust"][:, 3:], atol=1e-3)
    assert storms.hazard(layer)["zone_id"].tolist() == 2 * layer["postcode"].tolist()
    assert storms.return_periods(layer).equals(storms.return_periods(path))
    assert catfp.plots.maps(storms, "first", layer).axes

    sites = pd.DataFrame({"postcode": ["007", "NA"], "lon": [8.123, 9.0], "lat": [50.5, 51.0]})
    points = catfp.Zones.from_points("sites", sites["postcode"], sites["lon"], sites["lat"])
    assert storms.draw("first", sites).equals(storms.draw("first", points))
    catfp.save(storms, tmp_path, zones={"areas": layer, "sites": sites}, exposure=None)
    assert {path.parent.name for path in tmp_path.glob("zones/*/hazard.csv")} == {"areas", "sites"}


def test_row_numbers_never_pass_for_postcodes():
    areas = gpd.GeoDataFrame(geometry=[shapely.box(8, 50, 9, 51)], crs=4326)
    with pytest.raises(catfp.InputError, match="is evidently the postcode"):
        catfp.read_exposure(SAMPLE / "location.csv", zones=areas)


@pytest.mark.slow
def test_any_form_of_exposure_will_do(storms, tmp_path):
    table = pd.read_csv(SAMPLE / "location.csv", dtype={"PostalCode": str})
    table = table[table["Longitude"].fillna(0) != 0]
    table.to_csv(tmp_path / "placed.csv", index=False)
    points = gpd.points_from_xy(table["Longitude"], table["Latitude"], crs=4326).to_crs(3035)
    layer = gpd.GeoDataFrame(table.drop(columns=["Longitude", "Latitude"]), geometry=points)
    curves = SAMPLE / "vulnerability.csv"
    exposure = catfp.read_exposure(tmp_path / "placed.csv", vulnerability=curves)
    expected = storms.draw("first", exposure)
    for form in (tmp_path / "placed.csv", table, layer):
        assert_allclose(storms.draw("first", form)["gust"], expected["gust"], atol=0.01)
        found = storms.losses(form, vulnerability=pd.read_csv(curves, comment="#")).event_losses[
            "loss"
        ]
        assert_allclose(found[:6], expected["loss"], rtol=1e-4)
    catfp.save(storms, tmp_path / "out", exposure=layer, vulnerability=curves)
    assert_allclose(cases.read_csv(tmp_path / "out/losses/event_losses.csv")["loss"], found)
    with pytest.raises(catfp.InputError, match="holds 'Polygon'"):
        catfp.read_exposure(layer.set_geometry(layer.buffer(10)))


def test_the_order_of_the_stations_changes_nothing():
    event = cases.event()
    shuffled = catfp.Event("storm", event.footprint, event.stations.sample(frac=1, random_state=1))
    first, second = (catfp.simulate(catfp.fit(each), realisations=3) for each in (event, shuffled))
    assert first.fit.theta == second.fit.theta
    assert_array_equal(first.draw("storm")["gust"], second.draw("storm")["gust"])


@pytest.mark.slow
def test_the_submodules_need_no_import_of_their_own():
    script = "import catfp; catfp.plugin.Options, catfp.plots.maps; assert 'plots' in dir(catfp)"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (catfp.fit, ["threshold", "preset", "theta_from"]),
        (catfp.read_event, ["rate", "start", "station_unit", "variable"]),
        (catfp.read_members, ["years"]),
        (catfp.read_zones, ["id", "level", "country"]),
        (catfp.read_exposure, ["vulnerability", "match"]),
        (catfp.save, ["catalogue", "exports"]),
        (catfp.EventSet.losses, ["years", "return_periods"]),
        (catfp.Fit.validate, ["blocks"]),
    ],
)
def test_keywords_show_in_help(function, keywords):
    assert set(keywords) <= set(inspect.signature(function).parameters)
    assert all(f"\n{keyword} : " in inspect.getdoc(function) for keyword in keywords)


@pytest.mark.slow
def test_reprs_are_one_line(storms):
    event, exposure = storms.fit.events["first"], portfolios.sample("point")
    things = [event, event.footprint, event.footprint.grid, storms, storms.fit, storms.fit.events]
    things += [exposure, exposure.zones, exposure.vulnerability, exposure.vulnerability.curves[0]]
    for text in map(repr, [*things, storms.losses(exposure), storms.fit.validate()]):
        assert "\n" not in text and len(text) < 200 and " at 0x" not in text
    assert repr(event) == "<catfp.Event 'first': 49 by 37 cells, 60 stations, rate 0.1>"
