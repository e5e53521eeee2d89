"""Postcodes' points on hills, and stations under a calm footprint."""

from dataclasses import replace

import cases
import numpy as np
import pandas as pd
import pytest
from terrain_cases import storm, write_raster

import catfp
from catfp.data.distances import KM_PER_DEGREE
from catfp.data.places import Places
from catfp.data.terrain import Terrain
from catfp.results.fit import model_of
from catfp.store import zone_files
from catfp.zones.zones import checksum_of

pytestmark = pytest.mark.usefixtures("messages")
# On a hilltop, and on flat ground.
POINTS = pd.DataFrame({"plz": ["11111", "22222"], "lon": [8.508, 10.5], "lat": [50.492, 50.5]})


@pytest.fixture(scope="module")
def storms(tmp_path_factory):
    raster = write_raster(tmp_path_factory.mktemp("terrain") / "heights.tif")
    fit = catfp.fit([storm(f"s{n}", seed=n) for n in range(2)], terrain=raster, theta=cases.THETA)
    return catfp.simulate(fit, realisations=300, years=10)


def test_an_areas_ground_against_a_sum_over_all_pixels():
    random = np.random.default_rng(0)
    heights = random.integers(0, 120, (40, 60)).astype(np.int16)
    sea = random.choice([0, 0, 50, 100], heights.shape).astype(np.uint8)
    terrain = Terrain(960, 6000, heights, sea)
    north, east = np.indices(heights.shape).reshape(2, -1)
    lon, lat = (960 + east + 0.5) / 120, (6000 + north + 0.5) / 120
    pixels = terrain.under(Places(lon, lat, 0 * lon))
    km = KM_PER_DEGREE * np.hypot((lon - 8.251) * np.cos(np.radians(50.162)), lat - 50.162)
    weights = (km <= 3) * (1 - sea.ravel() / 100) * np.exp(-(km**2) / 4.5 - pixels.hill / 20)
    found = terrain.under(Places([8.251], [50.162], [0], is_area=np.array([True])))
    for name, values in pixels._asdict().items():
        assert getattr(found, name)[0] == pytest.approx(np.average(values, weights=weights))


def test_a_postcode_on_a_hill_has_the_gust_of_its_town(storms):
    def gusts(table, **keys):
        return storms.hazard(catfp.read_zones(table, **keys))["mean"].to_numpy()[:2]

    sites, areas = gusts(POINTS, points="sites"), gusts(POINTS)
    assert areas[0] < sites[0] - 3
    assert areas[1] == pytest.approx(sites[1], abs=1e-4)
    masts = POINTS.rename(columns={"plz": "id"})
    assert gusts(masts) == pytest.approx(sites)
    assert gusts(masts, points="areas") == pytest.approx(areas)


def test_a_location_by_postcode_is_an_area_and_one_by_position_a_site(storms, messages):
    zones = catfp.read_zones(POINTS)
    houses = pd.DataFrame({"postcode": "11111", "lon": [8.508, None], "lat": [50.492, None]})
    ratio_is_gust = pd.DataFrame({"gust": [0, 100], "damage_ratio": [0, 1]})
    exposure = catfp.read_exposure(
        houses.assign(value=100), vulnerability=ratio_is_gust, zones=zones
    )
    table = storms.losses(exposure).annual_by_location
    expected = [
        storms.hazard(each).query("zone_id == '11111'")["mean"].sum() / 10
        for each in (catfp.read_zones(POINTS, points="sites"), zones)
    ]
    assert table["annual_loss"].tolist() == pytest.approx(expected, rel=0.02)
    assert table["on_hilltop"].tolist() == [True, False]
    share = table["annual_loss"][0] / table["annual_loss"].sum()
    assert any(f"hilltops have {share:.1%} of the annual" in text for text in messages.warnings)


@pytest.mark.parametrize("countries", [["DE", "DE"], ["DE", "AT"]])
@pytest.mark.parametrize("points", ["areas", "sites"])
def test_stored_zones_stand_for_the_same(tmp_path, points, countries):
    zones = catfp.read_zones(POINTS.assign(country=countries), points=points)
    zone_files.write_geometry(zones, tmp_path)
    assert checksum_of(zone_files.load_geometry(zones.name, None, tmp_path)) == checksum_of(zones)


@pytest.fixture(scope="module")
def half_calm():
    """The footprint is 8 m/s in the west, where the stations measure 20."""
    event = cases.event(stations=120)
    lon, _ = event.footprint.grid.centres()
    gust = np.where(lon.reshape(event.footprint.gust.shape) < 8, 8, event.footprint.gust + 10)
    stations = event.stations
    west = stations["lon"] < 8
    measured = np.where(west, 20 + np.sin(stations.index), stations["gust"] + 10)
    footprint = catfp.Footprint(event.footprint.grid, gust)
    return replace(event, footprint=footprint, stations=stations.assign(gust=measured))


def test_stations_under_a_calm_footprint_count(half_calm):
    west = catfp.Zones.from_points("west", ["a"], [6.5], [50.5])
    means = [
        catfp.simulate(catfp.fit(half_calm, theta=cases.THETA, **keys)).hazard(west)["mean"][0]
        for keys in ({}, {"threshold": 15})
    ]
    assert means[0] == pytest.approx(20, abs=1.5)
    assert means[1] < 13


def test_the_papers_model_keeps_its_threshold(half_calm):
    fit = catfp.fit(half_calm, theta=cases.THETA, preset="paper")
    assert model_of(fit).settings.threshold == 15
    assert set(fit.validate().scores["subset"]) == {"all", "over_25"}


def test_calm_stations_are_scored_apart(half_calm):
    validation = catfp.fit(half_calm, theta=cases.THETA).validate()
    table = validation.unseen_site
    squares = (table["mean"] - table["measured"]) ** 2
    calm = table["simulated"] <= 15
    wanted = "event_id == '' and scheme == 'unseen_site' and method == 'model'"
    scores = validation.scores.query(wanted).set_index("subset")
    for subset, rows in (("all", ~calm), ("calm", calm)):
        assert scores["stations"][subset] == rows.sum() > 20
        assert scores["rmse"][subset] == pytest.approx(np.sqrt(squares[rows].mean()))
    assert f"At {(~calm).sum()} stations" in validation.verdicts["reason"][0]


def test_sites_vary_more_where_the_footprint_is_calm(half_calm):
    observations = model_of(catfp.fit(half_calm, theta=cases.THETA)).posterior("storm").observations
    places = observations.describe(Places([6.5] * 3, [50.5] * 3, [3, 15, 30]))
    variability = places.site[:, 6]
    assert variability - variability[2] == pytest.approx([2, 0, 0], abs=1e-6)
