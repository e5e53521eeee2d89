"""The lattice, the local climate, and how new storms are drawn from them."""

from dataclasses import replace

import numpy as np
import pytest
import record_cases as record
import shapely
from numpy.testing import assert_allclose

import catfp
from catfp.generator import climate, drawing, generation
from catfp.generator.lattice import at_positions, lattice_over, mirrored, step_of
from catfp.generator.recipe import _displaced
from catfp.hazard.damage_index import indices_on_zones
from catfp.hazard.places import Cells
from catfp.results.event_set import hazard_of, new_storms_of, simulation_of
from catfp.simulation.drawn import DrawnPoints
from catfp.zones.zones import areas_of


def grid(west, east, south, north):
    return catfp.Grid(4326, np.linspace(west, east, 30), np.linspace(south, north, 30))


def test_a_wide_map_gets_wider_squares_and_the_globe_is_refused():
    assert step_of(lattice_over([record.GRID])) == 25
    wide = lattice_over([grid(-45, 45, -35, 35)])
    assert step_of(wide) > 30
    assert wide.size == pytest.approx(60_000, rel=0.07)
    for grids in ([grid(-80, 80, 0, 50)], [grid(-170, 170, 60, 85), grid(0, 10, 60, 70)]):
        with pytest.raises(catfp.InputError, match="more than a continent"):
            lattice_over(grids)


def test_a_field_is_reflected_at_its_edges():
    assert mirrored(np.array([[1.0, 2, 3]]), 2)[2].tolist() == [3, 2, 1, 2, 3, 2, 1]


def footprints(*spans):
    """Each covers some columns of ten rows."""
    columns = np.arange(40)
    rows = [np.where((start <= columns) & (columns < stop), 20.0, np.nan) for start, stop in spans]
    return np.repeat(np.array(rows)[:, None], 10, axis=1)


def test_most_footprints_must_share_half_of_a_usual_one():
    climate.require_common_ground(footprints((0, 20), (0, 20), (10, 30), (20, 40)), 25)
    with pytest.raises(catfp.InputError, match="cover 56,250 km² together, and a usual one 125,"):
        climate.require_common_ground(footprints((0, 20), (0, 20), (11, 31), (20, 40)), 25)
    with pytest.raises(catfp.InputError, match="cover 37,500 km²"):
        climate.require_common_ground(footprints((0, 6), (0, 6)), 25)


def test_the_climate_is_a_power_mean_of_the_storms_that_cover_a_place():
    gusts = footprints((0, 40), (0, 20)) * np.array([1, 1.5])[:, None, None]
    found = climate.climate_of(gusts, np.array([0.3, 0.1]), 25)
    assert found[5, 0] == pytest.approx((0.75 * 20**6 + 0.25 * 30**6) ** (1 / 6))
    assert found[5, 39] == pytest.approx(20)


def test_a_new_storm_is_the_same_alone_as_among_others():
    """The margin around a parent must serve the furthest of them, in either direction."""
    new = new_storms_of(record.new_storms())
    moves = {"displacement_east_km": [-150, 10], "displacement_north_km": [-100, 5]}
    rows = new.children["s0"][:2].assign(**moves)
    nodes = np.argwhere(np.ones(new.lattice.shape))
    further = rows.assign(displacement_east_km=[-150, 300])
    assert_allclose(new.on_nodes(rows, nodes)[0], new.on_nodes(further, nodes)[0], rtol=1e-5)

    plain = simulation_of(record.new_storms())
    cells = np.arange(record.GRID.size)
    gusts = []
    for table in (rows, further):
        simulation = drawing.with_new_storms(plain, replace(new, table=table))
        points = DrawnPoints(simulation, Cells("", record.GRID, cells))
        gusts.append(next(points.blocks("s0", np.array([10]), ["gust"]))["gust"])
    assert_allclose(*gusts, rtol=1e-5)


def test_new_storms_are_the_same_in_small_blocks(monkeypatch):
    storms = record.new_storms()
    numbers = storms.events().query("event_id == 's0'")["realisation"][:12].tolist()
    whole = storms.draw("s0", record.points(), realisations=numbers)["gust"]
    monkeypatch.setattr("catfp.simulation.sampler.fast._WORTH_HALVING", 1)
    monkeypatch.setattr(drawing, "BLOCK_REALISATIONS", 2)
    assert_allclose(storms.draw("s0", record.points(), realisations=numbers)["gust"], whole, 1e-5)


def test_the_note_gives_the_mean_displacement(messages):
    new = new_storms_of(record.new_storms())
    table = new.table[:2].assign(displacement_east_km=[30, 0], displacement_north_km=[40, -110])
    generation.report_new_storms(replace(new, table=table))
    assert "displaced by 80 km on average" in messages.notes[-1]


def test_a_gap_takes_the_values_opposite_it():
    field = np.array([[np.nan, np.nan, 3, 4, 5.0]])
    assert mirrored(field, 0).tolist() == [[5, 4, 3, 4, 5]]
    assert mirrored(field[:, :4], 0).tolist() == [[4, 4, 3, 4]]


def test_a_zone_half_off_the_footprint_has_half_the_damage_index():
    layer = record.halves().table[:1].set_geometry([shapely.box(-5, 47, 9, 55)], crs=4326)
    zones = catfp.Zones("wide", layer)
    storms = record.new_storms(12)
    found = indices_on_zones(hazard_of(storms), zones).of_events / areas_of(zones) * 100
    coverage = (9 - 1.8) / 14
    expected = 100 * coverage * np.maximum(record.all_gusts(storms, zones)[:, 0] - 25, 0) ** 3
    assert expected.max() > 100
    assert_allclose(found, expected, rtol=0.01, atol=0.1)


def test_a_displaced_field_is_bilinear_and_level_beyond_its_edges():
    field = np.random.default_rng(0).random((4, 6)).astype(np.float32)
    positions = np.random.default_rng(1).uniform(-2, 8, (200, 2))
    steps = np.array([[0.0, 0], [1.3, -0.6]])
    found = np.empty((2, 200), dtype=np.float32)
    _displaced(field, positions, steps, found)
    assert_allclose(found, [at_positions(field, positions - step) for step in steps], atol=0.002)
