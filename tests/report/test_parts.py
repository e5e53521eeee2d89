import numpy as np
import pandas as pd
import pytest
import shapely

from catfp.report import page_charts, scales, wording
from catfp.report.coasts import coasts_and_borders
from catfp.report.mercator import Box, northing
from catfp.report.notes import grouped
from catfp.support.notice import Notice


@pytest.mark.parametrize(
    ("form", "value", "expected"),
    [
        (wording.money, 1_234_567, "1,230,000"),
        (wording.money, 0.04567, "0.0457"),
        (wording.money, 0, "0"),
        (wording.money, np.nan, wording.MISSING),
        (wording.amount, 999_600, "1 million"),
        (wording.amount, 24_749e6, "24.7 billion"),
        (wording.gust, None, wording.MISSING),
        (wording.percent, 0.9999, ">99%"),
        (wording.percent, 1e-6, "<1%"),
        (wording.percent, 1.0, "100%"),
    ],
)
def test_numbers_in_words(form, value, expected):
    assert form(value) == expected


def test_like_notes_are_grouped_and_others_are_not():
    texts = [Notice.of("/home/a/x/one.csv: 3 cells are void.", "void"), "A plugin's."]
    texts += [Notice.of("two: 1,200 cells are void.", "void"), "Another plugin's."]
    groups = [["x/one.csv: 3 cells are void.", texts[2]], [texts[1]], [texts[3]]]
    assert grouped(texts) == groups


def test_scales_darken_steadily():
    values = [np.array([np.nan, 0, 12, 48])]
    for scale in (
        scales.gust_scale(values),
        scales.spread_scale(values),
        scales.loss_scale(values),
    ):
        lightness = (scales.channels(scale.colours) / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]
        assert (np.diff(lightness) < 0).all() and (np.diff(scale.breaks) > 0).all()


@pytest.mark.parametrize(
    ("lon", "lat", "is_land"),
    [(13.7, 51.05, True), (3, 55, False), (-3.2, 55.9, True), (183.5, -43.85, True)],
    ids=["Dresden", "North Sea", "Edinburgh", "Chatham Island"],
)
def test_coasts_enclose_the_land(lon, lat, is_land):
    y = float(northing(np.array(lat)))
    coasts, _ = coasts_and_borders(Box(lon, y, lon, y).padded(5, 5))
    rings = np.split(np.column_stack([coasts.x, coasts.y]), np.cumsum(coasts.sizes)[:-1])
    land = [shapely.Polygon(ring) for ring in rings if len(ring) > 3]
    assert shapely.contains_xy(land, lon, y).sum() == is_land


def test_the_page_puts_the_messages_on_the_price_first():
    minor, usual, on_price = (
        Notice.of(code, code) for code in ("cells_invalid", "few_stations", "losses_incomplete")
    )
    assert grouped([minor, usual, on_price]) == [[on_price], [usual], [minor]]


def test_each_damage_curve_has_its_own_label_and_colour():
    table = pd.DataFrame(
        {
            "curve": [1, 2, 3],
            "coverage": ["building", "building", np.nan],
            "occupancy": ["", "1100", ""],
            "construction": "",
            "gust": [20, 30, 40],
            "damage_ratio": [0.01, 0.02, 0.03],
        }
    )
    labels, styles = zip(*page_charts.damage_curves(table).key, strict=True)
    assert labels == ("building", "building, occupancy 1100", "any other")
    assert len(set(styles)) == 3
