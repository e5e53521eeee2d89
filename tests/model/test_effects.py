from dataclasses import replace

import cases
import numpy as np
from storm_cases import lasting_storms, storm

import catfp


def test_lasting_effects_are_learned():
    storms, effect = lasting_storms()
    fits = [catfp.fit(storms, station_effects=wanted) for wanted in (True, False)]
    learned, plain = (
        (t["mean"] - t["measured"]).std() for t in (fit.leave_one_out() for fit in fits)
    )
    assert learned < 0.85 * plain
    assert np.corrcoef(fits[0].stations()["effect"][:80], effect)[0, 1] > 0.75


def test_other_sites_and_copies_of_a_storm_teach_nothing():
    first = storm("a")
    for other in (replace(first, id="b"), storm("b", seed=1, sites=4)):
        assert (catfp.fit([first, other], theta=cases.THETA).stations()["effect"] == 0).all()
