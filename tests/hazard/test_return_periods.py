import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from catfp.catalogue.resampling import of_record, storm_weights
from catfp.catalogue.selection import exceeded_at
from catfp.catalogue.settings import CatalogueSettings
from catfp.hazard.curves import hazard_curves


def storms(rates, dates=None, members=1, ids=None):
    index = pd.Index(ids or [f"s{number}" for number in range(len(rates))], name="event_id")
    return pd.DataFrame({"date": dates, "rate": rates, "members": members}, index)


def curves(gusts, rates, periods, levels):
    """From gusts indexed [storm, realisation, place]."""
    sample = of_record(rates, gusts.shape[1], storm_weights(storms(rates), CatalogueSettings(), 1))
    return hazard_curves(gusts.reshape(-1, gusts.shape[2]), gusts, sample, periods, levels)


def test_return_periods_by_hand():
    values, rates = np.array([[30, 40, 20], [30, np.nan, 20.0]]), np.array([0.08, 0.02, 0.4])
    periods = [1, 2, 10, 11, 50, 500]
    for found in (
        exceeded_at(values, rates, periods),
        curves(values.T[:, None], rates, periods, [25])["gust"],
    ):
        assert_allclose(found[:, 0], [np.nan, 20, 30, 30, 40, 40])
        assert_allclose(found[:, 1], [np.nan, np.nan, 20, 20, 30, 30])


def test_gusts_equal_the_closed_form_whatever_the_number_of_realisations():
    """Storms at a total rate of 2 with normal gusts: the rate above g is 2 sf(g)."""
    periods, rates = [1, 10, 100], np.full(40, 0.05)
    expected = stats.norm(30, 5).isf(1 / (2 * np.array(periods)))
    for count in (50, 500):
        gusts = np.random.default_rng(count).normal(30, 5, (40, count, 60))
        found = curves(gusts, rates, periods, [35])
        assert_allclose(found["gust"].mean(axis=1), expected, atol=0.25)
        assert found["rate"].mean() == pytest.approx(2 * stats.norm.sf(1), rel=0.02)


def test_a_band_belongs_to_the_estimate_beside_it():
    random, periods = np.random.default_rng(0), [5, 10, 25, 50, 100, 200]
    gusts = random.normal(25, 6, (9, 1, 300)) + random.normal(0, 2, (9, 200, 300))
    found = curves(gusts, np.full(9, 0.04), periods, [25, 35])
    for name in ("gust", "rate"):
        order = [found[name + end] for end in ("_record_p05", "_p05", "", "_p95", "_record_p95")]
        assert not (np.diff(order, axis=0) < 0).any() and np.isfinite(order[1:]).all()
    assert (np.diff(found["gust_p95"][2:], axis=0) != 0).mean() > 0.99


def test_an_error_that_all_storms_share_is_the_bands_width():
    bias = stats.norm(0, 2).ppf((np.arange(200) + 0.5) / 200)
    gusts = np.arange(15.0, 45)[:, None, None] + bias[:, None]
    found = curves(gusts, np.full(30, 0.04), [10, 100], [30])
    assert_allclose(found["gust_p95"] - found["gust"], 1.645 * 2, atol=0.08)
    assert_allclose(found["rate_p95"] - found["rate"], 1.645 * 2 * 0.04, atol=0.005)


def test_the_records_interval_against_resampling_by_brute_force():
    rates, periods = np.full(30, 0.05), [2, 5, 20]
    gusts = np.random.default_rng(1).gumbel(22, 4, (30, 1, 5)).astype("f4")
    weights = storm_weights(storms(rates), CatalogueSettings(), 1).T
    each = [exceeded_at(gusts[:, 0].T, rates * row, periods) for row in weights]
    over = [(gusts[:, 0].T > 25) @ (rates * row) for row in weights]
    found = curves(gusts, rates, periods, [25])
    for name, rank in (("p05", 10), ("p95", 189)):
        assert_allclose(found[f"gust_record_{name}"], np.sort(each, axis=0)[rank])
        assert_allclose(found[f"rate_record_{name}"][0], np.sort(over, axis=0)[rank], rtol=1e-6)


def test_the_records_interval_holds_the_true_gust_within_the_record():
    """Each of 400 places has a record of its own: 25 years of two storms each."""
    gusts = np.random.default_rng(2).gumbel(22, 4, (50, 1, 400))
    found, truth = curves(gusts, np.full(50, 0.04), [2], [25]), stats.gumbel_r(22, 4).isf(0.25)
    inside = (found["gust_record_p05"] < truth) & (truth < found["gust_record_p95"])
    assert 0.85 < inside.mean() < 0.98


def test_a_winters_storms_and_an_ensembles_members_are_resampled_together():
    dates = ["1990-01-25", "1989-12-16", "1990-12-26", "1999-12-26"]
    weights = storm_weights(storms([1 / 12] * 4, dates), CatalogueSettings(), 1)
    assert (weights[0] == weights[1]).all() and abs(np.corrcoef(weights[1:3])[0, 1]) < 0.3
    assert_allclose(weights.mean(axis=1), 1, atol=0.06)
    table = storms([0.05, 0.05, 0.1], members=[2, 2, 1], ids=["a_m0", "a_m1", "b"])
    weights = storm_weights(table, CatalogueSettings(), 1)
    assert (weights[0] == weights[1]).all() and weights[2].var() == pytest.approx(1, rel=0.1)


def test_an_error_that_all_storms_share_lowers_the_rate_as_it_raises_it():
    bias = stats.norm(0, 2).ppf((np.arange(200) + 0.5) / 200)
    gusts = np.arange(15.0, 45)[:, None, None] + bias[:, None]
    found = curves(gusts, np.full(30, 0.04), [10], [30])
    assert_allclose(found["rate"] - found["rate_p05"], 1.645 * 2 * 0.04, atol=0.005)


@pytest.mark.parametrize(("last_year", "shared"), [(2004, 0), (2005, 1), (2011, 1), (2012, 0)])
def test_winters_are_resampled_if_they_span_half_the_record_up_to_all_of_it(last_year, shared):
    dated = storms([0.1] * 3, ["2001-01-05", "2001-02-05", f"{last_year}-01-05"])
    weights = storm_weights(dated, CatalogueSettings(years=10), 1)
    assert (weights[0] == weights[1]).all() == shared
