"""What shapefiles, GeoPackages and file names cannot hold."""

import cases
import geopandas as gpd
import pyogrio
import pytest
import shapely

import catfp
from catfp.columns import gusts
from catfp.columns.column import STRESS
from catfp.columns.losses import on_layers
from catfp.exporters import capacity
from catfp.exporters.vectors import short_name
from catfp.hazard.statistics import Statistics

pytestmark = pytest.mark.usefixtures("no_pictures")


def export(project, kind, levels=0):
    gusts = [round(30 + number / 10, 1) for number in range(levels)]
    cases.extend(project, f'[statistics]\ngusts_over = {gusts}\n[[export]]\nformat = "{kind}"')


def refusal(project):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(catfp.InputError) as caught:
        patch.setattr("catfp.model.fitting.estimate", None)  # The fit must not start.
        catfp.run(project, project.parent / "out")
    assert not (project.parent / "out").exists()
    return str(caught.value)


@pytest.mark.parametrize(
    ("kind", "levels", "message"),
    [
        ("shapefile", 149, "322 columns, and a shapefile holds at most 255 fields. Remove 34 "),
        ("shapefile", 116, "256 columns"),
        ("geopackage", 988, "2,000 columns, and a GeoPackage holds at most 1,998"),
    ],
)
def test_too_many_fields(kind, levels, message, project, command):
    export(project, kind, levels)
    assert message in refusal(project)
    assert message in " ".join(command("check", project, status=2).split())


@pytest.mark.slow
def test_the_widest_shapefile_and_its_estimated_size(project, messages):
    export(project, "shapefile", 115)
    catfp.run(project, project.parent / "out")
    for name, source, key in (("areas", "areas.geojson", "code"), ("sites", "sites.csv", None)):
        path = project.parent / f"out/shapefile/{name}_first.shp"
        assert len(set(pyogrio.read_info(path)["fields"])) == 254
        zones = catfp.read_zones(project.parent / source, id=key)
        for suffix, size in capacity.shapefile_bytes(zones, ["first"], 254).items():
            assert 1 <= size / path.with_suffix(suffix).stat().st_size < 1.02


def test_too_large_a_shapefile(project, monkeypatch):
    monkeypatch.setattr(capacity, "MOST_SHAPEFILE_BYTES", 3000)
    export(project, "shapefile")
    assert "their .dbf file would take" in refusal(project)


def test_every_possible_field_name_is_short_and_distinct():
    every = Statistics.of(
        [n / 10_000 for n in range(1, 10_000)], [n / 100 for n in range(1, 20_001)]
    )
    names = [
        short_name(column).lower() for column in gusts.layers(every) | on_layers(every) | STRESS
    ]
    assert len(set(names)) == len(names) > 60_000 and max(map(len, names)) == 10


@pytest.mark.parametrize(
    ("ids", "crs", "message"),
    [
        (["a", "é" * 128], 4326, "over 254 bytes"),
        (["a", "a "], 4326, "only in spaces"),
        (["a", "b"], cases.rotated_crs(), "cannot describe their CRS"),
    ],
)
def test_zones_that_a_shapefile_would_change(ids, crs, message):
    layer = gpd.GeoDataFrame({"zone_id": ids}, geometry=shapely.box([0, 1], 0, [1, 2], 1), crs=crs)
    with pytest.raises(catfp.InputError, match=message):
        capacity.require_shapefile_zones(catfp.Zones("z", layer))


@pytest.mark.parametrize("kind", ["shapefile", "netcdf"])
def test_files_that_would_replace_each_other(kind, project):
    cases.edit(project, 'name = "sites"', 'name = "areas_the"')
    cases.edit(project, 'id = "second"', 'id = "the_first"')
    cases.extend(project, f'[[export]]\nformat = "{kind}"\nzones = ["areas", "areas_the"]')
    assert "would be called areas_the_first" in refusal(project)
