from dataclasses import replace

import cases
import numpy as np
import pytest
from numpy.testing import assert_allclose

import catfp
from catfp.model.population import StormSummary, Unconditioned
from catfp.model.settings import FEATURES, Theta
from catfp.model.trend import trend_for
from catfp.results.fit import model_of
from catfp.simulation.sampler.dense import draw_dense
from catfp.simulation.sampler.fast import FastSampler


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["paper", "recommended"])
def test_unconditioned_storms_carry_the_bias_and_its_spread(preset, messages):
    fitted = [cases.event(f"s{n}", seed=n) for n in range(6)]
    coarse = cases.event(grid=catfp.Grid(4326, np.arange(4, 15.0), np.arange(47, 55.0))).footprint
    fit = catfp.fit([*fitted, catfp.Event("new", coarse)], preset=preset, theta=cases.THETA)
    assert ["different kind of grid" in text for text in messages.warnings] == [True]
    maps = fit.maps("new")
    assert (maps["mean"] / maps["simulated"]).mean() == pytest.approx(1.1, abs=0.04)
    assert maps["sd"].min() > fit.maps("s0")["sd"].median()

    posterior, places = (
        model_of(fit).posterior("new"),
        cases.scattered(10, np.random.default_rng(0)),
    )
    fast = FastSampler(posterior, 1, "new").draw(places, np.arange(20_000), 2)
    dense = draw_dense(posterior, places, 200_000, seed=0)
    assert_allclose(fast.mean(axis=0), dense.mean(axis=0), atol=0.15)
    assert_allclose(fast.std(axis=0), dense.std(axis=0), rtol=0.03)
    assert_allclose(np.corrcoef(fast.T), np.corrcoef(dense.T), atol=0.035)
    scores = fit.validate().scores.query(
        "event_id == '' and subset == 'all' and scheme == 'storm_withheld'"
    )
    raw, model = scores.to_dict("records")
    assert model["crps"] < raw["crps"] and 0.92 < model["cover_95"] < 0.995


def new_storm(preset, between=1.0, within=1.0, version=2):
    """From 4,000 storms, whose coefficients have these variances, and whose own variances follow
    a scaled inverse chi-square distribution of 20 degrees of freedom."""
    settings = replace(
        cases.settings(preset=preset, pole=[177.5, 37.5]), features=FEATURES if version > 1 else ()
    )
    terms, generator = len(trend_for(35, settings).prior.mean), np.random.default_rng(0)
    # A wide prior leaves the estimates scattered by their errors too; a fitting one shrinks them.
    scatter = between + within if preset == "paper" else between - within
    estimates = generator.normal(0, scatter**0.5, (4000, terms))
    variances = 16 * 20 / generator.chisquare(20, 4000)
    summaries = [
        StormSummary(each, within * np.eye(terms), variance, 35)
        for each, variance in zip(estimates, variances, strict=True)
    ]
    return Unconditioned(cases.event(), summaries, settings, Theta(**cases.THETA), None)


@pytest.mark.parametrize(("preset", "version"), [("paper", 2), ("recommended", 1)])
def test_a_new_storm_differs_as_much_as_the_fitted_ones_do(preset, version):
    storm = new_storm(preset, between=4.0, within=1.0, version=version)
    covariance = storm.variance * storm.coefficient_root @ storm.coefficient_root.T
    assert_allclose(covariance, 4 * np.eye(len(covariance)), atol=0.3)
    assert storm.degrees_of_freedom == pytest.approx(20, abs=2)


def test_a_new_storms_measurements_are_its_gusts_plus_their_error():
    storm, stations = new_storm("paper", between=1e-8, within=1e-8), cases.observations(5)
    gust, measured = storm.marginals(stations.places), storm.measurements(stations.places)
    assert_allclose(measured[0], gust[0], atol=1e-6)
    assert_allclose(measured[1] ** 2 - gust[1] ** 2, 3**2, rtol=1e-4)
