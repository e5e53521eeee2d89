import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from catfp.exposure.published import tabulated_curve

pytestmark = pytest.mark.engine

PROGRAM = """
import json, numpy
from climada.entity.impact_funcs.storm_europe import ImpfStormEurope as Storm
curves = Storm.from_schwierz(), Storm.from_welker()
print(json.dumps([curve.calc_mdr(numpy.arange(21.03, 110, 0.37)).tolist() for curve in curves]))
"""


def test_the_curves_are_those_of_climada(engine):
    printed = engine("climada", "python", "-c", PROGRAM)
    schwierz, welker = json.loads(next(t for t in printed.splitlines() if t.startswith("[[")))
    gusts = np.arange(21.03, 110, 0.37)
    assert_allclose(tabulated_curve("schwierz_2010")(gusts), schwierz, rtol=0.003)
    # CLIMADA resamples the second every 0.77 m/s, which cuts the corners at 25, 35, 45 and 55.
    away = np.abs(gusts % 5 - 2.5) < 1.7
    assert_allclose(tabulated_curve("welker_2021")(gusts)[away], np.array(welker)[away], rtol=0.01)
