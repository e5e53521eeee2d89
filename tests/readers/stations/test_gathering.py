import pandas as pd
import pytest
from station_cases import DAYS, NETWORKS, gusts, read, write

from catfp import InputError
from catfp.readers.stations import station_table
from catfp.support import notices

pytestmark = pytest.mark.usefixtures("messages")

HEADER = "station_id,date,lon,lat,gust\n"
SERIES = HEADER + "".join(
    f"{key},1999-12-{day},{lon},50,{gust}\n"
    for key, lon, values in [("a", 6, (40, 20, 30, 35)), ("b", 7, (10, 11, "", 13))]
    for day, gust in zip((24, 25, 26, 27), values, strict=True)
)


@pytest.fixture
def folder(tmp_path):
    write(tmp_path, {"s.csv": SERIES})
    return tmp_path


@pytest.mark.parametrize(
    ("start", "end", "peak"),
    [
        ("1999-12-25", "1999-12-26", 30),
        ("1999-12-24T13:00", "1999-12-27T11:00", 30),
        ("1999-12-24T12:00", "1999-12-27T11:00", 40),
        ("1999-12-24T13:00", "1999-12-27T13:00", 35),
        ("1999-12-24T22:00", "1999-12-25T06:00", 20),
    ],
)
def test_a_day_counts_by_half(start, end, peak, folder):
    assert gusts(folder, "s.csv", start=start, end=end)["a"] == peak


def test_gaps(folder, messages):
    assert gusts(folder, "s.csv", **DAYS) == {"a": 30}
    assert "left out ('b')" in messages.notes[0]
    assert gusts(folder, "s.csv", gaps="keep", **DAYS) == {"a": 30, "b": 11}
    assert "('b')" in messages.warnings[0]
    with pytest.raises(InputError, match="all 2 stations cover under 90%"):
        read(folder, "s.csv", start="1999-12-26", end="1999-12-29")


def test_windows_that_are_absent_or_wrong(folder, messages):
    assert gusts(folder, "s.csv") == {"a": 40}
    assert "no window" in messages.notes[0]
    with pytest.raises(InputError, match="period is 1999-12-24 00:00 to 1999-12-28"):
        read(folder, "s.csv", centre="2007-01-18")
    write(folder, {"s.csv": SERIES + "a,1999-12-28,6,50,9\n"})
    with pytest.raises(InputError, match="'start' and 'end'"):
        read(folder, "s.csv")


@pytest.mark.parametrize("zone", ["UTC", "Europe/Berlin"])
def test_hours_end_at_their_stamp(zone, tmp_path):
    times = pd.date_range("1999-12-25", periods=26, freq="h", tz="UTC").tz_convert(zone)
    rows = pd.DataFrame({"id": "a", "time": times, "lon": 6, "lat": 50})
    rows["gust"] = [50, *range(1, 25), 60]
    assert gusts(tmp_path, rows, start="1999-12-25", end="1999-12-25") == {"a": 24}
    with pytest.raises(InputError, match="its 1 station covers under"):
        read(tmp_path, rows.drop([5, 6, 7]), start="1999-12-25", end="1999-12-25")


def test_a_daily_series_with_the_time_of_each_peak(tmp_path):
    rows = "a,1999-12-24,23:50,6,50,40\na,1999-12-25,00:10,6,50,20\na,1999-12-26,0400,6,50,30\n"
    write(tmp_path, {"s.csv": "id,date,time,lon,lat,gust\n" + rows})
    assert gusts(tmp_path, "s.csv", **DAYS) == {"a": 30}


def test_dated_peaks_have_no_gaps_but_daily_files_do(tmp_path):
    first, second = "a,1999-12-25,6,50,20\nb,1999-12-25,7,50,9\n", "a,1999-12-26,6,50,30\n"
    write(tmp_path, {"1.csv": HEADER + first, "2.csv": HEADER + second})
    assert gusts(tmp_path, "1.csv", **DAYS) == {"a": 20, "b": 9}
    assert gusts(tmp_path, "*.csv", **DAYS) == {"a": 30}


def test_a_table_of_events(tmp_path):
    write(tmp_path, {"s.csv": "storm,id,lon,lat,gust\nLothar,a,6,50,30\nMartin,a,6,50,20\n"})
    assert gusts(tmp_path, "s.csv", id="martin") == {"a": 20}
    with pytest.raises(InputError, match="Did you mean 'Lothar'"):
        read(tmp_path, "s.csv", id="lotar")


def test_a_table_is_parsed_once_and_repeats_its_notices(folder, monkeypatch):
    write(folder, {"s.csv": SERIES + "# remark\n"})
    read(folder, "s.csv", id="one", **DAYS)
    monkeypatch.setattr(station_table, "read_table", None)
    with notices.collecting() as again:
        assert gusts(folder, "s.csv", id="two", centre="1999-12-24", hours=24)["a"] == 40
    assert "comment" in again.notes[0] and list(again.files) == [folder / "s.csv"]


def test_mixed_sources_and_other_files(folder, messages):
    empty = NETWORKS["gsod"][0]["g.csv"].replace(",60", ",999.9")
    write(folder, {"more/readme.txt": "Hello", "more/g.csv": empty, "more/x.bin": b"\0\1"})
    write(folder, {"more/k.txt": NETWORKS["knmi"][0]["k.txt"]})
    frame = pd.DataFrame({"station_id": ["007"], "lon": 1.234, "lat": 2.345, "gust": 21.125})
    found = gusts(folder, ["s.*", "more", frame, "s.csv"], **DAYS)
    assert found == {"007": 21.125, "a": 30, "KNMI-999": 31.5}
    assert (
        "2 files are not of gusts" in messages.notes[0] and "1 file holds no" in messages.notes[1]
    )
    with pytest.raises(InputError, match="there is no file"):
        read(folder, ["s.csv", "*.xlsx"])


def test_the_national_network_is_preferred(tmp_path, messages):
    write(tmp_path, NETWORKS["gsod"][0] | NETWORKS["knmi"][0])
    write(tmp_path, {"t.csv": "id,lon,lat,gust,elevation\nmast,6.501,50.5,40,170\n"})
    assert gusts(tmp_path, ".", **DAYS) == {"KNMI-999": 31.5, "mast": 40}
    assert "GSOD-01234099999 into KNMI-999" in messages.notes[-1]


def test_shared_ids_and_positions(tmp_path, messages):
    write(tmp_path, {"s.csv": "id,network,lon,lat,gust\n1,x,6,50,20\n1,y,7,50,21\n2,y,7,50,22\n"})
    assert gusts(tmp_path, "s.csv") == {"x-1": 20, "y-1": 21, "2": 22}
    assert "2 and y-1" in messages.notes[-1]
    write(tmp_path, {"t.csv": "id,lon,lat,gust\n2,9,50,23\n"})
    assert {"2@7.00_50.00", "2@9.00_50.00"} < set(gusts(tmp_path, "."))


def test_real_storms_from_the_long_table(data):
    windows = {"lothar": ("1999-12-25", "1999-12-27"), "daria": ("1990-01-24", "1990-01-26")}
    windows |= {"kyrill": ("2007-01-17", "2007-01-19"), "joachim": ("2011-12-16", "2011-12-16")}
    for storm, (start, end) in windows.items():
        found = read(data, "storms/station_daily_gusts.csv", start=start, end=end)
        if storm == "daria":  # This station has a gap, after a gust of hurricane force.
            is_kept = found["station_id"] == "DE02794"
            assert found["gust"][is_kept].tolist() == [34]
            found = found[~is_kept].reset_index(drop=True)
        expected = pd.read_csv(data / "storms" / storm / "stations.csv")[found.columns]
        pd.testing.assert_frame_equal(found, expected, check_exact=True)
