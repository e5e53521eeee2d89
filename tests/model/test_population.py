import cases
import numpy as np
import pytest
from numpy.testing import assert_allclose

import catfp
from catfp.results.fit import model_of
from catfp.simulation.sampler.dense import draw_dense
from catfp.simulation.sampler.fast import FastSampler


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
