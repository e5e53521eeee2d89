import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from catfp.catalogue.return_periods import exceeded_at, hazard_curves, hazard_curves_in_parts
from catfp.support import scratch


def test_return_periods_by_hand():
    values, rates = np.array([[30, 40, 20], [30, np.nan, 20.0]]), np.array([0.08, 0.02, 0.4])
    found = exceeded_at(values, rates, [1, 2, 10, 11, 50, 500])
    assert_allclose(found[:, 0], [np.nan, 20, 30, 30, 40, 40])
    assert_allclose(found[:, 1], [np.nan, np.nan, 20, 20, 30, 30])


def test_gusts_equal_the_closed_form_whatever_the_number_of_realisations():
    """Storms at a total rate of 2 with normal gusts: the rate above g is 2 sf(g)."""
    periods, rates = [1, 10, 100], np.full(40, 0.05)
    expected = stats.norm(30, 5).isf(1 / (2 * np.array(periods)))
    for count in (50, 2000):
        gusts = np.random.default_rng(count).normal(30, 5, (60, count, 40))
        found = hazard_curves(gusts, rates, periods, [35])
        assert_allclose(found["gust"].mean(axis=1), expected, atol=0.25)
        assert found["rate"].mean() == pytest.approx(2 * stats.norm.sf(1), rel=0.02)
        # One realisation of each storm: the second highest of 40 is exceeded once in ten years.
        bounds = stats.norm(30, 5).ppf(stats.beta(39, 2).ppf([0.05, 0.95]))
        assert_allclose([found[f"gust_{p}"][1].mean() for p in ("p05", "p95")], bounds, atol=0.3)


def test_chunks_on_disk_change_nothing(tmp_path, monkeypatch):
    gusts, rates = (
        np.random.default_rng(0).uniform(10, 40, (7, 6, 23)).astype("f4"),
        np.full(7, 0.1),
    )
    monkeypatch.setattr(scratch, "CHUNK_VALUES", 100)
    chunks = scratch.by_column(gusts.reshape(14, 3, 23), 42, 23, tmp_path)
    found = hazard_curves_in_parts(chunks, rates, [2, 5], [25])
    for name, values in hazard_curves(gusts.T, rates, [2, 5], [25]).items():
        assert_allclose(found[name], values)
    assert not list(tmp_path.iterdir())


def test_the_interval_of_a_rate_by_hand():
    """One storm always exceeds 25 m/s, and the other in half of its realisations."""
    gusts = np.array([[[30, 20], [30, 30]] * 20], dtype=float)
    found = hazard_curves(gusts, np.array([0.1, 0.4]), [10], [25])
    assert_allclose(
        [found[name].item() for name in ("rate_p05", "rate", "rate_p95")], [0.1, 0.3, 0.5]
    )
