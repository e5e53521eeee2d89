import sys
import zipfile

import cases
import cftime
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from footprint_cases import GUST, LAT, LON, plain, read, via_file
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import catfp
from catfp.readers.files import archives
from catfp.readers.rasters import grib

HOURS = pd.date_range("1999-12-24", periods=24 * 6, freq="h")


def series(name="fg10", time="time"):
    """The gust rises by 0.1 m/s an hour, so the footprint tells which hour was the last."""
    values = GUST + 0.1 * np.arange(len(HOURS))[:, None, None]
    fields = {name: ((time, "latitude", "longitude"), values, {"units": "m s**-1"})}
    return xr.Dataset(fields, {time: HOURS, "latitude": LAT, "longitude": LON})


def with_expver():
    final, preliminary = series().isel(time=slice(0, 30)), series().isel(time=slice(30, None))
    return xr.concat([final, preliminary], pd.Index([1, 5], name="expver"), join="outer")


def packed():
    dataset = series()
    dataset["fg10"].encoding = {
        "dtype": "i2",
        "scale_factor": 1e-3,
        "add_offset": 30,
        "_FillValue": -32767,
    }
    return dataset


@pytest.mark.parametrize(
    "make",
    [
        series,
        packed,
        with_expver,
        lambda: series(time="valid_time").assign_coords(
            number=0, expver=("valid_time", ["0001"] * 144)
        ),
        lambda: series("FX").rename(latitude="Latitude", longitude="Longitude").transpose(),
        lambda: series().assign(i10fg=series()["fg10"] - 3),
        lambda: series().isel(time=slice(None, None, -1)),
    ],
)
@pytest.mark.parametrize(
    ("window", "last_hour"),
    [
        ({"start": "1999-12-25", "end": "1999-12-26"}, 72),
        ({"start": "1999-12-25T01:00+01:00", "end": "1999-12-25T06:00"}, 30),
        ({"centre": "1999-12-26T06:00"}, 90),
    ],
)
def test_a_series_is_reduced_over_the_window(make, window, last_hour, tmp_path, messages):
    assert_allclose(via_file(make(), tmp_path, **window).gust, GUST + 0.1 * last_hour, atol=1e-3)
    assert not messages.warnings


def test_a_stamp_closes_its_interval(tmp_path):
    dataset = series()
    dataset["fg10"][24] = 99  # The last hour of the 24th.
    assert via_file(dataset, tmp_path, start="1999-12-25", end="1999-12-25").gust.max() < 99
    assert via_file(dataset, tmp_path, start="1999-12-24", end="1999-12-24").gust.max() == 99


def test_windows_that_do_not_fit(tmp_path, messages):
    with pytest.raises(catfp.InputError, match="series of 144 times.*'start' and 'end'"):
        via_file(series(), tmp_path)
    with pytest.raises(catfp.InputError, match="outside its times, 1999-12-23 23:00 to 1999-12-29"):
        via_file(series(), tmp_path, centre="2007-01-18")
    via_file(series(), tmp_path, start="1999-12-29", end="1999-12-31")
    assert "cover only 23 of the 72 hours" in messages.warnings[0]


def test_a_360_day_calendar(tmp_path):
    days = [cftime.Datetime360Day(1986, 2, 25) + pd.Timedelta(hours=hour) for hour in range(144)]
    footprint = via_file(
        series().assign_coords(time=days), tmp_path, start="1986-02-28", end="1986-03-01"
    )
    assert_allclose(footprint.gust, GUST + 14.3, atol=1e-4)


def test_a_zip_that_calls_itself_netcdf(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "download.nc", "w") as archive:
        for name, variable in (("instant", "i10fg"), ("max", "fg10")):
            (series(variable) + (name == "max")).pipe(with_unit).to_netcdf(tmp_path / "part")
            archive.write(tmp_path / "part", f"../data_stream-oper_stepType-{name}.nc")
    assert_allclose(
        read(tmp_path / "download.nc", centre="1999-12-26T06:00").gust, GUST + 10, atol=1e-4
    )
    monkeypatch.setattr(archives, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(catfp.InputError, match="unpacks to more than"):
        read(tmp_path / "download.nc")


def with_unit(dataset):
    for field in dataset.values():
        field.attrs["units"] = "m/s"
    return dataset


def test_positions_without_axes(tmp_path):
    grid = catfp.Grid(cases.rotated_crs(), LON, LAT - 50)
    lon, lat = (values.reshape(grid.shape) for values in grid.centres())
    fields = {"gust": (("j", "i"), GUST, {"units": "m/s"})}
    dataset = xr.Dataset(fields, {"lon": (("j", "i"), lon), "lat": (("j", "i"), lat)})
    with pytest.raises(catfp.InputError, match="straight rows.*'crs'"):
        via_file(dataset, tmp_path)
    assert_allclose(via_file(dataset, tmp_path, crs=grid.crs).at(lon, lat), GUST, atol=1e-4)


def test_an_ensemble_in_memory():
    members = xr.concat([plain()["g"].copy(data=GUST + n) for n in range(3)], "member")
    stations = pd.DataFrame({"station_id": ["a"], "lon": [0], "lat": [50], "gust": [22.0]})
    with pytest.raises(catfp.InputError, match="ensemble of 3.*'member'"):
        catfp.read_event("e", members, stations)
    assert_allclose(catfp.read_event("e", members, stations, member=2).footprint.gust, GUST + 2)
    events = catfp.read_members("e", members.to_dataset(), stations, rate=0.3)
    assert [event.id for event in events] == ["e_m0", "e_m1", "e_m2"]
    assert [event.rate for event in events] == pytest.approx([0.1] * 3)


def test_rotated_grib(tmp_path):
    eccodes = pytest.importorskip("eccodes")
    message = eccodes.codes_grib_new_from_samples("rotated_ll_sfc_grib2")
    keys = {
        "paramId": 49, "Ni": 10, "Nj": 6, "jScansPositively": 1,
        "longitudeOfFirstGridPointInDegrees": 356, "longitudeOfLastGridPointInDegrees": 5,
        "latitudeOfFirstGridPointInDegrees": -2, "latitudeOfLastGridPointInDegrees": 3,
        "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1,
        "longitudeOfSouthernPoleInDegrees": 10, "latitudeOfSouthernPoleInDegrees": -43,
    }  # fmt: skip
    for key, value in keys.items():
        eccodes.codes_set(message, key, value)
    eccodes.codes_set_values(message, GUST.ravel())
    (tmp_path / "f.grib").write_bytes(eccodes.codes_get_message(message))
    found = read(tmp_path / "f.grib").at(np.array([10.0]), np.array([47.0]))
    assert found == pytest.approx(GUST[2, 4], abs=0.01)
    (tmp_path / "cut.grib").write_bytes(eccodes.codes_get_message(message)[:-30])
    with pytest.raises(catfp.InputError, match="cannot be read as GRIB"):
        read(tmp_path / "cut.grib")


def test_grib_without_the_extra(tmp_path, monkeypatch):
    (tmp_path / "f").write_bytes(b"GRIB\0\0\0\2")
    monkeypatch.setitem(sys.modules, "eccodes", None)
    with pytest.raises(catfp.InputError, match=r"\[grib\]"):
        grib.GribReader().read(tmp_path / "f", cases.Options({}, "test"))


@given(st.lists(st.sampled_from([*'0123456789,,;.\n\n* -e"', "\r\n", "5,20.5\n"]), max_size=60))
def test_xws_parser_ends_in_a_result_or_an_input_error(tmp_path, pieces):
    (tmp_path / "s.csv").write_text("0,1\n1,2\n" + "".join(pieces))
    (tmp_path / "grid_locations.csv").write_text("0,1,50\n1,2,50\n" + "".join(pieces[::-1]))
    with pytest.raises(catfp.InputError):
        read(tmp_path / "s.csv", footprint_format="xws_csv")


@pytest.mark.parametrize(
    ("name", "variable", "keys"),
    [
        ("storms/lothar/fp_eraint_1999122606_507_0.nc", "max_wind_gust", {}),
        ("storms/anatol/fp_3532_1999120318_historic_CF.nc", "max_wind_gust", {}),
        ("formats/wisc/fp_lothar_crop-test.nc", "max_wind_gust", {}),
        ("formats/wisc/fp_ga3ups_198603011200_0022_005.nc", "wind_speed_of_gust", {}),
        ("formats/era5/wgust_era5.nc", "i10fg", {}),
        ("formats/nwp/storm_europe_cosmoe_forecast_vmax_testfile.nc", "VMAX_10M", {"member": 7}),
    ],
)
def test_real_netcdf_against_the_library(name, variable, keys, data, messages):
    with netCDF4.Dataset(data / name) as file:
        values = file[variable][:].filled(np.nan)
        values = values[:, 7].max(axis=0) if keys else values.reshape(values.shape[-2:])
        names = [
            next(n for n in c if n in file.variables)
            for c in (("longitude", "lon_1", "lon"), ("latitude", "lat_1", "lat"))
        ]
        lon, lat = (np.asarray(file[n][:], dtype=float) for n in names)
    listed = lon.ndim == 2  # Rounded positions of a rotated grid.
    lon, lat = (lon, lat) if listed else np.meshgrid(lon, lat)
    some = slice(None, None, 1 if keys else 101)
    found = read(data / name, **keys).at(lon.ravel()[some], lat.ravel()[some])
    assert_allclose(found, values.ravel()[some], atol=0.4 if listed else 1e-4)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("storms/joachim/joachim_wind_gust.grib", {"start": "2011-12-16", "end": "2011-12-16"}),
        ("formats/nwp/fc_storm.grib", {}),
        ("formats/nwp/ens_storm.grib", {"member": 0}),
        ("formats/nwp/ens_storm.grib", {"member": 37}),
    ],
)
def test_real_grib_against_eccodes(name, keys, data, messages):
    eccodes = pytest.importorskip("eccodes")
    fields = []
    with (data / name).open("rb") as file:
        while message := eccodes.codes_grib_new_from_file(file):
            get = {key: eccodes.codes_get(message, key) for key in ("units", "number")}
            if get == {"units": "m s**-1", "number": keys.get("member", 0)}:
                fields.append(eccodes.codes_get_values(message))
                places = [eccodes.codes_get_array(message, k) for k in ("longitudes", "latitudes")]
    assert_allclose(read(data / name, **keys).at(*places), np.max(fields[-4:], axis=0), atol=1e-4)
    assert any("cover only" in text for text in messages.warnings) == ("nwp" in name)


def test_real_xws_files_against_their_listed_positions(data, messages):
    _, lon, lat = np.loadtxt(data / "storms/grid_locations.csv", delimiter=",", skiprows=1).T
    for path in data.glob("storms/*/*_biasMean.csv"):
        footprint, values = read(path), np.loadtxt(path, delimiter=",")[:, 1]
        found = footprint.gust.ravel()[footprint.grid.locate(lon, lat)]
        assert_allclose(found, np.where((values > 115) | (values < -0.05), np.nan, values.clip(0)))


def test_a_real_file_without_gusts(data):
    with pytest.raises(catfp.InputError, match=r"no variable is marked as a gust.*mx2t \(K\)"):
        read(data / "formats/era5/data_stream-oper_stepType-max.nc")


@pytest.mark.parametrize(
    ("footprint", "days", "figures"),
    [
        ("joachim/joachim_wind_gust.grib", ("2011-12-16", "2011-12-16"), (382, 4.46, -0.25)),
        ("lothar/fp_eraint_1999122606_507_0.nc", ("1999-12-25", "1999-12-27"), (330, 6.51, -1.44)),
        ("lothar/fp_eraint_1999122606_507_0.nc", (None, None), (330, 6.51, -1.44)),
    ],
)
def test_real_storms_from_the_daily_table(footprint, days, figures, data, messages):
    paths = data / "storms" / footprint, data / "storms/station_daily_gusts.csv"
    event = catfp.read_event("storm", *paths, start=days[0], end=days[1])
    errors = event.station_places().simulated - event.stations["gust"]
    found = errors.count(), np.sqrt(np.mean(errors**2)), errors.mean()
    assert found == pytest.approx(figures, abs=0.006)
    table = catfp.fit(event, preset="paper", theta=cases.THETA).leave_one_out()
    assert (table["mean"] - table["measured"]).std() < (
        table["simulated"] - table["measured"]
    ).std()
