from dataclasses import replace

import cases
import numpy as np
import pytest

import catfp
from catfp.model import estimation
from catfp.model.estimation import estimate_theta, log_prior
from catfp.model.posterior import Posterior, condition
from catfp.model.settings import PARAMETERS, Theta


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


@pytest.mark.slow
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


def test_prior_gradient():
    theta, settings = Theta(**cases.THETA), cases.settings(preset="recommended")
    density, gradient = log_prior(theta, settings)
    for name in PARAMETERS[1:]:
        moved = log_prior(replace(theta, **{name: getattr(theta, name) * np.exp(1e-6)}), settings)[
            0
        ]
        assert gradient[name] == pytest.approx((moved - density) / 1e-6, abs=1e-4)


@pytest.mark.parametrize("omega", [0.7, 0.9, -0.9, 2.0, -2.5, 4.0])
def test_the_smallest_turn_gives_the_same_kernel(omega):
    theta = cases.THETA | {"omega": omega}
    found = estimation._canonical(Theta(**theta), cases.settings())
    assert abs(found.omega) <= np.pi / 4
    places = cases.scattered(8, np.random.default_rng(0))
    expected = cases.plain_correlation(places, places, theta)
    assert cases.plain_correlation(places, places, vars(found)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("preset", "degrees"), [("paper", [-90, -60, -30, 0, 30, 60]), ("recommended", [-90, -30, 30])]
)
def test_the_search_starts_in_even_directions(preset, degrees):
    starts = estimation._starts(cases.settings(preset=preset))
    assert np.degrees([each.omega for each in starts]) == pytest.approx(degrees)


@pytest.mark.parametrize(("smoothness", "omega"), [(0.5, np.pi / 6 + 0.05), (1.5, np.pi / 6)])
def test_the_best_start_is_kept_and_a_rough_kernel_is_turned(smoothness, omega, monkeypatch):
    """No climb moves here, and the height has its cusp 0.05 beside one start."""
    monkeypatch.setattr(estimation._Search, "climb", lambda self, theta, free, steps: theta)
    monkeypatch.setattr(
        estimation._Search, "height", lambda self, theta: -abs(theta.omega - np.pi / 6 - 0.05)
    )
    settings = cases.settings(theta={"smoothness_1": smoothness, "smoothness_2": 2.0})
    assert estimate_theta([cases.observations(5)], settings).omega == pytest.approx(omega)
