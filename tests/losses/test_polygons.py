"""A book on polygons costs what it costs at points within them."""

from dataclasses import replace

import cases
import numpy as np
import pandas as pd
import pytest
import shapely
import terrain_cases
from numpy.testing import assert_allclose
from polygon_cases import STEEP, annual_losses, book_of, hilly_fit, points_in, zones_of
from scipy.special import ndtri

import catfp

pytestmark = pytest.mark.usefixtures("messages")

PLAIN = shapely.box(10, 50.2, 10.8, 51.2)
HILLS = shapely.Polygon([(8.3, 50.2), (9.5, 50.3), (9.2, 51.3), (8.4, 51.0)])


@pytest.fixture(scope="module")
def storms():
    return catfp.simulate(hilly_fit(), realisations=60)


@pytest.mark.parametrize("shape", [PLAIN, HILLS], ids=["plain", "hills"])
def test_ground_up_and_gross_losses_are_those_at_points(storms, shape, tmp_path):
    terms = {"deductible": 4000, "limit": 50_000}
    points = points_in(shape, 1500)
    # The points lie evenly, whatever the ground.
    evenly = terrain_cases.write_raster(tmp_path / "people.tif", lambda lon, _: np.ones_like(lon))
    zone = zones_of([shape], weights=evenly)
    polygon, at_points = (storms.losses(book_of(zones, **terms)) for zones in (zone, points))
    for name in ("average_annual_loss", "gross_average_annual_loss"):
        expected = getattr(at_points, name) / len(points)
        assert getattr(polygon, name) == pytest.approx(expected, rel=0.05)
    assert polygon.gross_average_annual_loss < 0.8 * polygon.average_annual_loss
    # So is each event's, which makes the return periods and the layers right.
    by_event = at_points.event_losses["loss"] / len(points)
    assert np.corrcoef(polygon.event_losses["loss"], by_event)[0, 1] > 0.98
    assert polygon.event_losses["loss"].std() == pytest.approx(by_event.std(), rel=0.08)


def test_the_spread_is_that_of_the_points_and_gives_the_loss(storms):
    zones = zones_of([PLAIN])
    drawn = storms.draw("s0", zones).isel(zone_id=0)
    at_points = storms.draw("s0", points_in(PLAIN, 1500))
    assert_allclose(drawn["site_mean"], at_points["gust"].mean("zone_id"), atol=0.4)
    assert_allclose(drawn["site_sd"], at_points["gust"].std("zone_id"), rtol=0.1)
    assert (at_points["site_mean"] == at_points["gust"]).all() and not at_points["site_sd"].any()
    row = storms.hazard(zones).iloc[0]
    pooled = at_points["gust"].to_numpy()
    assert_allclose([row["site_mean"], row["site_sd"]], [pooled.mean(), pooled.std()], atol=0.1)

    scores = ndtri((np.arange(100) + 0.5) / 100)
    mean = drawn["site_mean"].to_numpy()[:, None]
    spread = np.sqrt(np.log1p((drawn["site_sd"].to_numpy()[:, None] / mean) ** 2))
    gusts = mean * np.exp(spread * scores - spread**2 / 2)
    loss = storms.draw("s0", book_of(zones))["loss"].mean().item()
    assert 1e6 * np.interp(gusts, *STEEP.to_numpy().T).mean() == pytest.approx(loss, rel=0.1)
    assert 1e6 * np.interp(drawn["gust"], *STEEP.to_numpy().T).mean() < 0.8 * loss


def test_order_vertices_crs_and_other_zones_change_nothing(storms):
    expected = annual_losses(storms, zones_of({"a": HILLS, "b": PLAIN}))
    rewritten = shapely.reverse(shapely.segmentize(HILLS, 0.013))
    others = {"far": shapely.box(-60, -10, -50, 0), "b": PLAIN, "c": shapely.box(9, 50, 11, 51)}
    found = annual_losses(storms, zones_of(others | {"a": rewritten}))
    assert_allclose(found[["a", "b"]], expected, rtol=1e-4)
    dense = {"a": rewritten, "b": shapely.segmentize(PLAIN, 0.01)}
    assert_allclose(annual_losses(storms, zones_of(dense, crs=3035)), expected, rtol=0.01)


def test_a_zone_costs_what_its_parts_do(storms):
    parts = [shapely.box(10 + 0.2 * n, 50.2, 10.2 + 0.2 * n, 51.2) for n in range(4)]
    whole = annual_losses(storms, zones_of([PLAIN])).item()
    assert annual_losses(storms, zones_of(parts)).mean() == pytest.approx(whole, rel=0.03)


def test_the_footprints_grid_changes_nothing():
    """Both grids hold the same plane of gusts."""
    found = []
    for step in (0.5, 0.1):
        grid = catfp.Grid(4326, np.arange(7, 12.01, step), np.arange(49, 53.01, step))
        lon, lat = grid.centres()
        footprint = catfp.Footprint(grid, (lon + lat - 33).reshape(grid.shape))
        event = replace(terrain_cases.storm(noise=2.5), footprint=footprint)
        storms = catfp.simulate(catfp.fit(event, theta=cases.THETA), realisations=400)
        found.append(annual_losses(storms, zones_of([PLAIN, HILLS])))
    assert_allclose(*found, rtol=0.01)


def test_slivers_islands_and_tiny_zones_cost_what_their_points_do():
    storms = catfp.simulate(hilly_fit(), realisations=300)
    centres = np.array([(10.2, 50.4), (10.7, 51.1)])
    shapes = {
        "square kilometre": shapely.Point(centres[0]).buffer(0.006),
        "house": shapely.Point(centres[1]).buffer(0.0001),
        "islands": shapely.MultiPoint(centres).buffer(0.004),
        "sliver": shapely.LineString(centres).buffer(1e-6),
    }
    found = annual_losses(storms, zones_of(shapes))
    along = np.linspace(*centres, 60)
    line = pd.DataFrame({"postcode": range(60), "lon": along[:, 0], "lat": along[:, 1]})
    at_points = annual_losses(storms, catfp.read_zones(line, points="areas")).to_numpy()
    ends = at_points[[0, -1]]
    assert_allclose(found, [*ends, ends.mean(), at_points.mean()], rtol=0.08)


def test_a_zone_on_the_date_line_costs_what_it_does_elsewhere():
    found = []
    for middle, shape in (
        (20, shapely.box(19, 49, 21, 51)),
        (180, shapely.box(179, 49, 180, 51) | shapely.box(-180, 49, -179, 51)),
    ):
        grid = catfp.Grid(4326, middle + np.arange(-3, 3.1, 0.5), np.arange(47, 53.1, 0.5))
        lon, lat = np.random.default_rng(0).uniform((-3, 47), (3, 53), (80, 2)).T
        stations = {"station_id": range(80), "lon": (middle + lon + 180) % 360 - 180, "lat": lat}
        stations["gust"] = 30 + 2 * lon + np.random.default_rng(1).normal(0, 2, 80)
        footprint = catfp.Footprint(grid, np.tile(30 + 2 * (grid.east - middle), (13, 1)))
        event = catfp.Event("storm", footprint, pd.DataFrame(stations), 0.1)
        storms = catfp.simulate(catfp.fit(event, theta=cases.THETA), realisations=1000)
        found.append(annual_losses(storms, zones_of([shape])).item())
    assert found[1] == pytest.approx(found[0], rel=0.05)


def test_a_zone_partly_off_the_footprint_has_the_loss_of_the_rest(storms):
    found = annual_losses(
        storms, zones_of([shapely.box(10.2, 50.2, 10.98, 51), shapely.box(10.2, 50.2, 12, 51)])
    )
    assert found["z1"] == pytest.approx(found["z0"], rel=0.1)


def test_a_stress_factor_is_a_curve_that_starts_sooner():
    zones = zones_of([HILLS])
    stressed, plain = (catfp.simulate(hilly_fit(), realisations=5, gust_factor=f) for f in (1.1, 1))
    sooner = STEEP.assign(gust=STEEP["gust"] / 1.1)
    assert_allclose(annual_losses(stressed, zones), annual_losses(plain, zones, sooner), rtol=1e-4)
