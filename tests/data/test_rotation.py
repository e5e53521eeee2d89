import cases
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyproj import Transformer

from catfp.data.rotation import pole_centred_on, rotate


@given(st.floats(-180, 180), st.floats(-85, 85))
def test_rotation_equals_proj(pole_lon, pole_lat):
    lon, lat = np.random.default_rng(0).uniform([-180, -80], [180, 80], (30, 2)).T
    crs = cases.rotated_crs(pole_lon, pole_lat)
    expected = Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    assert_allclose(rotate(lon, lat, (pole_lon, pole_lat)), expected, atol=1e-6)


@pytest.mark.parametrize("centre", [(179.0, -40.0), (-90.0, 30.0), (140.0, 0.5)])
def test_automatic_pole_centres_the_stations(centre):
    lon, lat = centre[0] + np.array([-2.0, 2.0]), np.full(2, centre[1])
    east, north = rotate(lon, lat, pole_centred_on((lon + 180) % 360 - 180, lat))
    assert (east[1] - east[0]) % 360 == pytest.approx(4 * np.cos(np.radians(centre[1])), rel=0.01)
    assert np.abs(north).max() < 0.1
