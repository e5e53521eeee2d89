"""The site term's tail, against brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from catfp.data.transform import Transform
from catfp.hazard.marginals import Marginals
from catfp.hazard.site_tail import SiteTail
from catfp.hazard.site_term import SHARES
from catfp.model.tail_learning import learn_site_tail


def drawn(stretch, share, count=2_000_000):
    """The sum of a site term and a normal variable, standardised by the sample itself."""
    site, other = np.random.default_rng(0).normal(size=(2, count))
    site = np.where(site > 1.5, 1.5 + (1 + stretch) * (site - 1.5), site)
    return share**0.5 * (site - site.mean()) / site.std() + (1 - share) ** 0.5 * other


@pytest.mark.parametrize("share", [0, 0.37, 0.83, 1])
def test_marginals_equal_draws(share):
    transform = Transform(0.5)
    gusts = transform.gust(28 + 4 * drawn(1.2, share))
    found = Marginals(np.array([28.0]), np.array([4.0]), 1e9, transform, SiteTail(1.2), share)
    levels = np.array([0.01, 0.5, 0.95, 0.999])
    assert_allclose(found.quantiles(levels)[0], np.quantile(gusts, levels), rtol=4e-3)
    assert_allclose(np.ravel(found.moments()), [gusts.mean(), gusts.std()], rtol=3e-3)
    over = np.array([[25.0, 35, 41]])
    assert_allclose(found.chances_above(over)[0], (gusts[:, None] > over).mean(axis=0), rtol=0.05)


def test_the_strata_keep_the_third_moment():
    scores = SiteTail(0.8).law.scores
    assert SHARES @ scores**3 == pytest.approx((drawn(0.8, 1) ** 3).mean(), rel=0.05)


@pytest.mark.parametrize("stretch", [0, 0.5, 1.5])
def test_the_stretch_is_learned(stretch):
    learned = learn_site_tail(drawn(stretch, 0.7, 100_000), np.array([0.7]))
    assert learned.stretch == pytest.approx(stretch, abs=0.06)


def test_the_size_of_a_false_reading_does_not_matter():
    scores = drawn(0.5, 0.7, 5000)
    mild, wild = (learn_site_tail(np.append(scores, each), np.array([0.7])) for each in (4.5, 99))
    assert mild == wild


def test_without_data_the_prior_holds():
    # The mean of a normal(0.75, 0.5) that is cut off at 0.
    assert learn_site_tail(np.zeros(0), np.array([0.7])).stretch == pytest.approx(0.82, abs=0.01)
