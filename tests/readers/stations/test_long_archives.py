"""Years of gusts as daily peaks, against values by hand and against `stations_from`."""

import shutil
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from station_cases import KNOT, write

from catfp import InputError
from catfp.data.window import Window
from catfp.readers.stations import archive_faults, archive_rows, station_files
from catfp.readers.stations.archive import read_archive
from catfp.readers.stations.gathering import stations_from
from catfp.readers.stations.networks.reports import TEN_MINUTES, Gusts, reports
from catfp.readers.stations.packing import Packed
from catfp.support.options import Options

pytestmark = pytest.mark.usefixtures("messages")

HEADER = "station_id,date,lon,lat,gust\n"
NAN = np.nan


def archive_of(folder, stations, period=None, **keys):
    return read_archive(Options({"stations": stations, **keys}, "[record]", folder), period)


def days(first, count=1):
    start = datetime.fromisoformat(str(first))
    return Window(start, start + timedelta(days=count))


def gusts_in(archive, window):
    return archive.peaks([window])[0].set_index("station_id")["gust"].to_dict()


def compared(folder, stations, windows, **keys):
    """Assert that both routes give the same tables, and count their rows."""
    options = Options({"stations": stations, **keys}, "[record]", folder)
    tables = read_archive(options, None).peaks(windows)
    for window, found in zip(windows, tables, strict=True):
        try:
            expected = stations_from(options, window).sort_values("station_id", ignore_index=True)
        except InputError:
            assert found.empty, window
        else:
            pd.testing.assert_frame_equal(found, expected, check_exact=True, obj=str(window))
    return sum(map(len, tables))


def synthetic(step, length, first="2000-01-01"):
    """Five stations with holes. All move halfway through, and the last stops there."""
    random = np.random.default_rng(0)
    times = pd.date_range(first, periods=length, freq=step)
    rows = pd.DataFrame(
        [(f"s{n}", time, 6.0 + n, 50.0, 100.0 * n) for n in range(5) for time in times],
        columns=["station_id", "date", "lon", "lat", "elevation"],
    )
    late = rows["date"] >= times[length // 2]
    rows.loc[late, ["lon", "elevation"]] += 0.01
    rows["gust"] = random.gamma(8, 1.7, len(rows))
    rows["measurement_sd"] = random.uniform(1, 2, len(rows))
    rows.loc[random.random(len(rows)) < 0.05, "gust"] = NAN
    lost = (random.random(len(rows)) < 0.03) | (late & (rows["station_id"] == "s4"))
    return rows[~lost]


def test_the_matrix_and_the_peaks_by_hand(tmp_path, messages):
    rows = """b,2000-01-02,7,51,11.1
        b,2000-01-03,7.01,51,31.7
        b,2000-01-04,7.01,51,13
        a,2000-01-01,6,50,20
        a,2000-01-02,6,50,
        a,2000-01-04,6,50,22
        c,2000-01-04,8,50,
    """
    write(tmp_path, {"s.csv": HEADER + rows})
    archive = archive_of(tmp_path, "s.csv")
    assert archive.ids == ["a", "b"]
    assert (archive.lon.tolist(), archive.lat.tolist()) == ([6, 7.01], [50, 51])
    assert repr(archive.first_day) == repr(np.datetime64("2000-01-01", "D"))
    expected = np.array([[20, NAN], [NAN, 11.1], [NAN, 31.7], [22, 13]], dtype=np.float32)
    assert_array_equal(archive.gust, expected, strict=True)
    assert messages.notes == ["Left out because there is no gust: 1 station ('c')."]
    windows = [days("2000-01-02"), days("2000-01-02", 3), days("1990-01-01"), days("2000-01-03", 2)]
    assert [table.to_numpy().tolist() for table in archive.peaks(windows)] == [
        [["b", 7, 51, 11.1]],
        [["b", 7.01, 51, 31.7]],
        [],
        [["b", 7.01, 51, 31.7]],
    ]
    assert len(messages.notes) == 2
    assert "left out: 1 station, 2 times in 2 storms ('a')" in messages.notes[1]
    assert archive.peaks([]) == []
    with pytest.raises(ValueError, match="whole UTC days"):
        archive.peaks([days("2000-01-02T06:00")])


def test_only_the_period_is_kept(tmp_path):
    rows = "".join(f"a,2000-01-0{day},6,50,{day}\n" for day in range(1, 6))
    write(tmp_path, {"s.csv": HEADER + rows + "b,2000-01-01,7,50,9\n"})
    archive = archive_of(tmp_path, "s.csv", days("2000-01-02", 3))
    assert (archive.ids, archive.gust.tolist()) == (["a"], [[2], [3], [4]])
    assert archive.first_day == np.datetime64("2000-01-02")
    with pytest.raises(InputError, match="their period is 2000-01-01 00:00 to 2000-01-06"):
        archive_of(tmp_path, "s.csv", days("1990-01-01", 365))


@pytest.mark.slow
@pytest.mark.parametrize("gaps", ["drop", "keep"])
@pytest.mark.parametrize(
    ("step", "length", "first"),
    [("D", 24, "2000-01-01"), ("h", 500, "2000-01-01"), ("h", 500, "2000-01-01 00:50")],
)
def test_peaks_are_those_of_single_storms(step, length, first, gaps, tmp_path):
    synthetic(step, length, first).to_csv(tmp_path / "s.csv", index=False)
    starts = pd.date_range("1999-12-30", periods=14, freq="2D")
    windows = [days(start, (1, 3, 10)[n % 3]) for n, start in enumerate(starts)]
    assert compared(tmp_path, "s.csv", windows, gaps=gaps) > 20


def test_a_day_needs_nine_tenths_of_its_hours(tmp_path):
    hours = pd.date_range("2000-01-01 01:00", periods=72, freq="h")
    rows = pd.DataFrame({"station_id": "a", "date": hours, "lon": 6, "lat": 50, "gust": range(72)})
    rows = rows.drop([30, 31, 50, 55, 60])
    assert_array_equal(archive_of(tmp_path, rows).gust[:, 0], [23, 47, NAN])
    assert_array_equal(archive_of(tmp_path, rows, gaps="keep").gust[:, 0], [23, 47, 71])
    assert gusts_in(archive_of(tmp_path, rows), days("2000-01-01", 3)) == {"a": 71}


@pytest.mark.parametrize("batch", [1, 10**6])
@pytest.mark.parametrize(("step", "length"), [("D", 60), ("h", 300)])
def test_neither_order_nor_files_matter(step, length, batch, tmp_path, monkeypatch, messages):
    monkeypatch.setattr(archive_rows, "_BATCH_ROWS", batch)
    rows = synthetic(step, length).round({"gust": 0})
    windows = [days(start, 2) for start in pd.date_range("2000-01-01", periods=12)]
    whole = archive_of(tmp_path, rows)
    # The cuts are within a day, and the last two files overlap.
    share = rows["date"].rank(pct=True)
    parts = [rows[share <= 0.3], rows[(share > 0.3) & (share <= 0.7)], rows[share > 0.6]]
    for name, part in zip("cab", parts, strict=True):
        part.sample(frac=1, random_state=1).to_csv(tmp_path / f"{name}.csv", index=False)
    split = archive_of(tmp_path, ["b.csv", "c.csv", "a.csv"])
    assert_array_equal(split.gust, whole.gust)
    assert_array_equal(split.lon, whole.lon)
    for found, expected in zip(split.peaks(windows), whole.peaks(windows), strict=True):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)
    assert any("overlap" in note for note in messages.notes)
    assert not any("differ" in text for text in messages.warnings)


def test_a_repeated_half_day_is_no_whole_day(tmp_path):
    hours = pd.date_range("2000-01-01 01:00", periods=36, freq="h")
    rows = pd.DataFrame({"station_id": "a", "date": hours, "lon": 6, "lat": 50, "gust": 9})
    assert_array_equal(archive_of(tmp_path, [rows, rows]).gust[:, 0], [9, NAN])


def test_overlapping_files_count_once(tmp_path, messages):
    old = "a,2000-01-01,6,50,10\na,2000-01-02,6,50,20\na,2000-01-03,6,50,30\n"
    new = "a,2000-01-02,6,50,20\na,2000-01-03,6,50,33\na,2000-01-04,6,50,40\n"
    write(tmp_path, {"old.csv": HEADER + old, "new.csv": HEADER + new})
    assert archive_of(tmp_path, "*.csv").gust[:, 0].tolist() == [10, 20, 33, 40]
    assert messages.notes == [
        "Files or rows overlap on 2 station-days ('a'). That time counts once."
    ]
    assert messages.warnings == [
        "Gusts for one and the same time differ on 1 station-day ('a'), first on 2000-01-03. "
        "The highest counts."
    ]


def test_one_file_for_each_day(tmp_path):
    for day in (1, 2, 3):
        rows = f"a,2000-01-0{day},6,50,1{day}\nb,2000-01-0{day} 14:20,7,50,2{day}\n"
        write(tmp_path, {f"{day}.csv": HEADER + rows})
    assert archive_of(tmp_path, "*.csv").gust.tolist() == [[11, 21], [12, 22], [13, 23]]


def test_twins_are_merged_storm_by_storm(tmp_path, messages):
    own = "a,2000-01-01,6,50,10\na,2000-01-02,6,50,20\n"
    other = "".join(f"b,2000-01-0{day},6.001,50,3{day}\n" for day in (1, 2, 3))
    write(tmp_path, {"own.csv": HEADER + own, "other.csv": HEADER + other})
    windows = [days(f"2000-01-0{day}") for day in (1, 2, 3)]
    tables = archive_of(tmp_path, "*.csv").peaks(windows)
    assert [table["gust"].tolist() for table in tables] == [[10], [20], [33]]
    assert "1 pair, 2 times in 2 storms ('b into a')" in messages.notes[-1]
    assert compared(tmp_path, "*.csv", windows) == 3


def test_one_id_at_two_sites(tmp_path, messages):
    here = "1,2000-01-01,6,50,10\n1,2000-01-02,6,50,20\n"
    there = "1,2000-01-01,9,52,30\n1,2000-01-02,9,52,15\n"
    later = "1,2000-01-03,9,52,30\n"
    write(tmp_path, {"a.csv": HEADER + here, "b.csv": HEADER + there})
    found = gusts_in(archive_of(tmp_path, "*.csv"), days("2000-01-01", 2))
    assert found == {"1@6.00_50.00": 20, "1@9.00_52.00": 30}
    assert "1 id for different sites" in messages.warnings[0]
    write(tmp_path, {"a.csv": HEADER + here + there, "b.csv": HEADER + here + later})
    with pytest.raises(InputError, match=r"a\.csv.*'1' is at positions more than 10 km apart"):
        archive_of(tmp_path, "a.csv")
    assert archive_of(tmp_path, "b.csv").gust[:, 0].tolist() == [10, 20, 30]
    assert "position of 1 station jumps" in messages.warnings[-1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("station_id,lon,lat,gust\na,6,50,20\n", r"s\.csv.*its gusts have no dates"),
        (HEADER + "a,2000-01-01,6,50,20\nb,,7,50,9\n", "the date is missing for 1 of its gusts"),
        (HEADER + "a,2000-01-01,6,50,\n", "no usable gust"),
        (HEADER + "a,2000-01-01,,,20\n", "no coordinates for 'a'"),
    ],
)
def test_tables_that_are_no_archive(text, cause, tmp_path):
    write(tmp_path, {"s.csv": text})
    with pytest.raises(InputError, match=cause):
        archive_of(tmp_path, "s.csv")


def test_gusts_without_a_position_are_counted(tmp_path, messages):
    rows = "a,2000-01-01,6,50,20\na,2000-01-02,,,30\na,2000-01-03,,,\nb,2000-01-01,,,9\n"
    write(tmp_path, {"s.csv": HEADER + rows})
    assert archive_of(tmp_path, "s.csv").gust.tolist() == [[20]]
    assert "2 gusts of 2 stations ('a', 'b')" in messages.warnings[0]


def test_a_day_without_a_gust_in_gsod_is_calm(tmp_path):
    knots = {"1998-12-31": 999.9, "1999-01-01": 40, "1999-01-02": 999.9, "1999-01-04": 50}
    knots["1997-12-31"] = 30
    rows = "".join(f"06670099999,{day},47.5,8.5,432,20,{gust}\n" for day, gust in knots.items())
    write(tmp_path, {"g.csv": "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,MXSPD,GUST\n" + rows})
    # In 1998 the station gave no gust at all, which does not show that it was calm.
    expected = np.array([NAN, 40, 0, NAN, 50]) * KNOT
    assert_array_equal(archive_of(tmp_path, "g.csv").gust[-5:, 0], expected.astype(np.float32))
    assert compared(tmp_path, "g.csv", [days("1999-01-01", 3), days("1999-01-02")]) == 1


def test_reports_give_a_gust_only_when_it_is_strong(tmp_path, monkeypatch, messages):
    times = np.arange("2000-01-01T01", "2000-01-05T01", dtype="datetime64[h]").astype("M8[s]")
    values = np.full(len(times), NAN)
    values[[5, 6, 50, 80]] = 20, 25, 30, 35
    sent = (np.arange(len(times)) < 55) | (np.arange(len(times)) >= 72)
    times, values = times[sent], values[sent]

    class Reader:
        keys = ()

        def read(self, path, options):
            places = pd.DataFrame({"lon": np.full(len(times), 6.0), "lat": 50.0})
            gusts = [Gusts(values, times - TEN_MINUTES, times)]
            working = np.ones(len(times), dtype=bool)
            ids = ["a"] * len(times)
            return reports(path, ids, places, times, working, gusts, column="g", unit="m/s")

    monkeypatch.setattr(station_files, "reader_of", lambda path, options: Reader())
    write(tmp_path, {"reports.txt": "reports"})
    archive = archive_of(tmp_path, "reports.txt")
    assert_array_equal(archive.gust[:, 0], [25, 0, NAN, 35])
    windows = [days(f"2000-01-0{day}") for day in (1, 2, 3, 4)]
    assert [table["gust"].tolist() for table in archive.peaks(windows)] == [[25], [], [], [35]]
    assert "'a in the storm from 2000-01-03 with 30.0 m/s'" in messages.warnings[0]
    assert "1 station, 2 times in 2 storms" in messages.warnings[1]
    assert "no gust were left out: 1 station, 1 time in 1 storm" in messages.warnings[2]
    assert compared(tmp_path, "reports.txt", windows) == 2


def test_many_files_share_a_message(tmp_path, messages):
    for number in range(5):
        rows = f"s{number},13.01.2000,{number},50,9\ns{number},14.01.2000,{number},50,9\n"
        write(tmp_path, {f"{number}.csv": HEADER + rows + "# checked\n" * (number + 1)})
    archive_of(tmp_path, "*.csv")
    assert messages.notes == [
        "5 files ('0.csv', '1.csv', '2.csv' and 2 more): 15 of the lines held only a comment, "
        "and did not count.",
        f"{tmp_path / '0.csv'}: the dates show that the day comes first. The same goes for 4 more "
        "files ('1.csv', '2.csv', '3.csv' and 1 more).",
    ]
    assert list(messages.files) == [tmp_path / f"{number}.csv" for number in range(5)]


def test_packing_loses_nothing():
    random = np.random.default_rng(0)
    rows = {
        "even": np.delete(np.arange(-50, 51) * 86_400, 7),
        "uneven": random.integers(-9, 9, 100),
        "steps": np.repeat([NAN, 0.1, NAN, 7.0], 25),
        "noise": random.random(100),
    }
    for name, column in Packed(rows).rows().items():
        assert_array_equal(column, rows[name], strict=True)


@pytest.mark.parametrize(
    "stations",
    [
        *("knmi/KNMI_20200218.txt", "knmi/etmgeg_249.txt", "knmi/uurgeg_260_1991-2000.txt"),
        *("meteireann", "aemet/2009.CSV.gz", "meteofrance/Q_91*", "meteofrance/synop*", "dwd"),
        *("gsod/72429793812.csv", "midas"),
    ],
)
def test_real_networks(stations, data, tmp_path, monkeypatch):
    # Only an archive takes a whole day of zeros for an outage.
    monkeypatch.setattr(archive_faults, "without_outages", lambda series, _: series)
    write(tmp_path, {"list.csv": "station_id,lon,lat\nKNMI-249,5,52.6\nKNMI-260,5.2,52.1\n"})
    keys = {"station_list": tmp_path / "list.csv"}
    archive = archive_of(data / "formats", stations, **keys)
    highest = np.nan_to_num(archive.gust).max(axis=1)
    chosen = [*np.argsort(highest)[-8:], *np.linspace(-1, len(highest), 16).astype(int)]
    windows = [days(archive.first_day + day, 1 + n % 3) for n, day in enumerate(chosen)]
    assert compared(data / "formats", stations, windows, **keys) >= 3


def test_real_dwd_files_that_overlap(data, tmp_path, messages):
    (original,) = (data / "formats/dwd").glob("*01346*")
    for name in ("historical.zip", "recent.zip"):
        shutil.copy(original, tmp_path / name)
    once = archive_of(tmp_path, "recent.zip").gust
    assert_array_equal(archive_of(tmp_path, "*.zip").gust, once)
    assert f"overlap on {np.isfinite(once).sum():,} station-days" in messages.notes[-1]


def test_the_german_archive_is_its_rows_without_zeros(data):
    path = data / "germany/daily_gusts.parquet"
    expected = pd.read_parquet(path).pivot(index="date", columns="station_id", values="gust")
    archive = archive_of(data, path)
    assert archive.ids == list(expected)
    assert_array_equal(archive.gust, expected.mask(expected == 0).to_numpy(np.float32))
    windows = [days(day, 3) for day in ("1990-01-24", "1999-12-25", "2007-01-17")]
    assert compared(data, path, windows) > 600
