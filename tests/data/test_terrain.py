import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod

import catfp
from catfp.data import distances, terrain
from catfp.data.neighbourhood import neighbourhood_of
from catfp.data.places import Places

EARTH = Geod(ellps="sphere")


def kilometres(lon, lat, to_lon, to_lat):
    return EARTH.inv(*np.broadcast_arrays(lon, lat, to_lon, to_lat))[2] / 1000


@pytest.fixture(scope="module")
def ground():
    """Rough heights from 8 E and 58 N, across two strips of rows, with a sea in the west."""
    heights = np.random.default_rng(0).uniform(0, 500, (500, 60)).astype(np.int16)
    heights[:, :20] = 0
    return terrain.Terrain(960, 6960, heights, (heights == 0) * np.uint8(100))


@pytest.mark.parametrize(("row", "column"), [(30, 22), (479, 30), (480, 41), (2, 58)])
def test_relief_equals_a_sum_over_true_distances(row, column, ground):
    lon, lat = np.meshgrid(8 + (np.arange(60) + 0.5) / 120, 58 + (np.arange(500) + 0.5) / 120)
    weights = np.exp(-((kilometres(lon[row, column], lat[row, column], lon, lat) / 2) ** 2) / 2)
    mean = np.average(ground.heights, weights=weights)
    found = ground.under(Places([lon[row, column]], [lat[row, column]], [0]))
    assert found.hill - found.hollow == pytest.approx(ground.heights[row, column] - mean, abs=1)
    assert found.sea == pytest.approx(np.average(ground.heights == 0, weights=weights), abs=0.003)
    deviation = np.average((ground.heights - mean) ** 2, weights=weights) ** 0.5
    assert found.ruggedness == pytest.approx(deviation, abs=1)


def test_a_cell_has_the_mean_of_its_pixels(ground):
    lon, lat = np.meshgrid(8.1 + (np.arange(24) + 0.5) / 120, 59 + (np.arange(12) + 0.5) / 120)
    pixels = ground.under(Places(lon.ravel(), lat.ravel(), lat.ravel()))
    cell = ground.under(Places([8.2], [59.05], [0], np.array([[0.2, 0.1]])))
    assert_allclose(np.ravel(cell), np.mean(pixels, axis=1), rtol=1e-5)
    assert abs(cell.hill - ground.under(Places([8.2], [59.05], [0])).hill) > 5


def test_nothing_is_known_off_the_raster(ground):
    found = ground.under(Places([20, 8.5, 368.3], [59, 59, 59], [0] * 3, np.full((3, 2), 0.1)))
    assert_allclose(found.known, [0, 0.5, 1], atol=1e-4)
    assert not np.any(np.array(found)[:, 0])


@pytest.mark.parametrize("step", [0.04, 0.25])
def test_the_neighbourhood_equals_a_sum_over_true_distances(step):
    grid = catfp.Grid(4326, np.arange(0, 14, step), np.arange(48, 56, step))
    lon, lat = grid.centres()
    gust = 25 + 6 * np.sin(2 * lon) * np.cos(1.5 * lat)
    gust[lat > 53] = np.nan
    found = neighbourhood_of(catfp.Footprint(grid, gust.reshape(grid.shape)))
    known, apart = np.isfinite(gust), kilometres(7, 52, lon, lat)
    wide, close = (np.exp(-((apart[known] / scale) ** 2) / 2) for scale in (100, 25))
    deviation = np.cov(gust[known], aweights=close, ddof=0) ** 0.5
    expected = np.average(gust[known], weights=wide), deviation
    assert_allclose(np.ravel(found.at(np.array([7.0]), np.array([52.0]))), expected, atol=0.12)


def test_the_nearest_station_across_the_date_line():
    lon, lat = np.array([179.5, 0, np.nan]), np.array([60.0, 50, 0])
    found = distances.nearest_km(lon, lat, np.array([-179.5, 30]), np.array([60.0, 40]))
    assert_allclose(found[:2], kilometres(lon[:2], lat[:2], [-179.5, 30], [60, 40]), rtol=1e-5)
    assert np.isnan(found[2]) and np.isnan(distances.nearest_km(lon, lat, [], [])).all()


def test_the_extent_of_a_projected_cell():
    grid = catfp.Grid(3035, 4321e3 + np.arange(-2, 3) * 2e4, 3210e3 + np.arange(-2, 3) * 1e4)
    found = distances.cell_extents(grid, np.array([12]), np.array([52.0]))
    assert_allclose(found[0], [20 / 111.2 / np.cos(np.radians(52)), 10 / 111.2], rtol=0.01)
