import pytest

from benchmarks.coverage import coverage


@pytest.mark.slow
def test_intervals_cover_the_true_field():
    cells, zone_means = coverage(storms=100, stations=150, realisations=200)
    assert 0.88 <= cells.mean() <= 0.92
    assert 0.88 <= zone_means.mean() <= 0.92
