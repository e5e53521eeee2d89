"""Small parts of the catalogue, against values that are worked out by hand."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catfp.catalogue import clustering, completeness, years
from catfp.catalogue.resampling import of_record
from catfp.hazard.curves import hazard_curves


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


@pytest.mark.parametrize(
    ("months", "first"),
    [
        ([0, 0, 1], 7),
        ([11, 0, 0], 6),
        ([10, 11, 11], 5),
        ([6, 6, 5], 0),
        ([6, 7, 7], 1),
        ([5, 5, 5, 5, 6], 0),
    ],
)
def test_the_year_starts_opposite_the_storms(months, first):
    assert clustering._first_month(np.array(months)) == first


@pytest.mark.parametrize("power", [1.2, 1.5])
def test_the_loss_below_the_threshold_under_an_exact_power_law(power):
    severity, weaker = np.array([9.0, 7, 4, 3]), np.array([2.0, 1, 1])
    found = SimpleNamespace(storms=pd.DataFrame({"severity": severity}), weaker=weaker)
    missing = (weaker**power).sum()
    expected = missing / (missing + (severity**power).sum())
    assert completeness.share_below_threshold(found, 5 * severity**power) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rates", "unit", "are_new", "expected"),
    [
        ([1 / 7, 1 / 13], 1, False, 91 * 1099),  # The first whole counts from 100,000 years.
        ([1 / 7], 4, False, 28 * 3572),
        ([50], 1, False, 20_000),  # A million occurrences.
        ([400], 1, False, 10_000),
        ([1000], 1, False, 5000),  # Five million.
        ([1 / 60_000.3183], 1, False, 119_989),  # Twice, to one part in 10,000.
        ([3e-7], 1, False, 1_000_000),  # Nothing fits, so as many as are allowed.
        ([19.5, 3e-7], 1, False, 256_410),
        ([0.5, 1e-5], 1, True, 300_000),  # The rarest new storm occurs three times.
        ([5, 1e-7], 1, True, 200_000),
    ],
)
def test_the_simulated_years_give_each_event_a_whole_count(rates, unit, are_new, expected):
    assert years._enough_years(np.array(rates, dtype=float), unit, are_new) == expected


def test_months_are_counted_from_a_january():
    assert list(clustering._month_numbers(pd.Series(["0001-01", "0002-12-31"]))) == [12, 35]


def test_a_band_of_rates_is_that_of_the_shifted_gusts():
    """Storms of 0.1 a year have mean gusts of 50, 48, 46... Only the third has a spread."""
    errors = np.zeros((10, 3))
    errors[2] = [0.1, -0.5, 0.4]
    gusts = (np.arange(50.0, 30, -2)[:, None] + errors)[:, :, None]
    sample = of_record(np.full(10, 0.1), 3, np.ones((10, 1), dtype=np.float32))
    found = hazard_curves(gusts.reshape(-1, 1), gusts, sample, [3.6], [45.85])
    # Eight events exceed 45.85. Those near the eighth are the third storm's, which shift all gusts
    # by -0.5 to +0.4. Then seven or nine events would exceed it.
    rates = [found[name][0, 0] for name in ("rate_p05", "rate", "rate_p95")]
    assert_allclose(rates, np.array([7, 8, 9]) / 30)
    assert found["gust"].item() == pytest.approx(45.5)
    # The one resample is the record itself, so its interval adds nothing.
    assert found["gust_record_p05"] == found["gust_p05"] < 45.4
    assert found["gust_record_p95"] == found["gust_p95"] > 45.75
