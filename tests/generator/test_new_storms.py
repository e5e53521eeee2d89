import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import record_cases as record
from numpy.testing import assert_allclose
from record_cases import CELLS, GRID

import catfp
from catfp.generator.climate import expected_damage
from catfp.generator.drawing import with_new_storms
from catfp.generator.lattice import mirrored
from catfp.hazard.places import Cells
from catfp.results.event_set import hazard_of
from catfp.simulation.drawn import DrawnPoints

pytestmark = pytest.mark.usefixtures("messages")


def test_the_event_table():
    table = record.new_storms().events()
    assert list(table["id"]) == list(range(1, 601))
    assert_allclose(table.groupby("parent")["rate"].sum(), 0.05)
    assert_allclose(table.groupby("parent")["weight"].sum(), 1)
    logarithms = np.log(table["strength"])
    assert np.average(logarithms, weights=table["rate"]) == pytest.approx(0, abs=0.003)
    deviation = hazard_of(record.new_storms()).simulation.new.tail.deviation
    assert np.cov(logarithms, aweights=table["rate"]) == pytest.approx(deviation**2, rel=0.05)
    assert set(table["parent_realisation"]) == set(range(10)) and table["realisation"].min() == 10
    assert table["new_storm"].all()
    assert table["displacement_east_km"].std() == pytest.approx(70, rel=0.1)
    assert abs(table[["displacement_east_km", "displacement_north_km"]].corr().iloc[0, 1]) < 0.1


def test_a_new_storm_is_the_same_on_cells_points_and_polygons_whatever_the_workers():
    storms, numbers = record.new_storms(), [37, 3, 10, 45, 38]
    cells = storms.draw("s1", realisations=numbers)["gust"].to_numpy().reshape(5, -1)
    alone = catfp.simulate(record.fit(), realisations=10, new_storms=600, workers=1)
    for row, number in enumerate(numbers):
        gust = alone.draw("s1", record.points(), realisations=[number])["gust"]
        assert_allclose(gust[0], cells[row, CELLS], atol=1e-3)
    assert_allclose(
        cells[1], catfp.simulate(record.fit()).draw("s1")["gust"][3].values.ravel(), atol=1e-3
    )
    lon, lat = GRID.centres()
    share = np.clip((9 - lon) / 0.4 + 0.5, 0, 1) * np.clip((lon - 3) / 0.4 + 0.5, 0, 1)
    share *= np.clip((55 - lat) / 0.3 + 0.5, 0, 1) * np.clip((lat - 47) / 0.3 + 0.5, 0, 1)
    expected = np.average(cells, axis=1, weights=share * np.cos(np.radians(lat)))
    found = storms.draw("s1", record.halves(), realisations=numbers)["gust"][:, 0]
    assert_allclose(found, expected, atol=0.02)
    last = storms.events().query("parent == 's1'")["realisation"].max()
    with pytest.raises(catfp.InputError, match=f"0 to {last}"):
        storms.draw("s1", realisations=[last + 1])


def one_new_storm(east, north, strength, sensitivity=1):
    """Of s1, without the regional adjustment; beside the realisation that it comes from."""
    simulation = hazard_of(record.new_storms()).simulation
    row = {"event_id": ["s1"], "parent_realisation": 4, "strength": strength}
    table = pd.DataFrame(row | {"displacement_east_km": east, "displacement_north_km": north})
    ones = np.ones_like(simulation.new.adjustment)
    new = replace(simulation.new, table=table, adjustment=ones, sensitivity=sensitivity * ones)
    cells = DrawnPoints(with_new_storms(simulation, new), Cells("", GRID, np.arange(GRID.size)))
    (block,) = cells.blocks("s1", np.array([4, 10]), ["gust"])
    return block["gust"].reshape(2, *GRID.shape)


def test_no_displacement_and_the_strength_one_give_the_parent():
    parent, same = one_new_storm(0.0, 0.0, 1.0)
    assert_allclose(same, parent, atol=1e-3)
    assert np.median(one_new_storm(0.0, 0.0, 1.2)[1] / parent) == pytest.approx(1.2, abs=0.01)
    assert np.median(one_new_storm(0.0, 0.0, 1.2, 2)[1] / parent) == pytest.approx(1.44, abs=0.02)


@pytest.mark.parametrize(("east", "north"), [(150.0, 0.0), (0.0, -150.0)])
def test_the_pattern_moves_the_stated_way_and_the_coast_stays(east, north):
    powers = [each.footprint.gust**6 for each in record.fit().events.values()]
    climate = np.mean(powers, axis=0) ** (1 / 6)
    parent, moved = one_new_storm(east, north, 1.0)
    lon, lat = (each.reshape(GRID.shape) for each in GRID.centres())
    cores = [gust / climate > np.quantile(gust / climate, 0.9) for gust in (parent, moved)]
    shift = [np.diff([axis[core].mean() for core in cores])[0] for axis in (lon, lat)]
    assert_allclose(np.multiply(shift, [111 * np.cos(np.radians(53)), 111]), [east, north], atol=70)
    steps = np.diff(np.log(moved).mean(axis=1))
    assert GRID.north[steps.argmax()] < record.COAST < GRID.north[steps.argmax() + 1]
    assert steps.max() == pytest.approx(np.log(1.25), abs=0.07)


def test_no_calm_comes_in_from_beyond_an_edge():
    assert one_new_storm(370.0, 370.0, 1.0)[1][:3, :3].min() > 12
    field = np.array([[1.0, 2, 3, np.nan]] * 2)
    assert mirrored(field, 2)[2].tolist() == [3, 2, 1, 2, 3, 2, 1, 1]


@pytest.mark.slow
def test_the_annual_loss_is_kept_in_each_region_and_the_tail_is_longer():
    losses = record.new_storms(1500).losses(record.houses(), zones=record.halves())
    replay = catfp.simulate(record.fit(), realisations=10).losses(record.houses())
    assert losses.recorded_average_annual_loss == pytest.approx(replay.average_annual_loss)
    assert losses.average_annual_loss == pytest.approx(replay.average_annual_loss, rel=0.1)
    zones = losses.annual_by_zone["halves"]
    assert_allclose(zones["annual_loss"], zones["recorded_annual_loss"], rtol=0.2)
    assert zones["annual_loss"].sum() == pytest.approx(losses.average_annual_loss)
    new, old = (each.return_periods.iloc[-1] for each in (losses, replay))
    assert new["occurrence"] > 1.2 * old["occurrence"]
    assert new["fitted_tail"] and new["beyond_record"] and not old["fitted_tail"]
    gust = record.all_gusts(record.new_storms(1500), record.points())
    expected = 1e6 * np.interp(gust, *record.CURVE.to_numpy().T).sum(axis=1)
    assert_allclose(losses.event_losses["loss"], expected, rtol=1e-3, atol=1)


def test_expected_damage_against_brute_force():
    mean, noise = np.array([18.0, 25, 33]), np.random.default_rng(0).normal(0, 3, (2_000_000, 1))
    expected = (np.maximum(mean + noise - 25, 0) ** 3).mean(axis=0)
    assert_allclose(expected_damage(mean, np.full(3, 3.0)), expected, rtol=0.03)


def apart(number):
    grid = catfp.Grid(4326, np.arange(2, 5, 0.25) + 4 * number, np.arange(48, 52, 0.25))
    return record.storm(number, grid)


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        (lambda: [record.storm(n) for n in range(4)], "has 4 storms.*Add storms"),
        (lambda: [record.storm(n, members=3) for n in range(6)], "has 2 storms"),
        (lambda: [record.storm(n, rate=None) for n in range(5)], "have no rate.*'years'"),
        (lambda: [apart(n) for n in range(5)], "share too little ground.*same region"),
    ],
)
def test_records_that_cannot_give_new_storms(events, cause):
    with pytest.raises(catfp.InputError, match=cause):
        catfp.simulate(record.fitted(events()), new_storms=100).events()


def test_new_storms_cannot_be_replayed():
    with pytest.raises(catfp.InputError, match="no years of their own"):
        record.new_storms().losses(record.houses(), occurrence="historical")


def test_the_bound_cuts_off_each_gust_and_changes_no_other(messages):
    free = record.all_gusts(record.new_storms(), record.points())
    bounded = catfp.simulate(record.fit(), realisations=10, new_storms=600, highest_gust=33)
    assert free.max() > 40
    assert_allclose(record.all_gusts(bounded, record.points()), np.minimum(free, 33), atol=1e-3)
    counts = (re.search(r"([\d,]+) of .* cut off at 'highest_gust'", t) for t in messages.notes)
    assert sum(int(each[1].replace(",", "")) for each in counts if each) == (free >= 33).sum()
    assert any("exceed the physical bound of 33 m/s ('s" in text for text in messages.warnings)


def test_without_a_portfolio_worse_means_more_damage_on_the_whole_map():
    def damage(gust):
        return (np.fmax(gust - 25, 0) ** 3 * np.cos(np.radians(GRID.north))[:, None]).sum((1, 2))

    storms = record.new_storms()
    worst = max(damage(storms.draw(key)["gust"].values).mean() for key in storms.fit.events)
    is_worse = damage(record.all_gusts(storms, None)) > worst
    assert (storms.events()["worse_than_record"] == is_worse).mean() > 0.9
    assert 0.2 < is_worse.mean() < 0.8


@pytest.mark.slow
def test_simulate_return_periods_and_losses_take_the_same_keys():
    keys = {"new_storms": 300, "displacement_km": 20, "return_periods": [7, 90], "years": 20}
    keys |= {"occurrence": "clustered", "dispersion": 3, "simulated_years": 20_000}
    with_keys = catfp.simulate(record.fit(), realisations=4, **keys)
    plain = catfp.simulate(record.fit(), realisations=4)
    assert with_keys.events()["displacement_east_km"].abs().max() <= 50
    pd.testing.assert_frame_equal(
        with_keys.return_periods(record.points()), plain.return_periods(record.points(), **keys)
    )
    pd.testing.assert_frame_equal(
        with_keys.losses(record.houses()).return_periods,
        plain.losses(record.houses(), **keys).return_periods,
    )


@pytest.mark.slow
def test_saving_keeps_the_years_that_an_event_set_was_made_with(tmp_path, no_pictures):
    fit = record.fitted([record.storm(number, rate=None) for number in range(2)])
    storms = catfp.simulate(fit, realisations=4, years=10)
    catfp.save(storms, tmp_path / "out", exposure=record.houses())
    summary = json.loads((tmp_path / "out/losses/summary.json").read_text())
    expected = storms.losses(record.houses()).storms["mean"].sum() / 10
    assert summary["average_annual_loss"] == pytest.approx(expected)
    assert catfp.load_event_set(tmp_path / "out").events()["rate"].sum() == pytest.approx(0.2)


def test_a_resample_makes_each_parent_stronger_or_weaker():
    """The shifts have a deviation of 1.3 scores. The ends of a family's range take a little off."""
    catalogue = hazard_of(record.new_storms()).catalogue
    sample = catalogue.resampling
    family = sample.storms == 1
    scores = catalogue.new.table["score"].to_numpy()[family]
    means = [np.average(scores, weights=sample.rates_in(each)[family]) for each in range(200)]
    assert np.std(means) == pytest.approx(1.2, abs=0.15)
