import cases
import geopandas as gpd
import pytest
import shapely
from numpy.testing import assert_allclose

import catfp
from catfp.simulation import realisations


@pytest.fixture(scope="module")
def fit():
    return catfp.fit(cases.event(), preset="paper", theta=cases.THETA)


def test_the_difference_is_what_the_stations_add(fit):
    maps = fit.maps("storm")
    assert_allclose(
        maps["difference"], maps["mean"] - fit.events["storm"].footprint.gust, atol=1e-4
    )


def test_a_zones_statistics_span_all_batches(fit, monkeypatch):
    layer = gpd.GeoDataFrame({"zone_id": ["a"]}, geometry=[shapely.box(6, 49, 9, 52)], crs=4326)
    storms, zones = catfp.simulate(fit, realisations=7), catfp.Zones("z", layer)
    drawn = storms.draw("storm", zones)
    monkeypatch.setattr(realisations, "_BATCH_VALUES", 72)  # Three realisations at a time.
    row = storms.hazard(zones).iloc[0]
    for column, name in [("mean", "gust"), ("max_mean", "max_gust"), ("share_over_25",) * 2]:
        assert row[column] == pytest.approx(drawn[name].mean().item(), rel=1e-4), column
    assert row["share_over_25"] > 0.1
