import numpy as np
import pandas as pd
import pytest

import catfp
from catfp.losses import claim_spread

CURVE = pd.DataFrame({"gust": [15, 70], "damage_ratio": [0, 0.01]})


def book(buildings):
    sheet = pd.DataFrame({"lon": 8, "lat": 50, "value": np.tile([2e5, 8e5], 30), "Limit": 1e9})
    layers = [{"name": "cat", "retention": 4e4, "limit": 4e4}]
    return catfp.read_exposure(
        sheet.assign(buildings_count=buildings), vulnerability=CURVE, layers=layers
    )


def test_the_recovery_is_that_of_sampled_claims(messages):
    exposure = book(1)
    values = exposure.insured_values[:, 0]
    random = np.random.default_rng(0)
    shape = 100_000, len(values)
    sampled = ((random.random(shape) < 0.25) * random.exponential(0.004, shape)) @ values
    mean = np.array([0.001 * values.sum()])
    scales = claim_spread.variance_over_mean(exposure, values, mean)
    assert scales * mean == pytest.approx(sampled.var(), rel=0.03)
    (layer,) = exposure.layers
    expected = layer.recovery(sampled).mean()
    assert claim_spread.expected_recovery(layer, mean, scales) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(("buildings", "is_warned"), [(1, True), (1000, False)])
def test_only_few_buildings_get_the_warning(buildings, is_warned, messages):
    exposure = book(buildings)
    losses = np.array([3e4, 7.5e4])
    annual = exposure.insured_values[:, 0]
    claim_spread.report_claim_spread(exposure, annual, losses, losses, np.array([0.5, 0.1]))
    assert any("the layer 'cat' by +" in text for text in messages.warnings) == is_warned
