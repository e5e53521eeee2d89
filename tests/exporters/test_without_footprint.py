"""Exports of storms that have only stations, and of a record that keeps few tables by zone."""

import archive_cases
import archive_runs
import cases
import geopandas as gpd
import h5py
import numpy as np
import oasis_files
import pandas as pd
import portfolios
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose
from scipy import sparse

import catfp
from catfp.exporters.tables import CsvExporter
from catfp.exporters.vectors import GeoPackageExporter


@pytest.fixture
def out(tmp_path_factory):
    return archive_runs.finished(archive_runs.mixed_list, tmp_path_factory)[0]


def raster(path):
    with rasterio.open(path) as source:
        return source.read(1)[::-1]


def test_rasters_hold_no_simulation(out):
    assert (out / "geotiff/fused_difference.tif").exists()
    assert not (out / "geotiff/alone_difference.tif").exists()
    mean = catfp.load_fit(out).maps("alone")["mean"].to_numpy()
    assert 0.05 < np.isnan(mean).mean() < 0.5
    assert_allclose(raster(out / "geotiff/alone_mean.tif"), mean, atol=1e-4)
    stored = xr.load_dataset(out / "netcdf/alone.nc")
    assert stored["simulated"].isnull().all() and stored["difference"].isnull().all()
    assert (stored["gust"].isnull() == np.isnan(mean)).all()
    assert stored.attrs["footprint"].startswith("none")
    assert "footprint" not in xr.load_dataset(out / "netcdf/fused.nc").attrs


def test_vectors_hold_no_simulation(out):
    hazard = cases.read_csv(out / "zones/towns/hazard.csv").query("event_id == 'alone'")
    for layer in (
        gpd.read_file(out / "shapefile/towns_alone.shp"),
        gpd.read_file(out / "geopackage/towns.gpkg", layer="alone"),
    ):
        assert layer["simulated"].isna().all()
        assert layer["mean"].isna().tolist() == [False, False, True]
        assert_allclose(layer["mean"], hazard["mean"], atol=1e-4)


@pytest.mark.slow
def test_engines_get_the_gusts_and_hear_once_of_the_areas_without(tmp_path, messages, no_pictures):
    events = [
        catfp.read_event(key, stations=cases.event(seed=seed).stations.iloc[:, :4], rate=0.1)
        for seed, key in enumerate("ab")
    ]
    storms = catfp.simulate(catfp.fit(events, theta=cases.THETA), realisations=2)
    zones = catfp.Zones.from_points("sites", ["near", "far", "mid"], [8, 30, 10], [50, 40, 52])
    exports = [{"format": "climada", "zones": "sites"}, {"format": "oasis", "zones": "sites"}]
    exports[1]["min_gust"] = 0
    catfp.save(storms, tmp_path, zones=zones, exports=exports)
    gust = np.vstack([storms.draw(key, zones)["gust"] for key in "ab"])
    assert np.isnan(gust).any(axis=0).tolist() == [False, True, False]
    with h5py.File(tmp_path / "climada/hazard.hdf5") as file:
        parts = tuple(file["intensity"][name][:] for name in ("data", "indices", "indptr"))
    assert_allclose(sparse.csr_array(parts, (4, 3)).toarray(), np.nan_to_num(gust), atol=1e-3)
    rows = oasis_files.footprint(tmp_path / "oasis/model_data")
    bins = pd.read_csv(tmp_path / "oasis/model_data/intensity_bin_dict.csv").set_index("bin_index")
    assert rows["areaperil_id"].tolist() == [1, 3] * 4
    assert_allclose(
        bins["interpolation"][rows["intensity_bin_id"]], gust[:, ::2].ravel(), atol=0.06
    )
    (said,) = (text for text in messages.notes if "takes them as calm" in text)
    assert said.startswith("In 2 storms ('a', 'b'), up to 1 of 3 exported areas have no gust")


@pytest.fixture
def record(messages, monkeypatch):
    monkeypatch.setattr("catfp.workflow.products.add_report", lambda job, folder: None)
    found = catfp.read_record(archive_cases.archive(), storms_per_year=0.5)
    return catfp.simulate(catfp.fit(found, theta=cases.THETA), realisations=3)


@pytest.mark.slow
def test_the_incomplete_raster_agrees_with_the_table_of_its_cells(record, tmp_path):
    export = {"format": "return_periods", "resolution": 1, "bounds": [7, 50, 10, 52]}
    lon, lat = (each.ravel() for each in np.meshgrid([7.5, 8.5, 9.5], [50.5, 51.5]))
    zones = catfp.Zones.from_points("cells", list("abcdef"), lon, lat)
    catalogue = {"return_periods": [1, 50]}
    catfp.save(record, tmp_path, zones=zones, catalogue=catalogue, exports=[export])
    table = pd.read_csv(tmp_path / "zones/cells/return_periods.csv").set_index("return_period")
    for period, stem, flagged in ((1, "gust_rp1", 6), (50, "gust_rp50_beyond_record", 0)):
        flags = raster(tmp_path / f"return_periods/{stem}_incomplete.tif").ravel()
        assert flags.tolist() == table["incomplete"][period].tolist()
        assert flags.sum() == flagged


@pytest.mark.slow
def test_storms_without_stored_tables_are_exported_all_the_same(record, tmp_path, monkeypatch):
    exposure = portfolios.sample("point")
    keys = {"zones": exposure.zones, "exposure": exposure, "exports": ["csv", "geopackage"]}
    catfp.save(record, tmp_path / "all", **keys)
    monkeypatch.setattr("catfp.project.storm_tables.MOST_ROWS", 0)
    monkeypatch.setattr("catfp.project.storm_tables.SEVERE_STORMS", 1)
    for exporter in (CsvExporter, GeoPackageExporter):
        monkeypatch.setattr(exporter, "uses_zones", False, raising=False)
    catfp.save(record, tmp_path / "few", **keys)
    assert cases.read_csv(tmp_path / "few/zones/postcodes/hazard.csv")["event_id"].nunique() == 1
    for name in ("hazard", "realisations"):
        whole, drawn = (
            cases.read_csv(tmp_path / run / f"csv/postcodes_{name}.csv") for run in ("all", "few")
        )
        pd.testing.assert_frame_equal(drawn, whole, atol=1e-3)
    first, *_, last = (
        gpd.read_file(tmp_path / "few/geopackage/postcodes.gpkg", layer=key)
        for key in record.fit.events
    )
    assert list(first) == list(last)
    assert first["loss_mean"].sum() > 0 and last["loss_mean"].isna().all()
