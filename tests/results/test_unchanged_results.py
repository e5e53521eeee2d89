"""No result changes unawares. That the results are right is for the other tests to show."""

import json

import pytest
from results import synthetic_runs

# Processors round in different ways, and the search for theta stops within a tolerance.
TOLERANCE = 1e-3


@pytest.mark.parametrize("run", synthetic_runs.RUNS)
def test_a_run_gives_the_recorded_numbers(run):
    recorded = json.loads(synthetic_runs.DIGESTS.read_text())[run.__name__]
    found = synthetic_runs.digest_of(run)
    assert len(recorded) > 20
    changed = {}
    for name, (size, ordered_sum, missing) in recorded.items():
        sums = pytest.approx([size, ordered_sum], abs=TOLERANCE * size + 1e-9)
        if found[name][:2] != sums or found[name][2] != missing:
            changed[name] = recorded[name], found[name]
    assert changed == {}
