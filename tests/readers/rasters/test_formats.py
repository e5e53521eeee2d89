import cases
import numpy as np
import pytest
import rasterio
import xarray as xr
from footprint_cases import GUST, LAT, LON, plain, read, via_file
from numpy.testing import assert_allclose

import catfp

POLE = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_longitude": 177.5,
    "grid_north_pole_latitude": 37.5,
}


FORMS = {
    "plain": plain,
    "transposed": lambda: plain().transpose("lon", "lat"),
    "descending": lambda: plain().isel(lat=slice(None, None, -1), lon=slice(None, None, -1)),
    "0 to 360": lambda: plain().assign_coords(lon=LON % 360),
    "0 to 360, sorted": lambda: plain().assign_coords(lon=LON % 360).sortby("lon"),
    "one time": lambda: plain().expand_dims(time=[0.0]),
    "capitals": lambda: plain().rename(lon="Longitude", lat="Latitude"),
    "metres per second": lambda: plain("metres per second"),
    "m s**-1": lambda: plain("m s**-1"),
    "km/h": lambda: plain("km h-1", 3.6),
    "knots": lambda: plain("knots", 3600 / 1852),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_field(form, tmp_path):
    footprint = via_file(FORMS[form](), tmp_path)
    assert footprint.grid.is_lonlat
    assert_allclose(footprint.grid.east, LON)
    assert_allclose(footprint.grid.north, LAT)
    assert_allclose(footprint.gust, GUST, rtol=1e-6)


def rotated():
    dataset = plain().assign_coords(lon=LON + 364, lat=LAT - 50).assign(rotated_pole=((), 0, POLE))
    dataset["g"].attrs["grid_mapping"] = "rotated_pole"
    return dataset


def test_rotated_axes_named_lat_and_lon(tmp_path):
    footprint = via_file(rotated(), tmp_path)
    assert footprint.at(np.array([-2.5]), np.array([52.5])) == pytest.approx(GUST[2, 0])


def test_a_crs_that_contradicts_the_listed_positions(tmp_path):
    dataset = rotated().rename(lon="rlon", lat="rlat")
    lon, lat = np.meshgrid(LON, LAT)
    dataset = dataset.assign(longitude=(("rlat", "rlon"), lon), latitude=(("rlat", "rlon"), lat))
    with pytest.raises(catfp.InputError, match="degrees from the positions that it lists"):
        via_file(dataset, tmp_path)


@pytest.mark.parametrize(
    ("dataset", "message"),
    [
        (plain("K"), "'K' is not known as a unit.*footprint_unit"),
        (plain(""), "no unit.*footprint_unit"),
        (plain().assign(gust_2=plain()["g"]), "several.*'g .*'gust_2 .*'variable'"),
        (plain().rename(lon="rlon", lat="rlat"), "no grid mapping.*'crs'"),
        (plain().rename(lon="a", lat="b"), "horizontal axes"),
        (plain(factor=np.nan), "no cell holds a gust"),
        (plain().isel(lon=[0, 1, 8, 9]), "gap"),
    ],
)
def test_faulty_netcdf(dataset, message, tmp_path):
    with pytest.raises(catfp.InputError, match=message):
        via_file(dataset, tmp_path)


def test_damaged_and_unknown_files(tmp_path):
    via_file(plain(), tmp_path)
    for content, message in [
        ((tmp_path / "f.nc").read_bytes()[:900], "cannot be read as netCDF"),
        (b"II*\0 and no more", "cannot be read as a raster"),
        (b"<html>", "not recognised"),
        (b"", "empty"),
    ]:
        (tmp_path / "bad").write_bytes(content)
        with pytest.raises(catfp.InputError, match=message):
            read(tmp_path / "bad")


def test_a_truncated_classic_file_is_not_read_as_calm(tmp_path):
    xr.Dataset(coords=plain().coords).merge(plain()).to_netcdf(
        tmp_path / "f.nc", format="NETCDF3_CLASSIC"
    )
    assert_allclose(read(tmp_path / "f.nc").gust, GUST, rtol=1e-6)
    (tmp_path / "f.nc").write_bytes((tmp_path / "f.nc").read_bytes()[:-40])
    with pytest.raises(catfp.InputError, match="cut short"):
        read(tmp_path / "f.nc")


def test_impossible_cells_become_missing(tmp_path, messages):
    dataset = plain()
    dataset["g"][0, :2] = [198, -999]
    assert np.isnan(via_file(dataset, tmp_path).gust).sum() == 2
    assert "2 cells hold impossible gusts (-999 to 198" in messages.warnings[0]


def test_packed_projected_geotiff(tmp_path, messages):
    values = np.array([[200, 210, -1], [300, 310, 320]], dtype="int16")
    profile = {"width": 3, "height": 2, "count": 1, "dtype": "int16", "nodata": -1, "crs": 3035}
    transform = rasterio.Affine(1000, 0, 4_320_500, 0, -1000, 3_210_500)
    with rasterio.open(tmp_path / "f.tif", "w", transform=transform, **profile) as target:
        target.write(values, 1)
        target.scales = [0.1]
    footprint = read(tmp_path / "f.tif")
    assert_allclose(footprint.gust, [[30, 31, 32], [20, 21, np.nan]])
    # The false origin of EPSG:3035 is at 10 E, 52 N.
    assert footprint.at(np.array([10.0]), np.array([52.0])) == pytest.approx(20, abs=1e-3)
    assert "read as m/s" in messages.notes[0]


def xws_rows(numbers):
    return "".join(f"{n},{'*' * 10 if n == 5 else 10 + n / 1000}\n" for n in numbers)


def test_xws_csv_without_locations(tmp_path):
    (tmp_path / "s.csv").write_text("Grid number,gust\n" + xws_rows(range(28_124)))
    footprint = read(tmp_path / "s.csv")
    assert footprint.gust[[0, 1, 0], [0, 0, 1]] == pytest.approx([10, 10.001, 10.158])
    assert np.isnan(footprint.gust[5, 0])
    (tmp_path / "s.csv").write_text(xws_rows(range(28_000)))
    with pytest.raises(catfp.InputError, match="28,000 grid numbers are not the 28,124"):
        read(tmp_path / "s.csv")


def test_xws_csv_with_locations_in_the_parent_folder(tmp_path):
    grid = catfp.Grid(cases.rotated_crs(), np.arange(5) * 0.44, np.arange(4) * 0.44)
    lon, lat = (values.round(3) for values in grid.centres())
    rows = "".join(f"{n},{x},{y}\n" for n, (x, y) in enumerate(zip(lon, lat, strict=True)))
    (tmp_path / "grid_locations.csv").write_text("Title\nGrid number,Longitude,Latitde\n" + rows)
    (tmp_path / "storm").mkdir()
    (tmp_path / "storm/s.csv").write_text(xws_rows(reversed(range(20))))
    found = read(tmp_path / "storm/s.csv").at(lon, lat)
    assert_allclose(
        found, np.where(np.arange(20) == 5, np.nan, 10 + np.arange(20) / 1000), atol=1e-4
    )
