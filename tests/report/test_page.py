import json

import cases
import numpy as np
import pandas as pd
import portfolios
import pytest
from report_cases import HOSTILE, STORM, ZONE, read, to_three_figures

import catfp

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_pictures", "messages")]
DASH = "\N{EN DASH}"


def test_the_answer_comes_first_and_the_page_stands_alone(out):
    page = read(out)
    sections = [attributes["id"] for tag, attributes in page.tags if tag == "section"]
    assert (sections[:2], sections[-1]) == (["summary", "explore"], "checks")
    links = [each[key] for _, each in page.tags for key in ("src", "href") if key in each]
    ids = {f"#{each.get('id')}" for _, each in page.tags}
    assert links and all(link in ids or link.startswith("data:") for link in links)
    assert not any(name.startswith("on") for _, each in page.tags for name in each)
    assert all(name in page.text for name in (STORM, ZONE, HOSTILE))


def test_the_figures_are_those_of_the_files(out):
    page, summary = read(out), json.loads((out / "losses/summary.json").read_text())
    scores = pd.read_csv(out / "validation/scores.csv").query("event_id.isna() and subset == 'all'")
    error = scores.set_index(["scheme", "method"])["rmse"]["unseen_site", "model"]
    assert f"expect a gust to be off by about {error:.1f} m/s" in page.text
    for kind, key in (("alone", ""), ("and record", "_record")):
        low, high = (summary[f"average_annual_loss{key}_{end}"] for end in ("p05", "p95"))
        assert f"90%, gusts {kind} {to_three_figures(low)} to {to_three_figures(high)}" in page.text
    losses = {row[0]: row[1] for row in page.tables["storm-table"]}
    means = map(to_three_figures, pd.read_csv(out / "losses/storms.csv")["mean"])
    assert losses == dict(zip([STORM, "few", "=none"], means, strict=True))
    assert "96.1% was matched. The other 6 million is left out" in page.text
    assert len(page.tables["selection"]) == 9 and len(page.tables["calibrated"]) == 2


def test_a_period_beyond_the_record_is_no_headline(out):
    page = read(out)
    unflagged = page.text.replace("1 year in 50Beyond the record: do not price", "")
    assert "1 year in 10" in unflagged and "1 year in 50" not in unflagged
    bases = [row[-1] for row in page.tables["return-periods"]]
    assert bases == ["Incomplete: too low"] * 3 + ["Beyond the record: do not price"]
    assert page.text.count("Record ends: 10 years") == 2


def test_new_storms_stand_beside_the_record(tmp_path):
    events = [cases.event(f"s{n}", portfolios.CENTRE["regular"], seed=n) for n in range(5)]
    fit = catfp.fit(events, preset="paper", theta=cases.THETA)
    storms = catfp.simulate(fit, realisations=4, new_storms=60)
    catfp.save(
        storms, tmp_path, exposure=portfolios.sample("point"), catalogue={"return_periods": [5, 20]}
    )
    page, summary = read(tmp_path), json.loads((tmp_path / "losses/summary.json").read_text())
    for words, key in (("new", ""), ("recorded", "recorded_")):
        loss = to_three_figures(summary[f"{key}average_annual_loss"])
        assert f"From the {words} storms {loss}" in page.text
    assert page.tables["return-periods"][-1][-1] == "Fitted tail Beyond the record"
    assert "60 new storms are not drawn" in page.text and "These rest on the fitted" in page.text


@pytest.mark.parametrize(
    ("keys", "sentence"),
    [
        (None, "No portfolio was given"),
        ({}, "The portfolio has no damage curves"),
        ({"vulnerability": "schwierz_2010"}, "Without a rate for every storm"),
    ],
)
def test_a_run_says_what_it_lacks(keys, sentence, tmp_path):
    fit = catfp.fit(cases.event(stations=3, rate=None), preset="paper", theta=cases.THETA)
    location = portfolios.SAMPLE / "location.csv"
    exposure = None if keys is None else catfp.read_exposure(location, **keys)
    catfp.save(catfp.simulate(fit, realisations=3), tmp_path, exposure=exposure)
    text = read(tmp_path).text
    assert sentence in text and "too few stations to measure" in text
    assert "Average annual loss" not in text and "Gust error" not in text


def test_many_storms_get_a_verdict_each_and_few_maps(project, command):
    event = '[[event]]\nid = "copy {}"\nfootprint = "first.nc"\nstations = "first.csv"\n'
    cases.extend(project, "".join(map(event.format, range(8))))
    cases.edit(project, "storms = 0", 'storms = 2\ntitle = "A <b> book"')
    command("fit", project, "--out", project.parent / "out")
    page = read(project.parent / "out")
    assert len(page.tables["verdicts"]) == 10 and page.text.count(", corrected") == 2
    assert "The map has 2 of the 10 storms" in page.text and "only fitted" in page.text
    assert page.text.startswith("A <b> book")


def test_a_large_run_says_what_it_leaves_out(tmp_path, monkeypatch):
    monkeypatch.setattr("catfp.report.findings._MOST_LISTED", 12)
    monkeypatch.setattr("catfp.report.zone_results.MOST_ZONES", 10)
    monkeypatch.setattr("catfp.report.zone_results.MOST_PAIRS", 20)
    monkeypatch.setattr("catfp.report.zone_data.MOST_CORNERS", 10)
    grid = catfp.Grid(4326, np.arange(3, 16), np.arange(47, 57))
    members = [
        catfp.Event(f"m{n}", cases.event(grid=grid).footprint, members=13) for n in range(13)
    ]
    fit = catfp.fit([*members, cases.event("last", grid)], preset="paper", theta=cases.THETA)
    zones = portfolios.sample("point").zones
    catfp.save(catfp.simulate(fit, realisations=2), tmp_path, zones=zones)
    page = read(tmp_path)
    assert page.tables["verdicts"][0][0] == "last"
    assert page.tables["storm-table"][0][1:5] == ["No stations", DASH, DASH, DASH]
    for sentence in (
        "13 of them are members of an ensemble",
        "The map has 12 of the 14 storms",
        "2 more storms are not listed",
        "Of the 40 zones of postcodes, the map and the search hold the 10 with the highest gust",
        "show their numbers for 2 storms",
        "each zone is a point",
    ):
        assert sentence in page.text


def test_stations_under_a_calm_footprint_are_said_to_be_scored_apart(tmp_path):
    event = cases.event()
    grid = event.footprint.grid
    gusts = np.broadcast_to(np.linspace(5, 35, grid.shape[1]), grid.shape).copy()
    footprint = catfp.Footprint(grid, gusts)
    simulated = footprint.at(event.stations["lon"].to_numpy(), event.stations["lat"].to_numpy())
    noise = np.random.default_rng(0).normal(0, 1, len(simulated))
    stations = event.stations.assign(gust=simulated + 2 + noise)
    catfp.save(
        catfp.fit(catfp.Event("half calm", footprint, stations), theta=cases.THETA), tmp_path
    )
    page = read(tmp_path)
    calm = int((simulated <= 15).sum())
    windy = int((simulated > 15).sum())
    assert (page.tables["scores"][0][3], page.tables["calm-scores"][0][3]) == (
        f"{windy}",
        f"{calm}",
    )
    assert f"of {windy} measurements" in page.text
    assert "It leaves out stations where the simulated gust is 15 m/s or less." in page.text
