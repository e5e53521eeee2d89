"""Small parts of the model, against values that are worked out another way."""

from dataclasses import replace
from types import SimpleNamespace

import cases
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import catfp
from catfp.data.places import Places
from catfp.model import effects, estimation, learning, population, sites
from catfp.model.covariates import Covariate
from catfp.model.cross_validator import _Remaining
from catfp.model.event_model import surroundings_of
from catfp.model.posterior import Posterior
from catfp.model.settings import Theta
from catfp.model.sharing import Evidence, shared_by
from catfp.model.trend import FIRST_SITE_TERM, OFFSET, SLOPE, trend_for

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


@pytest.mark.parametrize(("stations", "count"), [(500, 40), (250, 40), (200, 50)])
def test_theta_rests_on_storms_from_the_strongest_to_the_weakest(stations, count):
    """They are at least 40, and have at least 10,000 measurements."""

    class Storm(SimpleNamespace):
        def __len__(self):
            return stations

    storms = [Storm(measured=np.array([level])) for level in range(2 * count - 1)]
    chosen = estimation.informing_theta(storms)
    assert [each.measured[0] for each in chosen] == list(range(2 * count - 2, -1, -2))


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


def test_a_covariate_is_beyond_the_stations_from_a_tenth_of_its_knots_span():
    values = np.array([9.9, 10.1, 21.9, 22.1, 26.1, np.nan])
    raster = SimpleNamespace(at=lambda lon, lat: values)
    covariate = Covariate("roughness", raster, knots=(10, 15, 30))
    places = Places(values, values, values)
    assert covariate.is_beyond(places, np.array([12.0, 20])).tolist() == [1, 0, 0, 1, 1, 1]


def test_a_station_that_moves_over_a_twentieth_of_a_degree_is_another_site():
    """At 60 degrees north, a degree east is half as long."""
    lons = [[8, 20], [8.09, 20], [8.11, 20]]
    tables = [pd.DataFrame({"station_id": ["a", "b"], "lon": lon, "lat": 60}) for lon in lons]
    assert effects.with_sites(tables)["site"].tolist() == [0, 1, 0, 1, 2, 1]


@pytest.mark.parametrize(
    ("ids", "gusts", "number"),
    [
        ("abcde", [1, 2, 3, 9, 9], 0),
        ("abcde", [1, 2, 9, 9, 9], 1),
        ("abcxy", [1, 2, 3, 9, 9], 0),
        ("abxyz", [1, 2, 3, 4, 5], 1),
    ],
)
def test_events_are_one_storm_if_most_of_three_or_more_gusts_are_equal(ids, gusts, number):
    first = SimpleNamespace(ids=list("abcde"), gust=np.arange(1.0, 6))
    second = SimpleNamespace(ids=list(ids), gust=np.array(gusts, dtype=float))
    assert learning._storm_numbers([first, second]) == [0, number]


def test_versions_of_one_storm_share_its_weight():
    first = cases.event("first", stations=20)
    events = [first, replace(first, id="copy"), cases.event("other", stations=20, seed=1)]
    settings = cases.settings(preset="recommended", theta=cases.THETA, pole=[177.5, 37.5])
    evidence = learning.learn(events, settings, 1)[0].evidence
    assert [each.weight for each in evidence.values()] == [0.5, 0.5, 1]


def test_copies_of_a_storm_say_no_more_of_the_scatter_than_one():
    random = np.random.default_rng(0)
    design = random.normal(size=(30, 9))
    information, score = design.T @ design, design.T @ random.normal(2, 9, 30)
    one = Evidence(information, score, information[:2] / 30, score[:2] / 30, 0, 1, 1)
    whole, halves = (
        shared_by(storms, RECOMMENDED, own_scatter=True).of_storms
        for storms in ([one], [replace(one, weight=0.5)] * 2)
    )
    assert_allclose(halves, whole, atol=1e-12)


def test_storms_that_agree_still_differ_by_the_error_of_their_scatter():
    of_storms, of_mean = population._from_free_estimates(np.zeros((9, 2)), 4 * np.eye(2))
    assert_allclose(of_storms, 4 * np.sqrt(2 / 8) * np.eye(2))
    assert_allclose(of_mean, (of_storms + 4 * np.eye(2)) / 9)


def test_a_better_station_keeps_its_part_of_a_small_nugget():
    observed = replace(cases.observations(3), error_sd=np.array([1.5, 3, 3]))
    known = replace(observed, extra_noise=np.array([0, 0, -1.0]))
    # A known effect leaves a tenth of the noise at least.
    assert_allclose(known.noise(0.02, 10)[0], [0.005, 0.02, 0.002])


def test_a_summit_is_held_against_its_eight_nearest_neighbours():
    heights = np.array([900.0, *range(10, 130, 10)])
    places = Places(8 + np.arange(13) / 10, np.full(13, 50), heights)
    assert sites._over_neighbours(places, heights)[0] == 900 - 50


@pytest.mark.parametrize(
    ("term", "coefficient", "narrowed"), [(SLOPE, -0.95, [SLOPE]), (OFFSET, -30, [OFFSET, SLOPE])]
)
def test_a_falling_trend_narrows_the_slope_first(term, coefficient, narrowed):
    """The offset gives way too, if the trend falls only where the correction fades in."""
    shared = shared_by([], RECOMMENDED)
    trend = trend_for(30, RECOMMENDED, replace(shared, mean=shared.mean + 1))
    coefficients = np.zeros(FIRST_SITE_TERM + sites.TERMS)
    coefficients[[0, SLOPE]] = 1, 0.2
    coefficients[OFFSET] = 4
    assert trend.tightened(coefficients) is None
    coefficients[term] = coefficient
    factors = np.where(np.isin(np.arange(len(coefficients)), narrowed), 0.8, 1)
    prior = trend.tightened(coefficients).prior
    assert_allclose(prior.mean, factors * trend.prior.mean)
    assert_allclose(prior.covariance, np.outer(factors, factors) * trend.prior.covariance)


def test_a_trend_must_rise_at_the_worst_value_of_each_covariate():
    """The second covariate lowers the gust so far that the trend falls where it fades in."""
    covariates = tuple(Covariate(name, None, (0, 1), (0.5,)) for name in ("first", "second"))
    settings = replace(RECOMMENDED, covariates=covariates)
    trend = trend_for(30, settings, shared_by([], settings))
    coefficients = np.zeros(FIRST_SITE_TERM + sites.TERMS + 2)
    coefficients[0] = 1
    assert trend.tightened(coefficients) is None
    coefficients[-1] = 60
    # Its prior variance of 0.25 is narrowed.
    assert trend.tightened(coefficients).prior.covariance[-1, -1] == pytest.approx(0.25 * 0.8**2)
