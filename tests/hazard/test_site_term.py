"""The strata of the site term, against closed forms and plain sampling."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from catfp.data.transform import Transform
from catfp.hazard.site_term import SHARES, SiteGusts, SiteLaw, mean_and_deviation, normal_law

STUDENT = stats.t(7, scale=np.sqrt(5 / 7))
LAWS = {"normal": stats.norm, "heavy": STUDENT}


def site_gusts(median, deviation, power=1.0, law=stats.norm, highest=150):
    median, deviation = (np.atleast_2d(np.float32(each)) for each in (median, deviation))
    bounds = np.full(len(median), float(highest))
    return SiteGusts(median, deviation, bounds, Transform(power), SiteLaw.of(law.ppf, law.sf))


def quantiles(median, deviation, power, law):
    """Each site's gust at 100,000 even levels, by way of the model's scale."""
    transform = Transform(power)
    scores = law.ppf((np.arange(100_000) + 0.5) / 100_000)
    scales = np.multiply(deviation, [transform.slope(each) for each in median])
    values = transform.forward(np.array(median, float))[:, None] + scales[:, None] * scores
    return np.clip(transform.backward(values), 0, 150)


def damage(gust):
    return np.clip(gust - 25, 0, 25) ** 3


def test_the_scores_have_the_laws_mean_and_variance():
    scores = normal_law().scores
    assert_allclose([SHARES.sum(), SHARES @ scores, SHARES @ scores**2], [1, 0, 1], atol=1e-12)
    assert SHARES @ scores**4 == pytest.approx(3, rel=0.05)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("power", [1, 0.5, 0.3, 0])
def test_a_zones_strata_give_the_mixtures_damage(law, power):
    median, deviation = [22, 25, 31, 27, 29], [2.5, 3, 3.5, 2, 3]
    weights = np.array([0.6, 0.3, 0.1, 0.5, 0.5])
    gusts = site_gusts(median, deviation, power, LAWS[law])
    strata = gusts.in_zones(np.array([0, 3, 3, 5]), weights)[0]
    dense = quantiles(median, deviation, power, LAWS[law])
    assert np.isnan(strata[1]).all()
    for zone, sites in ((0, slice(0, 3)), (2, slice(3, 5))):
        mean = weights[sites] @ dense[sites].mean(axis=1)
        spread = np.sqrt(weights[sites] @ np.square(dense[sites] - mean).mean(axis=1))
        assert_allclose(mean_and_deviation(strata[zone]), [mean, spread], atol=0.03)
        expected = weights[sites] @ damage(dense[sites]).mean(axis=1)
        assert damage(strata[zone]) @ SHARES == pytest.approx(expected, rel=0.03)
        assert (np.diff(strata[zone]) > 0).all()


def test_heavy_tails_raise_a_weak_storms_damage():
    one = np.array([0, 1]), np.ones(1)
    normal, heavy = (damage(site_gusts(20, 3, law=each).in_zones(*one)) for each in LAWS.values())
    expected = damage(quantiles([20], [3], 1, STUDENT)).mean()
    assert (heavy @ SHARES).item() == pytest.approx(expected, rel=0.15)
    assert heavy @ SHARES > 2 * normal @ SHARES


@pytest.mark.parametrize("power", [1, 0.5, 0.3, 0])
def test_no_gust_passes_the_bound_or_zero(power):
    gusts = site_gusts([38, 1], [4, 4], power, highest=40)
    strata = gusts.in_zones(np.array([0, 1, 2]), np.ones(2))
    assert strata.max() == 40 and strata.min() >= 0


def test_a_factor_scales_every_stratum():
    gusts = site_gusts([25, 30], [3, 2], 0.5, highest=34)
    zones = np.array([0, 2]), np.array([0.7, 0.3])
    assert_allclose(gusts.times(1.1).in_zones(*zones), 1.1 * gusts.in_zones(*zones), rtol=1e-5)


@pytest.mark.parametrize("power", [1, 0.5])
def test_pooled_rows_give_their_weighted_sum(power):
    random = np.random.default_rng(1)
    median, deviation = random.normal(27, 3, 60), random.uniform(2.5, 3.5, 60)
    weights = random.uniform(0, 0.01, 60)
    nodes, node_weights = site_gusts(median[:, None], deviation[:, None], power).over_rows(weights)
    expected = weights @ damage(quantiles(median, deviation, power, stats.norm)).mean(axis=1)
    assert node_weights.sum() == pytest.approx(weights.sum())
    assert (damage(nodes) * node_weights).sum() == pytest.approx(expected, rel=0.01)
