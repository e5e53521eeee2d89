from dataclasses import replace

import cases
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from storm_cases import lasting_storms

import catfp
from catfp.data.places import Places
from catfp.hazard.statistics import Statistics
from catfp.results.fit import model_of
from catfp.simulation.hazard import statistics_at
from catfp.simulation.sampler.dense import draw_dense
from catfp.simulation.sampler.fast import FastSampler


@pytest.mark.slow
@pytest.mark.parametrize("transform", ["none", "sqrt", "log", 0.25])
def test_fast_dense_and_closed_form_agree_with_every_option(transform, dem):
    storms, _ = lasting_storms(3)
    errors = storms[0].stations.assign(measurement_sd=np.linspace(1, 4, 80))
    errors.loc[5, "gust"] = 99.9
    storms[0] = replace(storms[0], stations=errors)
    fit = catfp.fit(storms, transform=transform, covariates={"elevation": dem}, theta=cases.THETA)
    posterior, count = model_of(fit).posterior("s0"), 20_000
    places = cases.scattered(12, np.random.default_rng(2))
    places = Places.joined(
        places, replace(places[:3], lon=places.lon[:3] + 0.1, simulated=[12.0, 30, 50])
    )
    rows = np.vstack([np.eye(15), np.full(15, 1 / 15)])
    fast = FastSampler(posterior, 1, "s0").draw(places, np.arange(count), 2) @ rows.T
    dense = draw_dense(posterior, places, 10 * count, seed=1) @ rows.T
    closed = statistics_at(model_of(fit), "s0", places, Statistics.of(), 1)
    assert (np.abs(fast.mean(axis=0) - dense.mean(axis=0)) < 4 * stats.sem(fast)).all()
    assert_allclose(fast.std(axis=0), dense.std(axis=0), rtol=0.03)
    assert_allclose(np.corrcoef(fast.T), np.corrcoef(dense.T), atol=0.035)
    for name, values in Statistics.of().of_draws(dense[:, :15]).items():
        assert_allclose(closed[name], values, rtol=0.01, atol=0.01, err_msg=name)
