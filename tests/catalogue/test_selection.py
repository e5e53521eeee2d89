import numpy as np
import pytest
from scipy import stats

from catfp.catalogue.selection import select, selection_errors


@pytest.mark.parametrize(("count", "limit"), [(5, 0.05), (20, 0.01)])
def test_a_selection_keeps_the_distribution(count, limit):
    values = np.random.default_rng(0).lognormal(0, 0.6, 1000)
    chosen, weights = select(values, count)
    errors = selection_errors(values, chosen, weights)
    assert len(set(chosen)) == count and weights.sum() == pytest.approx(1)
    assert abs(errors["mean_error"]) < 0.005 and abs(errors["sd_error"]) < limit
    distance = stats.wasserstein_distance(values, values[chosen], v_weights=weights)
    assert errors["quantile_error"] == pytest.approx(distance / values.mean())
    assert len(select(np.zeros(50), count)[0]) == count


def test_the_errors_of_a_selection_by_hand():
    """2, 2, 2, 10 stands for 0, 2, 2, 10: means of 4 and 3.5, variances of 12 and 14.75."""
    errors = selection_errors(np.array([0.0, 2, 2, 10]), np.array([1, 3]), np.array([0.75, 0.25]))
    assert errors["mean_error"] == pytest.approx(4 / 3.5 - 1)
    assert errors["sd_error"] == pytest.approx((12 / 14.75) ** 0.5 - 1)
