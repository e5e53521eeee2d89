import numpy as np
import pytest
from scipy import stats

from catfp.numerics import streams


def test_keyed_normals():
    values = streams.normals(streams.numbered_keys(np.uint64(1), np.arange(1000)), "test", 500)
    assert stats.kstest(values.ravel(), "norm").pvalue > 0.01
    assert np.mean(np.abs(values) > 3.5) == pytest.approx(2 * stats.norm.sf(3.5), rel=0.25)
    assert np.abs(np.corrcoef(values.T) - np.eye(500)).max() < 5.5 / 1000**0.5
