import json
from dataclasses import replace
from pathlib import Path

import cases
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import catfp
from catfp.data.places import Places
from catfp.model.posterior import condition
from catfp.model.settings import Theta

thetas = st.builds(
    Theta,
    omega=st.floats(-3, 3),
    nugget=st.floats(0.05, 3),
    range_1=st.floats(0.3, 30),
    range_2=st.floats(0.3, 30),
    smoothness_1=st.floats(0.25, 8),
    smoothness_2=st.floats(0.25, 8),
    intensity_range=st.floats(2, 100),
)


def test_reference_case():
    case = json.loads(Path(__file__).with_name("posterior-case.json").read_text())
    stations, expected = case["stations"], case["expected"]
    measured = np.array(stations.pop("measured"))
    observed = cases.observed(Places(**stations), measured)
    posterior = condition(observed, cases.settings(), Theta(**case["theta"]))
    mean, scale = posterior.joint(Places(**case["targets"]))
    left_out = posterior.leave_one_out()
    actual = {
        "beta": posterior.coefficients,
        "sigma2": posterior.variance,
        "log_posterior": posterior.log_posterior,
        "micro_scale": posterior.micro_scale,
        "mean": mean,
        "covariance": scale * posterior.variance_inflation,
        "leave_one_out_mean": left_out[0],
        "leave_one_out_sd": left_out[1],
    }
    for name, values in expected.items():
        assert_allclose(actual[name], values, rtol=0, atol=1e-6, err_msg=name)


@given(thetas, st.sampled_from(["constant", "linear", "quadratic"]), st.floats(0, 20))
def test_posterior_equals_plain_conditioning(theta, basis, degrees):
    prior = {"degrees_of_freedom": degrees, "sum_of_squares": 9 * degrees}
    settings, observed = cases.settings(basis=basis, prior=prior), cases.observations(30)
    observed = cases.observed(observed.places, observed.measured, settings)
    targets = cases.scattered(12, np.random.default_rng(5))
    posterior = condition(observed, settings, theta)
    mean, matrix, variance = cases.plain_posterior(
        observed.places, observed.measured, targets, vars(theta), theta.nugget, settings.prior
    )
    matrix = variance * (matrix + max(theta.nugget - 9 / variance, 0) * np.eye(12))
    assert_allclose(posterior.joint(targets)[0], mean, atol=1e-3)
    assert_allclose(posterior.joint(targets)[1], matrix, atol=1e-3)
    assert_allclose(posterior.marginals(targets), [mean, np.diag(matrix) ** 0.5], atol=1e-3)


def test_leave_one_out_equals_refitting():
    observed, theta = cases.observations(25), Theta(**cases.THETA)
    whole = condition(observed, cases.settings(), theta)
    for index, (mean, sd) in enumerate(zip(*whole.leave_one_out(), strict=True)):
        rest = condition(observed.subset(np.delete(np.arange(25), index)), cases.settings(), theta)
        (location,), (scale,) = rest.marginals(observed.places[[index]])
        relative = scale**2 / rest.variance - rest.micro_scale + theta.nugget
        assert (mean, sd**2) == pytest.approx((location, whole.variance * relative))


def test_own_errors_replace_the_usual_one():
    errors = np.linspace(1, 8, 40)
    observed, settings = replace(cases.observations(40), error_sd=errors), cases.settings()
    theta, targets = Theta(**cases.THETA | {"nugget": 2.0}), cases.observations(5, seed=9).places
    posterior = condition(observed, settings, theta)
    assert posterior.micro_scale > 0
    nuggets = posterior.micro_scale + errors**2 / posterior.variance
    mean, _, variance = cases.plain_posterior(
        observed.places, observed.measured, targets, vars(theta), nuggets, settings.prior
    )
    assert posterior.variance == pytest.approx(variance, rel=1e-5)
    assert_allclose(posterior.marginals(targets)[0], mean, atol=1e-4)


@pytest.mark.parametrize("pole", ["auto", [177.5, 37.5], [180, 90]])
def test_the_date_line_is_like_any_meridian(pole):
    """Moving a storm and the pole by the same longitude changes nothing."""
    grid = catfp.Grid(4326, np.arange(172, 188.1, 0.5), np.arange(-44, -35.9, 0.5))
    there = cases.event(grid=grid)
    here = catfp.Event(
        "storm",
        catfp.Footprint(catfp.Grid(4326, grid.east - 170, grid.north), there.footprint.gust),
        there.stations.assign(lon=there.stations["lon"] - 170),
    )
    wrapped = there.stations.assign(lon=(there.stations["lon"] + 180) % 360 - 180)
    poles = (pole, pole if pole == "auto" else [pole[0] - 170, pole[1]])
    maps = [
        catfp.fit(event, preset="paper", theta=cases.THETA, pole=each).maps("storm")
        for event, each in zip((replace(there, stations=wrapped), here), poles, strict=True)
    ]
    assert_allclose(maps[0]["mean"], maps[1]["mean"], atol=1e-3)
    correction = maps[0]["difference"].to_numpy()
    steps = np.abs(np.diff(correction, axis=1)).mean(axis=0)
    assert steps.max() < 3 * np.median(steps)


def test_threshold_selects_by_simulated_gust(messages):
    event = cases.event()
    used = int((event.station_places().simulated > 25).sum())
    table = catfp.fit(event, preset="paper", theta=cases.THETA, threshold=25).leave_one_out()
    assert len(table) == used < 60
    assert f"{used} of 60 stations are used" in messages.notes[0]
    with pytest.raises(catfp.InputError, match="only 0 of 60 stations"):
        catfp.fit(event, preset="paper", threshold=60)
