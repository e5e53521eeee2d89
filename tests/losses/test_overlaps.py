"""Zones that overlap each get the locations that they hold."""

import cases
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import catfp
from catfp.hazard.statistics import Statistics
from catfp.losses.book import Book
from catfp.losses.breakdown import placements
from catfp.losses.weighted_gusts import WeightedGusts
from catfp.results.event_set import hazard_of

CURVE = pd.DataFrame({"gust": [5, 60], "damage_ratio": [0, 0.5]})
BOXES = {"Region": (5, 48, 9, 53), "City": (6, 49, 7, 51), "Next": (9, 48, 12, 53)}
HOUSES = pd.DataFrame({"lon": [6.5, 8, 9, 11], "lat": 50, "value": [3e6, 1e6, 2e5, 4e4]})


@pytest.fixture(scope="module")
def storms():
    return catfp.simulate(catfp.fit(cases.event(), theta=cases.THETA), realisations=4, years=10)


def zones_of(boxes):
    shapes = [shapely.box(*bounds) for bounds in boxes.values()]
    layer = gpd.GeoDataFrame({"zone_id": list(boxes)}, geometry=shapes, crs=4326)
    return catfp.Zones("boxes", layer)


@pytest.mark.parametrize("order", [["Region", "City", "Next"], ["City", "Region", "Next"]])
def test_a_zone_inside_another_has_its_value_and_its_loss(storms, order, messages):
    zones = zones_of({name: BOXES[name] for name in order})
    losses = storms.losses(HOUSES, vulnerability=CURVE, zones=zones)
    each = losses.annual_by_location["annual_loss"]
    table = losses.annual_by_zone["boxes"].set_index("zone_id")
    # The third house stands on a border, which is no overlap.
    assert table["insured_value"].to_dict() == {"Region": 4.2e6, "City": 3e6, "Next": 4e4}
    expected = {"Region": each[:3].sum(), "City": each[0], "Next": each[3]}
    assert table["annual_loss"].to_dict() == pytest.approx(expected)
    by_storm = losses.by_zone["boxes"].set_index("zone_id")["mean"]
    gusts = storms.draw("storm", HOUSES)["gust"]
    drawn = np.interp(gusts, *CURVE.to_numpy().T).mean(axis=0) * HOUSES["value"]
    expected = {"Region": drawn[:3].sum(), "City": drawn[0], "Next": drawn[3]}
    assert by_storm.to_dict() == pytest.approx(expected, rel=1e-5)
    assert losses.average_annual_loss == pytest.approx(each.sum())
    (warning,) = [text for text in messages.warnings if "overlap" in text]
    assert f"'{order[0]} and {order[1]}'" in warning
    assert "70.8% of the insured value" in warning


def test_a_sliver_along_a_border_is_no_overlap(storms, messages):
    zones = zones_of({"Region": (5, 48, 9.01, 53), "Next": (8.99, 48, 12, 53)})
    losses = storms.losses(HOUSES, vulnerability=CURVE, zones=zones)
    assert losses.annual_by_zone["boxes"]["insured_value"].tolist() == [4.2e6, 4e4]
    assert not [text for text in messages.warnings if "overlap" in text]


def test_each_location_takes_its_own_polygons_gust(storms, messages):
    zones = zones_of({"a": (5, 48, 7, 50), "b": (7, 50, 9, 52), "c": (10, 48, 12, 50)})
    houses = pd.DataFrame({"lon": [11, 6, 8], "lat": [49, 49, 51], "value": 1e6})
    exposure = catfp.read_exposure(houses, zones=zones, match="zone")
    at_houses = storms.draw("storm", exposure)["gust"].to_numpy()
    assert at_houses == pytest.approx(storms.draw("storm", zones)["gust"].to_numpy()[:, [2, 0, 1]])


def test_value_off_the_footprint_or_without_a_curve_is_not_priced(storms, messages):
    houses = {"lon": [6.5, 8, 3, 3], "lat": [50, 50, 50, 48.5], "BuildingTIV": [30, 10, 7, 5]}
    houses = pd.DataFrame(houses).assign(ContentsTIV=[2, 0, 0, 0])
    zones = zones_of({"Region": (2, 49, 9, 53), "Off": (2, 48, 3.5, 49)})
    exposure = catfp.read_exposure(houses, vulnerability=CURVE.assign(coverage=1))
    losses = storms.losses(exposure, zones=zones, loss_zones="boxes")
    assert losses.by_zone["boxes"]["priced_value"].tolist() == [40, 0]
    assert losses.annual_by_zone["boxes"]["annual_loss"].isna().tolist() == [False, True]
    assert set(losses.return_periods_by_zone["zone_id"]) == {"Region"}

    book = Book(hazard_of(storms), exposure)
    unmatched = book.unmatched("storm", book.covers("storm")).table("storm")
    by_reason = unmatched.groupby("reason")["insured_value"].sum()
    assert by_reason.to_dict() == {"no vulnerability curve": 2, "off the footprint": 12}
    tally = WeightedGusts(book, "storm", placements(exposure, [zones])[0])
    for piece in book.pieces("storm", np.arange(4)):
        tally(piece)
    drawn = storms.draw("storm", exposure).isel(location_id=[0, 1])
    region, off = tally.table(Statistics.of((), ())).to_dict("records")
    assert region["insured_value"] == 42 and np.isnan(off["mean"])
    for column, name in (("mean", "gust"), ("simulated", "simulated")):
        assert region[column] == pytest.approx(np.mean(drawn[name].to_numpy() @ [32, 10]) / 42)
