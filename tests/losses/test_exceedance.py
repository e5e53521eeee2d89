import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from record_cases import loss_curves

from catfp.catalogue.years import Years


def test_four_years_by_hand():
    """The largest losses are 30, 20, 5 and 0, and the totals 40, 25, 5 and 0."""
    years = Years(pd.DataFrame({"year": [1, 1, 2, 4, 4], "id": [1, 2, 3, 3, 4]}), 4)
    curves = loss_curves(pd.Series({1: 10, 2: 30, 3: 5, 4: 20}), years, [1, 2, 3, 4, 5])
    assert_allclose(curves["occurrence"], [0, 20, 25, 30, np.nan])
    assert_allclose(curves["aggregate"], [0, 25, 32.5, 40, np.nan])
