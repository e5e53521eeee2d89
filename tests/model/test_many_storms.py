"""What a fit does differently, or says differently, when it has many storms."""

from dataclasses import replace

import cases
import numpy as np
import pytest
from storm_cases import storm, with_gusts

import catfp
from catfp.model import estimation, fitted, learning
from catfp.model.sharing import shared_by
from catfp.results.fit import model_of


def graded(count, stations=12):
    """Storms that grow stronger with their number."""
    events = [storm(f"s{number:02d}", seed=number, count=stations) for number in range(count)]
    return [
        with_gusts(each, each.stations["gust"] - each.stations["gust"].mean() + 24 + number / 4)
        for number, each in enumerate(events)
    ]


def test_theta_comes_from_evenly_spaced_storms_in_any_order(monkeypatch, messages):
    monkeypatch.setattr(estimation, "_ENOUGH_STORMS", 2)
    monkeypatch.setattr(estimation, "_ENOUGH_MEASUREMENTS", 3 * 30)
    events = graded(7, stations=30)
    held = {name: value for name, value in cases.THETA.items() if name != "nugget"}
    keys = {"theta": held, "pole": [177.5, 37.5], "screening": False, "threshold": 0}
    expected = catfp.fit(events[::-3], **keys).theta.nugget
    assert not any("Theta is" in text for text in messages.notes)
    for order in (events, events[3:] + events[:3]):
        assert catfp.fit(order, **keys).theta.nugget == pytest.approx(expected, rel=1e-9)
    assert any("Theta is estimated from 3 of the 7 storms" in text for text in messages.notes)
    assert catfp.fit(events[:3], **keys).theta.nugget != pytest.approx(expected, rel=1e-3)


def test_few_stations_in_many_storms_get_one_warning(messages):
    catfp.fit(graded(21), theta=cases.THETA, threshold=0)
    assert [text for text in messages.warnings if "stations are used" in text] == [
        "In each of 21 storms ('s00', 's01', 's02' and 18 more): only 12 stations are used."
    ]


@pytest.mark.parametrize(("equal", "numbers"), [(6, [0, 1, 2]), (7, [0, 1, 1])])
def test_versions_of_a_storm_have_over_half_of_their_gusts_in_common(equal, numbers, messages):
    first, second = graded(2)
    version = with_gusts(second, second.stations["gust"] + 0.1 * (np.arange(12) >= equal))
    fit = catfp.fit([first, second, replace(version, id="v")], theta=cases.THETA, threshold=0)
    assert [each.storm for each in model_of(fit).estimate.evidence.values()] == numbers


def test_many_storms_are_withheld_in_groups(monkeypatch, messages):
    monkeypatch.setattr(fitted, "_WITHHELD_SINGLY", 3)
    monkeypatch.setattr(fitted, "_WITHHELD_GROUPS", 2)
    model = model_of(catfp.fit(graded(4), theta=cases.THETA, threshold=0))
    evidence = list(model.estimate.evidence.values())
    for key, others in (("s00", [1, 3]), ("s01", [0, 2]), ("s02", [1, 3])):
        expected = shared_by([evidence[each] for each in others], model.settings, own_scatter=True)
        assert model.unconditioned(key).coefficients[1:] == pytest.approx(expected.mean)


def test_a_note_says_when_theta_rests_on_some_of_the_storms(monkeypatch, messages):
    monkeypatch.setattr(learning, "informing_theta", lambda storms: storms[:1])
    storms = [cases.event(f"s{number}", stations=20, seed=number) for number in range(2)]
    held = {name: value for name, value in cases.THETA.items() if name != "nugget"}
    for theta, notes in ((cases.THETA, 0), (held, 1)):
        catfp.fit(storms, theta=theta)
        assert sum("estimated from 1 of the 2 storms" in text for text in messages.notes) == notes
