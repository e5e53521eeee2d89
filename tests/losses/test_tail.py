import numpy as np
import pandas as pd
import pytest
import record_cases as record
from numpy.testing import assert_allclose

import catfp
from catfp.catalogue.resampling import of_record
from catfp.losses import tail

pytestmark = pytest.mark.usefixtures("messages")


def test_the_share_beyond_the_record_by_hand():
    losses, rates = np.array([9.0, 5, 7, 0]), np.array([0.01, 0.2, 0.01, 3])
    shares = tail.tail_shares(losses, rates, losses > 6, [1, 10, 25, 200])
    assert shares.tolist() == [round(0.02 / 0.22, 3), 0.2, 0.5, 1]


def test_each_storms_share_of_the_tail_by_hand():
    """Once in 25 years are the losses 9, 8 and 7, at the rates 0.01, 0.03 and 0.01."""
    sample = of_record(np.array([0.02, 0.06, 1]), 2, np.ones((3, 1)))
    losses = np.array([9.0, 7, 1, 8, 2, 3])
    assert_allclose(tail.shares_of_storms(losses, sample, 22, 3), [0.4, 0.6, 0])


@pytest.mark.slow
def test_marks_and_shares_mean_worse_for_this_portfolio():
    losses = record.new_storms(1500).losses(record.houses(), return_periods=[10, 200])
    events, worst = losses.event_losses, losses.storms["mean"].max()
    assert events["new_storm"].all() and (events["parent"] == events["event_id"]).all()
    assert events["worse_than_record"].tolist() == (events["loss"] > worst).tolist()
    worse = events[events["worse_than_record"]]
    assert losses.tail_share == pytest.approx(
        worse["rate"] @ worse["loss"] / losses.average_annual_loss
    )
    short, long = losses.return_periods.to_dict("records")
    assert short["tail_share"] == pytest.approx(10 * worse["rate"].sum(), abs=0.001)
    assert long["occurrence"] > worst and long["tail_share"] == 1
    beyond = events[events["loss"] >= long["occurrence"]].groupby("parent")["rate"].sum()
    shares = losses.storms.set_index("event_id")["share_of_tail"]
    assert_allclose(shares[beyond.index], beyond / beyond.sum(), atol=0.03)


def test_a_gusts_tail_share_is_of_the_worst_at_that_place():
    storms = record.new_storms()
    highest = storms.hazard(record.points()).groupby("zone_id", sort=False)["mean"].max()
    gusts = record.all_gusts(storms, record.points())
    expected = 10 * storms.events()["rate"].to_numpy() @ (gusts > highest.to_numpy())
    found = storms.return_periods(record.points(), [10])["tail_share"]
    assert found.mean() == pytest.approx(expected.mean(), abs=0.02)
    assert np.corrcoef(found, expected)[0, 1] > 0.7


@pytest.mark.slow
def test_one_storm_behind_the_tail_is_named(messages):
    record.new_storms(1500).losses(record.houses())
    assert not any("rests on one storm" in text for text in messages.warnings)
    events = [record.storm(number) for number in range(6)]
    giant = catfp.Footprint(record.GRID, 1.4 * events[0].footprint.gust)
    stations = events[0].stations.assign(gust=1.4 * events[0].stations["gust"])
    fit = record.fitted([*events, catfp.Event("giant", giant, stations, 0.05)])
    catfp.simulate(fit, realisations=4, new_storms=500).losses(record.houses())
    assert any("rests on one storm" in t and "'giant'" in t for t in messages.warnings)


@pytest.mark.slow
def test_a_curve_that_the_new_storms_do_not_suit_gets_a_warning(messages):
    def is_warned(curve):
        houses = record.houses().locations[["lon", "lat"]].assign(value=1e6)
        record.new_storms().losses(houses, vulnerability=curve)
        return any("away from the record's" in text for text in messages.warnings)

    assert not is_warned(record.CURVE)
    assert is_warned(pd.DataFrame({"gust": [0, 44, 60], "damage_ratio": [0, 0, 1]}))


@pytest.mark.slow
def test_the_stated_sampling_error_is_that_between_seeds(messages):
    losses, gusts = [], []
    for seed in range(8):
        keys = {"realisations": 8, "new_storms": 120, "return_periods": [200]}
        storms = catfp.simulate(record.fit(), seed=seed, simulated_years=50_000, **keys)
        losses.append(storms.losses(record.houses()).return_periods)
        gusts.append(storms.return_periods(record.points()))
    losses, gusts = pd.concat(losses), pd.concat(gusts)
    assert 0.7 < losses["occurrence_sampling_error"].mean() / losses["occurrence"].std() < 2.5
    between_seeds = gusts.groupby("zone_id")["gust"].std().mean()
    assert 0.7 < gusts["sampling_error"].mean() / between_seeds < 2
    assert any("Raise 'new_storms' to 10,000, and 'real" in text for text in messages.warnings)


def test_events_too_rare_for_the_period_all_count():
    sample = of_record(np.array([0.01, 0.03]), 1, np.ones((2, 1)))
    assert_allclose(tail.shares_of_storms(np.array([9.0, 2]), sample, 10, 2), [0.25, 0.75])


def test_a_storm_with_most_of_the_tail_is_named(messages):
    storms = pd.Series({"a": 0.45, "b": 0.55})
    tail.report_dominant_storm(storms, 200)
    (text,) = messages.warnings
    assert "55% of the new storms that reach it descend from 'b'" in text


@pytest.mark.parametrize(("annual", "warnings"), [(84, 1), (86, 0), (114, 0), (116, 1)])
def test_an_annual_loss_far_from_the_records_gets_a_warning(annual, warnings, messages):
    tail.report_annual_loss(annual, 100)
    assert len(messages.warnings) == warnings


@pytest.mark.parametrize(("error", "warnings"), [(1.5, 0), (2.5, 1)])
def test_the_sampling_error_of_a_small_loss_does_not_matter(error, warnings, messages):
    curves = {"occurrence": [4, 50, 100], "occurrence_sampling_error": [2, error, 1]}
    tail.report_sampling_error(pd.DataFrame(curves).assign(return_period=[2, 20, 200]), "Raise.")
    text = "Another seed would move the loss for 20 years by about 5%. Raise."
    assert messages.warnings == [text] * warnings
