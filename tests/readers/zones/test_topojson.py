import copy
import json
import zipfile

import geopandas as gpd
import pytest
import shapely

import catfp

# Two squares share the first arc. The left one has a hole, and the right one an island.
ARCS = [
    [[10, 0], [0, 10]],
    [[10, 10], [-10, 0], [0, -10], [10, 0]],
    [[10, 0], [10, 0], [0, 10], [-10, 0]],
    [[2, 2], [0, 2], [2, 0], [0, -2], [-2, 0]],
    [[30, 0], [2, 0], [0, 2], [-2, 0], [0, -2]],
]
SHAPES = [
    shapely.box(5, 50, 6, 52) - shapely.box(5.2, 50.4, 5.4, 50.8),
    shapely.box(6, 50, 7, 52) | shapely.box(8, 50, 8.2, 50.4),
]


def topology(*levels):
    def regions(level):
        shapes = ("Polygon", [[0, 1], [3]]), ("MultiPolygon", [[[2, -1]], [[4]]])
        for number, (kind, arcs) in enumerate(shapes, start=1):
            keys = {f"GID_{level}": f"CIV{f'.{number}' * level}_1", f"NAME_{level}": "Côte"}
            yield {"type": kind, "arcs": arcs, "id": f"2020-01-0{number}", "properties": keys}

    objects = {
        f"gadm41_CIV_{level}": {"type": "GeometryCollection", "geometries": list(regions(level))}
        for level in levels
    }
    transform = {"scale": [0.1, 0.2], "translate": [5, 50]}
    arcs = copy.deepcopy(ARCS)
    return {"type": "Topology", "transform": transform, "arcs": arcs, "objects": objects}


def written(content, path, encoding="utf-8", **keys):
    path.write_text(json.dumps(content, ensure_ascii=False, **keys), encoding)
    return path


def same(first, second):
    return all(a.symmetric_difference(b).area < 1e-12 for a, b in zip(first, second, strict=True))


@pytest.mark.parametrize(("name", "encoding"), [("z.topojson", "utf-8"), ("z.json", "utf-16")])
def test_gadm(name, encoding, tmp_path):
    path = written(topology(1), tmp_path / name, encoding, sort_keys=True, indent=1)
    zones = catfp.read_zones(path)
    assert list(zones.ids) == ["CIV.1_1", "CIV.2_1"] and set(zones.table["zone_name"]) == {"Côte"}
    assert zones.table.crs.to_epsg() == 4326 and same(zones.table.geometry, SHAPES)
    assert list(catfp.read_zones(path, id="id").ids) == ["2020-01-01", "2020-01-02"]


@pytest.mark.parametrize("has_transform", [True, False])
def test_against_gdal(has_transform, tmp_path):
    content = topology(1) | {"crs": {"type": "name", "properties": {"name": "EPSG:3035"}}}
    if not has_transform:
        del content["transform"]
        content["arcs"][:3] = (
            [[9, 0], [8, 3], [10, 6], [9, 9]],
            [[9, 9], [0, 9], [0, 0], [9, 0]],
            [[9, 0], [12, 5], [9, 9]],
        )
        content["arcs"][3:] = ([[x, 1], [x, 2], [x + 1, 2], [x, 1]] for x in (1, 20))
    path = written(content, tmp_path / "z.topojson")
    table = catfp.read_zones(path).table
    assert table.crs.to_epsg() == 3035 and same(table.geometry, gpd.read_file(path).geometry)


def test_levels_as_objects_or_as_files_in_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        for level in (1, 2):
            archive.writestr(f"gadm41_CIV_{level}.topojson", json.dumps(topology(level)))
    for path in (tmp_path / "z.zip", written(topology(1, 2), tmp_path / "z.json")):
        with pytest.raises(catfp.InputError, match="Set 'level' to one of 1, 2"):
            catfp.read_zones(path)
        assert list(catfp.read_zones(path, level=2).ids) == ["CIV.1.1_1", "CIV.2.2_1"]


def test_no_feature_is_dropped(tmp_path, messages):
    content = topology(1)
    shapes = content["objects"]["gadm41_CIV_1"]["geometries"]
    shapes += [{"type": None, "id": 7}, {"type": "GeometryCollection", "geometries": shapes[:1]}]
    shapes[-1]["id"] = 8
    table = catfp.read_zones(written(content, tmp_path / "z.json"), id="id").table
    assert list(table["zone_id"][2:]) == [
        "7",
        "8",
    ] and "no area, and so no result, for 1 feature " in str(messages)
    assert same(table.geometry[3:], SHAPES[:1])


def test_points_are_scaled_but_are_no_steps(tmp_path):
    points = [{"type": "Point", "coordinates": [10, y], "id": y} for y in (5, 10)]
    content = topology() | {"objects": {"p": {"type": "GeometryCollection", "geometries": points}}}
    lon, lat = catfp.read_zones(written(content, tmp_path / "z.json"), id="id").positions()
    assert (list(lon), list(lat)) == ([6, 6], [51, 52])


def test_damage_is_located(tmp_path):
    path = written(topology(1) | {"arcs": ARCS[:4]}, tmp_path / "z.topojson")
    with pytest.raises(catfp.InputError, match="'gadm41_CIV_1', feature 2: it is not valid Topo"):
        catfp.read_zones(path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(catfp.InputError, match="not valid JSON .*line 1 column"):
        catfp.read_zones(path)
