"""Too many zones are refused before they are parsed, and as many as the limit are not."""

import gzip
import json

import geopandas as gpd
import pandas as pd
import pytest

import catfp
from catfp.readers.zones import counting
from catfp.support import limits

FORMS = (
    "csv",
    "untidy.csv",
    "utf16.csv",
    "csv.gz",
    "parquet",
    "geojson",
    "topojson",
    "gpkg",
    "shp",
)


def source(form, count, folder):
    path = folder / f"z{count}.{form}"
    table = pd.DataFrame({"zone_id": [f"z{n}" for n in range(count)], "lon": 7.5, "lat": 50.5})
    layer = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326)
    if form in ("frame", "layer"):
        return table if form == "frame" else layer
    if form == "parquet":
        table.to_parquet(path)
    elif form == "topojson":
        points = [{"type": "Point", "coordinates": [7, 50], "id": n} for n in range(count)]
        points = [each | {"properties": {"zone_id": each["id"]}} for each in points]
        objects = {"z": {"type": "GeometryCollection", "geometries": points}}
        path.write_text(json.dumps({"type": "Topology", "arcs": [], "objects": objects}))
    elif form == "untidy.csv":
        text = table.assign(name='Two\n"lines" 1 2').to_csv(index=False, lineterminator="\r\n\r\n")
        path.write_bytes(f"Sites of 2024\n{text}# 1 2\n".encode())
    elif "csv" in form:
        content = table.to_csv(index=False).strip().encode("utf-16" if "16" in form else "utf-8")
        path.write_bytes(gzip.compress(content) if form.endswith("gz") else content)
    else:
        layer.to_file(path)
    return path


@pytest.mark.parametrize("block", [7, 1 << 20])
@pytest.mark.parametrize("form", [*FORMS, "frame", "layer"])
def test_the_limit_is_exact(form, block, tmp_path, monkeypatch, messages):
    monkeypatch.setattr(limits, "MOST_ZONES", 70)
    monkeypatch.setattr(counting, "_BLOCK", block)
    assert len(catfp.read_zones(source(form, 70, tmp_path))) == 70
    too_many = source(form, 71, tmp_path)
    for parser in (
        "pyogrio.read_dataframe",
        "catfp.readers.zones.topojson.Topology",
        "catfp.readers.zones.zone_points.points_from",
        "catfp.readers.zones.zone_sets.points_from",
        "catfp.readers.zones.zone_sets.Zones",
    ):
        monkeypatch.setattr(parser, None)
    with pytest.raises(catfp.InputError, match="71 zones.*the limit is 70"):
        catfp.read_zones(too_many)


def test_counting_stops_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ZONES", 70)
    monkeypatch.setattr(counting, "_BLOCK", 100)
    with pytest.raises(catfp.InputError, match=r"at least 7\d zones"):
        catfp.read_zones(source("csv", 1000, tmp_path))
