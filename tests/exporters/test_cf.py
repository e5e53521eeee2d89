"""Every netCDF export passes the CF checker or makes no claim, and opens in the right place."""

import json
import shutil
import socket
import warnings

import cases
import netCDF4
import numpy as np
import pytest
import rasterio
import xarray as xr
from compliance_checker.suite import CheckSuite
from footprint_cases import read
from numpy.testing import assert_allclose
from projects import write_project
from pyproj import CRS, Proj, Transformer

import catfp

pytestmark = pytest.mark.slow

ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=37.5 +o_lon_p=0 +lon_0=357.5 +datum=WGS84"
PROJECTED = [
    *(f"EPSG:{code}" for code in (3035, 27700, 25832, 2154, 27572, 31467, 31370, 3034, 3413, 7405)),
    "ESRI:102013",
    "+proj=lcc +lat_1=63 +lat_0=63 +lon_0=15 +R=6371000",
    "+proj=lcc +lat_1=50 +lat_0=50 +lon_0=9 +k_0=0.99 +ellps=intl",
    "+proj=stere +lat_0=50 +lon_0=10 +R=6371000",
    "+proj=aeqd +lat_0=50 +lon_0=10 +datum=WGS84",
    "+proj=ortho +lat_0=50 +lon_0=10 +R=6371000",
]
# GDAL takes a datum shift, and feet, only from the WKT.
NEED_WKT = [
    "+proj=lcc +lat_1=50 +lat_0=50 +lon_0=9 +k_0=0.99 +ellps=intl +towgs84=-87,-98,-121",
    "+proj=tmerc +lon_0=9 +x_0=500000 +datum=WGS84 +units=us-ft",
]
CLAIMING = ["EPSG:4326", "EPSG:4258", ROTATED, *PROJECTED, *NEED_WKT]
OTHERS = [*(f"EPSG:{code}" for code in (3857, 28992, 2056, 5514, 3395)), "ESRI:54009"]
GRIDS = CLAIMING + OTHERS


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    project = write_project(tmp_path_factory.mktemp("cf"))
    cases.edit(project, "realisations = 40", "realisations = 2")
    tables = [f'folder = "grid{row}"\ncrs = "{crs}"' for row, crs in enumerate(GRIDS)]
    for table in (*tables, "", 'folder = "by_zone"\nzones = ["areas", "sites"]'):
        cases.extend(project, f'[[export]]\nformat = "netcdf"\n{table}')
    cases.extend(project, "[statistics]\nquantiles = [0.9999]\ngusts_over = [27.78]")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", module="pyproj")
        catfp.run(project, project.parent / "out")
    return project.parent / "out"


@pytest.fixture
def faults(monkeypatch):
    """What the checker finds at its strictest, with its own table of standard names."""
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("It went online."))
    suite = CheckSuite()
    suite.load_all_available_checkers()

    def check(path):
        with netCDF4.Dataset(path) as dataset:
            results, errors = suite.run_all(dataset, ["cf:1.8"])["cf:1.8"]
        assert not errors and len(results) > 10
        return [(each.name, each.msgs) for each in results if each.value[0] < each.value[1]]

    return check


def file_of(out, crs):
    return out / f"grid{GRIDS.index(crs)}/first.nc"


def test_the_claim_is_made_exactly_where_the_checker_agrees(out, faults):
    unclaimed = {file_of(out, crs).parent for crs in OTHERS}
    paths = [*out.glob("*/*first.nc"), out / "netcdf/second.nc"]  # The second has a rotated pole.
    assert len(paths) == len(GRIDS) + 4
    for path in paths:
        with xr.open_dataset(path) as dataset:
            about = dataset.attrs
        if path.parent in unclaimed:
            assert "Conventions" not in about and "do not claim CF" in about["comment"]
        else:
            assert about["Conventions"] == "CF-1.8" and faults(path) == [], path
    notes = json.dumps(json.loads((out / "manifest.json").read_text())["notes"])
    assert notes.count("do not claim CF") == len(OTHERS) and "Amersfoort / RD New" in notes


def test_the_checker_notices_a_missing_parameter(out, faults, tmp_path):
    with netCDF4.Dataset(shutil.copy(file_of(out, "EPSG:27572"), tmp_path), "a") as file:
        file["crs"].delncattr("latitude_of_projection_origin")
    assert "latitude_of_projection_origin is a required" in str(faults(tmp_path / "first.nc"))


def pixels(path):
    """The CRS that GDAL finds, and the position and value of each pixel."""
    with rasterio.open(f"netcdf:{path}:simulated") as source:
        values = source.read(1)
        rows, columns = np.nonzero(np.isfinite(values))
        crs = CRS(source.crs.to_wkt(version="WKT2_2019"))
        return crs, source.xy(rows, columns), values[rows, columns]


@pytest.mark.parametrize("crs", GRIDS)
def test_three_readers_find_the_storm_in_its_place(out, crs):
    path, footprint = file_of(out, crs), cases.event().footprint
    found, positions, values = pixels(path)
    lon, lat = Transformer.from_crs(found, 4326, always_xy=True).transform(*positions)
    assert len(values) > 500
    assert_allclose(values, footprint.at(np.array(lon), np.array(lat)), atol=0.002)

    layer = xr.load_dataset(path)["simulated"]
    lon, lat = (each.transpose(*layer.dims).values for each in xr.broadcast(layer.lon, layer.lat))
    assert_allclose(layer.values.ravel(), footprint.at(lon.ravel(), lat.ravel()), atol=0.002)

    again = read(path, variable="simulated")
    assert_allclose(again.gust.ravel(), footprint.at(*again.grid.centres()), atol=0.002)


@pytest.mark.parametrize("crs", PROJECTED)
def test_the_parameters_alone_give_the_same_projection(out, crs, tmp_path):
    with netCDF4.Dataset(shutil.copy(file_of(out, crs), tmp_path), "a") as file:
        file["crs"].delncattr("crs_wkt")
        file["simulated"].delncattr("coordinates")
        unit = CRS(crs).axis_info[0].unit_conversion_factor
    found, positions, _ = pixels(tmp_path / "first.nc")
    assert found.axis_info[0].unit_conversion_factor == pytest.approx(unit)
    stated, true = (Proj(each)(*positions, inverse=True) for each in (found, crs))
    assert_allclose(stated, true, atol=1e-6, rtol=0)


@pytest.mark.parametrize("crs", GRIDS)
def test_maps_in_python_state_the_projection_as_the_export_does(out, crs):
    with xr.open_dataset(file_of(out, crs)) as exported:
        stated = exported["crs"].attrs
    grid = read(file_of(out, crs), variable="simulated").grid
    storms = catfp.load_event_set(out)
    for maps in (storms.fit.maps("first", grid), storms.draw("first", grid)):
        assert set(maps["crs"].attrs) == set(stated)
        for name, value in stated.items():
            if not isinstance(value, str):
                assert_allclose(maps["crs"].attrs[name], value, err_msg=name)
