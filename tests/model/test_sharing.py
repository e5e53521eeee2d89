"""The trend that storms share, against one large regression."""

from dataclasses import replace

import cases
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from storm_cases import with_gusts

import catfp
from catfp.model import sharing
from catfp.results.fit import model_of

SETTINGS = cases.settings(preset="recommended")
COUNT = len(sharing.TERMS)

pytestmark = pytest.mark.usefixtures("messages")


def evidence(design, measured, storm=0, weight=1.0):
    line = design[:, :2].T / len(design)
    return sharing.Evidence(
        design.T @ design, design.T @ measured, line @ design, line @ measured, storm, weight, 1.0
    )


def test_the_common_mean_equals_one_regression_on_all_storms():
    generator, prior = np.random.default_rng(0), sharing.shared_by([], SETTINGS)
    designs, measured = generator.normal(size=(3, 12, COUNT)), generator.normal(0, 3, (3, 12))
    found = sharing.shared_by(list(map(evidence, designs, measured)), SETTINGS)
    noise = block_diag(*(np.eye(12) + each @ prior.of_storms @ each.T for each in designs))
    design = np.vstack(designs)
    gain = np.linalg.solve(noise + design @ prior.of_mean @ design.T, design @ prior.of_mean).T
    mean = prior.mean + gain @ (measured.ravel() - design @ prior.mean)
    assert_allclose(found.mean[2:], mean[2:])
    assert_allclose(found.of_mean, prior.of_mean - gain @ design @ prior.of_mean, atol=1e-10)
    members = [evidence(designs[0], measured[0], weight=0.25)] * 4
    one = sharing.shared_by([evidence(designs[0], measured[0])], SETTINGS)
    assert_allclose(sharing.shared_by(members, SETTINGS).mean, one.mean)


def test_the_line_leaves_out_what_the_sites_explain():
    generator = np.random.default_rng(0)
    truth, designs = generator.normal(0, 0.3, COUNT), generator.normal(1, 3, (2000, 30, COUNT))
    designs[..., 0], truth[0], truth[1] = 1, 2, 0.05
    found = sharing.shared_by([evidence(each, each @ truth) for each in designs], SETTINGS)
    assert_allclose(found.mean, truth, atol=0.02)


def test_a_storms_prior_comes_from_the_others_alone():
    first, second = cases.event("first"), cases.event("second", seed=1)
    before, after = (
        model_of(catfp.fit([event, second], theta=cases.THETA, pole=[177.5, 37.5]))
        for event in (first, with_gusts(first, first.stations["gust"] + 2))
    )

    def prior(model, event_id):
        return model.posterior(event_id).observations.trend.prior.mean

    assert_allclose(prior(after, "first"), prior(before, "first"))
    assert prior(after, "second")[1] > prior(before, "second")[1] + 0.5
    learned = after.estimate.summaries["first"].coefficients
    assert_allclose(learned, after.posterior("first").coefficients)


def test_the_scatter_between_storms_is_recovered():
    generator, prior = np.random.default_rng(0), sharing.shared_by([], SETTINGS)
    storms = []
    for offset in generator.normal(1, 3, 600):
        design = np.column_stack([np.ones(4), np.zeros((4, COUNT - 1))]) / 4
        storms.append(evidence(design, offset / 4 + generator.normal(size=4)))
    found = sharing.shared_by(storms, SETTINGS, own_scatter=True)
    assert found.of_storms[0, 0] == pytest.approx(9, rel=0.15) != prior.of_storms[0, 0]
    assert found.of_mean[0, 0] == pytest.approx(13 / 600, rel=0.15)


def noisy_storm(name, strength, seed):
    """The footprint has the storm's strength right, and half of its details are noise."""
    event, generator = cases.event(name, stations=120, seed=seed), np.random.default_rng([seed, 2])
    grid = event.footprint.grid
    lon, lat = grid.centres()
    true, false = (
        3 * np.sin(2 * lon + generator.uniform(0, 6)) * np.sin(3 * lat + generator.uniform(0, 6))
        for _ in "ab"
    )
    false = np.roll(false.reshape(grid.shape), 7, axis=1).ravel() + generator.normal(
        0, 2, grid.size
    )
    fields = [
        catfp.Footprint(grid, (strength + each).reshape(grid.shape))
        for each in (true + false, true)
    ]
    gust = fields[1].at(*event.stations[["lon", "lat"]].to_numpy().T) + generator.normal(
        0, 1.5, 120
    )
    return with_gusts(replace(event, footprint=fields[0]), gust)


def test_weak_and_strong_storms_keep_their_distance():
    measured = [noisy_storm(f"s{n}", 21 + 2 * n, n) for n in range(6)]
    bare = [catfp.Event(f"{gust}", noisy_storm("x", gust, 9).footprint) for gust in (19, 33)]
    fit = catfp.fit([*measured, *bare], theta=cases.THETA)
    assert [fit.maps(key)["mean"].mean().item() for key in ("19", "33")] == pytest.approx(
        [19, 33], abs=0.7
    )


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["paper", "recommended"])
def test_the_weather_models_bias_does_not_average_away(preset):
    measured = [cases.event(f"s{n}", seed=n, rate=0) for n in range(4)]
    bare = [catfp.Event(f"u{n}", measured[0].footprint, rate=0.1) for n in range(30)]
    storms = catfp.simulate(
        catfp.fit([*measured, *bare], preset=preset, theta=cases.THETA), realisations=300
    )
    house = pd.DataFrame({"LocNumber": [1], "lon": 9.1, "lat": 51.2, "BuildingTIV": 100})
    losses = storms.losses(
        house, vulnerability=pd.DataFrame({"gust": [0, 100], "damage_ratio": [0, 1]})
    )
    gusts = losses.event_losses.query("rate > 0")["loss"].to_numpy().reshape(30, 300)
    annual = 0.1 * gusts.sum(axis=0)
    interval = losses.average_annual_loss_p05, losses.average_annual_loss_p95
    assert interval == pytest.approx(np.quantile(annual, [0.05, 0.95]))
    independent = 0.1 * np.sqrt(gusts.var(axis=1).sum())
    assert annual.std() > 1.4 * independent and losses.far_share == 1


def test_the_others_of_each_storm_say_what_they_would_say_alone():
    generator = np.random.default_rng(0)
    storms = [
        evidence(generator.normal(size=(12, COUNT)), generator.normal(0, 3, 12), number, weight)
        for number, weight in [(0, 0.5), (1, 1.0), (0, 0.5), (3, 1.0), (4, 1.0)]
    ]
    for some in (storms, storms[:1]):
        for own, found in zip(some, sharing.shared_by_others(some, SETTINGS), strict=True):
            expected = sharing.shared_by(own.others(some), SETTINGS)
            assert_allclose(found.mean, expected.mean, atol=1e-12)
            assert_allclose(found.of_mean, expected.of_mean, atol=1e-12)
