import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from catfp.generator.tail import Tail


def test_a_long_record_gives_back_its_distribution():
    law = stats.genpareto(-0.2, loc=1, scale=0.1)
    sample = law.ppf((np.arange(40_000) + 0.5) / 40_000)
    tail = Tail(sample, np.ones(len(sample)), bound=3)
    levels = np.array([0.1, 0.5, 0.9, 0.995, 0.9999])
    assert_allclose(tail.quantile(levels), law.ppf(levels), atol=0.006)
    assert tail.parameters()["shape"] == pytest.approx(-0.2, abs=0.04)


def test_a_short_record_is_exceeded_about_as_often_as_its_length_says():
    """The next of 11 storms is the worst with the chance 1 / 11."""
    levels, shares = (np.arange(2000) + 0.5) / 2000, []
    for seed in range(60):
        sample = 1 + 0.1 * np.random.default_rng(seed).weibull(1.5, 10)
        shares.append((Tail(sample, np.ones(10), 3).quantile(levels) > sample.max()).mean())
    assert np.mean(shares) == pytest.approx(1 / 11, abs=0.03)


def test_nothing_passes_the_bound_and_the_resamples_average_to_the_mixture():
    tail = Tail(np.array([1, 1.05, 1.1, 1.2, 1.3, 1.5]), np.ones(6), bound=1.6)
    assert 1.59 < tail.quantile(np.array([1 - 1e-9])) <= 1.6
    _, weights = tail.class_weights((np.arange(2000) + 0.5) / 2000)
    assert_allclose(weights.mean(axis=1), 1, atol=0.03)
    assert weights[-1].std() > 0.3
