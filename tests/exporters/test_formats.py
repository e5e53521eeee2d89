import cases
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from footprint_cases import read
from numpy.testing import assert_allclose
from projects import write_project
from pyproj import Transformer

import catfp

LIKE = rasterio.Affine(7000, 0, 4_100_500, 0, -5000, 3_200_250)
EXPORTS = """
[statistics]
quantiles = [0.995]
gusts_over = [32.5]
""" + "".join(
    f'[[export]]\nformat = "{name}"\n{more}\n'
    for name, more in [
        ("geotiff", "realisations = 2"),
        ("geotiff", 'folder = "own"\ncrs = "footprint"\nlayers = "mean"'),
        ("geotiff", 'folder = "laea"\ncrs = "EPSG:3035"\nresolution = 2000\nlayers = "mean"'),
        ("geotiff", 'folder = "like"\nlike = "exposure.tif"\nrealisations = true\nlayers = []'),
        ("shapefile", ""),
        ("geopackage", ""),
        ("csv", ""),
        ("parquet", 'zones = "sites"'),
        ("netcdf", ""),
        ("netcdf", 'folder = "by_zone"\nzones = "areas"'),
    ]
)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    cases.extend(write_project(folder), EXPORTS)
    profile = {"width": 9, "height": 7, "count": 1, "dtype": "uint8", "crs": 3035}
    rasterio.open(folder / "exposure.tif", "w", transform=LIKE, **profile).close()
    catfp.run(folder / "project.toml", folder / "out")
    return folder / "out"


def points_of(source, step):
    """Some pixels that have a value, as their values and as point zones."""
    values = source.read(1)
    rows, columns = (index[::step] for index in np.nonzero(np.isfinite(values)))
    to_lonlat = Transformer.from_crs(source.crs.to_wkt(), 4326, always_xy=True)
    lon, lat = to_lonlat.transform(*source.xy(rows, columns))
    ids = [str(number) for number in range(len(lon))]
    return values[rows, columns], catfp.Zones.from_points("pixels", ids, lon, lat)


@pytest.mark.slow
def test_a_regular_footprint_keeps_its_cells(out):
    maps = catfp.load_fit(out).maps("first", quantiles=[0.995], gusts_over=[32.5])
    for name in ("mean", "sd", "p05", "p99_5", "prob_over_25", "prob_over_32_5", "difference"):
        with rasterio.open(out / f"geotiff/first_{name}.tif") as source:
            assert source.crs.to_epsg() == 4326 and source.count == 1 and np.isnan(source.nodata)
            assert source.transform == rasterio.Affine(0.25, 0, 3.875, 0, -0.25, 54.125)
            assert source.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            assert_allclose(source.read(1)[::-1], maps[name])


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["geotiff", "own", "laea"])
def test_every_pixel_is_the_posterior_at_its_centre(out, folder):
    with rasterio.open(out / folder / "second_mean.tif") as source:
        assert source.transform.e < 0
        assert source.crs.to_epsg() == {"geotiff": 4326, "own": None, "laea": 3035}[folder]
        values, points = points_of(source, step=97)
    table = catfp.load_event_set(out).hazard(points).query("event_id == 'second'")
    assert_allclose(values, table["mean"], atol=1e-3)


@pytest.mark.slow
def test_realisations_on_an_exposure_raster(out):
    assert len(list((out / "like").iterdir())) == 2 * 40
    with rasterio.open(out / "like/second_r00039.tif") as source:
        assert (source.transform, source.shape, source.crs.to_epsg()) == (LIKE, (7, 9), 3035)
        values, points = points_of(source, step=1)
    assert_allclose(values, catfp.load_event_set(out).draw("second", points)["gust"][39], atol=1e-3)


@pytest.mark.slow
def test_the_hazard_table(out):
    table = cases.read_csv(out / "zones/areas/hazard.csv")
    assert list(table)[:10] == [
        "event_id", "zone_id", "coverage", "simulated", "mean", "sd", "p05", "p50", "p95",
        "prob_over_25",
    ]  # fmt: skip
    assert list(table["zone_id"]) == ["01", "NA", "'=1+1", "far"] * 2
    assert list(table["zone_name"][:4]) == ["Zürich", "Łódź", "a,b", "東京"]
    draws = pd.read_parquet(out / "zones/areas/realisations.parquet")
    assert len(draws) == 2 * 40 * 4 and draws["realisation"].min() == 0
    by_zone = draws.groupby(["event_id", "zone_id"], sort=False)["gust"]
    assert_allclose(table["mean"], by_zone.mean(), atol=1e-4)
    assert_allclose(table["sd"], by_zone.std(), atol=1e-4)
    assert table["mean"].isna().tolist() == [False, False, False, True] * 2


@pytest.mark.slow
def test_vector_files(out):
    table = pd.read_parquet(out / "zones/areas/hazard.parquet").query("event_id == 'second'")
    key = pd.read_csv(out / "shapefile/fields.csv")
    shapes = gpd.read_file(out / "shapefile/areas_second.shp")
    assert list(shapes)[:-1] == list(key["field"]) and "pr_32_5" in shapes
    assert (out / "shapefile/areas_second.cpg").read_text() == "UTF-8"
    shapes = shapes.rename(columns=dict(zip(key["field"], key["column"], strict=True)))
    for layer in (shapes, gpd.read_file(out / "geopackage/areas.gpkg", layer="second")):
        pd.testing.assert_frame_equal(
            pd.DataFrame(layer[list(table)]), table.reset_index(drop=True), check_dtype=False
        )
        assert layer.crs.to_epsg() == 4326 and layer.geometry[0].bounds == (6, 49, 8.3, 50.4)


@pytest.mark.slow
def test_table_files(out):
    stored = pd.read_parquet(out / "zones/sites/realisations.parquet")
    for table in (
        cases.read_csv(out / "csv/sites_realisations.csv"),
        pd.read_parquet(out / "parquet/sites_realisations.parquet"),
    ):
        pd.testing.assert_frame_equal(table, stored, check_dtype=False)
    assert not (out / "parquet/areas_hazard.parquet").exists()


@pytest.mark.slow
def test_netcdf_holds_the_event_set(out):
    storms = catfp.load_event_set(out)
    dataset = xr.load_dataset(out / "netcdf/second.nc")
    assert dataset["gust"].dims == ("realisation", "rlat", "rlon")
    assert dataset["rate"].values == pytest.approx(0.02 / 40)
    assert_allclose(dataset["gust"], storms.draw("second")["gust"], atol=1e-3)
    again = read(out / "netcdf/second.nc", variable="mean")
    assert_allclose(again.grid.centres(), storms.fit.events["second"].footprint.grid.centres())

    by_zone = xr.load_dataset(out / "by_zone/areas_first.nc")
    stored = pd.read_parquet(out / "zones/areas/realisations.parquet").query("event_id == 'first'")
    assert list(by_zone["zone_id"].values) == ["01", "NA", "=1+1", "far"]
    assert_allclose(by_zone["gust"].values.ravel(), stored["gust"], atol=1e-3)
