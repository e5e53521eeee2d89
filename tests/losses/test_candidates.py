"""Calibration through the public API, on synthetic losses from a known curve."""

import json
from functools import cache

import cases
import numpy as np
import pandas as pd
import pytest
import record_cases as record
from numpy.testing import assert_allclose

import catfp

pytestmark = pytest.mark.usefixtures("messages")
TRUTH = {"threshold": 20, "exponent": 4.2, "scale": 0.002}


@cache
def storms():
    return catfp.simulate(record.fit(), realisations=10)


@cache
def towns():
    lon, lat = record.points().positions()
    return catfp.Zones.from_points("towns", [f"{1000 + n:05}" for n in range(len(lon))], lon, lat)


def houses(**keys):
    values = np.linspace(1e6, 3e6, len(towns()))
    sheet = pd.DataFrame({"Postcode": towns().ids, "Value": values})
    return catfp.read_exposure(sheet, zones=towns(), **keys)


def true_losses():
    return storms().losses(houses(vulnerability=TRUTH))


def by_storm(losses):
    return losses.storms.set_index("event_id")["mean"]


@pytest.mark.slow
@pytest.mark.parametrize("guess", [1e-4, 1, 1e5])
def test_a_first_guess_does_not_bias_the_scale_through_the_cap(guess):
    losses = storms().losses(houses(vulnerability=TRUTH, damage_scale=guess))
    assert losses.calibrate(3 * by_storm(true_losses())).damage_scale == pytest.approx(3, rel=1e-6)


@pytest.mark.slow
def test_a_true_curve_that_reaches_the_cap_is_found():
    capped = by_storm(storms().losses(houses(vulnerability=TRUTH, damage_scale=5000)))
    assert capped.sum() < 0.8 * 5000 * by_storm(true_losses()).sum()
    fitted = true_losses().calibrate(capped)
    assert fitted.damage_scale == pytest.approx(5000, rel=0.01)
    assert fitted.log_error < 0.01


@pytest.mark.slow
def test_losses_beyond_the_insured_value_are_named(messages):
    true_losses().calibrate(by_storm(true_losses()) + 1e12)
    assert any("exceed all the insured value" in text for text in messages.warnings)


@pytest.mark.slow
def test_curves_are_ranked_as_separate_runs_would_rank_them():
    real = by_storm(storms().losses(houses(vulnerability="welker_2021"))) * [1, 2, 1, 0.5, 1, 1]
    fitted = true_losses().calibrate(real)
    curves = fitted.curves.set_index("curve")
    assert curves["log_error"].is_monotonic_increasing and len(curves) == 4
    assert "too few losses to fit the curve's steepness" in fitted.steepness
    for name in ("german_market", "schwierz_2010"):
        modelled = by_storm(storms().losses(houses(vulnerability=name)))
        predicted = modelled * (real.sum() - real) / (modelled.sum() - modelled)
        error = np.sqrt((np.log(predicted / real) ** 2).mean())
        assert curves.loc[name, "log_error"] == pytest.approx(error, abs=0.005)
        assert curves.loc[name, "damage_scale"] == pytest.approx(real.sum() / modelled.sum(), 0.005)


@pytest.mark.slow
def test_losses_by_zone_give_the_exponent_whatever_each_storms_level(messages):
    real = true_losses().by_zone["towns"].set_index(["event_id", "zone_id"])["mean"]
    losses = storms().losses(houses(vulnerability="german_market"))
    best = losses.calibrate(real).curves.iloc[0]
    assert (best["curve"], best["exponent"], best["threshold"]) == ("fitted power law", 4.2, 20)
    assert best["scale"] == pytest.approx(0.002, rel=0.01) and best["zone_error"] < 0.01
    levels = np.repeat([1, 2, 1, 0.5, 3, 1], len(towns()))
    shuffled = (real * levels).sample(frac=1, random_state=0)
    assert "exponent of 4.2" in losses.calibrate(shuffled).steepness
    assert not any("no observed loss" in text for text in messages.warnings)

    half = losses.calibrate(real[::2])
    modelled = losses.by_zone["towns"]["mean"][::2]
    assert_allclose(half.zones["modelled"], modelled, rtol=1e-6)
    assert half.damage_scale == pytest.approx(real[::2].sum() / modelled.sum(), rel=1e-6)
    assert any("no observed loss" in text for text in messages.warnings)


@pytest.mark.slow
def test_enough_storms_give_the_exponent_from_their_totals(monkeypatch):
    monkeypatch.setattr("catfp.losses.candidates.FEWEST_FOR_EXPONENT", 6)
    losses = storms().losses(houses(vulnerability="german_market"))
    fitted = losses.calibrate(by_storm(true_losses()))
    assert fitted.steepness == "A power law fits the storms' totals best with an exponent of 4.2."


@pytest.mark.slow
def test_a_table_by_zone_reaches_the_files_and_the_page(tmp_path, no_pictures):
    real = true_losses().by_zone["towns"][["event_id", "zone_id", "mean"]]
    real.rename(columns={"mean": "loss"}).to_csv(tmp_path / "claims.csv", index=False)
    exposure = houses(vulnerability="german_market", observed_losses=tmp_path / "claims.csv")
    out = tmp_path / "out"
    catfp.save(storms(), out, exposure=exposure, exports=["xlsx"])
    assert_allclose(cases.read_csv(out / "losses/calibration_zones.csv")["observed"], real["mean"])
    assert cases.read_csv(out / "losses/calibration_curves.csv")["exponent"][0] == 4.2
    summary = json.loads((out / "losses/summary.json").read_text())
    assert (summary["curve"], summary["outcome_basis"]) == (
        "german_market",
        "your 6 observed losses",
    )
    page = (out / "report.html").read_text()
    assert "Modelled against reported, by storm" in page and "exponent 4.2" in page
    key = cases.read_csv(out / "columns.csv").groupby("file")["column"].agg(list)
    for path in out.rglob("*.csv"):
        if path.parent != out:
            assert key[path.relative_to(out).as_posix()] == list(cases.read_csv(path))


@pytest.mark.slow
def test_outcomes_follow_the_observed_level_and_scatter(messages):
    plain = storms().losses(houses(vulnerability=TRUTH), years=20)
    real = 4 * by_storm(plain) * np.exp([0.5, -0.5, 0.5, -0.5, 0.5, -0.5])
    scale = plain.calibrate(real).damage_scale
    unapplied, applied = (
        storms().losses(houses(vulnerability=TRUTH, observed_losses=real, **keys), years=20)
        for keys in ({}, {"damage_scale": scale})
    )
    assert sum("outcome intervals follow your losses" in text for text in messages.warnings) == 1
    assert_allclose(unapplied.storms["p95"], plain.storms["p95"])
    for name in ("storms", "return_periods"):
        first, second = (
            getattr(each, name).filter(like="outcome") for each in (unapplied, applied)
        )
        assert_allclose(first, second, rtol=1e-4)
    # Student's t with 5 degrees of freedom, times the deviation of a seventh storm.
    half_width = 2.015 * 0.5 * np.sqrt(6 / 5) * np.sqrt(1 + 1 / 6)
    costliest = applied.storms.loc[applied.storms["mean"].idxmax()]
    expected = 4 * by_storm(plain).max() * np.exp([-half_width, half_width])
    assert_allclose(costliest[["outcome_p05", "outcome_p95"]].astype(float), expected, rtol=0.05)
    assert applied.average_annual_loss_outcome_p05 < 0.95 * applied.average_annual_loss_record_p05
    assert applied.average_annual_loss_outcome_p95 > 1.1 * applied.average_annual_loss_record_p95
