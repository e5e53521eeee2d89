import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import catfp
from catfp.losses import outcomes
from catfp.losses.exceedance import with_outcomes
from catfp.losses.outcomes import LogError, fitted_error, german_error


def test_bounds_against_brute_force():
    random = np.random.default_rng(0)
    losses = np.append(random.lognormal(3, 0.4, 98), [0, 0])
    factors = np.exp(0.2 + 0.3 * random.standard_t(5, 20_000))
    expected = np.quantile(np.outer(losses, factors), [0.05, 0.95])
    assert_allclose(LogError(0.2, 0.3, 5).bounds(losses), expected, rtol=0.02)


def test_bounds_without_an_error_or_without_a_loss():
    assert_allclose(LogError(np.log(2), 0, 5).bounds(np.arange(101.0)), [10, 190])
    assert LogError(0, 0.3, 5).bounds(np.zeros(4)).tolist() == [0, 0]
    low, high = LogError(0, 0.3, 5).bounds(np.array([0, 10.0]))
    assert low == 0 and high == pytest.approx(10 * np.exp(0.3 * stats.t(5).ppf(0.9)))


def test_a_fitted_error_by_hand():
    """The logarithms are 0.4, 0.1 and -0.2, whose variance is 0.09."""
    fitted = np.array([1.0, 1, 2])
    error = fitted_error(fitted * np.exp([0.4, 0.1, -0.2]), fitted, level=2, gust_variance=0.02)
    deviation = np.sqrt(0.09 * 4 / 3 - 0.02 * (1.64485 / 2.91999) ** 2)
    assert_allclose(list(vars(error.of_storm).values()), [np.log(2) + 0.11, deviation, 2], 1e-5)
    of_level = np.sqrt(np.log(1 + (np.exp(0.09) - 1) * 6 / 16))
    assert_allclose(list(vars(error.of_level).values()), [np.log(2), of_level, 2])


def test_few_storms_set_the_level_and_borrow_the_scatter():
    error = fitted_error(np.array([3.0]), np.array([3.0]), level=2, gust_variance=0.01)
    deviation = np.sqrt(2 * (0.29**2 - 0.08**2 + 0.01) - 0.01 * (1.64485 / 1.89458) ** 2)
    assert_allclose(list(vars(error.of_storm).values()), [np.log(2) + 0.005, deviation, 7], 1e-5)


def test_the_german_error_by_hand():
    error = german_error("german_market")
    assert_allclose(error.of_storm.bounds(np.ones(1)), [0.5452, 1.6970], rtol=1e-3)
    assert_allclose(error.of_level.bounds(np.ones(1)), [0.7888, 1.2677], rtol=1e-3)
    assert german_error("welker_2021").of_storm.deviation == pytest.approx(0.7605, rel=1e-3)


def test_the_level_reaches_the_return_periods():
    curves = pd.DataFrame({"occurrence_p05": [8], "occurrence_p95": 8})
    curves[["aggregate_p05", "aggregate_p95"]] = 1, 30
    resampled = np.tile([[8.0], [20]], (3, 1, 1))
    factor = np.exp(0.1 * stats.t(7).ppf(0.95))
    row = with_outcomes(curves, resampled, LogError(np.log(2), 0.1, 7)).iloc[0]
    assert_allclose(row.filter(like="outcome"), [16 / factor, 16 * factor, 2, 60])


@pytest.mark.parametrize(("count", "spread", "of_gusts"), [(3, 0.6, 0.1), (8, 0.3, 0.2)])
def test_outcome_intervals_hold_a_new_storm(count, spread, of_gusts):
    random, hits = np.random.default_rng(count), []
    for _ in range(800):
        means = random.lognormal(0, 1.2, count + 1)
        draws = means * random.lognormal(-(of_gusts**2) / 2, of_gusts, (51, count + 1))
        real = 1.7 * draws[0] * random.lognormal(-(spread**2) / 2, spread, count + 1)
        level = real[1:].sum() / means[1:].sum()
        error = fitted_error(real[1:], level * means[1:], level, of_gusts**2)
        low, high = error.of_storm.bounds(draws[1:, 0])
        hits.append(low < real[0] < high)
    assert 0.87 < np.mean(hits) < 0.93


def test_the_built_in_figures_are_those_of_the_german_storms(data, messages):
    real = pd.read_csv(data / "germany/insured_losses.csv").query("kind != 'upper bound'")
    archive = data / "germany/daily_gusts.parquet"
    events = [
        catfp.read_event(row.storm, stations=archive, start=row.first_day, end=row.last_day)
        for row in real.itertuples()
    ]
    people = pd.read_csv(data / "germany/population.csv", dtype={"postcode": str})
    values = (16e12 * people["population"] / people["population"].sum()).round()
    fit = catfp.fit(events, terrain=data / "terrain/heights.tif")
    zones = catfp.read_zones(people[["postcode", "lon", "lat"]])
    houses = people[["postcode"]].assign(value=values)
    exposure = catfp.read_exposure(houses, vulnerability="german_market", zones=zones)
    losses = catfp.simulate(fit, realisations=50).losses(exposure)
    reported = 1e6 * real.set_index("storm")["loss_2020_million_eur"]
    fitted = losses.calibrate(reported)
    assert fitted.damage_scale == pytest.approx(1, abs=0.03) and fitted.log_error < 0.35
    logs = np.log(reported.to_numpy() / losses.storms["mean"])
    assert logs.std() == pytest.approx(outcomes.GERMAN_DEVIATION, abs=0.015)
    assert fitted.curves["curve"][0] == "german_market"
