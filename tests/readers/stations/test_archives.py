"""Hourly archives, on synthetic files at 6.5 E, 50.5 N."""

import gzip
import json
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from pytest import approx
from station_cases import KNOT, NETWORKS, gusts, read, write

from catfp import InputError
from catfp.readers.stations.gathering import claims_stations
from catfp.support import notices

pytestmark = pytest.mark.usefixtures("messages")

DAY = {"start": "1999-12-26", "end": "1999-12-26"}
HOURS = pd.date_range("1999-12-25 20:00", "1999-12-27 04:00", freq="h")
# The day's peak is in its last hour. Higher gusts end with the day's start, and follow its end.
PEAKS = {"26 00": 45, "26 12": 20, "27 00": 30, "27 01": 50}


def peak(time, other=""):
    return PEAKS.get(f"{time:%d %H}", other)


def lines(header, row, times=HOURS):
    return "".join(f"{line}\n" for line in [*filter(None, [header]), *map(row, times)])


def ghcnh(times=HOURS, key="GMI0000TEST", gust=peak, flag="1|223"):
    return lines(
        "Station_ID|Station_name|Year|Month|Day|Hour|Minute|Latitude|Longitude|Elevation|"
        "wind_speed|wind_gust|wind_gust_Quality_Code|wind_gust_Source_Code|remarks",
        lambda t: f'{key}|"A, B|{t:%Y|%m|%d|%H|%M}|50.5|6.5|70|9.3|{gust(t)}|{flag}|a|b',
        times,
    )


def isd(time, sections):
    rest = f"ADD{sections}REMSYN008OC109991"
    head = f"{len(rest):04}01234099999{time:%Y%m%d%H%M}4+50500+006500FM-12+007099999V0202701N00931"
    return head.ljust(105, "9") + rest


def iem(shift=0, names="sknt,gust,metar"):
    def row(time):
        group = f"G{peak(time)}" if peak(time) else ""
        cells = {
            "sknt": "12.00",
            "gust": peak(time, "M"),
            "gust_mph": f"{peak(time) * 1.15:.2f}" if peak(time) else "null",
            "metar": f"TEST {time:%d%H%M}Z AUTO 27012{group}KT 9999 TEMPO 27040G70KT",
        }
        local = time + pd.Timedelta(hours=shift)
        given = ",".join(str(cells[name]) for name in names.split(","))
        return f"TEST,{local:%Y-%m-%d %H:%M},6.5000,50.5000,{given}"

    return lines(f"station,valid,lon,lat,{names}", row)


def swiss(names, row, times=HOURS):
    return {
        "ogd-smn_tst.csv": lines(
            f"station_abbr;reference_timestamp;{names}",
            lambda t: f"TST;{t:%d.%m.%Y %H:%M};{row(t)}",
            times,
        ),
        "ogd-smn_meta_stations.csv": "station_abbr;station_height_masl;"
        "station_coordinates_wgs84_lat;station_coordinates_wgs84_lon\nTST;70.0;50.5;6.5\n",
    }


def knmi_row(time):
    begun = time - pd.Timedelta(hours=1)
    return f"  999,{begun:%Y%m%d},{begun.hour + 1:5},   10,{peak(time, 5) * 10:5}"


ARCHIVES = {
    "ghcnh by station": ({"g.psv": ghcnh()}, "GHCNH-GMI0000TEST", 30),
    "ghcnh by year, with its list": (
        {
            "g.psv": lines(
                "STATION|DATE|wind_speed|wind_gust|wind_gust_Quality_Code",
                lambda t: f"GMI0000TEST|{t:%Y-%m-%dT%H:%M:%S}|9.3|{peak(t)}|9-Missing",
            ),
            "ghcnh-station-list.txt": "GMI0000TEST  50.5000    6.5000   70.0    A\n",
        },
        "GHCNH-GMI0000TEST",
        30,
    ),
    "isd": (
        {"i": lines("", lambda t: isd(t, f"OC1{peak(t) * 10:04}1" if peak(t) else "MW1001"))},
        "ISD-01234099999",
        30,
    ),
    "isd csv": (
        {
            "i.csv": lines(
                '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","WND","OD1","OD2"',
                lambda t: (
                    f'"01234099999","{t:%Y-%m-%dT%H:%M:%S}","50.5","6.5","70.0","A, B",'
                    f'"270,1,N,0093,1","5,01,0600,1,999","4,01,{peak(t, 5) * 10:04},1,270"'
                ),
            )
        },
        "ISD-01234099999",
        30,
    ),
    "iem": ({"a.csv": iem()}, "IEM-TEST", 30 * KNOT),
    "iem, local time": ({"a.csv": iem(-6)}, "IEM-TEST", 30 * KNOT),
    "iem, messages only": ({"a.csv": iem(9.5, "metar")}, "IEM-TEST", 30 * KNOT),
    "iem, mph and tabs": (
        {"a.txt": "#DEBUG: Time Zone  -> Etc/UTC\n" + iem(0, "gust_mph").replace(",", "\t")},
        "IEM-TEST",
        30 * KNOT,
    ),
    "synop": (
        {
            "synop.csv": lines(
                "numer_sta;date;raf10;rafper;per;",
                lambda t: f"07999;{t:%Y%m%d%H%M%S};mq;{peak(t, 5)}.000000;-10;",
                HOURS[1::3],
            ),
            "postesSynop.csv": "ID;Nom;Latitude;Longitude;Altitude\n07999;A;50.5;6.5;70\n",
        },
        "SYNOP-07999",
        30,
    ),
    "synop by year": (
        {
            "synop.csv": lines(
                "lat;lon;geo_id_wmo;validity_time;raf10;rafper;per",
                lambda t: f"50.5;6.5;7999;{t:%Y-%m-%dT%H:%M:%SZ};4;{peak(t, 5)};-180",
                HOURS[1::3],
            )
        },
        "SYNOP-07999",
        30,
    ),
    "knmi": (
        {
            "k.txt": "# STN  LON(east)  LAT(north)  ALT(m)  NAME\n# 999  6.500  50.500  70.00  A\n"
            + lines("# STN,YYYYMMDD,   HH,   FH,   FX", knmi_row)
        },
        "KNMI-999",
        30,
    ),
    "aemet, hourly": (
        {
            "o.json": json.dumps(
                [
                    {"idema": "1X", "lon": 6.5, "lat": 50.5, "fint": f"{t:%Y-%m-%dT%H:%M:%S}+0000"}
                    | {"vmax": peak(t, 5)}
                    for t in HOURS
                ]
            )
        },
        "AEMET-1X",
        30,
    ),
    "aemet, daily": (
        {
            "d.json": '[ {"fecha" : "1999-12-25", "indicativo" : "1X"},\n'
            '{"fecha" : "1999-12-26", "indicativo" : "1X", "racha" : "30,5"} ]',
            "estaciones.json": '[{"latitud": "503000N", "altitud": "70", "indicativo": "1X", '
            '"longitud": "063000E"}]',
        },
        "AEMET-1X",
        30.5,
    ),
    "meteoswiss, ten minutes": (
        swiss(
            "fkl010z1;fkl010z3",
            lambda t: "6;5" if t.minute else f"60;{peak(t, 5)}",
            pd.date_range(HOURS[0], HOURS[-1], freq="10min"),
        ),
        "METEOSWISS-TST",
        30,
    ),
    "meteoswiss, hourly in km/h": (
        swiss("fu3010h1;fu3010h3", lambda t: f"{peak(t, 5) * 3.6:.1f};"),
        "METEOSWISS-TST",
        45,  # Before 2018, the hour stamped at midnight is mostly of the day that begins.
    ),
    "meteoswiss, daily": (
        swiss("fkl010d1", peak, pd.to_datetime(["1999-12-26", "1999-12-27"])),
        "METEOSWISS-TST",
        45,
    ),
}
SAMPLED = [name for name in ARCHIVES if name.startswith(("ghcnh", "iem"))] + ["isd", "synop"]


@pytest.mark.parametrize("name", ARCHIVES)
def test_each_archive(name, tmp_path, messages):
    files, key, expected = ARCHIVES[name]
    first = next(iter(files))
    windows = gzip.compress(files[first].replace("\n", "\r\n").encode("utf-8-sig"))
    for content in (files[first].replace("\n", "\r"), windows):
        write(tmp_path, files | {first: content})
        assert all(claims_stations(tmp_path / file) for file in files)
        with notices.gathering_doubts() as doubts:
            (row,) = read(tmp_path, ".", **DAY).itertuples()
        assert (row.station_id, row.lon, row.lat, row.gust) == (key, 6.5, 50.5, approx(expected))
        assert ["probably too low" in text for text in doubts] == [True] * (name in SAMPLED)
        assert messages.warnings == doubts


@pytest.mark.parametrize("kind", [str, float])
def test_ghcnh_parquet(kind, tmp_path):
    frame = pd.DataFrame({"STATION": "X", "DATE": HOURS.strftime("%Y-%m-%dT%H:%M:%S")})
    values = {"LATITUDE": 50.5, "LONGITUDE": 6.5, "ELEVATION": 8191, "wind_speed": 9}
    values |= {"wind_gust": [peak(t, None) for t in HOURS], "wind_gust_Quality_Code": 1}
    frame.join(pd.DataFrame(values).astype(kind)).to_parquet(tmp_path / "g.parquet")
    (row,) = read(tmp_path, "g.parquet", **DAY).itertuples()
    assert (row.lon, row.lat, row.gust) == (6.5, 50.5, 30) and pd.isna(row.elevation)


@pytest.mark.parametrize(
    ("flag", "kept"),
    [
        ("5|343", True),
        ("A|343", True),
        ("|", True),
        ("5|223", False),
        ("2|223", False),
        ("7|343", False),
        ("W|", False),
    ],
)
def test_ghcnh_quality_depends_on_the_source(flag, kept, tmp_path):
    write(tmp_path, {"g.psv": ghcnh().replace("|30|1|223", f"|30|{flag}")})
    assert gusts(tmp_path, "g.psv", **DAY) == {"GHCNH-GMI0000TEST": 30 if kept else 20}


@pytest.mark.parametrize(
    ("sections", "expected", "whole"),
    [
        ("OC103151", 31.5, False),
        ("OC10315M", 31.5, False),
        ("OC103152OD149902001999", 20, False),
        ("OC199999OA132403151", 31.5, True),
        ("OA152406001OA242403151", 31.5, True),
        ("OC102001OD142403151270OD222406001999", 31.5, True),
        ("OE11240315027015185OE22240600027015185", 31.5, True),
    ],
)
def test_isd_sections(sections, expected, whole, tmp_path, messages):
    last = pd.Timestamp("1999-12-27")
    write(tmp_path, {"i": lines("", lambda t: isd(t, sections if t == last else "MW1001"))})
    assert gusts(tmp_path, "i", **DAY) == {"ISD-01234099999": expected}
    assert bool(messages.warnings) != whole


def test_a_silent_station_has_a_gap_and_a_quiet_one_has_none(tmp_path, messages):
    failed = HOURS[(HOURS < "1999-12-26 13:00") | (HOURS > "1999-12-26 16:00")]
    down = ghcnh(key="DOWN").replace("|9.3||", "|||")
    files = {"a": ghcnh(), "b": ghcnh(failed, "FAILED"), "c": ghcnh(key="QUIET", gust=lambda _: "")}
    write(tmp_path, files | {"d": down})
    assert gusts(tmp_path, ".", **DAY) == {"GHCNH-GMI0000TEST": 30}
    assert any("left out ('GHCNH-FAILED', 'GHCNH-DOWN')" in text for text in messages.notes)
    assert "'GHCNH-FAILED with 30.0 m/s'" in messages.warnings[0]
    assert "no gust, and was left out ('GHCNH-QUIET')" in messages.warnings[2]


def test_a_full_record_is_preferred_and_leaves_no_doubt(tmp_path, messages):
    write(tmp_path, {"g.psv": ghcnh(), **NETWORKS["meteostat"][0]})
    assert gusts(tmp_path, ".", **DAY) == {"METEOSTAT-10999": approx(25)}
    assert not messages.warnings


def test_iem_peak_wind_counts_when_it_blew(tmp_path, messages):
    def row(time):
        remark = {"26 01": "70,1999-12-25 23:58", "27 01": "55,1999-12-26 23:58"}
        return f"TST,{time:%Y-%m-%d %H:%M},9,M,{remark.get(f'{time:%d %H}', 'M,M')}"

    listed = (
        "USAF,WBAN,ICAO,LAT,LON,ELEV(M),END\n1,1,KTST,50.5,6.5,70,20250101\n"
        "2,2,KTST,40.5,6.5,70,19700101\n"
    )
    text = lines("station,valid,sknt,gust,peak_wind_gust,peak_wind_time", row)
    write(tmp_path, {"a.csv": text, "isd-history.csv": listed})
    assert list(read(tmp_path, "a.csv", **DAY).iloc[0]) == ["IEM-TST", 6.5, 50.5, 55 * KNOT, 70]
    assert "does not state its time zone" in messages.warnings[0]


@pytest.mark.parametrize(("year", "expected"), [(2017, 11), (2018, 12)])
def test_meteoswiss_hours_ended_forty_minutes_after_their_stamp_before_2018(
    year, expected, tmp_path
):
    write(
        tmp_path, swiss("fkl010h3", lambda t: t.hour, pd.date_range(f"{year}-02-01", None, 24, "h"))
    )
    window = {"start": f"{year}-02-01 02:00", "end": f"{year}-02-01 12:00"}
    assert gusts(tmp_path, ".", **window) == {"METEOSWISS-TST": expected}


def test_meteostat_database(tmp_path):
    write(tmp_path, {"10999.csv": NETWORKS["meteostat"][0]["10999.csv"]})
    with closing(sqlite3.connect(tmp_path / "stations.db")) as database:
        database.executescript(
            "CREATE TABLE stations(id text, latitude real, longitude real, elevation int);"
            "INSERT INTO stations VALUES('10999', 50.5, 6.5, 70), ('X', NULL, NULL, NULL);"
        )
    for keys in ({}, {"station_list": "stations.db"}):
        row = read(tmp_path, ".", **DAY, **keys).iloc[0]
        assert list(row) == ["METEOSTAT-10999", 6.5, 50.5, approx(25), 70]
    for size, words in ((4200, "cut short"), (4096, "not Meteostat's list")):
        write(tmp_path, {"stations.db": (tmp_path / "stations.db").read_bytes()[:size]})
        with pytest.raises(InputError, match=words):
            read(tmp_path, ".", **DAY)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ghcnh()[:-20], "line 34: it has 9 fields"),
        (ghcnh().replace("|30|", "|3O|"), "line 30, column 'wind_gust'"),
        (ARCHIVES["isd"][0]["i"][:-20], "line 33: it is not a whole ISD record"),
        (ARCHIVES["isd csv"][0]["i.csv"].replace("4,01,0300,1", "4,1,300,1"), "not a section OD2"),
        ("#DEBUG: Time Zone -> Europe/Paris\n" + iem(1, "gust"), "in the zone Europe/Paris"),
        (ARCHIVES["aemet, hourly"][0]["o.json"][:-9], "not valid JSON"),
        ('[{"indicativo": "1X", "fecha": "1999-1"}]', "record 1: 'fecha' is '1999-1'"),
        (swiss("fkl010m1", peak)["ogd-smn_tst.csv"], "a gust for a day or less is missing"),
        (ghcnh(key=""), "a row has no station identifier"),
    ],
    ids=range(9),
)
def test_faulty_files(text, words, tmp_path):
    write(tmp_path, {"f": text})
    with pytest.raises(InputError, match=words):
        read(tmp_path, "f", **DAY)
