import numpy as np
import pytest
from scipy import stats

from catfp.catalogue.selection import select, select_for_tail, selection_errors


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


def test_the_tail_is_grouped_by_rate_annual_value_and_return_period():
    """The measure of the four events is 1/4 + value / 100 + 12 / (25 rank)."""
    # Its sums are 1.43, 2.12, 2.61 and 3. Half of it is reached in the second event.
    chosen, rates = select_for_tail(np.array([70.0, 20, 8, 2]), np.full(4, 0.5), 2)
    assert list(chosen) == [0, 2]
    assert list(rates) == [0.5, 1.5]


@pytest.mark.parametrize("seed", range(5))
def test_the_tails_groups_take_equal_parts_of_what_is_left(seed):
    random = np.random.default_rng(seed)
    values = np.sort(random.lognormal(5, 1, 200))[::-1]
    rates = random.uniform(0.01, 0.1, 200)
    parts = np.array([rates, rates * values, rates / rates.cumsum()])
    measure = (parts / parts.sum(axis=1, keepdims=True)).sum(axis=0)
    expected = []
    start = 0
    for left in range(12, 1, -1):
        size = max((measure[start:].cumsum() < measure[start:].sum() / left).sum(), 1)
        expected.append(rates[start : start + size].sum())
        start += size
    assert select_for_tail(values, rates, 12)[1] == pytest.approx([*expected, rates[start:].sum()])


def test_every_group_of_the_tail_keeps_an_event():
    """The first group would take all but the last event, and leave none for the others."""
    rates = np.array([1, 1e-3, 1e-3, 1e-3, 1e-3, 1e3])
    chosen, kept = select_for_tail(np.array([6.0, 5, 4, 3, 2, 1]), rates, 5)
    assert kept == pytest.approx([1.001, 1e-3, 1e-3, 1e-3, 1e3])
    assert len(set(chosen)) == 5
