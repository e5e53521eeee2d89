"""A page that embeds Leaflet and the coastlines holds their licences in full."""

from importlib.metadata import distribution

from catfp.report.assets import assets


def test_the_texts_are_whole_and_come_only_with_the_map():
    leaflet, lesser, general = assets(True).licences.values()
    assert "Copyright (c) 2010-2022, Vladimir Agafonkin" in leaflet
    assert leaflet.split()[-3:] == ["OF", "SUCH", "DAMAGE."]
    coasts = distribution("basemap-data")
    assert lesser == coasts.read_text("licenses/COPYING.LESSER")
    assert general == coasts.read_text("licenses/COPYING")
    assert assets(False).licences == {}
