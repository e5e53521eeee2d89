import cases
import geopandas as gpd
import numpy as np
import pytest
import record_cases as record
import shapely
from numpy.testing import assert_allclose

import catfp
from catfp.catalogue.damage_index import (
    index_of_new_storms,
    index_on_cells,
    index_on_zones,
    index_zones,
)
from catfp.results.event_set import catalogue_of
from catfp.results.fit import model_of
from catfp.simulation.realisations import Simulation
from catfp.zones.overlaps import cell_areas

# EPSG:3035 keeps areas, so these cells are 50 by 40 km.
GRID = catfp.Grid(3035, 4e6 + 50_000 * np.arange(8), 2.9e6 + 40_000 * np.arange(6))


def test_cells_count_in_square_kilometres():
    fit = catfp.fit(cases.event(grid=GRID), preset="paper", theta=cases.THETA)
    gust = catfp.simulate(fit, realisations=3, seed=1).draw("storm")["gust"].to_numpy()
    expected = 2000 * (np.maximum(gust - 25, 0) ** 3).sum(axis=(1, 2))
    found = index_on_cells(Simulation(model_of(fit), 3, seed=1, workers=1), "storm")
    assert expected.min() > 0
    assert_allclose(found, expected, rtol=1e-3)


def test_zones_count_with_their_area_on_the_footprint():
    boxes = shapely.box(4e6, 3e6, 4e6 + np.array([10_000, 20_000, 30_000]), 3.01e6)
    layer = gpd.GeoDataFrame({"zone_id": list("abc")}, geometry=boxes, crs=3035)
    gusts, coverage = np.array([[27, 28, np.nan], [20, 26, np.nan]]), np.array([1, 0.5, 0])
    found = index_on_zones([gusts], catfp.Zones("boxes", layer), coverage)
    assert_allclose(found, [100 * 2**3 + 100 * 3**3, 100], rtol=1e-4)


def test_new_storms_count_in_square_kilometres_too():
    storms = record.new_storms()
    simulation = catalogue_of(storms).simulation
    numbers = simulation.new_numbers("s0")
    assert list(numbers) == list(storms.events().query("event_id == 's0'")["realisation"])
    gust = storms.draw("s0", realisations=numbers)["gust"].to_numpy()
    areas = cell_areas(record.GRID, np.arange(record.GRID.size)) / 1e6
    on_cells = np.maximum(gust.reshape(len(numbers), -1) - 25, 0) ** 3 @ areas
    assert index_of_new_storms(simulation, "s0").sum() == pytest.approx(on_cells.sum(), rel=0.1)


def test_polygons_are_taken_before_points():
    points, polygons = record.points(), record.halves()
    assert index_zones(None, [points, polygons]) is polygons
    assert index_zones("points", [points, polygons]) is points
