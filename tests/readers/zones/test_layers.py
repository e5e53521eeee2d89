import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

import catfp


def gadm(level):
    keys = {f"GID_{n}": ["CIV" + ".1" * n, "CIV" + ".2" * n] for n in range(level + 1)}
    names = {f"NAME_{level}": ["Côte", "NA"]}
    return gpd.GeoDataFrame(keys | names, geometry=shapely.box([0, 1], 0, [1, 2], 1), crs=4326)


@pytest.mark.parametrize("form", ["gpkg", "zip", "json.zip"])
def test_gadm_downloads_with_several_levels(form, tmp_path):
    path = tmp_path / f"download.{form}"
    for level in (1, 2):
        if form == "gpkg":
            gadm(level).to_file(path, layer=f"ADM_ADM_{level}")
        else:
            gadm(level).to_file(
                tmp_path / f"gadm41_CIV_{level}.{'shp' if form == 'zip' else 'json'}"
            )
    if form != "gpkg":
        with zipfile.ZipFile(path, "w") as archive:
            for member in tmp_path.glob("gadm41*"):
                archive.write(member, f"folder/{member.name}")
    with pytest.raises(catfp.InputError, match="Set 'level' to one of 1, 2"):
        catfp.read_zones(path)
    assert list(catfp.read_zones(path, level=2).ids) == ["CIV.1.1", "CIV.2.2"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("has_cpg", [True, False])
def test_accents_in_shapefiles(encoding, has_cpg, tmp_path):
    gadm(1).to_crs(3857).to_file(tmp_path / "z.shp", encoding=encoding)
    if not has_cpg:
        (tmp_path / "z.cpg").unlink()
    zones = catfp.read_zones(tmp_path / "z.shp")
    assert list(zones.table["zone_name"]) == ["Côte", "NA"]
    assert list(zones.locate(np.array([1.5, 3]), np.array([0.5, 0.5]))) == [1, -1]


def test_a_malformed_feature_is_not_passed_over(tmp_path):
    text = gadm(1).to_json()
    (tmp_path / "z.json").write_text(text.replace('"Feature",', '"feature.",', 1))
    with pytest.raises(catfp.InputError, match="only 1 of its 2 features"):
        catfp.read_zones(tmp_path / "z.json")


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
