import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import catfp


@pytest.mark.parametrize(
    ("version", "model"),
    [(1, "paper"), (1, "recommended"), (2, "paper"), (2, "recommended"), (2, "terrain")],
)
def test_a_stored_set_opens_and_gives_the_same_storms(version, model):
    """The stored folders and values must never be regenerated: they stand for users' files."""
    stored = Path(__file__).parents[1] / f"format_{version}"
    assert json.loads((stored / model / "fit.json").read_text())["format_version"] == version
    storms = catfp.load_event_set(stored / model)
    expected = json.loads((stored / "expected.json").read_text())[model]
    assert list(storms.fit.events) == list(expected)
    for event_id, values in expected.items():
        found = (
            storms.draw(event_id)["gust"][:, ::3, ::4],
            storms.fit.maps(event_id)["sd"][::3, ::4],
        )
        assert_allclose(np.concatenate([each.values.ravel() for each in found]), values, atol=1e-3)
