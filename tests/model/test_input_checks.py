"""What a fit says of its inputs, on both sides of each limit."""

from dataclasses import replace

import cases
import numpy as np
import pytest

import catfp
from catfp.data.events import Events
from catfp.data.terrain import Terrain
from catfp.model import fitting
from catfp.model.event_model import Decisions
from catfp.model.terrain_checks import check_terrain
from catfp.support.options import Options

RECOMMENDED = cases.settings(preset="recommended")
SMALL = catfp.Grid(4326, np.arange(8.1, 8.5, 0.1), np.arange(50.1, 50.5, 0.1))


@pytest.mark.parametrize(("count", "warnings"), [(19, 1), (20, 0)])
def test_few_stations_get_a_warning(count, warnings, messages):
    fitting.check_stations(cases.event(stations=count), RECOMMENDED)
    assert messages.warnings == ["storm: only 19 stations are used."] * warnings


@pytest.mark.parametrize(("pole_lat", "warnings"), [(37.5, 0), (90, 1), (-8, 1)])
def test_stations_far_from_the_rotated_equator_get_a_warning(pole_lat, warnings, messages):
    fitting.prepare([cases.event()], cases.settings(pole=[177.5, pole_lat]), [])
    assert sum("far from the rotated equator" in text for text in messages.warnings) == warnings


def test_a_pole_beyond_the_south_pole_is_refused():
    with pytest.raises(catfp.InputError, match="is no position"):
        cases.settings(pole=[0, -91])


@pytest.mark.parametrize(("fitted", "warnings"), [(4, 1), (5, 0)])
def test_a_storm_without_stations_needs_five_with_them(fitted, warnings, messages):
    events = Events()
    storm = cases.event()
    for number in range(fitted):
        events.add(replace(storm, id=str(number)))
    events.add(catfp.Event("bare", storm.footprint))
    fitting.check_population(events)
    assert len(messages.warnings) == warnings


def test_a_grids_cells_are_measured_in_its_middle():
    grid = catfp.Grid(4326, np.arange(0.0, 10), np.arange(40.0, 81))
    assert fitting._cell_kilometres(grid) == pytest.approx(111.5 * np.sqrt(0.5), rel=0.002)


def test_a_storm_without_stations_on_coarser_cells_gets_a_warning(messages):
    coarse = catfp.Grid(4326, np.arange(4, 14.1, 0.5), np.arange(47, 54.1, 0.5))
    events = Events()
    events.add(cases.event())
    events.add(catfp.Event("bare", cases.event(grid=coarse).footprint))
    fitting.check_population(events)
    assert "cells of 44.4 km; fitted storms have 22.2 km" in messages.warnings[-1]


@pytest.mark.parametrize(("storms", "notes"), [(20, 20), (21, 1)])
def test_the_notes_on_many_storms_become_one(storms, notes, messages):
    storm = cases.event(stations=3)
    events = [replace(storm, id=f"s{number}") for number in range(storms)]
    stations = [fitting.Stations(list("abc"), *[None] * 4)] * storms
    decisions = [Decisions(None, None, ["rejected", "used", "used"])] * storms
    decisions[0] = Decisions(None, None, ["rejected", "rejected", "used"])
    fitting.report_stations(events, stations, decisions)
    assert len(messages.notes) == notes
    assert "stations contradict their neighbours" in messages.notes[0]


@pytest.mark.parametrize(
    ("ground", "recorded", "metres"),
    [
        (500, [690] * 3, None),
        (500, [710] * 3, 210),
        (710, [500] * 3, 210),
        (100, [210] * 3, None),
        (100, [230] * 3, 130),
        (500, [710, 710, 20], None),
    ],
)
def test_terrain_unlike_the_stations_elevations_gets_a_warning(ground, recorded, metres, messages):
    terrain = Terrain(960, 6000, np.full((80, 80), ground, np.int16), np.zeros((80, 80), np.uint8))
    event = cases.event(grid=SMALL, stations=3)
    event = replace(event, stations=event.stations.assign(elevation=recorded))
    check_terrain([event], replace(RECOMMENDED, terrain=terrain), Options({"path": "h"}, "test"))
    expected = [] if metres is None else [True]
    assert [f"typically differ by {metres} m" in text for text in messages.warnings] == expected
