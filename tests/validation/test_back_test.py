from dataclasses import replace

import cases
import numpy as np
import pandas as pd
import pytest
from model_cases import TOWNS
from numpy.testing import assert_allclose

import catfp
from catfp.data.station_peaks import StationPeaks
from catfp.hazard.site_tail import SiteTail
from catfp.results.fit import model_of
from catfp.validation.back_test import compared


def test_the_counts_and_the_error_by_hand():
    gusts = np.array([[35, 33, 31, 29], [32, 28, 27, np.nan], [50, 50, 50, 50]])
    recorded = np.array([[True, False, True, True]] * 3)
    peaks = StationPeaks(np.array(list("abc")), *np.zeros((2, 3)), np.full(3, 10), gusts, recorded)
    tested = np.array([True, True, False])
    found = compared(peaks, tested, np.array([30, 30.0]), 10, np.random.default_rng(0))
    expected = {"really_once_in": 5, "exceedances": 4, "expected": 2, "outside_record": 0.25}
    # Two peaks lie above 32 m/s. A station's weight is uniform from 0 to 1.
    expected |= {"error": -2, "really_p05": 10 / 2.9, "really_p95": 10 / 1.1, "passed": False}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.02)


def test_known_sites_have_the_gusts_that_users_get(built, messages):
    archive = pd.read_parquet(built / "archive.parquet")
    stations = archive.groupby("station_id", as_index=False)[["lon", "lat"]].first()
    storms = catfp.simulate(catfp.load_fit(built / "run"), realisations=200)
    periods = storms.return_periods(catfp.read_zones(stations, id="station_id"), [2, 5, 10])
    tested = cases.read_csv(built / "run/validation/return_periods.csv")
    tested = tested[tested["scheme"] == "known_site"]
    assert_allclose(tested["gust"], periods.groupby("return_period")["gust"].mean(), atol=0.05)
    rows = archive.merge(periods, left_on="station_id", right_on="zone_id")
    counts = (rows["gust_x"] > rows["gust_y"]).groupby(rows["return_period"]).sum()
    assert_allclose(tested["exceedances"], counts, rtol=0.08)


def test_the_model_the_report_and_the_table_say_the_same(built, command):
    tested = cases.read_csv(built / "model/validation/return_periods.csv")
    real = tested["really_once_in"][tested["scheme"] == "unseen_site"]
    words = "were exceeded once in {:.1f}, {:.1f} and {:.1f} years".format(*real)
    assert words in command("inspect", built / "model")
    assert words in (built / "run/report.html").read_text()


def test_damaging_winds_of_a_station_record_are_scored(built):
    rows = cases.read_csv(built / "run/validation/unseen_site.csv").query("mean > 25")
    scores = cases.read_csv(built / "run/validation/scores.csv")
    first = scores.query("scheme == 'unseen_site' and subset == 'over_25'").iloc[0]
    assert first["stations"] == len(rows) > 100
    assert first["rmse"] == pytest.approx(np.sqrt(((rows["mean"] - rows["measured"]) ** 2).mean()))


def test_draws_tables_and_return_levels_share_the_tail(built, messages):
    model = model_of(catfp.load_fit(built / "run"))
    estimate = replace(model.estimate, site_tail=SiteTail(2))
    storms = catfp.simulate(catfp.Fit(model.events, model.settings, estimate), realisations=20_000)
    towns = catfp.read_zones(TOWNS, id="postcode")
    worst = next(iter(model.events))
    draws = storms.draw(worst, towns)["gust"].to_numpy()
    table = storms.hazard(towns, quantiles=[0.995]).query("event_id == @worst")
    assert_allclose(table["p99_5"], np.quantile(draws, 0.995, axis=0), atol=0.35)
    assert (table["p99_5"] > table["mean"] + 3.1 * table["sd"]).all()
    every = np.vstack([storms.draw(key, towns)["gust"].to_numpy() for key in model.events])
    levels = storms.return_periods(towns, [1000])["gust"]
    expected = len(every) / 1000
    counts = (every > levels.to_numpy()).sum(axis=0)
    assert_allclose(counts, expected, atol=3.5 * np.sqrt(expected))
    assert counts.mean() == pytest.approx(expected, rel=0.1)
