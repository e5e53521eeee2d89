import itertools
from dataclasses import replace

import cases
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from storm_cases import lasting_storms, storm

import catfp
from catfp.model.effects import learn_effects


@pytest.mark.slow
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


def effects_by_hand(tables, own):
    """From the other storms' rows alone, with SciPy's Student-t density."""
    others = pd.concat(each for each in tables if each["storm"].iloc[0] != own["storm"].iloc[0])
    others = others[others["usable"]].groupby(["station_id", "storm"], as_index=False).mean()
    scores = (others["error"] / np.sqrt(others["variance"])).clip(-3, 3)
    products = pairs = 0
    for _, of_site in scores.groupby(others["station_id"]):
        for first, second in itertools.combinations(of_site, 2):
            products += first * second
            pairs += (first**2 + second**2) / 2
    share = (products + 30 * 0.4) / (pairs + 30)
    candidates = np.linspace(-50, 50, 401)
    found = np.zeros((2, len(own)))
    for row, station in enumerate(own["station_id"]):
        if not len(seen := others[others["station_id"] == station]):
            continue
        prior = share * seen["variance"].mean()
        density = stats.t.pdf(candidates, 3, scale=np.sqrt(0.6 * prior))
        for error, variance in zip(seen["error"], seen["variance"], strict=True):
            density *= stats.t.pdf(error, 5, candidates, np.sqrt(0.8 * (1 - share) * variance))
        mean = np.average(candidates, weights=density)
        spread = np.average((candidates - mean) ** 2, weights=density)
        found[:, row] = mean, (spread - prior) / seen["nugget"].mean()
    return found


@pytest.mark.parametrize("storms", [2, 3, 9])
def test_sums_over_all_storms_give_what_the_others_alone_give(storms):
    generator = np.random.default_rng(1)
    tables = []
    for table in station_errors(storms, sites=15):
        table = table.assign(
            variance=generator.uniform(4, 12, 15),
            nugget=generator.uniform(4, 12),
            usable=generator.random(15) < 0.9,
        )
        tables.append(table[generator.random(15) < 0.8].reset_index(drop=True))
    tables.append(tables[0].assign(error=tables[0]["error"] + 1))  # A version of the first storm.
    for table, found in zip(tables, learn_effects(tables)[0], strict=True):
        expected = effects_by_hand(tables, table)
        assert np.abs(expected[0]).max() > 0.5
        np.testing.assert_allclose([found.offset, found.extra_noise], expected, atol=1e-9)
