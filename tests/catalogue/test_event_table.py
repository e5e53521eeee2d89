import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from catfp.catalogue.event_table import event_table, thinned
from catfp.catalogue.settings import CatalogueSettings


def test_a_kept_realisation_takes_the_rate_of_those_that_it_stands_for(messages):
    storms = pd.DataFrame({"event_id": ["a", "b"], "date": None, "rate": [0.2, 0.04]})
    events = event_table(storms.assign(conditioned=True).set_index("event_id"), 4)
    assert_allclose(events["rate"], [0.05] * 4 + [0.01] * 4)
    kept, _ = thinned(
        events, np.array([1.0, 2, 3, 50, 90, 7, 5, 6]), "loss", CatalogueSettings(select=2)
    )
    assert list(kept["id"]) == [1, 2, 3, 4] and list(kept["realisation"]) == [1, 3, 0, 3]
    assert_allclose(kept["rate"], [0.15, 0.05, 0.01, 0.03])
