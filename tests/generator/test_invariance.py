"""What must not change the price of a small synthetic record."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import record_cases as record
from numpy.testing import assert_allclose

import catfp
from catfp.support import notices

pytestmark = pytest.mark.usefixtures("messages")
WIDE = catfp.Grid(4326, np.arange(-14, 24.1, 0.4), np.arange(43, 61.1, 0.3))


def footprint_of(grid, number):
    """Swaths anywhere on the wide grid, of which many pass near the portfolio."""
    random = np.random.default_rng(number)
    lon, lat = grid.centres()
    centre, peak = random.uniform((3, 47), (15, 55)), random.gamma(8, 1.6)
    swath = np.exp(-(((lon - centre[0]) / 9) ** 2) - ((lat - centre[1]) / 3) ** 2)
    return catfp.Footprint(grid, (19 + peak * swath).reshape(grid.shape))


def event(name, footprint, rate=1 / 30):
    """Its stations lie round the portfolio, and do not depend on the grid."""
    random = np.random.default_rng(0)
    lon, lat = random.uniform((5, 48), (13, 54), (40, 2)).T
    gust = footprint.at(lon, lat) + random.normal(0, 1, 40)
    stations = pd.DataFrame({"station_id": range(40), "lon": lon, "lat": lat, "gust": gust})
    return catfp.Event(name, footprint, stations, rate)


def storms(grid=WIDE, count=10):
    return [event(f"s{number}", footprint_of(grid, number)) for number in range(count)]


def harmless(number, rate=1 / 30):
    footprint = footprint_of(WIDE, number)
    return event(f"weak{number}", replace(footprint, gust=0.6 * footprint.gust + 4), rate)


def violent_elsewhere():
    lon, lat = WIDE.centres()
    gust = 17 + 45 * np.exp(-(((lon + 10) / 4) ** 2) - ((lat - 59) / 2) ** 2)
    return event("far", catfp.Footprint(WIDE, gust.reshape(WIDE.shape)))


def figures(events, seed=1):
    """The 10 and 200-year loss, and the mean 10 and 200-year gust."""
    keys = {"realisations": 16, "new_storms": 10_000, "return_periods": [10, 200]}
    with notices.collecting():
        simulated = catfp.simulate(record.fitted(events), seed=seed, **keys)
        losses = simulated.losses(record.houses()).return_periods["occurrence"]
        gusts = simulated.return_periods(record.points()).groupby("return_period")["gust"].mean()
    return np.append(losses, gusts)


@cache
def usual():
    return figures(storms())


@pytest.mark.slow
def test_cropped_footprints():
    country = catfp.Grid(4326, WIDE.east[44:73], WIDE.north[14:40])
    assert_allclose(figures(storms(country)), usual(), rtol=0.1)


@pytest.mark.slow
def test_twice_as_many_harmless_storms():
    assert_allclose(figures([*storms(), *map(harmless, range(20))]), usual(), rtol=0.1)


@pytest.mark.slow
def test_a_storm_that_is_violent_elsewhere():
    assert_allclose(figures([violent_elsewhere(), *storms()]), usual(), rtol=0.05)


@pytest.mark.slow
def test_cells_half_as_wide():
    fine = catfp.Grid(4326, np.arange(-14, 24.1, 0.2), np.arange(43, 61.1, 0.15))
    assert_allclose(figures(storms(fine)), usual(), rtol=0.1)


@pytest.mark.slow
def test_the_seed_and_the_order_of_the_storms():
    assert_allclose(figures(storms()[::-1], seed=2), usual(), rtol=0.05)


@pytest.mark.slow
def test_the_worst_two_fifths_of_a_record():
    whole = storms(record.GRID, 50)
    damage = [(np.fmax(each.footprint.gust - 25, 0) ** 3).sum() for each in whole]
    worst = [whole[number] for number in np.argsort(damage)[-20:]]
    assert_allclose(figures(worst), figures(whole), rtol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("new_storms", [None, 10_000])
def test_a_harmless_frequent_storm_does_not_dilute_the_clustering(new_storms):
    effects = []
    for events in (storms(record.GRID), [*storms(record.GRID), frequent()]):
        keys = {"realisations": 16, "new_storms": new_storms, "return_periods": [50]}
        simulated = catfp.simulate(record.fitted(events), **keys)
        poisson = simulated.losses(record.houses())
        clustered = simulated.losses(record.houses(), occurrence="clustered", dispersion=2)
        totals = (each.return_periods["aggregate"][0] for each in (clustered, poisson))
        effects.append(np.divide(*totals) - 1)
    assert effects[0] > 0.05
    assert effects[1] == pytest.approx(effects[0], abs=0.02)


def frequent():
    footprint = footprint_of(record.GRID, 0)
    return event("frequent", replace(footprint, gust=0.6 * footprint.gust + 4), rate=4.5)
