"""Undated rows, empty positions, gaps after a severe gust, and one site in two networks."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from station_cases import DAYS, KNOT, NETWORKS, gusts, read, write

from catfp import InputError
from catfp.data.window import Window
from catfp.readers.stations import station_list, station_twins
from catfp.readers.stations.archive import read_archive
from catfp.support.options import Options

pytestmark = pytest.mark.usefixtures("messages")

HOURS = pd.date_range("1999-12-25", "1999-12-27", freq="h")
WINDOW = Window.from_options(Options(DAYS, "test"))


def ghcnh(position, key="GMI0000ZZZZ"):
    rows = (f"{key}|{time:%Y-%m-%dT%H:%M:%S}|{position}|15|24|1\n" for time in HOURS)
    header = "STATION|DATE|LATITUDE|LONGITUDE|ELEVATION|wind_speed|wind_gust|wind_gust_Quality_Code"
    return header + "\n" + "".join(rows)


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("aemet", "1X;;;;;9"),
        ("dwd", "  7;;10;-999;eor"),
        ("gsod", "01234099999,,50.5,6.5,70,9,999.9"),
        ("knmi", "  999,,  90,"),
        ("met_eireann", " ,0,9, , "),
        ("meteo_france", "1001001;50.5;6.5;70;;;;;"),
        ("meteostat", ",,,,metar"),
    ],
)
def test_a_row_without_date_and_gust_is_skipped(name, row, tmp_path, messages):
    files, key, expected = NETWORKS[name]
    first = next(iter(files))
    write(tmp_path, files | {first: f"{files[first]}{row}\n"})
    assert gusts(tmp_path, ".", **DAYS) == {key: approx(expected)}
    assert any("1 of the rows had neither a date nor a gust" in text for text in messages.notes)


def test_an_undated_row_in_a_table_is_an_error_only_with_a_gust(tmp_path):
    text = "id,date,lon,lat,gust\na,1999-12-25,6,50,20\na,,6,50,\na,1999-12-26,6,50,30\n"
    write(tmp_path, {"s.csv": text, "t.csv": text + "a,,6,50,40\n"})
    assert gusts(tmp_path, "s.csv", **DAYS) == {"a": 30}
    with pytest.raises(InputError, match="line 5, column 'date': the date is missing"):
        read(tmp_path, "t.csv", **DAYS)


def test_real_met_eireann_with_an_undated_last_row(data):
    path = data / "further/meteireann/dly2615-2025-06-18.csv"
    archive = read_archive(Options({"stations": path}, "record"), None)
    rows = [line.split(",") for line in path.read_text().splitlines()]
    column = next(cells.index("hg") for cells in rows if "hg" in cells)
    knots = [cells[column] for cells in rows if len(cells) > column]
    assert np.nanmax(archive.gust) == approx(max(map(int, filter(str.isdigit, knots))) * KNOT)


@pytest.mark.parametrize("position", ["||", "0|0|0", "52.5||"])
def test_an_empty_position_comes_from_the_list(position, tmp_path):
    listed = "GHCN_ID,LATITUDE,LONGITUDE,ELEVATION,STATE,NAME\nGMI0000ZZZZ,52.0,-1.0,80.0,,A\n"
    write(tmp_path, {"g.psv": ghcnh(position), "ghcnh-station-list.csv": listed})
    assert list(read(tmp_path, ".", **DAYS).iloc[0]) == ["GHCNH-GMI0000ZZZZ", -1, 52, 24, 80]


def test_an_empty_position_in_gsod_or_a_table_comes_from_the_list(tmp_path):
    files = NETWORKS["gsod, op"][0] | {
        "g.csv": NETWORKS["gsod"][0]["g.csv"].replace("50.5,6.5", ",")
    }
    files |= {
        "s.csv": "id,lon,lat,gust\na,,,20\nb,7,51,21\n",
        "l.csv": "id,lon,lat\na,6,50\nb,0,1\n",
    }
    write(tmp_path, files)
    assert read(tmp_path, "g.csv", **DAYS)[["lon", "lat"]].to_numpy().tolist() == [[6.5, 50.5]]
    found = read(tmp_path, "s.csv", station_list="l.csv")
    assert found[["lon", "lat"]].to_numpy().tolist() == [[6, 50], [7, 51]]


def test_aemets_ultrasonic_sensor(tmp_path):
    sensors = {"1X": {"vmax": 20, "vmaxu": 21}, "2X": {"vmaxu": 30}}
    records = [
        {"idema": key, "lon": int(key[0]), "lat": 40, "fint": f"{time:%Y-%m-%dT%H:%M:%S}"} | peaks
        for key, peaks in sensors.items()
        for time in HOURS
    ]
    write(tmp_path, {"o.json": json.dumps([*records, {"idema": "2X"}])})
    assert gusts(tmp_path, "o.json", **DAYS) == {"AEMET-1X": 20, "AEMET-2X": 30}


def test_real_meteoswiss(data):
    day = {"start": "2025-01-06", "end": "2025-01-06"}
    path = data / "further/meteoswiss/ogd-smn_beh_h_recent.csv"
    hours = pd.read_csv(path, sep=";")["fkl010h3"][5 * 24 + 1 : 6 * 24 + 1]
    listed = "formats/meteoswiss/ogd-smn_meta_stations.csv"
    assert gusts(data, path, station_list=listed, **day) == {"METEOSWISS-BEH": hours.max()}
    tower = data / "further/meteoswiss/ogd-smn-tower_ueb_h_recent.csv"
    with pytest.raises(InputError, match="a tower's file"):
        read(data, tower, **day)


def test_a_tower_is_refused_for_its_height(tmp_path):
    write(tmp_path, {"t.csv": "station_abbr;reference_timestamp;fk1towh1\nT;25.12.1999 01:00;30\n"})
    with pytest.raises(InputError, match="tower's file.* Choose stations that measure gusts at 10"):
        read(tmp_path, "t.csv", **DAYS)
    with pytest.raises(InputError, match="tower's file"):
        read_archive(Options({"stations": "t.csv"}, "record", tmp_path), None)


def of_an_event(rows):
    return read(Path(), rows, **DAYS)


def of_an_archive(rows):
    return read_archive(Options({"stations": rows}, "record"), None).peaks([WINDOW])[0]


@pytest.mark.parametrize("peaks_of", [of_an_event, of_an_archive])
@pytest.mark.parametrize(
    ("last_gust", "neighbour", "kept", "words"),
    [
        (50.9, 35, True, "was kept from stations with gaps"),
        (40.0, 45, False, "storm force was left out"),
        (28.0, 20, False, "storm force was left out"),
    ],
)
def test_a_severe_gust_before_a_gap(peaks_of, last_gust, neighbour, kept, words, messages):
    rows = [("a", "1999-12-25", 2, 42, neighbour), ("a", "1999-12-26", 2, 42, 10)]
    rows += [("silent", "1999-12-25", 3, 42, last_gust)]
    found = peaks_of(pd.DataFrame(rows, columns=["id", "date", "lon", "lat", "gust"]))
    assert found["gust"].tolist() == ([neighbour, last_gust] if kept else [neighbour])
    (warning,) = messages.warnings
    assert words in warning
    assert re.search(f"'silent( in the storm from 1999-12-25)? with {last_gust} m/s'", warning)


@pytest.mark.parametrize(
    ("position", "count"), [("50.514|6.5|70", 1), ("50.514|6.5|170", 2), ("50.53|6.5|70", 2)]
)
def test_an_airport_in_two_networks_counts_once(position, count, tmp_path):
    write(tmp_path, NETWORKS["dwd"][0] | {"g.psv": ghcnh(position)})
    found = gusts(tmp_path, ".", **DAYS)
    assert found["DWD-00007"] == 31.5
    assert len(found) == count


def test_neighbours_in_one_network_or_a_table_are_no_twins(tmp_path):
    files = {"a.psv": ghcnh("50.5|6.5|70"), "b.psv": ghcnh("50.514|6.5|70", "GMI0000YYYY")}
    write(tmp_path, files | {"t.csv": "id,lon,lat,gust\nmast,6.5,50.486,30\n"})
    assert len(gusts(tmp_path, ".", **DAYS)) == 3


def test_real_airports_count_once(data):
    dwd = station_list.listed_in(
        data / "formats/dwd/KL_Tageswerte_Beschreibung_Stationen.txt", "DWD", None
    )
    noaa = station_list.listed_in(data / "formats/ghcnh/ghcnh-station-list.csv", "GHCNH", None)
    airports = {"C": "01048", "F": "01420", "K": "02667", "M": "01262", "N": "03668"}
    airports |= {"P": "02932", "T": "00430"}
    rows = [(f"DWD-{key}", *dwd[key], 0) for key in airports.values()]
    rows += [(f"GHCNH-EDD{key}", *noaa[f"GMI0000EDD{key}"], 2) for key in airports]
    stations = pd.DataFrame(rows, columns=["station_id", "lon", "lat", "elevation", "rank"])
    stations = stations.assign(source=stations.index, gap=False, sampled=False, sparse=False)
    assert station_twins.merged(stations)["station_id"].tolist() == [row[0] for row in rows[:7]]
