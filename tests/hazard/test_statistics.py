import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from catfp.data.transform import Transform
from catfp.hazard.marginals import Marginals
from catfp.hazard.statistics import Statistics


def test_statistics_of_draws_by_hand():
    found = Statistics.of().of_draws(np.array([[20, np.nan], [25, np.nan], [30, np.nan]]))
    expected = {"mean": 25, "sd": 5, "p05": 20.5, "p50": 25, "p95": 29.5, "prob_over_25": 1 / 3}
    assert {name: values[0] for name, values in found.items()} == pytest.approx(expected)
    assert all(np.isnan(values[1]) for values in found.values())


def test_statistics_of_a_student_t_equal_scipys():
    law, statistics = stats.t(6, 28, 4), Statistics.of([0.995], [32.5])
    found = statistics.of_marginals(Marginals(np.array([28.0]), np.array([4.0]), 6, Transform()))
    assert_allclose(
        [found[name][0] for name in ("mean", "sd", "p05", "p99_5", "prob_over_32_5")],
        [28, law.std(), *law.ppf([0.05, 0.995]), law.sf(32.5)],
    )
