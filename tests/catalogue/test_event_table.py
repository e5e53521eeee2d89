from types import SimpleNamespace

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from catfp.catalogue.event_table import event_table, marked, thinned
from catfp.catalogue.selection import exceeded_at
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


def storms_of(rates):
    table = pd.DataFrame({"date": None, "rate": rates, "conditioned": True})
    return table.set_axis(pd.Index(list("abc")[: len(rates)], name="event_id"))


def test_events_are_ranked_and_a_storm_is_damaging_from_a_hundredth_of_the_worst():
    storms = storms_of([0.1, 0.1, 0.1])
    events = event_table(storms, 2)
    assert list(events["weight"]) == [0.5] * 6
    recorded = SimpleNamespace(table=lambda: storms, record=None)
    values = np.array([150, 50, 1.9, 0.2, 1.0, 0.9])
    settings = CatalogueSettings(occurrence="clustered")
    table = marked(events, values, None, recorded, settings)
    assert list(table["rank"]) == [1, 2, 3, 6, 4, 5]
    assert list(table["damaging"]) == [True] * 4 + [False] * 2


def test_only_the_storms_with_more_events_than_select_are_cut(messages):
    events = event_table(storms_of([0.2, 0.04]), 4)[:6]
    values = np.array([1.0, 2, 3, 50, 90, 7])
    kept, _ = thinned(events, values, "loss", CatalogueSettings(select=2))
    assert_allclose(kept["rate"], [0.15, 0.05, 0.01, 0.01])


def test_thinning_keeps_each_storms_weights_and_states_its_worst_error(messages):
    events = event_table(storms_of([1.0, 0.2]), 40)
    values = np.random.default_rng(4).lognormal(0, 1, 80)
    periods = (1.0, 2.0, 5.0, 20.0)
    assert thinned(events, values, "loss", CatalogueSettings(thin=80))[0] is events
    kept, _ = thinned(events, values, "loss", CatalogueSettings(thin=10, return_periods=periods))
    assert len(kept) == 10
    assert_allclose(kept.groupby("event_id")["weight"].sum(), 1)
    rows = 40 * (kept["event_id"] == "b") + kept["realisation"]
    whole = exceeded_at(values, events["rate"].to_numpy(), periods)
    errors = exceeded_at(values[rows], kept["rate"].to_numpy(), periods) / whole - 1
    assert -errors.min() > errors.max()
    assert f"changes by {errors.min():+.1%}" in messages.notes[-1]
