import pytest
from babel import Locale

from catfp.fetching.region import parts_of, region_from
from catfp.support.options import Options


def region(country):
    return region_from(Options({"country": country}, "a test"))


@pytest.mark.parametrize(
    ("country", "inside", "outside"),
    [
        ("Deutschland", [(8.3, 54.9), (11.0, 47.4), (15.0, 51.2)], [(2.3, 48.9)]),
        ("FRA", [(-4.5, 48.4), (9.2, 41.4)], [(-52.3, 4.9), (55.5, -20.9)]),
        ("UK", [(-1.1, 60.2), (-5.9, 54.6), (-5.5, 50.1)], [(-5.4, 36.1)]),
        ("ES", [(4.3, 39.9), (-8.4, 43.4)], [(-15.4, 28.1)]),
        ("DK", [(14.9, 55.1), (8.5, 55.5)], [(-51.7, 64.2)]),
        ("NL", [(4.9, 52.4)], [(-68.3, 12.2)]),
        ("US", [(-122.4, 37.8), (-80.2, 25.8)], [(-157.9, 21.3), (-149.9, 61.2)]),
        ("Fiji", [(178.4, -18.1), (-178.8, -18.2)], [(0, -18)]),
        ("Kosovo", [(21.2, 42.7)], [(20.5, 44.8)]),
    ],
)
def test_a_country_has_its_near_islands_only(country, inside, outside, messages):
    box = region(country)
    assert all(box.contains(*place) for place in inside)
    assert not any(box.contains(*place) for place in outside)


def test_what_is_left_out_is_named(messages):
    region("PT")
    assert "'Azores', 'Madeira'" in messages.notes[0]


def test_no_country_spans_the_world(messages):
    codes = [c for c in Locale("en").territories if c.isalpha() and c != "AQ" and parts_of(c)]
    boxes = [region(code) for code in codes]
    assert len(boxes) > 240
    assert all(-180 <= box.west < 180 and 0 < box.east - box.west < 180 for box in boxes)
