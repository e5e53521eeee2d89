from dataclasses import replace
from types import SimpleNamespace

import cases
import numpy as np
import pandas as pd
import portfolios
import pytest
import record_cases as record
from numpy.testing import assert_allclose

import catfp
from catfp.losses import assessment, breakdown, exceedance, record_support
from catfp.losses.outcomes import LogError


def test_annual_losses_by_hand(tmp_path, messages):
    """Each m/s destroys a hundredth of the building and its contents."""
    (tmp_path / "loc.csv").write_text(
        "LocNumber,Latitude,Longitude,BuildingTIV,ContentsTIV\n1,50,7,900,100"
    )
    (tmp_path / "curve.csv").write_text("gust,damage_ratio\n0,0\n100,1")
    storms = portfolios.synthetic_storms(realisations=3)
    losses = storms.losses(tmp_path / "loc.csv", vulnerability=tmp_path / "curve.csv")
    raw = corrected = 0
    for event in storms.fit.events.values():
        raw += event.rate * 10 * event.footprint.at(np.array([7.0]), np.array([50.0])).item()
        corrected += (
            event.rate * 10 * storms.draw(event.id)["gust"].sel(lon=7, lat=50).mean().item()
        )
    assert abs(corrected / raw - 1) > 0.01
    assert losses.simulated_average_annual_loss == pytest.approx(raw, rel=1e-4)
    assert losses.average_annual_loss == pytest.approx(corrected, rel=1e-4)
    assert losses.insured_value == 1000


def test_the_share_of_the_loss_far_from_any_station(messages):
    event = cases.event(stations=150)
    west = replace(event, stations=event.stations.query("lon < 8"))
    storms = catfp.simulate(catfp.fit(west, preset="paper", theta=cases.THETA), realisations=5)
    houses = pd.DataFrame({"LocNumber": [1, 2], "lon": [6, 13], "lat": 50, "BuildingTIV": [1, 3]})
    losses = storms.losses(
        houses, vulnerability=pd.DataFrame({"gust": [0, 100], "damage_ratio": [0, 1]})
    )
    near, far = storms.draw("storm", houses)["gust"].mean("realisation").to_numpy() * [1, 3]
    assert losses.storms["far_share"][0] == pytest.approx(far / (near + far), rel=1e-5)
    assert losses.far_share == pytest.approx(far / (near + far), rel=1e-5)
    expected = f"{losses.far_share:.0%} of the loss lies over 100 km"
    assert any(expected in text for text in messages.warnings)


@pytest.mark.parametrize(("fitted", "warnings"), [(1.6, 1), (1.7, 0), (2.3, 0), (2.5, 1)])
def test_a_scale_a_fifth_from_the_fitted_one_gets_a_warning(fitted, warnings, messages):
    error = SimpleNamespace(of_level=LogError(np.log(fitted / 2), 0, 7))
    assessment._report_level(SimpleNamespace(damage_scale=fitted, error=error), 2)
    assert len(messages.warnings) == warnings


def test_the_annual_interval_is_scaled_from_the_record_to_the_new_storms():
    bounds = assessment.annual_bounds(np.linspace(0, 100, 101), 75, None, LogError(np.log(2), 0, 7))
    assert bounds == pytest.approx((7.5, 142.5, None, None, 15, 285))


def test_a_selections_error_is_relative_to_the_whole():
    kept = pd.DataFrame({"loss": [30.0], "rate": 0.2})
    table = exceedance._selection(kept, np.array([10.0, 40]), np.full(2, 0.1), [50], 0)
    assert_allclose(table["error"][:2], [6 / 5 - 1, 30 / 40 - 1])


def test_the_zones_differences_do_not_cancel(messages):
    table = pd.DataFrame({"annual_loss": [30, 10], "recorded_annual_loss": [27, 15]})
    breakdown._report_differences("towns", table)
    assert "by 20.0% in an average zone of towns" in messages.notes[0]


@pytest.mark.parametrize(("share", "warnings"), [(0.2, 0), (0.3, 1)])
def test_a_quarter_of_the_loss_below_the_threshold_gets_a_warning(
    share, warnings, messages, monkeypatch
):
    monkeypatch.setattr(record_support.completeness, "share_below_threshold", lambda *_: share)
    storms = pd.DataFrame({"event_id": ["a"], "mean": 1.0})
    found = SimpleNamespace(storms=storms, unlike_halves=lambda _: None, by_period=lambda *_: None)
    catalogue = SimpleNamespace(
        recorded=SimpleNamespace(record=found), settings=SimpleNamespace(view=None)
    )
    record_support.record_support(storms, catalogue, "")
    assert (len(messages.warnings), len(messages.notes)) == (warnings, 1 - warnings)


def test_losses_are_the_same_in_short_runs_of_realisations(monkeypatch, messages):
    storms = portfolios.synthetic_storms(realisations=7)
    houses = pd.DataFrame({"lon": [7, 8], "lat": 50, "value": [1, 3]})
    curve = pd.DataFrame({"gust": [0, 100], "damage_ratio": [0, 1]})
    drawn = [storms.draw(key, houses)["gust"].to_numpy() @ [1, 3] for key in storms.fit.events]
    monkeypatch.setattr("catfp.simulation.realisations._BATCH_VALUES", 24)
    monkeypatch.setattr("catfp.losses.book._PIECE_VALUES", 6)
    monkeypatch.setattr("catfp.simulation.sampler.fast._WORTH_HALVING", 1)
    losses = storms.losses(houses, vulnerability=curve).event_losses["loss"]
    assert_allclose(losses, np.concatenate(drawn) / 100, rtol=1e-5)


def test_a_selections_annual_loss_is_given_by_zone(messages):
    storms = catfp.simulate(record.fit(), realisations=4)
    losses = storms.losses(record.houses(), zones=record.halves(), select=2, simulated_years=400)
    by_zone = losses.annual_by_zone["halves"]
    assert by_zone["selected_annual_loss"].sum() == pytest.approx(losses.average_annual_loss, 1e-5)


def test_each_large_array_is_held_against_the_free_memory(monkeypatch, messages):
    needed = {}

    def note(size, what, remedy):
        needed[what] = size

    monkeypatch.setattr("catfp.support.limits.require_memory", note)
    storms = catfp.simulate(record.fit(), realisations=2, simulated_years=400)
    losses = storms.losses(record.houses(), zones=record.halves(), loss_zones="halves")
    losses.calibrate(losses.storms.set_index("event_id")["mean"])
    assert needed["the zones' losses by return period"] == np.zeros((2, 12), np.float32).nbytes
    assert needed["the calibration"] == np.zeros((len(record.houses()), 401)).nbytes
