"""Terrain and variation between sites, from the stations to every output."""

from dataclasses import replace

import cases
import geopandas as gpd
import h5py
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from sampler_oracle import spread
from storm_cases import lasting_storms
from storm_cases import storm as plain_storm
from terrain_cases import points, storm, true_gust, write_raster

import catfp
from catfp.data.distances import nearest_km
from catfp.data.places import Places
from catfp.results.fit import model_of
from catfp.simulation.sampler.fast import FastSampler

THETA = cases.THETA | {"nugget": 0.5}

pytestmark = pytest.mark.usefixtures("messages", "no_pictures")


@pytest.fixture(scope="module")
def raster(tmp_path_factory):
    return write_raster(tmp_path_factory.mktemp("terrain") / "heights.tif")


@pytest.fixture(scope="module")
def fit(raster):
    events = [storm(f"s{n}", seed=n) for n in range(3)]
    bare = [catfp.Event(name, events[0].footprint, rate=0.1) for name in ("bare", "other")]
    return catfp.fit([*events, *bare], terrain=raster, theta=THETA)


def pattern_error(fit, event_id):
    """Of the hazard table against the truth, apart from the storm's own offset."""
    table = catfp.simulate(fit).hazard(points()).query("event_id == @event_id")
    return (table["mean"] - true_gust(fit.events[event_id], *points().positions())).std()


def test_terrain_helps_a_storm_with_few_stations_and_one_with_none(fit, raster):
    few = storm(count=30)
    without = pattern_error(catfp.fit(few, theta=THETA), "storm")
    assert pattern_error(catfp.fit(few, terrain=raster, theta=THETA), "storm") < 0.6 * without
    assert pattern_error(fit, "bare") < 0.5 * without


def test_the_stations_overrule_the_prior(raster):
    """Hills have no effect on these storms."""
    events = [storm(f"s{n}", seed=n, count=150, sites=n) for n in range(6)]
    flat = [
        replace(
            e,
            stations=e.stations.assign(
                gust=e.station_places().simulated
                + e.stations["gust"]
                - true_gust(e, e.stations["lon"].to_numpy(), e.stations["lat"].to_numpy())
            ),
        )
        for e in events
    ]
    hill = model_of(catfp.fit(flat, terrain=raster, theta=THETA)).shared.mean[4]
    assert abs(hill) < 2


@pytest.mark.slow
def test_the_posterior_equals_brute_force(fit):
    """With the sites' terms and nuggets, cells and points; and the sampler's joint spread.

    Places within 5 km of a station have their own such test, in test_nearby.py.
    """
    posterior, event = model_of(fit).posterior("s0"), fit.events["s0"]
    seen, prior = posterior.observations, posterior.observations.trend.prior

    def away(places):
        return places[nearest_km(places.lon, places.lat, seen.places.lon, seen.places.lat) > 5]

    lon, lat = points(16).positions()
    cells = event.cell_places(np.array([35, 36, 37, 200, 560, 561]))
    sites = Places(lon, lat, event.footprint.at(lon, lat))
    places = Places.joined(away(sites)[:8], away(cells)[:4])
    everywhere, count = Places.joined(seen.places, places), len(seen)
    design = np.vstack([posterior.design, posterior.design_of(places)])
    whole = cases.plain_correlation(everywhere, everywhere, THETA, seen.pole)
    whole += design @ prior.covariance @ design.T
    whole += np.diag(np.append(posterior.noise, posterior.micro_scale_at(places)))
    gain = np.linalg.solve(whole[:count, :count], whole[:count, count:]).T
    mean = design[count:] @ prior.mean + gain @ (seen.measured - design[:count] @ prior.mean)
    scale = posterior.variance * (whole[count:, count:] - gain @ whole[:count, count:])
    assert_allclose(posterior.joint(places)[0], mean, atol=1e-4)
    assert_allclose(posterior.joint(places)[1], scale, atol=1e-4)
    assert_allclose(posterior.marginals(places)[1] ** 2, np.diag(scale), atol=1e-4)

    rows = np.vstack([np.eye(12), np.full(12, 1 / 12)])
    drawn = FastSampler(posterior, 1, "s0", 0.5).draw(places, np.arange(12_000), 2)
    drawn = posterior.settings.transform.forward(drawn.astype(float)) @ rows.T
    deviation, correlation = spread(posterior.variance_inflation * rows @ scale @ rows.T)
    assert_allclose(drawn.std(axis=0), deviation, rtol=0.03)
    assert_allclose(np.corrcoef(drawn.T), correlation, atol=0.04)


def test_a_cell_takes_the_mean_effect_of_its_ground(fit):
    """On the slope of a hill, where the cell's centre is far from its mean."""
    east, north = np.meshgrid(*[(np.arange(12) + 0.5) / 120] * 2)
    inside = catfp.Zones.from_points(
        "in", list(map(str, range(144))), 9.1 + east.ravel(), 50.5 + north.ravel()
    )
    means = catfp.simulate(fit).hazard(inside).query("event_id == 's0'")["mean"]
    cell = fit.maps("s0")["mean"].sel(lon=9.15, lat=50.55, method="nearest")
    assert means.std() > 1 and cell == pytest.approx(means.mean(), abs=0.15)


@pytest.mark.slow
def test_one_storm_on_cells_polygons_locations_and_in_engine_files(fit, tmp_path):
    storms = catfp.simulate(fit, realisations=4, workers=1)
    cells = storms.draw("s0")["gust"].to_numpy()
    assert_array_equal(cells, catfp.simulate(fit, realisations=4, workers=3).draw("s0")["gust"])
    strip = gpd.GeoDataFrame(geometry=[shapely.box(8.5, 50.5, 9.5, 50.6)], crs=4326)
    assert_allclose(
        storms.draw("s0", strip)["gust"][:, 0], cells[:, 5, 5:15].mean(axis=1), atol=1e-3
    )
    houses = pd.DataFrame(
        {"LocNumber": [1, 2], "lon": [8.52, 9.33], "lat": 50.53, "BuildingTIV": 1}
    )
    in_cells = storms.draw("s0", catfp.read_exposure(houses, match="cell"))["gust"]
    assert_allclose(in_cells, cells[:, 5, [5, 13]], atol=1e-3)
    at_points = storms.draw(
        "s0", houses[["LocNumber", "lon", "lat"]].rename(columns={"LocNumber": "id"})
    )
    assert_allclose(storms.draw("s0", houses)["gust"], at_points["gust"], atol=1e-3)

    catfp.save(storms, tmp_path, exports="climada")
    with h5py.File(tmp_path / "climada/hazard.hdf5") as file:
        assert_allclose(file["intensity/data"][: cells.size], cells.ravel(), atol=1e-3)


def test_a_stored_fit_needs_no_raster(tmp_path):
    fit = catfp.fit(storm(), terrain=write_raster(tmp_path / "h.tif"), theta=THETA)
    catfp.save(fit, tmp_path / "out")
    (tmp_path / "h.tif").unlink()
    assert catfp.load_fit(tmp_path / "out").maps("storm").equals(fit.maps("storm"))


def test_off_the_raster(tmp_path, messages):
    """The east is level, so only the spread may tell its two halves apart."""
    west = write_raster(tmp_path / "w.tif", box=(8, 50, 10.5, 52))
    sides = catfp.Zones.from_points("s", ["on", "off"], [10.47, 10.53], [50.6, 50.6])
    table = catfp.simulate(catfp.fit(storm(), terrain=west, theta=THETA)).hazard(sides)
    assert table["extrapolated"].tolist() == [0, 1] and table["sd"][1] > 1.3 * table["sd"][0]
    assert np.ptp(table["p50"] - table["simulated"]) < 0.3
    assert any("stations are off the terrain" in text for text in messages.warnings)


@pytest.mark.slow
def test_summits_do_not_raise_the_lowland(messages):
    level = plain_storm(count=150)
    stations = level.stations.assign(elevation=50.0)
    stations.loc[:14, "elevation"] = 900
    stations.loc[:14, "gust"] += np.linspace(0, 22, 15)  # Summits differ much from one another.

    def damage(table):
        drawn = catfp.simulate(catfp.fit(replace(level, stations=table))).draw("storm", points())
        return (np.maximum(drawn["gust"] - 25, 0) ** 3).mean().item()

    lowland = damage(stations[15:])
    assert damage(stations) == pytest.approx(lowland, rel=0.1)
    assert damage(stations.drop(columns="elevation")) > 1.25 * lowland
    assert "There is no terrain" in messages.notes[0]
    assert any("150 of 150 stations have no elevation" in text for text in messages.notes)


def test_only_the_instruments_error_is_left_out_of_the_gusts():
    event, variances = plain_storm(count=150), {}
    for error in (0, None, 2):
        fit = catfp.fit(
            event, theta=cases.THETA | {"nugget": 3}, transform="none", measurement_sd=error
        )
        variances[error] = (fit.maps("storm")["sd"] ** 2).mean().item()
    assert variances[0] - variances[None] == pytest.approx(0.25, rel=0.03)
    assert variances[0] - variances[2] == pytest.approx(4, rel=0.03)


@pytest.mark.parametrize(("lasting", "low", "high"), [(True, 0.4, 0.75), (False, -0.05, 0.12)])
def test_what_lasts_at_stations_lasts_in_the_draws(lasting, low, high):
    """Of the stations' own variance, 9 of 15.25 last, or nothing."""
    events = lasting_storms()[0] if lasting else [plain_storm(f"s{n}", seed=n) for n in range(5)]
    storms = catfp.simulate(catfp.fit(events, theta=cases.THETA), realisations=400)
    first, second = (storms.draw(key, points(40))["gust"].to_numpy() for key in ("s0", "s1"))
    by_place = [np.corrcoef(first[:, n], second[:, n])[0, 1] for n in range(40)]
    assert low < np.mean(by_place) < high
    assert (
        abs(
            np.corrcoef(
                first[:, :20].ravel() - np.tile(first[:, :20].mean(axis=0), 400),
                second[:, 20:].ravel(),
            )[0, 1]
        )
        < 0.05
    )


def test_the_regional_deviation_does_not_depend_on_the_grid():
    area = gpd.GeoDataFrame(geometry=[shapely.box(9, 50.5, 9.5, 51)], crs=4326)
    event, rows = plain_storm(), []
    for step in (0.25, 0.05):
        grid = catfp.Grid(
            4326, np.arange(4 + step / 2, 14, step), np.arange(47 + step / 2, 54, step)
        )
        footprint = catfp.Footprint(grid, cases.swath(*grid.centres()).reshape(grid.shape))
        fit = catfp.fit(replace(event, footprint=footprint), theta=cases.THETA)
        rows.append(catfp.simulate(fit, realisations=600).hazard(area).iloc[0])
    coarse, fine = rows
    assert coarse["regional_sd"] == pytest.approx(fine["regional_sd"], rel=0.05)
    assert fine["sd"] == pytest.approx(fine["regional_sd"], rel=0.05) and coarse["sd"] > fine["sd"]


def test_how_far_each_zone_is_from_the_stations():
    event = plain_storm(count=150)
    west = replace(event, stations=event.stations.query("lon < 7"))
    fit = catfp.fit([west, catfp.Event("bare", event.footprint)], theta=cases.THETA)
    lon, lat = west.stations[["lon", "lat"]].to_numpy().T
    sites = catfp.Zones.from_points("s", ["on", "far"], [lon[0], 13.9], [lat[0], 50])
    table = catfp.simulate(fit).hazard(sites)
    apart = gpd.GeoSeries.from_xy(lon, lat, crs=4326).to_crs("+proj=aeqd +lon_0=13.9 +lat_0=50")
    assert_allclose(
        table["station_km"],
        [0, np.hypot(apart.x, apart.y).min() / 1000, np.nan, np.nan],
        rtol=0.005,
    )
    assert table["informed"][0] > 0.6 and table["informed"][1] < 0.1
    assert table["informed"][2:].tolist() == [0, 0]
