from dataclasses import replace

import cases
import numpy as np
import pandas as pd
import pytest
from storm_cases import lasting_storms, storm

import catfp
from catfp.model.effects import learn_effects


def test_lasting_effects_are_learned():
    storms, effect = lasting_storms()
    fits = [catfp.fit(storms, station_effects=wanted) for wanted in (True, False)]
    learned, plain = (
        (t["mean"] - t["measured"]).std() for t in (fit.leave_one_out() for fit in fits)
    )
    assert learned < 0.85 * plain
    assert np.corrcoef(fits[0].stations()["effect"][:80], effect)[0, 1] > 0.75


def test_other_sites_and_copies_of_a_storm_teach_nothing():
    first = storm("a")
    for other in (replace(first, id="b"), storm("b", seed=1, sites=4)):
        assert (catfp.fit([first, other], theta=cases.THETA).stations()["effect"] == 0).all()


def station_errors(storms, sites):
    """Errors of variance 8, of which half lasts, beside a nugget of 10."""
    generator = np.random.default_rng(0)
    lasting = generator.normal(0, 2, sites)
    same = {"station_id": np.arange(sites), "lon": 8.0, "lat": 50.0, "usable": True}
    table = pd.DataFrame(same).assign(variance=8.0, nugget=10.0)
    return [
        table.assign(error=lasting + generator.normal(0, 2, sites), storm=number)
        for number in range(storms)
    ]


def test_the_lasting_share_is_the_correlation_between_storms():
    assert learn_effects(station_errors(storms=2, sites=3000))[1] == pytest.approx(0.5, abs=0.03)


def test_knowing_an_effect_takes_what_was_learned_out_of_the_noise():
    """By the law of total variance, the noise falls by the variance of the expected effects."""
    effects = learn_effects(station_errors(storms=4, sites=2000))[0][0]
    assert effects.extra_noise.mean() == pytest.approx(-effects.offset.var() / 10, abs=0.04)
    # With normal errors, three other storms would explain 3 of the lasting 4.
    assert effects.extra_noise.mean() == pytest.approx(-0.3, abs=0.04)
