import cases
import numpy as np
import pytest
from numpy.testing import assert_allclose
from storm_cases import lasting_storms, storm, with_gusts

import catfp
from catfp.results.fit import model_of


@pytest.mark.parametrize("value", [5.0, 45.0, 99.9])
def test_a_withheld_measurement_does_not_help_to_predict_itself(value):
    storms, _ = lasting_storms(3)
    gust = storms[0].stations["gust"].to_numpy().copy()
    gust[11] = value
    before, after = (
        catfp.fit([first, *storms[1:]], theta=cases.THETA).leave_one_out().iloc[11]
        for first in (storms[0], with_gusts(storms[0], gust))
    )
    assert after[["mean", "sd"]].tolist() == pytest.approx(
        before[["mean", "sd"]].tolist(), abs=1e-6
    )


def test_withholding_equals_conditioning_on_the_rest():
    event = storm()
    gust = event.stations["gust"].to_numpy().copy()
    gust[7] = 99.9
    model = model_of(catfp.fit(with_gusts(event, gust), theta=cases.THETA)).event_model("storm")
    withheld = np.array([3, 40, 41])
    rest = model.adjusted.subset(np.setdiff1d(np.arange(80), [*withheld, 7]))
    direct = cases.condition(rest, model.settings, model.theta)
    mean, scale = direct.joint(model.adjusted.places[withheld])
    predicted = model.cross_validator().predict(withheld)
    assert_allclose(predicted.location, mean, atol=1e-5)
    noise = rest.usual_sd**2 * np.eye(3)
    assert_allclose(predicted.scale_matrix, scale + noise, atol=1e-5)
