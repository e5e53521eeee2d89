from dataclasses import replace

import cases
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import catfp
from catfp.data.transform import Transform
from catfp.hazard.marginals import Marginals
from catfp.results.fit import model_of
from catfp.validation import cross_validation

THETA = cases.THETA | {"nugget": 0.1, "smoothness_1": 1.5, "intensity_range": 8.0}


def drawn(seed, noise=None, **changes):
    event = cases.event(f"s{seed}", stations=150, seed=seed)
    places, generator, theta = (
        event.station_places(),
        np.random.default_rng([seed, 1]),
        THETA | changes,
    )
    root = np.linalg.cholesky(cases.plain_correlation(places, places, theta) + 1e-8 * np.eye(150))
    errors = noise(generator) if noise else generator.normal(size=150)
    gust = places.simulated + 3 * (
        root @ generator.normal(size=150) + theta["nugget"] ** 0.5 * errors
    )
    return replace(event, stations=event.stations.assign(gust=gust.clip(0)))


def validate(events, theta=THETA):
    return catfp.fit(events, preset="paper", theta=theta).validate()


def failure_rates(validation):
    return 1 - validation.checks.groupby("check")["passed"].mean()


@pytest.mark.slow
def test_data_from_the_model_pass():
    validation = validate([drawn(seed) for seed in range(40)])
    assert len(failure_rates(validation)) == 7 and failure_rates(validation).max() <= 0.075
    distances = validation.checks.query("check == 'Mahalanobis'")["statistic"]
    assert stats.kstest(distances, stats.f(30, 120).cdf).pvalue > 0.01
    bins = validation.semivariograms
    assert 0.91 < bins["empirical"].between(bins["low"], bins["high"]).mean() < 0.99
    scores = validation.scores.query("event_id == '' and method == 'model'")
    scores = scores.query("scheme != 'storm_withheld'")
    assert_allclose(scores["cover_95"], 0.95, atol=0.015)
    assert_allclose(scores["cover_50"], 0.5, atol=0.04)
    assert (validation.verdicts["verdict"] == "sound").mean() > 0.8


@pytest.mark.slow
@pytest.mark.parametrize("scatter", [0, 0.12])
def test_a_withheld_storm_is_as_uncertain_as_storms_differ(scatter):
    events = []
    for seed, slope in enumerate(np.random.default_rng(0).normal(0, scatter, 40)):
        event = drawn(seed)
        gust = event.stations["gust"] + slope * event.station_places().simulated
        events.append(replace(event, stations=event.stations.assign(gust=gust)))
    fit = catfp.fit(events, preset="paper", theta=THETA)
    model = model_of(fit)
    errors = pd.concat(
        cross_validation.at_positions(
            model.unconditioned(key), model.estimate.site_tail, model.above_threshold(key)
        )
        for key in fit.events
    )
    scores = cross_validation.score(errors)[0]
    # Storms that do not differ at all cannot be shown not to, so their intervals err wide.
    assert 0.935 < scores["cover_95"] < 0.975 and 0.46 < scores["cover_50"] < 0.54


@pytest.mark.slow
@pytest.mark.parametrize(
    ("check", "truth", "assumed"),
    [
        ("semivariogram, direction 1", {"range_1": 0.2}, {}),
        ("semivariogram, direction 2", {"range_2": 0.1}, {}),
        ("semivariogram, intensity", {"intensity_range": 0.5}, {}),
        ("standardised errors", {"noise": lambda g: 25 * (g.random(150) < 0.04)}, {}),
        ("pivoted Cholesky quantiles", {"noise": lambda g: 25 * (g.random(150) < 0.04)}, {}),
        ("pivoted Cholesky by index", {"nugget": 2.0}, {"nugget": 1e-4}),
        ("Mahalanobis", {"noise": lambda g: 60 * (g.random(150) < 0.015)}, {}),
    ],
)
def test_data_that_are_not_from_the_model_fail(check, truth, assumed):
    validation = validate([drawn(seed, **truth) for seed in range(12)], THETA | assumed)
    assert failure_rates(validation)[check] >= 0.5


def test_pivoted_errors_add_up_to_the_mahalanobis_distance():
    fit = catfp.fit(drawn(0), preset="paper", theta=THETA)
    validation, model = fit.validate(withheld=20), model_of(fit).event_model("s0")
    chosen = pd.Index(model.stations.ids).get_indexer(validation.withheld["station_id"])
    rest = np.delete(np.arange(150), chosen)
    places, gust = model.adjusted.places, model.stations.gust
    mean, matrix, variance = cases.plain_posterior(
        places[rest], gust[rest], places[chosen], THETA, 0.1, model.settings.prior
    )
    errors, matrix = gust[chosen] - mean, variance * (matrix + 0.1 * np.eye(20))
    found = validation.checks.set_index("check")["statistic"]["Mahalanobis"]
    assert found == pytest.approx(errors @ np.linalg.solve(matrix, errors) / 20, rel=1e-4)
    assert_allclose(validation.withheld["standardised"], errors / np.diag(matrix) ** 0.5, atol=1e-4)
    assert validation.withheld["pivot"].idxmin() == np.argmax(np.diag(matrix))


def test_crps_equals_the_gaussian_closed_form():
    score = np.linspace(-4, 4, 9)
    found = cross_validation.describe(
        30 + 2 * score, Marginals(np.full(9, 30.0), np.full(9, 2.0), 1e9, Transform())
    )
    exact = score * (2 * stats.norm.cdf(score) - 1) + 2 * stats.norm.pdf(score) - np.pi**-0.5
    assert_allclose(found["crps"], 2 * exact, rtol=2e-3)


def test_the_regression_and_the_blocks():
    validation = validate([drawn(0)])
    table = validation.leave_one_out
    x, y = table["simulated"].to_numpy(), table["measured"].to_numpy()
    errors = [
        np.polyval(np.polyfit(np.delete(x, i), np.delete(y, i), 1), x[i]) - y[i] for i in range(150)
    ]
    rmse = validation.scores.query("event_id == '' and subset == 'all'").set_index(
        ["scheme", "method"]
    )["rmse"]
    assert rmse["leave_one_out", "regression"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))
    assert rmse["blocked", "model"] > 1.15 * rmse["leave_one_out", "model"]
    places = np.random.default_rng(0).random((100, 2))
    groups = cross_validation.blocks(places, 8)
    assert sorted(np.concatenate(groups)) == list(range(100))
    assert max(np.prod(np.ptp(places[group], axis=0)) for group in groups) < 0.2
