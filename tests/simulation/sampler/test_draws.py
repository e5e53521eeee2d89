import cases
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sampler_oracle import KERNELS, hard_targets, mean_error, scale_matrix, spread, with_areas
from scipy import stats

from catfp.data.places import Places
from catfp.simulation.sampler import prior
from catfp.simulation.sampler.dense import draw_dense
from catfp.simulation.sampler.fast import FastSampler
from catfp.simulation.sampler.kriging import Kriging, _Tabulated


@pytest.mark.parametrize("kernel", KERNELS)
def test_exact_covariance_is_the_dense_one(kernel):
    posterior = cases.posterior(**KERNELS[kernel])
    places = hard_targets(posterior, 90)
    rows = with_areas(places)
    fast = spread(rows @ scale_matrix(FastSampler(posterior, 1, "storm"), places) @ rows.T)
    dense = spread(rows @ posterior.joint(places)[1] @ rows.T)
    assert mean_error(FastSampler(posterior, 1, "storm"), hard_targets(posterior, 5000)) < 0.02
    assert_allclose(fast[0], dense[0], rtol=0.02)
    assert_allclose(fast[1], dense[1], atol=0.02)


def assert_follows_posterior(draws, posterior, places):
    """Within the promised accuracy, plus about four standard errors."""
    rows, count = with_areas(places), len(draws)
    mean, scale = posterior.joint(places)
    deviation, correlation = spread(rows @ scale @ rows.T * posterior.variance_inflation)
    values = draws @ rows.T
    assert (np.abs(values.mean(axis=0) - rows @ mean) < 4 * deviation / count**0.5).all()
    found = spread(np.cov(values.T))
    assert_allclose(found[0], deviation, rtol=0.01 + 3 / count**0.5)
    assert_allclose(found[1], correlation, atol=0.01 + 4.2 / count**0.5)
    added = stats.kurtosis(values) - 6 / (posterior.degrees_of_freedom - 4)
    assert abs(added.mean()) < 0.1 and np.abs(added).max() < 0.1 + 22 / count**0.5


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["fitted to XWS", "long and rough", "smooth", "long and smooth"])
def test_draws_follow_the_posterior(kernel):
    posterior = cases.posterior(count=40, **KERNELS[kernel])
    places = hard_targets(posterior, 15)
    draws = FastSampler(posterior, 1, "storm").draw(places, np.arange(20_000), workers=2)
    assert_follows_posterior(draws, posterior, places)


def test_dense_draws_follow_the_posterior():
    posterior = cases.posterior(count=40)
    places = hard_targets(posterior, 15)
    assert_follows_posterior(draw_dense(posterior, places, 20_000, seed=0), posterior, places)


@pytest.mark.slow
def test_few_stations_give_student_t_tails():
    posterior, place = cases.posterior(count=5), cases.observations(1, seed=8).places
    draws = FastSampler(posterior, 1, "storm").draw(place, np.arange(30_000))[:, 0]
    (location,), (scale,) = posterior.marginals(place)
    assert stats.kstest(draws, stats.t(5, location, scale).cdf).pvalue > 0.01
    assert stats.kstest(draws, stats.norm(location, draws.std()).cdf).pvalue < 1e-6


@pytest.mark.parametrize("kernel", ["usual", "rough, tiny nugget", "long and smooth"])
def test_a_realisation_is_one_storm_however_it_is_drawn(kernel, monkeypatch):
    posterior = cases.posterior(**KERNELS[kernel])
    places = cases.scattered(600, np.random.default_rng(3))
    whole = FastSampler(posterior, 7, "storm").draw(places, np.arange(12))

    sampler, some, numbers = FastSampler(posterior, 7, "storm"), np.arange(599, 0, -7), [11, 2]
    assert_allclose(
        sampler.draw(places[some], np.array(numbers)), whole[numbers][:, some], atol=1e-3
    )
    assert_allclose(sampler.draw(places[[5]], np.array([3])), whole[3, 5], atol=1e-3)
    monkeypatch.setattr(prior, "_MOST_ROWS", 3000)
    pieces = np.full_like(whole, np.nan)
    for block in sampler.blocks(places, np.arange(12), 3, block_places=150, block_realisations=5):
        assert block.gust.size <= 150 * 5
        pieces[block.rows, block.places] = block.gust
    assert_allclose(pieces, whole, atol=1e-3)


@pytest.mark.slow
def test_events_seeds_and_realisations_are_independent():
    posterior, places = cases.posterior(count=30), cases.scattered(6, np.random.default_rng(3))
    first, other_event, other_seed = (
        FastSampler(posterior, seed, name).draw(places, np.arange(4001))
        for seed, name in [(1, "a"), (1, "b"), (2, "a")]
    )
    for second in (other_event[:-1], other_seed[:-1], other_seed[1:], first[1:]):
        for power in (1, 2):
            both = np.hstack([first[:-1], second])
            correlation = np.corrcoef(((both - both.mean(axis=0)) ** power).T)
            assert np.abs(correlation[:6, 6:]).max() < 4.5 / 4000**0.5


def test_one_place_has_one_gust_in_either_longitude_convention():
    places = Places([-3.5, 356.5, -3.5], [50.0, 50.0, 50.001], [25.0] * 3)
    draws = FastSampler(cases.posterior(), 1, "storm").draw(places, np.arange(50))
    assert_allclose(draws[:, 0], draws[:, 1], atol=1e-3)
    assert np.std(draws[:, 0] - draws[:, 2]) > 1


def test_stations_out_of_reach_change_nothing():
    posterior = cases.posterior(range_1=0.3, range_2=0.2)
    kriging, generator = Kriging(posterior), np.random.default_rng(0)
    weights, counts = generator.normal(0, 3, (5, len(posterior.positions))), []
    for box in [(4, 47, 5, 48), (9, 50, 10, 51), (40, 20, 41, 21)]:
        positions = posterior.positions_of(cases.scattered(200, generator, box))
        found, everyone = np.zeros((2, 5, 200))
        kriging.add(weights, positions, found)
        _Tabulated(posterior.kernel, posterior.positions).add(weights, positions, everyone)
        assert np.abs(found - everyone).max() < 1e-4
        counts.append(len(kriging._within_reach(weights, positions)))
    assert 0 == counts[2] < counts[0] < counts[1] < len(posterior.positions)
