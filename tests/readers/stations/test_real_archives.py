"""Hourly archives and station lists as their producers publish them, against a plain parse."""

import re

import pandas as pd
import pytest
from pytest import approx
from station_cases import KNOT, gusts, read, write

from catfp import InputError
from catfp.commands.main import main
from catfp.readers.stations import station_list
from catfp.readers.stations.gathering import describe_stations
from catfp.support.options import Options

pytestmark = pytest.mark.usefixtures("messages")


@pytest.mark.parametrize(("month", "day"), [("200701", "2007-01-18"), ("201002", "2010-02-27")])
def test_synop(month, day, data, messages):
    path = data / f"formats/meteofrance/synop.{month}.csv.gz"
    rows = pd.read_csv(path, sep=";", na_values="mq", dtype={"numer_sta": str, "date": str})
    ended = pd.to_datetime(rows["date"]) - pd.Timedelta(minutes=1)
    peaks = rows[ended.dt.floor("D") == day].groupby("numer_sta")["rafper"]
    expected = peaks.max()[peaks.count() == 8].add_prefix("SYNOP-").to_dict()
    found = read(data, path, start=day, end=day).set_index("station_id")
    assert found["gust"].to_dict() == expected and len(expected) > 40
    assert list(found.loc["SYNOP-07005", ["lon", "lat", "elevation"]]) == [1.834, 50.136, 69]
    assert f"{len(expected)} stations give gusts only" in messages.warnings[-1]


def test_iem(data, messages):
    path, day = data / "formats/iem/iem_xplane.txt", {"start": "2020-05-23", "end": "2020-05-23"}
    with pytest.raises(InputError, match="no coordinates for 'IEM-"):
        read(data, path, **day)
    expected = {}
    for key, knots in re.findall(r",(EH..) \d+Z [A-Z ]*\d+G(\d+)KT", path.read_text()):
        expected[f"IEM-{key}"] = max(expected.get(f"IEM-{key}", 0), int(knots) * KNOT)
    found = read(data, path, station_list="formats/gsod/isd-history.csv", **day)
    found = found.set_index("station_id")
    assert found["gust"].to_dict() == approx(expected) and len(expected) == 10
    assert list(found.loc["IEM-EHAM", ["lon", "lat"]]) == [4.764, 52.309]
    assert "18 stations reported wind throughout but no gust" in messages.warnings[-1]


def test_knmi(data, tmp_path):
    path = data / "formats/knmi/uurgeg_260_1991-2000.txt"
    write(tmp_path, {"list.csv": "stn,lon,lat\n260,5.18,52.1\n"})
    hours = [line.split(",") for line in path.read_text().splitlines() if ",20000528," in line]
    found = gusts(tmp_path, path, station_list="list.csv", start="2000-05-28", end="2000-05-28")
    assert found == {"KNMI-260": max(int(cells[6]) for cells in hours) / 10}
    row = read(data, "formats/knmi/KNMI_20200218.txt", start="2013-10-28", end="2013-10-28").iloc[0]
    assert list(row) == ["KNMI-277", 6.2, 53.413, 42, 2.9]


def test_aemet(data):
    path = data / "formats/aemet/aemet-var-ts-datos.json"
    rows = pd.read_json(path).groupby("idema")[["lon", "lat", "vmax", "alt"]].max()
    found = read(data, path).set_index("station_id")
    assert list(found.index) == list("AEMET-" + rows.index)
    assert found.to_numpy() == approx(rows.to_numpy())
    facts = describe_stations(path, Options({}, "inspect"))
    assert facts["period"] == "2025-06-25 04:00 to 2025-06-25 16:00 UTC"


def test_isd_without_gusts(data):
    with pytest.raises(InputError, match=r"no usable gust .*OC1.* all 7,174 rows"):
        read(data, "formats/isd/014160-99999-2016.gz", start="2016-01-29", end="2016-01-29")


@pytest.mark.parametrize(
    ("name", "separator", "columns"),
    [
        ("ghcnh/ghcnh-station-list.csv", ",", [0, 2, 1]),
        ("meteoswiss/ogd-smn_meta_stations.csv", ";", [0, 15, 14]),
        ("meteofrance/postesSynop.csv", ";", [1, 4, 3]),
    ],
)
def test_lists(name, separator, columns, data):
    path = data / "formats" / name
    rows = pd.read_csv(path, sep=separator, encoding="latin-1").iloc[:, columns]
    found = station_list.listed_in(path, station_list.network_listed(path), None)
    expected = {str(key): (lon, lat) for key, lon, lat in rows.itertuples(False) if lon or lat}
    assert {key: place[:2] for key, place in found.items()} == expected
    assert not any(place[2] > 6500 or place[2] < -500 for place in found.values())


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("isd/014160-99999-2016.gz", "none: the gust (OC1"),
        ("aemet/aemet-var-ts-datos.json", "m/s at AEMET-"),
        ("iem/iem_xplane.txt", "18.0 m/s at IEM-"),
        ("knmi/uurgeg_260_1991-2000.txt", "28.0 m/s at KNMI-260"),
        ("knmi/KNMI_20200218.txt", "42.0 m/s at KNMI-277"),
        ("meteofrance/synop.200701.csv.gz", "44.8 m/s at SYNOP-"),
        ("meteofrance/synop.201002.csv.gz", "41.2 m/s at SYNOP-"),
        ("meteofrance/postesSynop.csv", "SYNOP station list"),
        ("ghcnh/ghcnh-station-list.csv", "GHCNH station list"),
        ("meteoswiss/ogd-smn_meta_stations.csv", "METEOSWISS station list"),
    ],
)
def test_inspect(name, words, data, capsys):
    assert main(["inspect", str(data / "formats" / name)]) == 0
    assert words in capsys.readouterr().out
