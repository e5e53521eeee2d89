import numpy as np
import xarray as xr
from footprint_cases import GUST, LAT, LON, via_file
from numpy.testing import assert_allclose
from scipy.interpolate import RegularGridInterpolator

import catfp


def test_bilinear_equals_scipy():
    footprint = catfp.Footprint(catfp.Grid(4326, LON, LAT), GUST)
    lon, lat = np.random.default_rng(0).uniform([-4, 48], [5, 53], (200, 2)).T
    expected = RegularGridInterpolator((LAT, LON), GUST)((lat, lon))
    assert_allclose(footprint.at(lon % 360, lat), expected, rtol=1e-6)
    rim = footprint.at(np.array([-4.4, -4.6, np.nan]), np.full(3, 48.0))
    assert_allclose(rim, [GUST[0, 0], np.nan, np.nan])


def test_a_global_grid_has_no_seam(tmp_path):
    lon = np.arange(0, 361.0, 10)
    gust = np.tile(20 + lon % 360 / 10, (2, 1))
    dataset = xr.Dataset(
        {"gust": (("lat", "lon"), gust, {"units": "m/s"})}, {"lon": lon, "lat": [0, 1]}
    )
    found = via_file(dataset, tmp_path).at(np.array([175, -175, 355, 180]), np.zeros(4))
    assert_allclose(found, [37.5, 38.5, 37.5, 38])
