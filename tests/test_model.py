import json
from dataclasses import replace
from pathlib import Path

import cases
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyproj import Transformer

import catfp
from catfp.data.places import Places
from catfp.data.rotation import pole_centred_on, rotate
from catfp.model.correlation import correlation
from catfp.model.estimation import estimate_theta
from catfp.model.kernel import Kernel
from catfp.model.posterior import Posterior, condition
from catfp.model.settings import PARAMETERS, Theta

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


@given(st.floats(0.05, 50))
def test_tabulated_correlation(smoothness):
    distances = np.append(0, np.geomspace(1e-12, 1e4, 500))
    kernel = Kernel(Theta(**cases.THETA | {"smoothness_1": smoothness}))
    found = kernel.between(np.outer(distances, [1, 0, 0]), np.zeros((1, 3)))[:, 0]
    assert_allclose(found, correlation(distances, smoothness), atol=1e-7)


@pytest.mark.parametrize("own_errors", [False, True])
def test_gradient_equals_differences(own_errors):
    observed = cases.observations(40)
    if own_errors:
        observed = replace(observed, error_sd=np.linspace(0.5, 6, 40))
    theta = Theta(**cases.THETA)
    gradient = Posterior(observed, cases.settings(), theta, 15.0).gradient()
    for name in PARAMETERS:
        value = getattr(theta, name)
        moved = [value + s if name == "omega" else value * np.exp(s) for s in (1e-5, -1e-5)]
        up, down = (
            Posterior(observed, cases.settings(), replace(theta, **{name: v}), 15.0).log_posterior
            for v in moved
        )
        assert gradient[name] == pytest.approx((up - down) / 2e-5, rel=1e-3, abs=1e-4), name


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


def test_estimate_recovers_a_known_theta():
    truth = cases.THETA | {"nugget": 0.3, "smoothness_1": 1.5, "intensity_range": 6.0}
    generator, events = np.random.default_rng(2), []
    for _ in range(8):
        places = cases.scattered(200, generator)
        matrix = cases.plain_correlation(places, places, truth) + 0.3 * np.eye(200)
        measured = places.simulated + 4 * np.linalg.cholesky(matrix) @ generator.normal(size=200)
        events.append(cases.observed(places, measured))
    settings = cases.settings(theta={"smoothness_1": 1.5, "smoothness_2": 1.5})
    found = estimate_theta(events, settings, workers=2)
    assert found == estimate_theta(events, settings, workers=1)

    def height(theta):
        return sum(condition(event, settings, theta).log_posterior for event in events)

    assert 0 < height(found) - height(Theta(**truth)) < 10
    if abs(found.omega - 0.3) > 1:  # The same kernel, with its axes exchanged.
        found = replace(found, range_1=found.range_2, range_2=found.range_1)
    assert np.sin(2 * (found.omega - 0.3)) == pytest.approx(0, abs=0.3)
    for name in ("nugget", "range_1", "range_2", "intensity_range"):
        assert getattr(found, name) == pytest.approx(truth[name], rel=0.35), name


def test_a_parameter_on_its_bound_is_reported(messages):
    event = cases.event()
    noise = np.random.default_rng(0).normal(0, 1e-3, 60)
    smooth = event.station_places().simulated + 3 * np.sin(event.stations["lat"] / 2) + noise
    held = {name: value for name, value in cases.THETA.items() if name != "nugget"}
    catfp.fit(
        replace(event, stations=event.stations.assign(gust=smooth)), preset="paper", theta=held
    )
    assert [text[:29] for text in messages.warnings] == ["nugget = 0.001 is on a bound "]


@given(st.floats(-180, 180), st.floats(-85, 85))
def test_rotation_equals_proj(pole_lon, pole_lat):
    lon, lat = np.random.default_rng(0).uniform([-180, -80], [180, 80], (30, 2)).T
    crs = cases.rotated_crs(pole_lon, pole_lat)
    expected = Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    assert_allclose(rotate(lon, lat, (pole_lon, pole_lat)), expected, atol=1e-6)


@pytest.mark.parametrize("centre", [(179.0, -40.0), (-90.0, 30.0), (140.0, 0.5)])
def test_automatic_pole_centres_the_stations(centre):
    lon, lat = centre[0] + np.array([-2.0, 2.0]), np.full(2, centre[1])
    east, north = rotate(lon, lat, pole_centred_on((lon + 180) % 360 - 180, lat))
    assert (east[1] - east[0]) % 360 == pytest.approx(4 * np.cos(np.radians(centre[1])), rel=0.01)
    assert np.abs(north).max() < 0.1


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
