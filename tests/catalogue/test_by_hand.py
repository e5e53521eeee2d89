"""Small parts of the catalogue, against values that are worked out by hand."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catfp.catalogue import clustering, completeness, years
from catfp.catalogue.curves import hazard_curves
from catfp.catalogue.resampling import of_record


def test_the_storms_near_a_value_set_its_interval():
    """Ten storms of 0.1 a year have two realisations each, 0.1 to 1 m/s from their means.

    The 10th event is reached at a rate of 0.5. The events that are reached at 0.4 to 0.6 set it:
    one of the 4th storm, and both of the 5th and of the 6th.
    """
    means = np.arange(50.0, 0, -5)
    errors = np.arange(1, 11) / 10
    gusts = np.stack([means + errors, means - errors], axis=1)[:, :, None]
    rates = np.full(10, 0.1)
    rates[3] = 0.101
    sample = of_record(rates, 2, np.ones((10, 4), dtype=np.float32))
    found = hazard_curves(gusts.reshape(-1, 1), gusts, sample, [2], [25])
    shift = np.average([0.4, 0.5, 0.6, 0.6], weights=[0.0505, 0.1, 0.05, 0.05])
    assert found["gust"].item() == pytest.approx(29.5)
    assert_allclose(
        [found["gust_p05"].item(), found["gust_p95"].item()],
        29.5 + np.array([-shift, shift]),
        rtol=1e-6,
    )


@pytest.mark.parametrize(("months", "first"), [([0, 0, 1], 7), ([11, 0, 0], 6), ([10, 11, 11], 5)])
def test_the_year_starts_opposite_the_storms(months, first):
    assert clustering._first_month(np.array(months)) == first


@pytest.mark.parametrize("power", [1.2, 1.5])
def test_the_loss_below_the_threshold_under_an_exact_power_law(power):
    severity, weaker = np.array([9.0, 7, 4, 3]), np.array([2.0, 1, 1])
    found = SimpleNamespace(storms=pd.DataFrame({"severity": severity}), weaker=weaker)
    missing = (weaker**power).sum()
    expected = missing / (missing + (severity**power).sum())
    assert completeness.share_below_threshold(found, 5 * severity**power) == pytest.approx(expected)


def test_the_simulated_years_give_each_event_a_whole_count():
    assert years._enough_years(np.array([1 / 7, 1 / 13]), 1, False) == 91 * 1099
