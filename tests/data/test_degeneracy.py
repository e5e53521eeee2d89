"""Stations that cannot support a fit."""

import cases
import numpy as np
import pandas as pd
import pytest

import catfp
from benchmarks.storms import SETS, read_storms
from catfp.data.degeneracy import degeneracy

EVENT = cases.event(stations=40)
ROWS = np.arange(40)
NOISE = np.random.default_rng(0).normal(0, 1, 40)


def with_stations(table):
    table = table.assign(station_id=[f"s{row}" for row in range(len(table))])
    return catfp.Event("storm", EVENT.footprint, table)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(gust=25.0), "Of 40 stations, 40 read 25 m/s"),
        (lambda t: t[:5].assign(gust=[25, 25, 31, 25, 25]), "Of 5 stations, 4 read 25 m/s"),
        (lambda t: t.assign(gust=np.where(ROWS < 20, 0, t["gust"])), "20 read 0 m/s"),
        (lambda t: t.assign(gust=27 + 0.2 * NOISE), "read nearly the same"),
        (lambda t: t.assign(gust=(10 + ROWS / 2).clip(max=25)), "10 read the highest gust, 25"),
        (lambda t: t.assign(gust=(1.1 * EVENT.station_places().simulated).round()), "straight"),
        (lambda t: pd.concat([t, t[:10]]), "Of 50 stations, 10 repeat"),
        (lambda t: t.assign(lon=8.0 + ROWS % 4, lat=50.0, gust=20 + ROWS / 2), "only 4 distinct"),
        (lambda t: t.assign(lon=8 + NOISE / 50, lat=50 + NOISE[::-1] / 50), "lie in 1 of the"),
    ],
)
def test_each_kind_is_named(change, message):
    assert message in degeneracy(with_stations(change(EVENT.stations)))


@pytest.mark.parametrize("count", [5, 8, 20, 60, 300])
def test_ordinary_stations_pass_even_in_whole_metres_per_second(count):
    for seed in range(10):
        stations = cases.event(stations=count, seed=seed).stations
        assert degeneracy(with_stations(stations.assign(gust=stations["gust"].round()))) is None


@pytest.mark.slow
def test_constant_stations_are_warned_of_and_reach_the_verdict(project, command, no_pictures):
    stations = cases.read_csv(project.parent / "first.csv")[:20].assign(gust=25)
    twins = stations[:5].assign(station_id=list("abcde"))
    pd.concat([stations, twins]).to_csv(project.parent / "first.csv", index=False)
    printed = command("run", project, "--out", project.parent / "out")
    assert "first: the fit is degenerate" in " ".join(printed.split())
    first, second = pd.read_csv(project.parent / "out/validation/verdicts.csv").itertuples()
    assert first.verdict != "sound" and "degenerate" not in second.reason
    assert "25 read 25 m/s" in first.reason and "5 repeat another's position" in first.reason


def test_an_event_made_in_a_program_gets_the_verdict_too(messages):
    event = with_stations(pd.concat([EVENT.stations[:20]] * 2))
    (row,) = catfp.fit(event, theta=cases.THETA).validate().verdicts.itertuples()
    assert row.verdict != "sound" and "The fit is degenerate" in row.reason


def test_no_real_storm_is_degenerate(data, messages):
    events = [event for name in SETS for event in read_storms(data, name)]
    assert [degeneracy(event) for event in events] == [None] * 12
