"""A step function reaches both engines as a step."""

import numpy as np
import pandas as pd
import pytest
import untidy
from numpy.testing import assert_allclose

pytestmark = pytest.mark.usefixtures("no_pictures", "messages")


@pytest.mark.slow
def test_a_step_in_both_exports(tmp_path):
    step = pd.DataFrame({"gust": [0, 35, 35, 100], "damage_ratio": [0, 0, 0.1, 0.1]})
    out = untidy.export(tmp_path, untidy.FORMS["clean"], ["oasis", "climada"], vulnerability=step)
    points = pd.read_csv(out / "climada/impact_functions.csv")
    ratios = np.interp([34.99, 35, 60], points["intensity"], points["mdd"])
    assert_allclose(ratios, [0, 0.1, 0.1])

    model = out / "oasis/model_data"
    rows = np.fromfile(model / "vulnerability.bin", "<i4,<i4,<i4,<f4", offset=4)
    bins = np.fromfile(model / "damage_bin_dict.bin", "<i4,<f4,<f4,<f4,<i4")
    means = np.bincount(rows["f1"] - 1, rows["f3"] * bins["f3"][rows["f2"] - 1])
    starts = pd.read_csv(next(out.glob("oasis/**/intensity_bin_dict.csv")))["bin_from"]
    assert_allclose(means, np.where(starts >= 35, 0.1, 0), atol=1e-6)
