import random

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from footprint_cases import GUST, LAT, LON, plain, read, via_file
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import catfp

CONE = {"longitude_of_central_meridian": 10, "latitude_of_projection_origin": 52}
ORIGIN = {"longitude_of_projection_origin": 10, "latitude_of_projection_origin": 52}
# Each mapping beside its meaning, written out for PROJ.
MAPPINGS = [
    ("lambert_conformal_conic", CONE | {"standard_parallel": [46, 49]}, "lcc +lat_1=46 +lat_2=49"),
    ("lambert_conformal_conic", CONE | {"standard_parallel": 50}, "lcc +lat_1=50 +lat_2=50"),
    ("lambert_conformal_conic", ORIGIN | {"standard_parallel": "46 49"}, "lcc +lat_1=46 +lat_2=49"),
    ("albers_conical_equal_area", CONE | {"standard_parallel": [50]}, "aea +lat_1=50 +lat_2=50"),
    ("lambert_azimuthal_equal_area", CONE, "laea"),
    ("stereographic", ORIGIN | {"scale_factor_at_projection_origin": 0.99}, "stere +k=0.99"),
    ("transverse_mercator", ORIGIN | {"scale_factor_at_projection_origin": 0.99}, "tmerc +k=0.99"),
    (
        "mercator",
        {"longitude_of_projection_origin": 10, "standard_parallel": 50},
        "merc +lat_ts=50 +lat_0=0",
    ),
    (
        "polar_stereographic",
        ORIGIN | {"latitude_of_projection_origin": 90, "standard_parallel": 60},
        "stere +lat_ts=60 +lat_0=90",
    ),
]
EARTHS = [
    ({"earth_radius": 6371229}, "+R=6371229"),
    ({"semi_major_axis": 6371229}, "+R=6371229"),
    ({"semi_major_axis": 6367470, "inverse_flattening": 0}, "+R=6367470"),
    ({"earth_radius": 6371.229}, "+R=6371229"),
    ({"semi_major_axis": 6378137, "inverse_flattening": 298.257223563}, "+ellps=WGS84"),
]
UNITS = {"m": 1, "Meters": 1, "km": 1000, "Km": 1000, "100 km": 1e5, "ft": 0.3048}
POLE = {"grid_north_pole_longitude": -162, "grid_north_pole_latitude": 39.25}


def projected(mapping, x, y, unit):
    dataset = plain().rename(lon="x", lat="y").assign(crs=((), 0, mapping))
    dataset["g"].attrs["grid_mapping"] = "crs"
    about = {"units": unit} if unit else {}
    return dataset.assign_coords(x=("x", x, about), y=("y", y, about))


@pytest.mark.slow
@pytest.mark.parametrize("mapping", MAPPINGS)
@settings(max_examples=3)
@given(seed=st.integers(0, 1000))
def test_one_field_in_many_layouts(mapping, seed):
    pick = random.Random(f"{mapping}{seed}").choice
    earth, unit, false_origin = pick(EARTHS), pick(list(UNITS)), pick([0, 400_000])
    flip, transpose = pick([False, True]), pick([False, True])
    (name, parameters, meaning), metres = mapping, UNITS[unit]
    project = pyproj.Proj(f"+proj={meaning} +lon_0=10 +lat_0=52 {earth[1]}")
    x, y = project(20.0, 57.0)
    x, y = x + 5000 * np.arange(len(LON)), y + 5000 * np.arange(len(LAT))
    offsets = dict.fromkeys(["false_easting", "false_northing"], false_origin / metres)
    about = {"grid_mapping_name": name} | parameters | earth[0] | offsets
    dataset = projected(about, (x + false_origin) / metres, (y + false_origin) / metres, unit)
    dataset = dataset.isel(y=slice(None, None, -1)) if flip else dataset
    footprint = catfp.read_event("a", dataset.transpose() if transpose else dataset).footprint
    assert_allclose(footprint.at(*project(*np.meshgrid(x, y), inverse=True)), GUST, atol=1e-3)


LAEA = {"grid_mapping_name": "lambert_azimuthal_equal_area"} | ORIGIN


@pytest.mark.parametrize(
    ("mapping", "unit", "cause"),
    [
        (LAEA, "furlong", "unit 'furlong'"),
        (LAEA, "degrees", "unit 'degrees'"),
        (LAEA, None, "has no unit"),
        (POLE, "km", "unit 'km'"),
        ({"grid_mapping_name": "lambert_azimuthal_equal_area"}, "km", "lacks 'longitude_of"),
        ({"grid_mapping_name": "unheard_of"}, "km", "not understood"),
    ],
)
def test_a_place_is_never_guessed(mapping, unit, cause):
    with pytest.raises(catfp.InputError, match=cause):
        catfp.read_event("a", projected(mapping, 2.5 * LON, 2.5 * LAT - 120, unit))


@pytest.mark.parametrize(("mapping", "named"), [(POLE, False), (LAEA, False), (LAEA, True)])
def test_a_mapping_left_over_from_a_regridding(mapping, named, tmp_path, messages):
    dataset = plain().assign(old=((), 0, mapping))
    dataset["g"].attrs |= {"grid_mapping": "old"} if named else {}
    assert via_file(dataset, tmp_path).grid.is_lonlat
    assert "'old' is unused" in messages.notes[0]


def test_true_longitudes_that_name_a_rotated_pole(tmp_path):
    dataset = plain().assign(old=((), 0, POLE))
    dataset["g"].attrs["grid_mapping"] = "old"
    dataset["lon"].attrs["standard_name"] = "longitude"
    with pytest.raises(catfp.InputError, match="rotates the pole.*EPSG:4326"):
        via_file(dataset, tmp_path)
    assert via_file(dataset, tmp_path, crs="EPSG:4326").grid.is_lonlat


def test_the_mapping_of_the_axes_among_several(tmp_path):
    dataset = projected(LAEA, 10 * LON, 10 * (LAT - 48), "km")
    dataset["wgs"] = (), 0, {"grid_mapping_name": "latitude_longitude"}
    dataset["g"].attrs["grid_mapping"] = "wgs: lat lon crs: x y"
    assert via_file(dataset, tmp_path).at([10], [52]) == pytest.approx(GUST[0, 4])


@pytest.mark.parametrize(
    ("kind", "about", "odd"),
    [
        ("i2", {"scale_factor": 0.1, "valid_range": np.array([0, 900], "i2")}, 999),
        ("i2", {"scale_factor": 0.1, "valid_range": np.array([0, 90], "f4")}, 999),
        ("i2", {"scale_factor": 0.1, "add_offset": 10.0, "valid_max": np.int16(250)}, 251),
        ("f4", {"valid_min": 1.0}, 0),
        ("f4", {}, None),
        ("i2", {"scale_factor": 0.001, "add_offset": 40.0}, None),
    ],
)
def test_invalid_and_unwritten_values_are_missing(kind, about, odd, tmp_path, messages):
    with netCDF4.Dataset(tmp_path / "f.nc", "w") as file:
        for name, axis in (("lon", LON), ("lat", LAT)):
            file.createDimension(name, len(axis))
            file.createVariable(name, "f8", name)[:] = axis
        gust = file.createVariable("gust", kind, ("lat", "lon"))
        gust.setncatts({"units": "m/s"} | about)
        gust.set_auto_maskandscale(False)
        gust[1:] = 250 if kind == "i2" else 25
        if odd is not None:
            gust[0] = odd
    found = read(tmp_path / "f.nc").gust
    assert np.isnan(found[0]).all() and np.isfinite(found[1:]).all()
    assert "10 values are unwritten or outside" in messages.notes[0] and not messages.warnings


WRF = [
    ({"MAP_PROJ": 1, "TRUELAT1": 30, "TRUELAT2": 60}, "lcc +lat_1=30 +lat_2=60"),
    ({"MAP_PROJ": 2, "TRUELAT1": 60}, "stere +lat_0=90 +lat_ts=60"),
    ({"MAP_PROJ": 3, "TRUELAT1": 50}, "merc +lat_ts=50"),
    (
        {"MAP_PROJ": 6, "POLE_LAT": 40, "POLE_LON": 180, "STAND_LON": -10},
        "ob_tran +o_proj=eqc +o_lat_p=40",
    ),
]


@pytest.mark.parametrize(("about", "meaning"), WRF)
@pytest.mark.parametrize("moves", [0, 2])
def test_wrf(about, meaning, moves, tmp_path, messages):
    project = pyproj.Proj(f"+proj={meaning} +lon_0=10 +R=6370000")
    x, y = project(2.0, 50.0)
    x, y = np.meshgrid(x + 9000 * np.arange(len(LON)), y + 9000 * np.arange(len(LAT)))
    lon, lat = np.float32(project(np.stack([x, x + 9000 * moves]), np.stack([y, y]), inverse=True))
    dims = "Time", "south_north", "west_east"
    gust = dims, np.stack([GUST - 10, GUST]), {"description": "MAX GUST AT 10 M", "units": "m s-1"}
    times = "Time", np.array(["2020-02-09_06:00:00", "2020-02-09_12:00:00"], "S19")
    fields = {"G10": gust, "Times": times, "XLONG": (dims, lon), "XLAT": (dims, lat)}
    footprint = via_file(xr.Dataset(fields, attrs={"STAND_LON": 10} | about), tmp_path)
    assert_allclose(footprint.at(lon[1], lat[1]), GUST, atol=0.01)
    assert str(footprint.period) == "2020-02-09 00:00 to 2020-02-09 12:00 UTC"
    assert bool(messages.warnings) == bool(moves)


def test_the_real_wrf_sample(data, messages):
    path = data / "formats/wrf/wrf_crop.nc"
    with pytest.raises(catfp.InputError, match="no variable is marked as a gust"):
        read(path)
    with xr.open_dataset(path) as file:
        last = file.isel(Time=-1).load()
    moment = pd.Timestamp("2005-08-28 21:00")
    found = read(path, variable="U10", centre=moment, hours=1).at(last["XLONG"], last["XLAT"])
    assert_allclose(found, np.hypot(last["U10"], last["V10"]), atol=0.02)
    assert "not marked as gusts" in messages.warnings[0]


def test_the_real_met_office_file(data, messages):
    (path,) = data.glob("formats/nwp/20240217T0300Z-*.nc")
    footprint = read(path, member=18)
    with netCDF4.Dataset(path) as file:
        axes = np.meshgrid(*(file[f"projection_{n}_coordinate"][:].data for n in "xy"))
        gust = file["wind_speed_of_gust"][1].data
    project = pyproj.Proj("+proj=laea +lon_0=-2.5 +lat_0=54.9 +ellps=GRS80")
    assert_allclose(footprint.at(*project(*np.float64(axes), inverse=True)), gust, atol=1e-3)
    assert str(footprint.period) == "2024-02-17 00:00 to 2024-02-17 03:00 UTC"
