import eccodes
import numpy as np
import pyproj
import pytest
from footprint_cases import read
from grib_cases import GRID, message, write
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import catfp
from catfp.readers.rasters import grib_messages

FIELD = 10 + np.arange(20.0).reshape(4, 5)  # From the south-west, row by row.
THREE_DAYS = {"start": "2020-02-09", "end": "2020-02-11"}


def scanned(mode):
    """The row and column of each value in the file, by a plain reading of code table 3.4."""
    columns = range(4, -1, -1) if mode & 128 else range(5)
    rows = range(4) if mode & 64 else range(3, -1, -1)
    lines = [[(row, column) for column in columns] for row in rows]
    if mode & 32:
        lines = [[(row, column) for row in rows] for column in columns]
    order = [line[::-1] if mode & 16 and n % 2 else line for n, line in enumerate(lines)]
    return [cell for line in order for cell in line], (rows[-1], columns[-1])


@pytest.mark.slow
@settings(max_examples=80)
@given(
    mode=st.sampled_from(range(0, 256, 16)),
    west=st.sampled_from([-2, -1, 0, 5, 179, -30.25]),
    edition=st.sampled_from([1, 2]),
    rotated=st.booleans(),
)
def test_every_scanning_mode_of_a_geographic_grid(tmp_path, mode, west, edition, rotated):
    mode = mode if edition == 2 else mode & ~16
    cells, last = scanned(mode)
    east, north = west + 0.5 * np.arange(5), (-1 if rotated else 50) + 0.5 * np.arange(4)
    grid = {"Ni": 5, "Nj": 4, "scanningMode": mode}
    lon, lat = np.meshgrid(east, north)
    if rotated:
        pole = {"latitudeOfSouthernPoleInDegrees": -40, "longitudeOfSouthernPoleInDegrees": 10}
        grid = {"gridType": "rotated_ll"} | grid | pole
        x, y = np.cos(np.radians(lat)) * [np.cos(np.radians(lon)), np.sin(np.radians(lon))]
        z, tilt = np.sin(np.radians(lat)), np.radians(50)
        x, z = x * np.cos(tilt) - z * np.sin(tilt), x * np.sin(tilt) + z * np.cos(tilt)
        lon, lat = 10 + np.degrees(np.arctan2(y, x)), np.degrees(np.arcsin(z))
    for end, (row, column) in (("First", cells[0]), ("Last", last)):
        grid[f"longitudeOf{end}GridPointInDegrees"] = float(east[column] % 360)
        grid[f"latitudeOf{end}GridPointInDegrees"] = float(north[row])
    grid |= {"iDirectionIncrementInDegrees": 0.5, "jDirectionIncrementInDegrees": 0.5}
    values = [FIELD[cell] for cell in cells]
    footprint = read(write(tmp_path, [message(values, "3-6", grid=grid, edition=edition)]))
    assert_allclose(footprint.at(lon, lat), FIELD, atol=0.01)
    assert str(footprint.period) == "2020-02-09 03:00 to 2020-02-09 06:00 UTC"


PROJECTIONS = {
    "+proj=lcc +lat_1=46 +lat_2=49 +lon_0=10": {
        "gridType": "lambert", "Latin1InDegrees": 46, "Latin2InDegrees": 49, "LaDInDegrees": 46,
        "LoVInDegrees": 10, "DxInMetres": 30_000, "DyInMetres": 30_000,
    },
    "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10": {
        "gridType": "polar_stereographic", "LaDInDegrees": 60, "orientationOfTheGridInDegrees": 10,
        "DxInMetres": 30_000, "DyInMetres": 30_000,
    },
    "+proj=merc +lat_ts=50": {
        "gridType": "mercator", "LaDInDegrees": 50, "DiInMetres": 30_000, "DjInMetres": 30_000,
    },
}  # fmt: skip


@pytest.mark.slow
@given(mode=st.sampled_from(range(0, 256, 16)), projection=st.sampled_from(list(PROJECTIONS)))
def test_every_scanning_mode_of_a_projection(tmp_path, mode, projection):
    cells, _ = scanned(mode)
    project = pyproj.Proj(f"{projection} +R=6371229")
    x, y = project(4.0, 49.0)
    lon, lat = project(*np.meshgrid(x + 3e4 * np.arange(5), y + 3e4 * np.arange(4)), inverse=True)
    grid = PROJECTIONS[projection] | {"shapeOfTheEarth": 6, "Nx": 5, "Ny": 4, "scanningMode": mode}
    grid["longitudeOfFirstGridPointInDegrees"] = float(lon[cells[0]])
    grid["latitudeOfFirstGridPointInDegrees"] = float(lat[cells[0]])
    path = write(tmp_path, [message([FIELD[cell] for cell in cells], grid=grid)])
    assert_allclose(read(path).at(lon, lat), FIELD, atol=0.01)


def test_a_grid_that_ecCodes_puts_elsewhere_is_refused(tmp_path, monkeypatch):
    array = grib_messages.Handle.array
    monkeypatch.setattr(
        grib_messages.Handle, "array", lambda self, key: array(self, key) + (key == "longitudes")
    )
    with pytest.raises(catfp.InputError, match="degrees from where ecCodes puts them"):
        read(write(tmp_path, [message(20)]))


def test_a_reduced_grid_is_refused(tmp_path):
    handle = eccodes.codes_grib_new_from_samples("reduced_gg_pl_32_grib2")
    eccodes.codes_set(handle, "paramId", 49)
    with pytest.raises(catfp.InputError, match="'reduced_gg'.*Regrid"):
        read(write(tmp_path, [eccodes.codes_get_message(handle)]))


def test_a_maximum_of_three_days(tmp_path, messages):
    path = write(tmp_path, [message(40, "0-72")])
    event = catfp.read_event("a", path)
    assert str(event.footprint.period) == "2020-02-09 00:00 to 2020-02-12 00:00 UTC"
    assert str(event.date) == "2020-02-10"
    read(path, **THREE_DAYS)
    assert not messages.warnings
    read(path, start="2020-02-10", end="2020-02-10")
    assert "48 hours lie outside the window of 24 hours" in messages.warnings[0]
    with pytest.raises(catfp.InputError, match="outside its times"):
        read(path, start="2020-02-12", end="2020-02-13")


@pytest.mark.parametrize("edition", [1, 2])
def test_daily_maxima_belong_to_the_day_that_they_cover(tmp_path, messages, edition):
    days = {"0-24": 20, "24-48": 40, "48-72": 25}
    path = write(tmp_path, [message(gust, steps, edition=edition) for steps, gust in days.items()])
    found = [
        read(path, start=f"2020-02-{d}", end=f"2020-02-{d}").gust.max() for d in ("09", 10, 11)
    ]
    assert found == [20, 40, 25] and not messages.warnings


def test_a_day_counts_if_half_of_it_lies_in_the_window(tmp_path, messages):
    path = write(tmp_path, [message(40, "0-24"), message(20, "24-48")])
    assert read(path, start="2020-02-09T12:00", end="2020-02-10").gust.max() == 40
    assert read(path, start="2020-02-09T13:00", end="2020-02-10").gust.max() == 20
    assert "cover only 24 of the 35 hours" in messages.warnings[-1]


def test_maxima_that_run_from_the_start(tmp_path, messages):
    path = write(tmp_path, [message(10 + hour / 3, f"0-{hour}") for hour in range(6, 73, 6)])
    assert read(path, start="2020-02-09", end="2020-02-09").gust.max() == 18
    assert read(path).gust.max() == 34 and not messages.warnings
    assert read(path, start="2020-02-10", end="2020-02-10").gust.max() == 26
    assert read(path, start="2020-02-11", end="2020-02-11").gust.max() == 34
    assert "24 hours lie outside" in messages.warnings[0]
    assert "48 hours lie outside" in messages.warnings[1]


def test_one_hour_in_six(tmp_path, messages):
    read(write(tmp_path, [message(20, f"{h - 1}-{h}") for h in range(6, 73, 6)]), **THREE_DAYS)
    assert "cover only 12 of the 72 hours" in messages.warnings[0]


def test_one_real_hour_does_not_pass_for_three_days(data, messages):
    read(data / "formats/nwp/wind_gust.grib", start="2013-03-25", end="2013-03-27")
    assert "cover only 1 of the 72 hours" in messages.warnings[0]


def test_snapshots(tmp_path, messages):
    path = write(tmp_path, [message(20, str(hour), param=260065) for hour in range(0, 25, 6)])
    assert str(read(path).period) == "2020-02-09 00:00 to 2020-02-10 00:00 UTC"
    assert any("instantaneous" in text for text in messages.notes)
    assert "6 hours apart" in messages.warnings[0]


def test_a_name_that_changes_within_a_forecast(tmp_path, messages):
    fields = [message(20, "88-89"), message(25, "89-90"), message(40, "90-93", param=228028)]
    path = write(tmp_path, [*fields, message(60, "90", param=228029), message(0, "0-0")])
    assert read(path).gust.max() == 40 and not messages.warnings
    assert str(read(path).period) == "2020-02-12 16:00 to 2020-02-12 21:00 UTC"
    assert read(path, variable="i10fg").gust.max() == 60


def test_the_runs_of_a_reanalysis_join_and_rival_forecasts_are_told(tmp_path, messages):
    runs = {2020020818: range(6, 13), 2020020906: range(1, 13), 2020020918: range(1, 6)}
    fields = [message(20, f"{h - 1}-{h}", run) for run, hours in runs.items() for h in hours]
    assert str(read(write(tmp_path, fields)).period) == "2020-02-08 23:00 to 2020-02-09 23:00 UTC"
    assert not messages.warnings
    read(write(tmp_path, [*fields, message(30, "0-6")]))
    assert "several fields are for one time" in messages.warnings[0]


def test_components_are_combined_at_each_time(tmp_path, messages):
    east = [message(18, "0-1", param=260646), message(-29, "1-2", param=260646)]
    north = [message(24, "0-1", param=260647), message(0, "1-2", param=260647)]
    path = write(tmp_path, east + north[::-1])
    assert read(path).gust.max() == read(path, variable="efg10").gust.max() == 30
    for keys in ({}, {"variable": "efg10"}):
        with pytest.raises(catfp.InputError, match="only the eastward component"):
            read(write(tmp_path, east), **keys)
    with pytest.raises(catfp.InputError, match="components have different times"):
        read(write(tmp_path, east + north[:1]))


def test_other_statistics_are_no_peak_gust(tmp_path, messages):
    mean = message(12, "0-24", param=260065, stepType="avg")
    with pytest.raises(catfp.InputError, match="'means' over time"):
        read(write(tmp_path, [mean]))
    assert read(write(tmp_path, [mean, message(30, "0-24")])).gust.max() == 30


def test_missing_cells_and_two_grids(tmp_path):
    path = write(tmp_path, [message([9999, *range(20, 28)], bitmapPresent=1)])
    assert np.argwhere(np.isnan(read(path).gust)).tolist() == [[2, 0]]
    moved = GRID | {"longitudeOfFirstGridPointInDegrees": 4, "longitudeOfLastGridPointInDegrees": 6}
    with pytest.raises(catfp.InputError, match="2 different grids"):
        read(write(tmp_path, [message(20), message(20, "1-2", grid=moved)]))


@pytest.mark.parametrize("lost", [2, 30, 150])
def test_a_download_that_was_cut(tmp_path, lost):
    with pytest.raises(catfp.InputError, match="cannot be read as GRIB"):
        read(write(tmp_path, [message(20), message(40, "1-2")[:-lost]]))


def test_only_the_gust_in_the_window_is_decoded(tmp_path, monkeypatch):
    decoded, values = [], grib_messages.Handle.values

    def counting(handle):
        decoded.append((handle.get("shortName", str), handle.get("endStep", int)))
        return values(handle)

    monkeypatch.setattr(grib_messages.Handle, "values", counting)
    fields = [message(280, "24", param=167), message(20, "0-24"), message(30, "24-48")]
    read(write(tmp_path, fields), start="2020-02-09", end="2020-02-09")
    assert decoded == [("10fg", 24)]


@pytest.mark.parametrize("name", ["eta.grb", "wind_gust.grib"])
def test_real_gusts_lie_where_ecCodes_lists_them(name, data, messages):
    with (data / "formats/nwp" / name).open("rb") as file:
        while "gust" not in eccodes.codes_get(
            handle := eccodes.codes_grib_new_from_file(file), "name"
        ):
            eccodes.codes_release(handle)
    lon, lat, gust = (
        eccodes.codes_get_array(handle, k) for k in ("longitudes", "latitudes", "values")
    )
    assert_allclose(read(data / "formats/nwp" / name).at(lon, lat), gust, atol=0.01)
