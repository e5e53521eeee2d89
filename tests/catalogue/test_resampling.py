import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from catfp.catalogue import resampling
from catfp.catalogue.resampling import Resampling
from catfp.catalogue.settings import CatalogueSettings
from catfp.generator.resampling import strength_weights
from catfp.hazard.curves import hazard_curves
from catfp.losses.intervals import record_intervals


def test_a_winters_weight_is_its_share_of_the_records_winters():
    """Of ten winters, one has a Dirichlet share that is Beta(1, 9)."""
    dates = [f"{year}-01-15" for year in (2001, 2001, 2003, 2004, 2006, 2007, 2008, 2010)]
    storms = pd.DataFrame({"date": dates, "rate": 0.1, "members": 1}, list("abcdefgh"))
    weights = resampling.storm_weights(storms, CatalogueSettings(years=10), 1)
    assert_allclose(weights[0], weights[1])
    assert weights.mean() == pytest.approx(1, abs=0.02)
    assert weights.std() == pytest.approx(10 * stats.beta(1, 9).std(), rel=0.06)
    assert weights[1:].sum(axis=0).std() == pytest.approx(10 * stats.beta(7, 3).std(), rel=0.12)


def test_strength_weights_shift_and_widen_each_family():
    scores = np.tile(stats.norm.ppf((np.arange(50_000) + 0.5) / 50_000), 2)
    storms, rates = np.repeat([0, 1], 50_000), np.repeat([1e-5, 3e-5], 50_000)
    shifts, factors = np.array([[0.5, 0], [-1, 0]]), np.array([1, 1.2])
    classes, weights = strength_weights(scores, rates, storms, shifts, factors)
    for storm, resample, mean in ((0, 0, 0.5), (1, 0, -1), (1, 1, -0.22)):
        own = weights[classes, resample][storms == storm]
        assert own.mean() == pytest.approx(1, rel=1e-5)
        assert np.average(scores[:50_000], weights=own) == pytest.approx(mean, abs=0.02)
        variance = np.cov(scores[:50_000], aweights=own)
        assert np.sqrt(variance) == pytest.approx(factors[resample], abs=0.02)


def test_half_samples_give_the_standard_error_of_a_mean():
    values = np.random.default_rng(0).normal(size=16)
    halves = resampling.of_record(np.ones(1), 16, np.ones((1, 1))).halves()
    means = np.array([halves.rates_in(half) @ values for half in range(30)])
    assert resampling.sampling_error(means) == pytest.approx(values.std(ddof=1) / 4, rel=1e-5)
    single = resampling.of_record(np.ones(1), 1, np.ones((1, 1)))
    assert np.isnan(resampling.sampling_error(single.half_weights)).all()


def two_events(class_weights, **more):
    """Of one storm, each with the rate 0.1 and a class of its own."""
    first, count = np.zeros(2, dtype=np.int64), class_weights.shape[1]
    ones = np.ones((1, count), dtype=np.float32)
    weights = class_weights.astype(np.float32)
    return Resampling(np.full(2, 0.1), first, np.arange(2), ones, weights, first, ones, **more)


def test_the_classes_weights_reach_the_curves_and_keep_the_annual_loss():
    """The loss of 30 has 0 to 2 times its rate, and the loss of 10 the rest. Both are scaled."""
    more = np.linspace(0, 2, 201)
    sample = two_events(np.array([more, 2 - more]))
    found = record_intervals(
        np.array([30.0, 10]), np.full((1, 1), 20.0), np.array([0.2]), sample, [20], 0
    )
    assert_allclose(found.annual, [4, 4])
    largest = np.where(0.1 * more > -np.log(1 - 1 / 20), 30, 10)
    assert_allclose(found.resampled_curves[:, 0, 0], largest * 4 / (2 + 2 * more), rtol=1e-5)


def test_a_storm_beyond_the_record_by_hand():
    """The costliest events that occur once in 8 years cost 0.1 * 30 + 0.025 * 10 a year."""
    sample = two_events(np.ones((2, 201)), record_years=8, unseen_weights=np.linspace(0, 2, 201))
    found = record_intervals(
        np.array([30.0, 10]), np.full((1, 1), 20.0), np.array([0.2]), sample, [20], 0
    )
    assert_allclose(found.annual, 4 + 3.25 * np.array([0.1, 1.9]))
    assert_allclose(found.curves[:, 0, 0], found.annual * 30 / 4)


def test_a_places_own_error_by_hand():
    """In 30 years, three storms exceed the 10-year gust, which halves the error."""
    errors = np.linspace(-0.1, 0.3, 201)
    sample = two_events(np.ones((2, 201)), record_years=30, local_errors=errors)
    found = hazard_curves(np.array([[30.0], [20]]), np.full((1, 1, 1), 25.0), sample, [10], [25])
    bounds = found["gust_record_p05"].item(), found["gust_record_p95"].item()
    assert_allclose(bounds, 30 * np.exp([-0.04, 0.14]))
    assert found["gust"].item() == 30 and found["tail_share"].item() == 1
