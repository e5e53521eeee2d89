"""Which column identifies the zones, and NUTS."""

import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import catfp
from catfp.readers.zones.zone_sets import as_zones

CODES = ["AB10", "LE13"]


def layer_of(columns):
    west = np.arange(len(pd.DataFrame(columns)))
    return gpd.GeoDataFrame(columns, geometry=shapely.box(west, 0, west + 1, 1), crs=4326)


def table_of(columns, folder):
    table = pd.DataFrame(columns).assign(latitude=[50.1, 51.2], longitude=[6.1, 7.2])
    table.to_csv(folder / "z.csv", index=False)
    return folder / "z.csv"


@pytest.mark.parametrize(
    ("columns", "key"),
    [
        ({"id": [1, 2], "outcode": CODES}, "outcode"),
        ({"ID": [2, 1], "district": CODES, "town": ["Aberdeen", "Melton"]}, "district"),
        ({"id": [701, 703], "code": ["x", "y"]}, "code"),
        ({"id": [0, 1], "gemeinde": ["01067", "99998"], "value": [120, 450]}, "gemeinde"),
        ({"id": [1, 2], "PC4": [1011, 1012], "ref": CODES}, "PC4"),
        ({"id": [1.0, 2.0], "outcode": CODES}, "outcode"),
        ({"id": [1, None], "outcode": CODES}, "outcode"),
        ({"fid": ["0", "1"], "outcode": CODES}, "outcode"),
        ({"id": [1, 2], "name": ["M1", "M2"], "value": [120, 450]}, "id"),
        ({"id": [1, 2], "country_code": ["GB", "GB"], "day": ["2020-01-01", "2020-01-02"]}, "id"),
        ({"id": ["mill", "depot"], "outcode": CODES}, "id"),
        ({"zone_id": [1, 2], "outcode": CODES}, "zone_id"),
    ],
)
def test_codes_go_before_row_numbers(columns, key, tmp_path, messages):
    expected = list(map(str, columns[key]))
    assert list(catfp.read_zones(table_of(columns, tmp_path)).ids) == expected
    assert any(f"the codes in {key!r}" in text for text in messages.notes) != key.endswith("id")
    assert list(as_zones(layer_of(columns)).ids) == expected


def test_unnamed_row_numbers_give_way_too(tmp_path):
    assert list(catfp.read_zones(table_of({"": [0, 1], "outcode": CODES}, tmp_path)).ids) == CODES


def test_a_choice_is_asked_for_and_followed(tmp_path):
    columns = {"id": [1, 2], "district": CODES, "ward": ["E05", "E06"]}
    path = table_of(columns, tmp_path)
    for source in (path, layer_of(columns)):
        with pytest.raises(catfp.InputError, match="each of 'district', 'ward' may identify"):
            as_zones(source)
    assert list(catfp.read_zones(path, id="id").ids) == ["1", "2"]
    with pytest.raises(catfp.InputError, match="distinct codes in 'outcode'"):
        catfp.read_zones(layer_of({"id": [1, 2], "outcode": CODES}))
    with pytest.raises(catfp.InputError, match="not known which of 'a', 'b'"):
        catfp.read_zones(table_of({"a": ["x", "y"], "b": ["u", "v"]}, tmp_path))


def test_scattered_numbers_stay_with_a_warning(tmp_path, messages):
    zones = catfp.read_zones(table_of({"id": [17, 950], "outcode": CODES}, tmp_path))
    assert list(zones.ids) == ["17", "950"] and "not the codes in 'outcode'" in messages.warnings[0]


def test_row_numbers_are_never_taken_for_postcodes():
    with pytest.raises(catfp.InputError, match="evidently the postcode"):
        as_zones(layer_of({"id": [1, 2], "value": [0.5, 0.7]}), postcodes=True)


NUTS = {
    "NUTS_ID": ["EL", "EL3", "EL30", "EL41"],
    "NUTS_NAME": ["Ελλάδα", "Αττική", "Αττική", "Βόρειο Αιγαίο"],
    "NAME_LATN": ["Elláda", "Attiki", "Attiki", "Voreio Aigaio"],
}


def test_nuts_levels_in_one_layer(messages):
    layer = layer_of(NUTS)
    with pytest.raises(catfp.InputError, match="Set 'level' to one of 0, 1, 2"):
        catfp.read_zones(layer)
    with pytest.raises(catfp.InputError, match="no NUTS level 3"):
        catfp.read_zones(layer, level=3)
    table = catfp.read_zones(layer, level=2).table
    assert list(table["zone_id"]) == ["EL30", "EL41"] and table.total_bounds[0] == 2
    assert list(table["zone_name"]) == ["Attiki", "Voreio Aigaio"] and not messages.warnings
    assert len(catfp.read_zones(layer, id="nuts_id")) == 4 and "overlap" in messages.warnings[0]


def test_nuts_levels_in_a_zip(tmp_path):
    layer = layer_of(NUTS).drop(columns="NAME_LATN")
    with zipfile.ZipFile(tmp_path / "nuts.zip", "w") as archive:
        for level, part in ((1, layer[1:2]), (2, layer[2:])):
            archive.writestr(f"NUTS_RG_60M_2021_4326_LEVL_{level}.geojson", part.to_json())
    table = catfp.read_zones(tmp_path / "nuts.zip", level=1).table
    assert table.iloc[:, :2].to_numpy().tolist() == [["EL3", "Αττική"]]


def test_the_region_that_smaller_zones_lie_in_is_not_their_key():
    with pytest.raises(catfp.InputError, match="not known which column"):
        catfp.read_zones(layer_of({"NUTS_ID": ["UKM50", "UKM50"], "outcode": CODES}))


@pytest.mark.parametrize(
    ("name", "key", "count", "place", "zone"),
    [
        ("NUTS_RG_60M_2021_3035_LEVL_2.geojson", None, 334, (11.58, 48.14), ["DE21", "Oberbayern"]),
        ("fr-communes-91-essonne.geojson", "code", 196, (2.16, 48.43), ["91223", "Étampes"]),
        ("fr-departements-version-simplifiee.geojson", "code", 96, (5.23, 46.2), ["01", "Ain"]),
        ("fr-regions-version-simplifiee.geojson", "code", 13, (-1.68, 48.11), ["53", "Bretagne"]),
        ("ne_110m_admin_0_countries.geojson", "adm0_a3", 177, (17.1, -22.6), ["NAM", "Namibia"]),
        ("plz-2stellig.geojson", "plz", 95, (13.74, 51.05), ["01", ""]),
        ("uk_postcode_districts/BN.geojson", "name", None, (0.28, 50.772), ["BN21", ""]),
        ("uk_postcode_districts/EX.geojson", "name", None, (-3.49, 50.9), ["EX16", ""]),
        ("uk_postcode_districts/SW.geojson", "name", None, (-0.21, 51.42), ["SW19", ""]),
        ("uk_postcode_districts/TN.geojson", "name", None, (0.73, 50.95), ["TN31", ""]),
    ],
)
def test_real_layers(name, key, count, place, zone, data, messages):
    path = data / "polygons" / name
    zones = catfp.read_zones(path, id=key)
    assert len(zones) == (count or path.read_text().count('"name"')) and not messages.warnings
    (row,) = zones.locate(*np.array([place]).T)
    assert row >= 0 and list(zones.table.iloc[row, :2]) == zone
    assert key == "adm0_a3" or list(as_zones(path).ids) == list(zones.ids)


@pytest.mark.parametrize(("name", "key"), [("outcodes_hdr.csv", 1), ("plz_geocoord.csv", 0)])
def test_real_point_tables(name, key, data, messages):
    rows = [line.split(",") for line in (data / "polygons" / name).read_text().splitlines()[1:]]
    zones = catfp.read_zones(data / "polygons" / name)
    assert list(zones.ids) == [row[key] for row in rows]
    expected = [[float(row[key + step]) for row in rows] for step in (2, 1)]
    np.testing.assert_allclose(zones.positions(), expected)
