from dataclasses import replace

import cases
import numpy as np
import pytest
import record_cases as record

import catfp
from catfp.generator.lattice import lattice_over
from catfp.generator.patterns import pattern_of
from catfp.results.fit import model_of


def test_a_pattern_has_the_stations_correction(messages):
    storm = record.storm(0)
    raised = replace(storm, stations=storm.stations.assign(gust=storm.stations["gust"] + 5))
    model = model_of(catfp.fit(raised, theta=cases.THETA))
    pattern = pattern_of(model, "s0", lattice=lattice_over([record.GRID]), workers=1)
    assert np.nanmean(pattern.gust - pattern.simulated) == pytest.approx(5, abs=0.6)


@pytest.mark.parametrize(("bound", "warns"), [(30, True), (70, False)])
def test_recorded_gusts_over_the_bound_are_named(bound, warns, messages):
    catfp.simulate(record.fit(), realisations=2, new_storms=12, highest_gust=bound).events()
    assert any("exceed the physical bound" in text for text in messages.warnings) == warns
