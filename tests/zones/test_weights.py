"""A raster of people says where in a polygon the sites are."""

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose
from polygon_cases import annual_losses, book_of, hilly_fit, zones_of
from pyproj import Transformer
from terrain_cases import write_raster

import catfp
from catfp.results.event_set import hazard_of

pytestmark = pytest.mark.usefixtures("messages")

WIDE = shapely.box(9.9, 50.1, 10.9, 51.3)
EMPTY = shapely.box(8.2, 50.2, 8.8, 50.8)
# Longitude, latitude and share of the people.
TOWNS = np.array([(10.1, 50.3, 0.75), (10.7, 51.1, 0.25)])


def people(lon, lat):
    km = np.hypot(71 * (lon[..., None] - TOWNS[:, 0]), 111 * (lat[..., None] - TOWNS[:, 1]))
    return 1000 * np.maximum(1 - (km / 5) ** 2, 0) @ TOWNS[:, 2]


def projected(path, step):
    to_degrees = Transformer.from_crs(3035, 4326, always_xy=True)
    box = 4.17e6, 2.98e6, 4.42e6, 3.23e6
    return write_raster(path, lambda x, y: people(*to_degrees.transform(x, y)), box, step, 3035)


RASTERS = {
    "degrees": lambda path: write_raster(path, people),
    "metres": lambda path: projected(path, 1000),
    "fine": lambda path: projected(path, 200),
    "coarse": lambda path: projected(path, 2500),
}


@pytest.fixture(scope="module")
def storms():
    return catfp.simulate(hilly_fit(), realisations=200)


@pytest.mark.parametrize("raster", RASTERS)
def test_the_loss_is_that_of_the_towns(raster, storms, tmp_path):
    zones = zones_of([WIDE], weights=RASTERS[raster](tmp_path / "people.tif"))
    sites = hazard_of(storms).sites(zones)
    centre = sites.weights @ np.column_stack([sites.lon, sites.lat])
    assert_allclose(centre, TOWNS[:, 2] @ TOWNS[:, :2], atol=0.015)
    towns = zones_of([shapely.Point(town[:2]).buffer(0.03) for town in TOWNS])
    expected = annual_losses(storms, towns) @ TOWNS[:, 2]
    assert annual_losses(storms, zones).item() == pytest.approx(expected, rel=0.04)


def test_a_zone_without_weight_falls_back_on_the_ground(storms, tmp_path, messages):
    beyond = shapely.box(20, 50, 21, 51)
    shapes = [WIDE, EMPTY, beyond]
    zones = zones_of(shapes, weights=write_raster(tmp_path / "people.tif", people))
    assert any("nothing in 2 of 3 zones ('z1', 'z2')" in text for text in messages.warnings)
    plain = annual_losses(storms, zones_of(shapes))
    assert annual_losses(storms, zones)["z1"] == pytest.approx(plain["z1"], rel=1e-4)


def test_the_ground_keeps_sites_off_the_sea(storms):
    sites = hazard_of(storms).sites(zones_of([shapely.box(10, 51.5, 10.6, 51.95)]))
    assert sites.weights @ sites.lat == pytest.approx(51.6, abs=0.01)


def test_missing_and_negative_pixels_hold_nobody(storms, tmp_path, messages):
    def holed(lon, lat):
        return np.where(people(lon, lat) > 0, people(lon, lat), np.where(lon < 10, -200, np.nan))

    first, second = (
        zones_of([WIDE], weights=write_raster(tmp_path / f"{each.__name__}.tif", each))
        for each in (people, holed)
    )
    assert_allclose(annual_losses(storms, second), annual_losses(storms, first))
    assert any("negative values count as 0" in text for text in messages.notes)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"box": (0, 0, 1, 1)}, "misses the zones"),
        ({"values": lambda lon, lat: 0 * lon}, "no value above 0"),
        ({"crs": None}, "no CRS"),
    ],
)
def test_a_useless_raster_is_refused(keys, cause, tmp_path):
    path = write_raster(tmp_path / "people.tif", **{"values": people} | keys)
    with pytest.raises(catfp.InputError, match=cause) as caught:
        zones_of([WIDE], weights=path)
    assert "people.tif" in str(caught.value)


def test_points_take_no_weights(tmp_path):
    table = pd.DataFrame({"postcode": ["a"], "lon": 10, "lat": 51})
    with pytest.raises(catfp.InputError, match="for polygons"):
        catfp.read_zones(table, weights=write_raster(tmp_path / "people.tif", people))


@pytest.mark.slow
@pytest.mark.usefixtures("no_pictures")
def test_other_weights_make_a_folder_anew(tmp_path):
    storms = catfp.simulate(hilly_fit(), realisations=5)
    for values in (people, lambda lon, lat: 1.0 * (lon > 10.6)):
        zones = zones_of([WIDE], weights=write_raster(tmp_path / "people.tif", values))
        catfp.save(storms, tmp_path / "out", zones=zones, exposure=book_of(zones))
        stored = pd.read_csv(tmp_path / "out/losses/annual_by_location.csv")["annual_loss"]
        assert_allclose(stored, annual_losses(storms, zones), rtol=1e-5)
