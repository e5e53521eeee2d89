import cases
import geopandas as gpd
import numpy as np
import pytest
import record_cases as record
import shapely
from numpy.testing import assert_allclose

import catfp
from catfp.hazard.damage_index import index_zones, indices_on_grid, indices_on_zones
from catfp.results.event_set import hazard_of
from catfp.zones.overlaps import cell_areas

# EPSG:3035 keeps areas, so these cells are 50 by 40 km.
GRID = catfp.Grid(3035, 4e6 + 50_000 * np.arange(8), 2.9e6 + 40_000 * np.arange(6))


def test_cells_count_in_square_kilometres():
    fit = catfp.fit(cases.event(grid=GRID), preset="paper", theta=cases.THETA)
    gust = catfp.simulate(fit, realisations=3, seed=1).draw("storm")["gust"].to_numpy()
    expected = 2000 * (np.maximum(gust - 25, 0) ** 3).sum(axis=(1, 2))
    found = indices_on_grid(hazard_of(catfp.simulate(fit, realisations=3, seed=1))).of_events
    assert expected.min() > 0
    assert_allclose(found, expected, rtol=1e-3)


def test_zones_count_with_their_area_on_the_footprint(messages):
    """The second box is half on the footprint, and the third is off it."""
    west = np.array([4.1e6, 3.965e6, 3.5e6])
    boxes = shapely.box(west, 3e6, west + np.array([10_000, 20_000, 30_000]), 3.01e6)
    zones = catfp.Zones(
        "boxes", gpd.GeoDataFrame({"zone_id": list("abc")}, geometry=boxes, crs=3035)
    )
    fit = catfp.fit(cases.event(grid=GRID), preset="paper", theta=cases.THETA)
    storms = catfp.simulate(fit, realisations=3, gust_factor=1.5)
    excess = storms.draw("storm", zones)["gust"].to_numpy()[:, :2] - 25
    assert excess.min() > 0
    found = indices_on_zones(hazard_of(storms), zones).of_events
    assert_allclose(found, excess**3 @ [100, 100], rtol=1e-3)


def test_new_storms_count_in_square_kilometres_too():
    storms = record.new_storms()
    hazard = hazard_of(storms)
    numbers = hazard.catalogue.new_numbers("s0")
    assert list(numbers) == list(storms.events().query("event_id == 's0'")["realisation"])
    gust = storms.draw("s0", realisations=numbers)["gust"].to_numpy()
    areas = cell_areas(record.GRID, np.arange(record.GRID.size)) / 1e6
    on_cells = np.maximum(gust.reshape(len(numbers), -1) - 25, 0) ** 3 @ areas
    assert indices_on_grid(hazard).of_events[: len(numbers)].sum() == pytest.approx(
        on_cells.sum(), rel=0.1
    )


def test_polygons_are_taken_before_points():
    points, polygons = record.points(), record.halves()
    assert index_zones(None, [points, polygons]) is polygons
    assert index_zones("points", [points, polygons]) is points
