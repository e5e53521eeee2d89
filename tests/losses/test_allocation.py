"""Locations' annual losses are integrated, and still add up to the portfolio's."""

import numpy as np
import pandas as pd
import polygon_cases
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import catfp
from catfp.losses.allocation import allocated


def test_the_locations_that_caused_the_gap_close_it():
    drawn, integrated = [14, 22, 27, np.nan], [10, 20, 30, np.nan]
    (found,) = allocated(np.array([drawn, integrated]))
    assert_allclose(found, [12, 21, 30, np.nan])


def test_one_location_keeps_its_drawn_loss():
    assert_allclose(allocated(np.array([[7.0], [9], [3], [5]])), [[7], [3]])


@given(st.integers(0, 10_000), st.integers(1, 12))
def test_totals_are_kept_and_gross_is_within_ground_up(seed, count):
    random = np.random.default_rng(seed)
    ground_up = random.lognormal(0, 0.5, (2, count))
    gross = ground_up * random.uniform(0, 1, (2, count)).clip(0.1, 0.9)
    found, found_gross = allocated(np.vstack([ground_up, gross]))
    assert_allclose([found.sum(), found_gross.sum()], [ground_up[0].sum(), gross[0].sum()])
    assert (found_gross >= -1e-12).all() and (found_gross <= found + 1e-12).all()


@pytest.mark.usefixtures("messages")
def test_a_points_annual_loss_is_nearer_the_limit_than_its_draws_are():
    zones = polygon_cases.points_in(shapely.box(9.9, 50.2, 10.8, 51.2), 150)
    table = polygon_cases.STEEP.to_numpy().T

    def from_draws(storms):
        drawn = (storms.draw(key, zones)["gust"] for key in storms.fit.events)
        return sum(0.1 * 1e6 * np.interp(gusts, *table).mean(axis=0) for gusts in drawn)

    limit = from_draws(catfp.simulate(polygon_cases.hilly_fit(), realisations=4000, seed=7))
    storms = catfp.simulate(polygon_cases.hilly_fit(), realisations=40)
    ratios = pd.DataFrame({"drawn": from_draws(storms) / limit})
    ratios["integrated"] = polygon_cases.annual_losses(storms, zones).to_numpy() / limit
    assert ratios["integrated"].mean() == pytest.approx(1, abs=0.08)
    assert ratios["integrated"].std() < 0.5 * ratios["drawn"].std()
