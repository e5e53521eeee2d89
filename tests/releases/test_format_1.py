import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import catfp

STORED = Path(__file__).parents[1] / "format_1"


@pytest.mark.parametrize("preset", ["paper", "recommended"])
def test_format_1_opens_and_gives_the_same_storms(preset):
    """The stored folders and values must never be regenerated: they stand for users' files."""
    storms = catfp.load_event_set(STORED / preset)
    expected = json.loads((STORED / "expected.json").read_text())[preset]
    assert list(storms.fit.events) == list(expected)
    for event_id, values in expected.items():
        found = (
            storms.draw(event_id)["gust"][:, ::3, ::4],
            storms.fit.maps(event_id)["sd"][::3, ::4],
        )
        assert_allclose(np.concatenate([each.values.ravel() for each in found]), values, atol=1e-3)
