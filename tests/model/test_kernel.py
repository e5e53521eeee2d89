import cases
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from catfp.model.correlation import correlation
from catfp.model.kernel import Kernel
from catfp.model.settings import Theta


@given(st.floats(0.05, 50))
def test_tabulated_correlation(smoothness):
    distances = np.append(0, np.geomspace(1e-12, 1e4, 500))
    kernel = Kernel(Theta(**cases.THETA | {"smoothness_1": smoothness}))
    found = kernel.between(np.outer(distances, [1, 0, 0]), np.zeros((1, 3)))[:, 0]
    assert_allclose(found, correlation(distances, smoothness), atol=1e-7)
