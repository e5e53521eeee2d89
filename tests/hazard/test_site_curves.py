"""Return levels at sites, which are integrated over the site term."""

import cases
import numpy as np
import pytest
import record_cases
import shapely
from numpy.testing import assert_allclose
from polygon_cases import hilly_fit, points_in, zones_of
from scipy import optimize, stats

import catfp
from catfp.catalogue.resampling import of_record
from catfp.data.transform import Transform
from catfp.hazard.curves import hazard_curves
from catfp.hazard.site_curves import integrated
from catfp.hazard.site_term import SiteGusts, SiteLaw

pytestmark = pytest.mark.usefixtures("messages")

PERIODS = [5, 50, 500]
PLAIN = shapely.box(10, 50.2, 10.8, 51.2)


def curves_of(location, law, transform, highest=150):
    """Four storms a decade, with the rows of `location` as their realisations, and a scale of 3."""
    scale = np.full(location.shape, 3.0, np.float32)
    site_terms = 3 * law.rvs(size=location.shape, random_state=0)
    gusts = np.float32(transform.gust(location + site_terms))
    count = len(location) // 4
    sample = of_record(np.full(4, 0.1), count, np.ones((20, 4)))
    sampled = hazard_curves(gusts, gusts.reshape(4, count, -1), sample, PERIODS, [35], 1)
    median = np.float32(transform.backward(location))
    deviation = scale / transform.slopes(median)
    bounds = np.full(len(median), highest)
    hazard = SiteGusts(median, deviation, bounds, transform, SiteLaw.of(law.ppf, law.sf))
    return integrated(sampled, hazard, sample, PERIODS, [35])


@pytest.mark.parametrize("law", [stats.norm, stats.t(5, scale=0.6**0.5)], ids=["normal", "heavy"])
@pytest.mark.parametrize("power", [1, 0.5])
def test_levels_and_rates_are_the_mixtures(law, power):
    location = np.random.default_rng(1).normal(30, 4, (80, 3)).astype(np.float32)
    location[:20, 2] = np.nan
    transform = Transform(power)
    found = curves_of(location, law, transform)
    for place, own in enumerate(location.T):

        def excess(gust, rate=0, own=own):
            return 0.005 * np.nansum(law.sf((transform.forward(np.array(gust)) - own) / 3)) - rate

        expected = [optimize.brentq(excess, 1, 150, (1 / period,)) for period in PERIODS]
        assert_allclose(found["gust"][:, place], expected, atol=0.01)
        assert found["rate"][0, place] == pytest.approx(excess(35.0), rel=1e-3)
    assert (found["gust_p05"] <= found["gust"]).all() and (found["gust"] <= found["gust_p95"]).all()


def test_the_stated_sampling_error_is_the_spread_between_samples():
    storms = np.repeat([24, 27, 30, 33], 40)[:, None]
    location = (storms + np.random.default_rng(2).normal(0, 2, (160, 600))).astype(np.float32)
    found = curves_of(location, stats.norm, Transform())
    stated = np.sqrt(np.square(found["gust_sampling_error"]).mean(axis=1))
    assert_allclose(stated, found["gust"].std(axis=1), rtol=0.15)


def test_no_level_passes_the_bound():
    found = curves_of(np.full((80, 1), 30, np.float32), stats.norm, Transform(), highest=34)
    assert_allclose(found["gust"].ravel(), [30, 34, 34], atol=0.01)
    assert found["rate"].item() == 0


@pytest.mark.parametrize("factor", [1, 1.2])
def test_a_points_level_is_that_of_very_many_draws(factor):
    zones = points_in(PLAIN, 20)
    many = catfp.simulate(hilly_fit(), realisations=8000, seed=3, gust_factor=factor)
    drawn = np.vstack([many.draw(key, zones)["gust"] for key in many.fit.events])
    storms = catfp.simulate(hilly_fit(), realisations=300, gust_factor=factor)
    table = storms.return_periods(zones, [100])
    assert_allclose(table["gust"], np.quantile(drawn, 1 - 0.01 / 0.3, axis=0), atol=0.3)
    assert (table["site_gust"] == table["gust"]).all()


def test_a_typical_sites_level_does_not_depend_on_the_polygons_size():
    storms = catfp.simulate(hilly_fit(), realisations=100)
    parts = [shapely.box(10 + 0.1 * n, 50.2, 10.1 + 0.1 * n, 51.2) for n in range(8)]
    whole, of_parts, at_points = (
        storms.return_periods(zones, [100])
        for zones in (zones_of([PLAIN]), zones_of(parts), points_in(PLAIN, 300))
    )
    found = [whole["site_gust"].item(), of_parts["site_gust"].mean()]
    assert_allclose(found, at_points["gust"].mean(), atol=0.15)
    assert whole["gust"].item() < found[0] - 1


def test_new_storms_give_a_polygon_its_points_level():
    storms = record_cases.new_storms()
    shape = shapely.box(7, 49, 10, 52)
    polygon, points = (
        storms.return_periods(zones, [20, 200]).groupby("return_period")["site_gust"].mean()
        for zones in (zones_of([shape]), points_in(shape, 200))
    )
    assert_allclose(polygon, points, atol=0.15)


def test_a_place_that_lacks_most_storms_has_no_value(messages):
    def storm(number, east):
        grid = catfp.Grid(4326, np.arange(4, east, 0.5), np.arange(47, 54.1, 0.5))
        return cases.event(f"s{number}", grid, seed=number, rate=1)

    events = [storm(number, east) for number, east in enumerate([14, 12, 12, 10])]
    storms = catfp.simulate(catfp.fit(events, theta=cases.THETA), realisations=5, years=10)
    zones = catfp.Zones.from_points("towns", ["all", "most", "few"], [8, 11, 13], [50, 50, 50])
    table = storms.return_periods(zones, [5])
    assert table["storms_missing"].tolist() == [0, 1, 3]
    for name in ("gust", "site_gust", "p05", "record_p95"):
        assert table[name].isna().tolist() == [False, False, True]
    assert any("most storms have no gust at 1 of 3 places" in text for text in messages.warnings)
