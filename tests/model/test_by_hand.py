"""Small parts of the model, against values that are worked out another way."""

from dataclasses import replace
from types import SimpleNamespace

import cases
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import catfp
from catfp.data.places import Places
from catfp.model import estimation, sites
from catfp.model.covariates import Covariate
from catfp.model.cross_validator import _Remaining
from catfp.model.event_model import surroundings_of
from catfp.model.posterior import Posterior
from catfp.model.settings import Theta
from catfp.model.sharing import Evidence
from catfp.model.trend import OFFSET, trend_for

RECOMMENDED = cases.settings(preset="recommended")


def test_the_prior_of_theta_is_a_product_of_lognormals():
    def by_scipy(theta):
        density = stats.norm.logpdf(np.log(theta.range_1 / theta.range_2), 0, 0.6)
        for name, (median, deviation) in estimation._WEAK_PRIOR.items():
            density += stats.norm.logpdf(np.log(getattr(theta, name)), np.log(median), deviation)
        return density

    theta, usual = Theta(**cases.THETA), estimation.usual_theta(RECOMMENDED)
    density, gradient = estimation.log_prior(theta, RECOMMENDED)
    assert density == pytest.approx(by_scipy(theta) - by_scipy(usual))
    for name in estimation._WEAK_PRIOR:
        moved = replace(theta, **{name: getattr(theta, name) * np.exp(1e-6)})
        assert gradient[name] == pytest.approx((by_scipy(moved) - by_scipy(theta)) / 1e-6, abs=1e-4)


def test_theta_rests_on_storms_from_the_strongest_to_the_weakest():
    class Storm(SimpleNamespace):
        def __len__(self):
            return 250

    storms = [Storm(measured=np.array([level])) for level in range(79)]
    chosen = estimation.informing_theta(storms)
    assert [each.measured[0] for each in chosen] == list(range(78, -1, -2))


def test_withholding_stations_equals_a_fit_without_them():
    whole = cases.posterior(count=30)
    remaining = _Remaining(whole, whole.precision(), np.array([[3, 17]]))
    kept = np.delete(np.arange(30), [3, 17])
    without = Posterior(whole.observations.subset(kept), whole.settings, whole.kernel.theta)
    assert remaining.freedom[0] == without.degrees_of_freedom
    assert remaining.squares[0] / remaining.freedom[0] == pytest.approx(without.variance)
    assert_allclose(remaining.weights[0, kept], without.weights, atol=1e-8)
    assert_allclose(remaining.diagonal[0, kept], np.diag(without.precision()))


def test_the_variation_between_sites_is_the_nugget_less_the_instruments_error():
    posterior = cases.posterior(nugget=2.0)
    expected = 2 - 3**2 / posterior.variance
    assert expected > 0.5
    assert posterior.micro_scale_at(Places([8], [50], [25])) == pytest.approx([expected])
    assert cases.posterior(nugget=0.01).micro_scale_at(Places([8], [50], [25])) == [0]


def test_a_summit_station_has_a_term_and_counts_for_less():
    footprint = cases.event().footprint
    lon, lat = np.linspace(7, 9, 10), np.full(10, 50.0)
    places = Places(lon, lat, footprint.at(lon, lat))
    surroundings = surroundings_of(footprint, RECOMMENDED)
    heights = np.where(np.arange(10) == 4, 550.0, 100)
    change = (
        surroundings.describe_stations(places, heights).site - surroundings.describe(places).site
    )
    # It is 450 m above its neighbours, of which 300 count.
    assert_allclose(change[:, sites.OVER_NEIGHBOURS], 3 * (heights > 100))
    assert_allclose(change[:, sites.VARIABILITY], 5 * (heights > 100), atol=1e-6)


@pytest.mark.parametrize(
    ("name", "seen", "knots"),
    [
        ("elevation", [10, 700, np.nan], (0, 500, 1000)),
        ("elevation", [10, 400], (0, 500)),
        ("roughness", range(101), (2, 50, 98)),
        ("roughness", [1] * 200 + [4], (1, 4)),
    ],
)
def test_a_covariates_knots_span_the_stations(name, seen, knots):
    assert Covariate(name, None).calibrated(np.array(seen, dtype=float)).knots == knots


@pytest.mark.parametrize(("steps", "warns"), [((0.25, 0.25), False), ((0.25, 0.5), True)])
def test_a_storm_without_stations_must_be_like_every_fitted_one(steps, warns, messages):
    grids = [catfp.Grid(4326, np.arange(4, 14.1, s), np.arange(47, 54.1, s)) for s in steps]
    storms = [cases.event(f"s{n}", grid, stations=25, seed=n) for n, grid in enumerate(grids)]
    catfp.fit([*storms, catfp.Event("bare", storms[0].footprint)], theta=cases.THETA)
    assert any("another weather model" in text for text in messages.warnings) == warns


def test_a_storm_without_a_footprint_says_the_same_of_the_ground():
    """Its offset has a prior deviation of 4, and the weather model's terms are known to be 0."""
    random = np.random.default_rng(0)
    design = random.normal(size=(30, 7))
    information, score = design.T @ design, design.T @ random.normal(size=30)
    ground = Evidence(information, score, information[:2], score[:2], 0, 1, 1).of_ground_alone()
    free = [0, 4, 5, 6]
    whole = information[np.ix_(free, free)] + np.diag([1 / 16, 0, 0, 0])
    expected = np.linalg.solve(whole, score[free])[1:]
    assert_allclose(np.linalg.solve(ground.information[4:, 4:], ground.score[4:]), expected)


def test_the_correction_fades_between_the_threshold_and_half_of_it():
    trend = trend_for(30, cases.settings(preset="recommended", threshold=16))
    simulated = [7, 8, 12, 16, 20]
    design = trend.design(Places([8] * 5, [50] * 5, simulated))
    assert_allclose(design[:, OFFSET], [0, 0, 0.5, 1, 1])
