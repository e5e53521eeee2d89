"""Properties of the gross loss, over random curves, terms and gusts."""

import numpy as np
import pandas as pd
import pytest

import catfp
from catfp.exposure.damage import Damage
from catfp.exposure.portfolio import gross_shares_of

pytestmark = pytest.mark.usefixtures("messages")
VALUES = {"building": 1e6, "contents": 3e5}


def random_curves(random):
    """Kinked and steep, with one curve for each coverage."""
    tables = []
    for coverage in VALUES:
        gust = np.sort(random.uniform(15, 58, 5))
        ratios = np.append(0, np.sort(10 ** random.uniform(-5, -0.2, 4)))
        tables.append(pd.DataFrame({"coverage": coverage, "gust": gust, "damage_ratio": ratios}))
    return pd.concat(tables)


def losses(curves, deductible, limit, gusts):
    sheet = pd.DataFrame(
        {"lon": 8, "lat": [50], **VALUES, "Deductible": deductible, "Limit": limit}
    )
    exposure = catfp.read_exposure(sheet, vulnerability=curves, damage_unit="share")
    terms = gross_shares_of(exposure)
    places = np.zeros(1, int)
    damage = Damage(
        exposure.insured_values, exposure.curves, places, exposure.vulnerability.curves, terms
    )
    gusts = gusts[:, None, None]
    by_node = np.zeros((len(damage.places), damage.node_count))
    gross = damage.gross(gusts, np.ones(1), np.ones(len(gusts)), by_node)
    return damage.by_coverage.sum(axis=0) @ damage.ratios(gusts, np.ones(1)), gross


def over_claims(curves, deductible, limit, gust):
    """From exponential claims at even quantiles. Both coverages take the same one."""
    edges = np.append(0, np.geomspace(1e-9, 1, 20_000))
    above = (edges[1:] + edges[:-1]) / 2
    weights = np.diff(edges)
    claims = 0
    for coverage, value in VALUES.items():
        own = curves[curves["coverage"] == coverage]
        mean = np.interp(gust, own["gust"], own["damage_ratio"])
        if mean:
            sizes = np.maximum(-np.log(above / min(mean / 0.004, 1)), 0)
            scale = max(mean, 0.004)
            for _ in range(60):  # The cap at the whole value must keep the mean.
                scale *= mean / (weights @ np.minimum(scale * sizes, 1))
            claims = claims + value * np.minimum(scale * sizes, 1)
    return weights @ np.clip(claims - deductible + 0 * weights, 0, limit)


@pytest.mark.parametrize("seed", range(12))
def test_the_gross_loss(seed):
    random = np.random.default_rng(seed)
    curves = random_curves(random)
    deductible, limit = np.round(10 ** random.uniform([2, 3.3], [3.7, 5.7]))
    gusts = random.uniform(5, 70, 2000) * random.uniform(0.8, 1.6)
    ground_up, gross = losses(curves, deductible, limit, gusts)
    assert (gross <= np.minimum(limit, ground_up) * (1 + 1e-5)).all()
    _, with_higher = losses(curves, 1.5 * deductible, limit, gusts)
    assert (with_higher <= gross * (1 + 1e-5)).all() and with_higher.sum() < gross.sum()
    expected = [over_claims(curves, deductible, limit, gust) for gust in gusts[:15]]
    np.testing.assert_allclose(gross[:15], expected, rtol=0.02, atol=1e-3 * limit)


def test_the_gross_loss_up_to_the_end_of_a_curve():
    one = pd.DataFrame({"gust": [20, 60, 100], "damage_ratio": [0, 0.001, 0.2]})
    curves = pd.concat(one.assign(coverage=coverage) for coverage in VALUES)
    gusts = np.array([75.0, 90, 99, 100, 110])
    _, gross = losses(curves, 5000, 1e5, gusts)
    expected = [over_claims(curves, 5000, 1e5, gust) for gust in gusts]
    np.testing.assert_allclose(gross, expected, rtol=0.02)
