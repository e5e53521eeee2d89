import numpy as np
import pandas as pd
import pytest
import xarray as xr
from footprint_cases import GUST, LAT, LON, plain, via_file
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import catfp

RUN = pd.Timestamp("1999-12-25")
HOUR = pd.Timedelta(hours=1)
REFERENCE = {"standard_name": "forecast_reference_time"}
THREE_DAYS = {"start": "1999-12-25", "end": "1999-12-27"}


def along(values, name="gust", **about):
    fields = GUST * 0 + np.reshape(values, (*np.shape(values), 1, 1))
    dims = ("t", "s")[: np.ndim(values)]
    field = (*dims, "lat", "lon"), fields, {"units": "m s-1"} | about
    return xr.Dataset({name: field}, {"lon": LON, "lat": LAT})


def with_bounds(dataset, ends, length, stamps):
    dataset = dataset.assign_coords(time=("t", stamps, {"units": f"hours since {RUN}"}))
    dataset["time"].attrs["bounds"] = "limits"
    return dataset.assign(limits=(("t", "two"), np.column_stack([ends - length, ends])))


LAYOUTS = {
    "stamps": lambda d, ends, length: d.assign_coords(time=("t", RUN + ends * HOUR)),
    "reference first": lambda d, ends, length: d.assign_coords(
        reftime=("t", [RUN] * len(ends), REFERENCE), time1=("t", RUN + ends * HOUR)
    ),
    "reference and lead": lambda d, ends, length: d.assign_coords(
        time=((), RUN, REFERENCE), step=("t", ends * 60, {"units": "minutes"})
    ),
    "bounds, stamped at the start": lambda d, ends, length: with_bounds(
        d, ends, length, ends - length
    ),
    "bounds, stamped in the middle": lambda d, ends, length: with_bounds(
        d, ends, length, ends - length / 2
    ),
    "bounds of the lead": lambda d, ends, length: d.assign_coords(
        time=("t", RUN + ends * HOUR),
        forecast_period=("t", ends, {"units": "hours", "bounds": "b"}),
        b=(("t", "two"), np.column_stack([ends - length, ends])),
    ),
    "start and end": lambda d, ends, length: d.assign_coords(
        start_time=("t", RUN + (ends - length) * HOUR), end_time=("t", RUN + ends * HOUR)
    ),
    "a time zone": lambda d, ends, length: d.assign_coords(
        time=("t", (ends + 2) / 24, {"units": f"days since {RUN} +02:00"})
    ),
    "a time of the peak in each cell": lambda d, ends, length: d.assign_coords(
        time=("t", RUN + ends * HOUR)
    ).assign(peak_time=(("lat", "lon"), GUST, {"units": "days since 2005-01-01"})),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=8)
@given(length=st.sampled_from([1, 3, 6]), peak_hour=st.integers(0, 71), shuffle=st.booleans())
def test_a_peak_is_found_on_its_own_day_only(layout, length, peak_hour, shuffle):
    ends = np.arange(length, 73, length)[:: -1 if shuffle else 1]
    values = np.where((ends - length <= peak_hour) & (peak_hour < ends), 35.0, 20.0)
    dataset = LAYOUTS[layout](along(values), ends, length)
    for day in {peak_hour // 24, 1}:
        date = (RUN + day * 24 * HOUR).date()
        footprint = catfp.read_event("a", dataset, start=date, end=date).footprint
        assert footprint.gust.max() == (35 if day == peak_hour // 24 else 20)
        assert footprint.period.start == RUN + day * 24 * HOUR


@pytest.mark.parametrize("spacing", [3, 6, 24])
def test_era5_gusts_cover_one_hour(spacing, tmp_path, messages):
    ends = np.arange(spacing, 73, spacing)
    dataset = along(20 + 0 * ends, "fg10").assign_coords(valid_time=("t", RUN + ends * HOUR))
    if spacing < 24:
        via_file(dataset, tmp_path, field_hours=spacing, **THREE_DAYS)
        assert not messages.warnings
    via_file(dataset, tmp_path, **THREE_DAYS)
    assert f"cover only {72 // spacing} of the 72 hours" in messages.warnings[0]


@pytest.mark.parametrize(
    ("name", "about", "of_time"),
    [
        ("gust", {}, {}),
        ("fg10", {}, {"time_shift": "0 days"}),
        ("fg10", {"cell_methods": "time: maximum"}, {}),
    ],
)
def test_daily_maxima_are_stamped_within_their_day(name, about, of_time, tmp_path, messages):
    days = ("t", pd.date_range(RUN, periods=3), of_time)
    dataset = along([20, 40, 25], name, **about).assign_coords(valid_time=days)
    assert via_file(dataset, tmp_path, start="1999-12-26", end="1999-12-26").gust.max() == 40
    assert not messages.warnings


def test_a_forecasts_daily_maxima_are_stamped_at_their_end(tmp_path):
    dataset = LAYOUTS["reference and lead"](along([20, 40, 25]), np.array([24, 48, 72]), 24)
    assert via_file(dataset, tmp_path, start="1999-12-26", end="1999-12-26").gust.max() == 40


def test_the_empty_steps_that_pad_forecasts(tmp_path, messages):
    values = np.full((3, 12), 20.0)
    values[0, :5] = values[2, 5:] = np.nan
    runs, steps = pd.date_range("2020-02-08 18:00", periods=3, freq="12h"), np.arange(1, 13) * HOUR
    dataset = along(values, "fg10").assign_coords(time=("t", runs, REFERENCE), step=("s", steps))
    for each in (dataset, dataset.assign_coords(valid_time=dataset["time"] + dataset["step"])):
        assert str(via_file(each, tmp_path).period) == "2020-02-08 23:00 to 2020-02-09 23:00 UTC"
    assert not messages.warnings


def test_empty_times_do_not_count_as_covered(tmp_path, messages):
    dataset = LAYOUTS["stamps"](along([20, np.nan, 20]), np.array([6, 12, 18]), 6)
    dataset["gust"][0, 0, 0] = np.nan
    via_file(dataset, tmp_path)
    for text in ("1 cell is missing at some", "1 of the 3 times holds no", "only 12 of the 18"):
        assert text in " ".join(messages.warnings)


@pytest.mark.parametrize("order", [1, -1])
def test_a_storms_central_time_comes_before_its_tracks_start(order, tmp_path):
    times = {"track_start_time": "2020-02-05 06:00", "footprint_central_time": "2020-02-09 12:00"}
    dataset = along([30]).assign(
        {n: ("t", pd.to_datetime([times[n]])) for n in list(times)[::order]}
    )
    event = catfp.read_event("a", dataset)
    assert str(event.footprint.period) == "2020-02-08 00:00 to 2020-02-11 00:00 UTC"
    assert str(event.date) == "2020-02-09"


def test_two_storms_in_one_file_are_never_merged(messages):
    centres = pd.to_datetime(["1999-12-26 06:00", "1999-12-27 12:00"])
    dataset = along([30, 40]).assign(footprint_central_time=("t", centres))
    assert_allclose(catfp.read_event("a", dataset, **THREE_DAYS).footprint.gust, 30)
    with pytest.raises(catfp.InputError, match="series of 2 times"):
        catfp.read_event("a", dataset)


def test_a_lone_stamp_may_be_either_end_of_a_footprint(tmp_path, messages):
    for stamp in ("1999-12-25", "1999-12-28"):
        via_file(plain().assign_coords(time=pd.Timestamp(stamp)), tmp_path, **THREE_DAYS)
    assert not messages.warnings
    via_file(plain().assign_coords(time=pd.Timestamp("1999-12-29 06:00")), tmp_path, **THREE_DAYS)
    assert "it is for 1999-12-29 06:00" in messages.warnings[0]


def test_a_lone_snapshot_is_no_footprint_of_three_days(tmp_path, messages):
    via_file(along([20], "i10fg").assign_coords(time=("t", [RUN + HOUR])), tmp_path, **THREE_DAYS)
    assert "cover only 0 of the 72 hours" in messages.warnings[0]


def test_a_length_in_the_name(tmp_path):
    dataset = along([20], long_name="Gust in the last 6 hours").assign_coords(time=("t", [RUN]))
    assert str(via_file(dataset, tmp_path).period) == "1999-12-24 18:00 to 1999-12-25 00:00 UTC"


@pytest.mark.parametrize(
    "names",
    [
        ("x_wind_gust_10m", "y_wind_gust_10m"),
        ("UGUST", "VGUST"),
        ("efg10", "nfg10"),
        ("u-component_of_wind_gust", "v-component_of_wind_gust"),
        ("eastward_gust", "northward_gust"),
    ],
)
def test_components_are_combined(names, tmp_path, messages):
    dataset = along(-18, names[0]).merge(along(24, names[1]))
    assert_allclose(via_file(dataset, tmp_path).gust, 30)
    assert_allclose(via_file(dataset, tmp_path, variable=names[1]).gust, 30)
    assert_allclose(via_file(dataset.merge(along(33)), tmp_path).gust, 33)
    with pytest.raises(catfp.InputError, match="only the northward component"):
        via_file(dataset[[names[1]]], tmp_path)
