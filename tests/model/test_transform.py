import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from catfp.data.transform import Transform


@pytest.mark.parametrize("power", [0, 0.25, 0.5])
def test_back_transformed_moments(power):
    transform = Transform(power)
    mean, sd = transform.moments(np.array([30.0]), np.array([4.0]), 25)
    expected = [
        integrate.quad(
            lambda z, n=n: float(transform.gust(np.array(z))) ** n * stats.t(25, 30, 4).pdf(z),
            -60,
            160,
        )[0]
        for n in (1, 2)
    ]
    assert (mean[0], sd[0] ** 2 + mean[0] ** 2) == pytest.approx(expected, rel=1e-5)
    assert_allclose(transform.backward(transform.forward(np.array([1.0, 25, 70]))), [1, 25, 70])


@pytest.mark.parametrize("power", [0, 0.25, 0.5, 1])
def test_the_slope_equals_differences(power):
    transform, gusts = Transform(power), np.array([5.0, 25, 60])
    expected = (transform.forward(gusts + 1e-4) - transform.forward(gusts - 1e-4)) / 2e-4
    assert_allclose([transform.slope(gust) for gust in gusts], expected, rtol=1e-6)


def test_moments_without_a_transform():
    mean, sd = Transform().moments(np.array([30.0]), np.array([4.0]), 5)
    assert (mean[0], sd[0]) == pytest.approx((30, stats.t(5, 30, 4).std()))


def test_the_scale_goes_on_below_zero():
    assert_allclose(Transform(0.25).backward(np.array([-125.0, 25])), [-25 / 16, 25])
