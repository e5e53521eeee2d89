"""Portfolios as layers of points, as xls, and as catfp's own OED."""

import json
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely
from numpy.testing import assert_allclose

import catfp

pytestmark = pytest.mark.usefixtures("messages")


def layer():
    points = shapely.points([8.0, 8.2], [51.0, 51.0])
    return gpd.GeoDataFrame({"id": [1, 2], "TIV": [1e5, 2e5]}, geometry=points, crs=4326)


def assert_is_the_layer(path):
    locations = catfp.read_exposure(path).locations
    assert_allclose(locations[["lon", "lat", "building"]], [[8, 51, 1e5], [8.2, 51, 2e5]])


@pytest.mark.parametrize("crs", [4326, 25832])
@pytest.mark.parametrize("name", ["p.gpkg", "p.geojson"])
def test_a_layer_of_points(name, crs, tmp_path):
    layer().to_crs(crs).to_file(tmp_path / name, promote_to_multi=crs != 4326)
    assert_is_the_layer(tmp_path / name)


def test_an_xls_workbook():
    exposure = catfp.read_exposure(Path(__file__).with_name("synthetic_portfolio.xls"))
    assert exposure.locations["building"].tolist() == [1e5, 2e5]


def test_the_layer_with_values_is_chosen(tmp_path):
    path = tmp_path / "p.gpkg"
    layer().drop(columns="TIV").to_file(path, layer="offices")
    layer().to_file(path, layer="risks")
    assert_is_the_layer(path)
    pyogrio.write_dataframe(pd.DataFrame({"PLZ": ["01067"], "VS": [5]}), path, layer="more")
    with pytest.raises(catfp.InputError, match="'risks', 'more' all hold insured values"):
        catfp.read_exposure(path)


def test_features_without_geometry_keep_their_columns(tmp_path):
    features = [{"properties": {"lon": 8, "lat": 51, "TIV": 5}, "geometry": None}]
    (tmp_path / "p.json").write_text(json.dumps({"features": features}), encoding="utf-16")
    assert catfp.read_exposure(tmp_path / "p.json").locations["lon"].tolist() == [8]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"features": ' + "[" * 5000 + "]" * 5000 + "}", "5,001 levels deep.*at most 100"),
        ("[" * 5000, "5,000 levels deep"),
        ('{"features": [', "not valid JSON"),
        ('[{"TIV": 5}]', "not a GeoJSON collection"),
        ('{"features": []}', "no features"),
        ('{"features": [{"properties": {}}, 7]}', "feature 2"),
        ('{"features": [{"properties": {}}], "crs": {"type": "link"}}', "CRS is not known"),
        (layer().set_geometry(shapely.buffer(layer().geometry, 1)).to_json(), "holds 'Polygon'"),
    ],
    ids=range(8),
)
def test_faulty_geojson(text, cause, tmp_path):
    (tmp_path / "p.geojson").write_text(text)
    with pytest.raises(catfp.InputError, match=cause):
        catfp.read_exposure(tmp_path / "p.geojson")


def test_the_placeholders_of_an_export_are_read_as_unknown(messages):
    table, _ = catfp.read_exposure(layer()).to_oed()
    assert set(table["LocCurrency"]) == {"EUR"} and "labelled EUR" in messages.warnings.pop()
    table["LocCurrency"] = "XXX"  # As release 0.3.0 wrote it.
    again = catfp.read_exposure(table)
    assert (again.locations["country"].tolist(), again.currency) == (["", ""], "")
    again = catfp.read_exposure(table, country="DE", currency="EUR")
    assert (again.locations["country"].tolist(), again.currency) == (["DE", "DE"], "EUR")
    assert not messages.warnings
