"""The towns that a page embeds."""

import numpy as np
import pytest

from catfp.report.mercator import Box, latitude, northing
from catfp.report.towns import MOST_TOWNS, towns_within


def towns_between(west, south, east, north):
    box = Box.around(np.array([west, east]), northing(np.array([south, north])))
    return towns_within(box).set_index("name")


def test_the_largest_come_first_and_districts_are_no_towns():
    towns = towns_between(8, 52, 14, 54)
    assert list(towns.index[:3]) == ["Berlin", "Hamburg", "Bremen"]
    assert not {"Wandsbek", "Kreuzberg", "Munich"} & set(towns.index)
    berlin = towns.loc["Berlin"]
    assert (berlin.x, latitude(berlin.y)) == pytest.approx((13.41, 52.52), abs=0.02)


def test_a_map_over_the_date_line_has_the_towns_of_both_sides():
    towns = towns_between(170, -22, 192, -12)
    assert towns.x[["Nadi", "Apia"]].tolist() == pytest.approx([177.4, 188.2], abs=0.1)


def test_the_open_sea_has_none_and_a_continent_only_so_many():
    assert towns_between(-40, 45, -30, 50).empty
    assert len(towns_between(-10, 35, 40, 70)) == MOST_TOWNS
