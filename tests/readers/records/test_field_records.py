import shutil

import archive_cases as cases
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import catfp
from benchmarks import known_storms

pytestmark = pytest.mark.usefixtures("messages")
KNOWN = cases.dates(cases.storm_days())
FIELDS = cases.fields().sel(time=slice("2001", "2004"))
EARLY = sorted(day for day in KNOWN if day < "2005")


@pytest.fixture
def folder(tmp_path):
    return cases.write_fields(tmp_path / "fields", FIELDS)


def read(footprints, **keys):
    return catfp.read_record(footprints=footprints, **{"storms_per_year": 2} | keys)


def test_daily_fields_give_the_known_storms_and_their_footprints(folder):
    record = read(folder / "*.nc")
    assert sorted(record.storms["date"]) == EARLY and record.years == 4
    event = record.event(EARLY[0])
    assert_allclose(event.footprint.gust, FIELDS["gust"].sel(time=EARLY[0]))
    assert event.has_footprint and not event.conditioned and event.rate == 0.25


@pytest.mark.slow
def test_the_files_layout_changes_nothing(folder, tmp_path):
    """Names out of order, north first, and another unit."""
    other = tmp_path / "other"
    other.mkdir()
    for name, (_, part) in zip("dacb", FIELDS.groupby("time.year"), strict=True):
        if name == "a":
            part = part.isel(lat=slice(None, None, -1))
        if name == "c":
            part = part.assign(gust=(part["gust"] * 3.6).assign_attrs(units="km/h"))
        part.to_netcdf(other / f"{name}.nc")
    assert_frame_equal(read(other).storms, read(folder).storms, rtol=1e-3)


@pytest.mark.slow
def test_a_file_for_each_day(tmp_path):
    for day in range(31):
        FIELDS.isel(time=[day]).to_netcdf(tmp_path / f"{day}.nc")
    record = read(tmp_path, storms_per_year=1)
    assert record.storms[["date", "start", "end"]].to_numpy().tolist() == [
        ["2001-01-15", "2001-01-14T00:00", "2001-01-17T00:00"]
    ]


def test_one_cells_spike_is_no_storm_and_is_in_no_footprint(tmp_path, messages):
    fields = FIELDS.copy(deep=True)
    fields["gust"].loc[{"time": ["2002-07-07", EARLY[0]], "lat": 51, "lon": 9}] = 110
    record = read(cases.write_fields(tmp_path / "fields", fields))
    assert sorted(record.storms["date"]) == EARLY
    assert max(event.footprint.gust.max() for event in record) < 40
    assert any("(1 in all)" in text and EARLY[0] in text for text in messages.warnings)


def test_a_gap_shortens_the_record(folder, messages):
    (folder / "2002.nc").unlink()
    assert read(folder).years == 3
    assert any("missing 12 of its 48 months (2002-01 to 2002-12)" in w for w in messages.warnings)


def test_empty_fields_are_a_gap(tmp_path, messages):
    fields = FIELDS.copy(deep=True)
    fields["gust"].loc[{"time": slice("2002-03-01", "2002-03-05")}] = np.nan
    record = read(cases.write_fields(tmp_path / "fields", fields))
    assert record.months.set_index("month")["covered"]["2002-03"] == pytest.approx(26 / 31, 1e-3)
    assert any("gaps of 4.9 days" in text for text in messages.warnings)


@pytest.mark.slow
def test_overlapping_files_count_once(folder, messages):
    alone = read(folder).storms
    shutil.copy(folder / "2003.nc", folder / "copy.nc")
    assert_frame_equal(read(folder).storms, alone)
    assert any("365 of 1,826 fields ('2003.nc', 'copy.nc')" in w for w in messages.warnings)


def test_files_on_another_grid_are_refused(folder):
    later = cases.fields(lon=np.arange(6.25, 12.3, 0.5)).sel(time="2005")
    later.to_netcdf(folder / "2005.nc")
    with pytest.raises(catfp.InputError, match=r"2005.nc: its grid.*not that of 2001.nc"):
        read(folder)


def test_other_faults(folder, tmp_path):
    with pytest.raises(catfp.InputError, match="no file of gust fields is at"):
        read(tmp_path / "*.grib")
    with pytest.raises(catfp.InputError, match="no cell of the gust fields lies in it"):
        read(folder, region=[40, 10, 45, 15])
    FIELDS.isel(time=0, drop=True).to_netcdf(tmp_path / "timeless.nc")
    with pytest.raises(catfp.InputError, match="it has no times"):
        read(tmp_path / "timeless.nc")
    FIELDS.convert_calendar("noleap").to_netcdf(tmp_path / "model.nc")
    with pytest.raises(catfp.InputError, match="needs real dates"):
        read(tmp_path / "model.nc")


def test_with_stations_each_storm_has_both(folder):
    table = cases.archive()
    event = read(folder, stations=table).event(EARLY[0])
    assert event.has_footprint
    assert event.stations["gust"].tolist() == table["gust"][table["date"] == EARLY[0]].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("step_hours", [3, 6])
def test_moving_storms_are_each_found_once(step_hours, tmp_path):
    known = known_storms.storms(2, seed=step_hours)
    assert (np.diff(np.sort(known["hour"])) == 48).any()
    known_storms.write_series(tmp_path, known, 2, step_hours)
    with pytest.raises(catfp.InputError, match=f"only 1 of the {step_hours} hours"):
        read(tmp_path)
    record = read(tmp_path, storms_per_year=9, field_hours=step_hours)
    assert known_storms.times_found(known, record.storms)[:10].tolist() == [1] * 10
    in_time = record.storms.sort_values("start")
    assert (in_time["end"].to_numpy()[:-1] <= in_time["start"].to_numpy()[1:]).all()
    # A stamp closes its interval, so the window's own start is not among its stamps.
    start, end = pd.to_datetime(record.storms.loc[0, ["start", "end"]])
    whole = xr.concat([xr.load_dataset(path) for path in sorted(tmp_path.iterdir())], "time")
    peak = whole["fg10"].sel(time=slice(start + pd.Timedelta(hours=1), end)).max("time").to_numpy()
    assert_allclose(next(iter(record)).footprint.gust[peak < 90], peak[peak < 90])
