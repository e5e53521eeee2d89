import geopandas as gpd
import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import catfp
from catfp.readers.stations.gathering import stations_from
from catfp.support.options import Options

CLEAN = "station_id,lon,lat,gust\n007,6.5,50.25,31.5\nNA,-7.125,51,28\nKöln,8,52.5,20\n"
FORMS = {
    "clean": CLEAN.encode(),
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16, unmarked": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "padded": CLEAN.replace(",", " ,  ").encode(),
    "title and gaps": ("Gusts, by station\n\n" + CLEAN.replace("\n", "\n,,,\n")).encode(),
    "synonyms": CLEAN.replace(
        "station_id,lon,lat,gust", "Station,LNG,Latitude,Max Gust (m/s)"
    ).encode(),
}


def stations(folder, content, **keys):
    (folder / "s.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return stations_from(Options({"stations": "s.csv", **keys}, "test", folder), None)


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table(form, tmp_path):
    table = stations(tmp_path, FORMS[form])
    assert list(table["station_id"]) == ["007", "NA", "Köln"]
    assert_allclose(
        table[["lon", "lat", "gust"]], [[6.5, 50.25, 31.5], [-7.125, 51, 28], [8, 52.5, 20]]
    )


@pytest.mark.parametrize(
    ("header", "keys", "factor"),
    [
        ("gust [kt]", {}, 0.514444),
        ("gust_kmh", {}, 1 / 3.6),
        ("gust", {"station_unit": "mph"}, 0.44704),
    ],
)
def test_units(header, keys, factor, tmp_path):
    table = stations(tmp_path, CLEAN.replace("gust", header), **keys)
    assert_allclose(table["gust"], np.array([31.5, 28, 20]) * factor, rtol=1e-5)


def test_missing_gusts_are_left_out_and_counted(tmp_path, messages):
    assert len(stations(tmp_path, CLEAN.replace("31.5", "").replace("28", "-999"))) == 1
    assert "2 stations have no gust" in messages.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("31.5", "3l.5", "line 2, column 'gust': '3l.5' is not a number"),
        ("31.5", "-3", "line 2, column 'gust': -3 is not between"),
        ("31.5", "31,5", "line 2: it has 5 fields"),
        ("52.5", "152.5", "line 4, column 'lat'.*swapped"),
        ("NA", "007", "line 3.*also on line 2"),
        ("gust", "wind", "no column for 'gust'"),
        ("gust", "gust (Bft)", "'Bft' is not known"),
        ("NA", '"NA', "line 3"),
    ],
)
def test_faults_name_their_place(old, new, message, tmp_path):
    with pytest.raises(catfp.InputError, match=f"s.csv.*{message}"):
        stations(tmp_path, CLEAN.replace(old, new))


def test_points_with_an_unnamed_key(tmp_path):
    (tmp_path / "p.csv").write_text(",lat,lng\n01067,51.05,13.71\n99998,51.2,10.6\n")
    zones = catfp.read_zones(tmp_path / "p.csv")
    assert list(zones.ids) == ["01067", "99998"] and zones.are_points
    assert_allclose(zones.positions(), [[13.71, 10.6], [51.05, 51.2]])


GADM = {
    "4.1": (
        {
            "GID_2": ["NAM.1.1_1", "NAM.1.2_1"],
            "GID_0": "NAM",
            "COUNTRY": "Namibia",
            "GID_1": "NAM.1_1",
            "NAME_1": "Top",
            "NAME_2": ["NA", "Épupa"],
        },
        ["NAM.1.1_1", "NAM.1.2_1"],
    ),
    "4.1, countries": ({"GID_0": ["NA", "Z06"], "COUNTRY": ["NA", "Épupa"]}, ["NA", "Z06"]),
    "3.6": (
        {"GID_0": "NAM", "NAME_0": "N", "GID_1": ["a", "b"], "NAME_1": ["NA", "Épupa"]},
        ["a", "b"],
    ),
    "2.8": (
        {"ID_0": 153, "ISO": "NAM", "ID_1": [1, 2], "ID_2": [1, 1], "NAME_2": ["NA", "Épupa"]},
        ["NAM.153.1.1", "NAM.153.2.1"],
    ),
}


def layer_of(columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.box([0, 1], 0, [1, 2], 1), crs=4326)


@pytest.mark.parametrize("version", GADM)
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "json", "shp.zip"])
def test_gadm_is_recognised(version, suffix, tmp_path):
    columns, expected = GADM[version]
    layer_of(columns).to_file(tmp_path / f"gadm.{suffix}")
    table = catfp.read_zones(tmp_path / f"gadm.{suffix}").table
    assert (list(table["zone_id"]), list(table["zone_name"])) == (expected, ["NA", "Épupa"])


def test_layers_and_keys_must_be_chosen(tmp_path):
    for name in ("one", "two"):
        layer_of({"plz": [f"0{name}", "2020-01-01"]}).to_file(tmp_path / "z.gpkg", layer=name)
    with pytest.raises(catfp.InputError, match="Set 'layer' to one of 'one', 'two'"):
        catfp.read_zones(tmp_path / "z.gpkg")
    with pytest.raises(catfp.InputError, match="Set 'id' to one of 'plz'"):
        catfp.read_zones(tmp_path / "z.gpkg", layer="two")
    with pytest.raises(catfp.InputError, match="Did you mean 'plz'"):
        catfp.read_zones(tmp_path / "z.gpkg", layer="two", id="plz2")
    assert catfp.read_zones(tmp_path / "z.gpkg", layer="two", id="PLZ").ids[0] == "0two"


def test_identifiers_that_look_like_dates(tmp_path):
    layer_of({"key": ["2020-01-01", "2020-01-02"]}).to_file(tmp_path / "z.geojson")
    assert catfp.read_zones(tmp_path / "z.geojson", id="key").ids[0] == "2020-01-01"


def test_a_layer_without_a_crs(tmp_path):
    layer_of({"key": ["a", "b"]}).to_file(tmp_path / "z.shp")
    (tmp_path / "z.prj").unlink()
    with pytest.raises(catfp.InputError, match=r"z\.shp: the layer has no CRS"):
        catfp.read_zones(tmp_path / "z.shp", id="key")
    assert len(catfp.read_zones(tmp_path / "z.shp", id="key", crs="EPSG:4326")) == 2
