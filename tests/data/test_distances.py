import numpy as np

from catfp.data.distances import FAR_KM, is_far, nearest_km


def test_the_quick_search_for_far_places_agrees_with_their_distances():
    random = np.random.default_rng(0)
    lon, lat = random.uniform(-8, 8, 20_000), random.uniform(48, 72, 20_000)
    lon[0] = np.nan
    stations = random.uniform(-5, 5, 25), random.uniform(50, 70, 25)
    expected = ~(nearest_km(lon, lat, *stations) <= FAR_KM)
    assert 0.3 < expected.mean() < 0.9
    assert (is_far(lon, lat, *stations) == expected).all()
    assert is_far(lon, lat, np.zeros(0), np.zeros(0)).all()
