from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from catfp.catalogue import completeness
from catfp.catalogue.resampling import of_record
from catfp.data.events import Events
from catfp.data.found_record import FoundRecord
from catfp.hazard.curves import hazard_curves


def found(severity, weaker=(), years=20):
    dates = [f"{2000 + number % years}-01-15" for number in range(len(severity))]
    ids = [f"s{number}" for number in range(len(severity))]
    storms = pd.DataFrame({"event_id": ids, "date": dates, "severity": severity})
    months = pd.period_range("2000-01", periods=12 * years, freq="M").strftime("%Y-%m")
    table = pd.DataFrame({"month": months, "covered": 1.0, "in_span": 1.0, "years": 1 / 12})
    return FoundRecord("stations", "2000-01-01", "", storms, table, np.array(weaker, dtype=float))


def events(record=None):
    held = Events()
    held.record = record
    return held


def test_the_support_of_a_gust_by_hand():
    """Once in 10 years is 30 m/s, which four storms of rate 0.1 come near, with over 20."""
    gusts = np.array([[30, np.nan], [28, np.nan], [25, np.nan], [21, np.nan], [19, np.nan]])
    sample = of_record(np.full(5, 0.1), 1, np.ones((5, 3), dtype=np.float32))
    support = hazard_curves(gusts, gusts[:, None], sample, [1, 5, 10], [25])["support"]
    assert support[:, 0] == pytest.approx([0, 2.5, 4]) and np.isnan(support[:, 1]).all()


def test_a_hand_picked_list_needs_more_support():
    support = np.array([4.9, 5.1, 14.9, 15.1, np.nan])
    none = np.zeros(5)
    of_record = completeness.incomplete_gusts(support, none, events(found([1])))
    assert of_record.tolist() == [True, False, False, False, False]
    picked = completeness.incomplete_gusts(support, none, events())
    assert picked.tolist() == [True] * 3 + [False] * 2


def test_a_place_that_many_storms_miss_is_incomplete():
    support, missing = np.array([50, 50, np.nan]), np.array([1, 2, 20])
    flags = completeness.incomplete_gusts(support, missing, events(found(np.arange(20.0))))
    assert flags.tolist() == [False, True, False]


def test_losses_by_hand():
    losses, rates = np.array([100, 50, 11, 9, 0.0]), np.full(5, 0.1)
    values, periods = np.array([0, 100, 100, 50.0]), np.array([7, 9, 11, 8.0])
    flags = completeness.incomplete_losses(values, periods, losses, rates, events(found([1])))
    assert flags.tolist() == [True, True, False, False]
    # A fifth is missing, which is 25 beside the 100 that are there.
    assert completeness.incomplete_totals(np.array([249, 251.0]), 100, 0.2).tolist() == [
        True,
        False,
    ]


@pytest.mark.parametrize("power", [0.8, 1, 1.7])
def test_the_share_below_the_threshold_is_exact_for_a_power_law(power):
    severity = 100 / np.arange(1.0, 301)
    losses = 7 * severity**power
    share = completeness.share_below_threshold(found(severity[:40], severity[40:]), losses[:40])
    assert share == pytest.approx(losses[40:].sum() / losses.sum())


def test_no_share_is_missing_if_the_weaker_half_does_no_damage():
    record = found([4, 3, 2, 1], [0.5])
    assert completeness.share_below_threshold(record, np.array([9, 1, 0, 0.0])) == 0
    assert completeness.share_below_threshold(record, np.zeros(4)) is None


def test_periods_by_hand():
    record = found(np.arange(1.0, 21))
    months = record.months.assign(years=np.where(record.months["month"] < "2001", 0, 1 / 12))
    table = replace(record, storms=record.storms[1:], months=months).by_period(
        record.severities, "x"
    )
    assert table.to_dict("list") == {
        "first_year": [2001, 2008, 2014],
        "last_year": [2007, 2013, 2019],
        "years": [7, 6, 6],
        "storms": [7, 6, 6],
        "x": pytest.approx([5, 11.5, 17.5]),
    }


def test_halves_matter_if_far_apart_or_with_a_trend():
    def matters(values):
        record = found(np.array(values, dtype=float))
        return record.unlike_halves(record.severities) is not None

    assert matters([10] * 10 + [6] * 10) and not matters([10] * 10 + [7] * 10)
    assert matters([10] * 19 + [120]) and not matters([10] * 10 + [80] + [10] * 9)
