"""Gusts that are only in the text of a METAR or SYNOP, on synthetic reports and on real ones."""

import gzip
import re
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx
from station_cases import KNOT, gusts, write

from catfp import InputError
from catfp.data.window import Window
from catfp.readers.stations import station_files
from catfp.readers.stations.networks import synop
from catfp.support.options import Options

pytestmark = pytest.mark.usefixtures("messages")

DAY = {"start": "2022-02-18", "end": "2022-02-18"}
HOURS = pd.date_range("2022-02-18", periods=25, freq="h")
NOON = HOURS[12]
METAR = "METAR KZZZ {:%d%H%M}Z 27025G35KT 10SM CLR 05/M02 A2960 RMK AO2"
SYNOP = "SYN05001999 46/// /27{} 10050 20020 39800 49810 333 {}="


def ghcnh(rows):
    """From rows of time, mean wind, gust, quality and text."""
    names = ["DATE", "wind_speed", "wind_gust", "wind_gust_Quality_Code", "REM"]
    frame = pd.DataFrame(rows, columns=names).assign(STATION="X", LATITUDE=60, LONGITUDE=5)
    return frame.assign(DATE=frame["DATE"].dt.strftime("%Y-%m-%dT%H:%M:%S"))


def psv(rows):
    return ghcnh(rows).to_csv(sep="|", index=False)


def isd(rows):
    def line(time, wind, gust, quality, text):
        section = f"ADDOC1{round(10 * gust):04}{quality}" if gust else ""
        rest = f"{section}REM{text.rstrip('=')}EQDQ01+000742APC3"
        head = f"{len(rest):04}01234099999{time:%Y%m%d%H%M}4+60000+005000FM-12+007099999V020"
        return f"{head}2701N{round(10 * wind):04}1".ljust(105, "9") + rest + "\n"

    return "".join(line(*row) for row in rows)


def isd_csv(rows):
    frame = ghcnh(rows).drop(columns=["wind_speed", "wind_gust", "wind_gust_Quality_Code"])
    frame["WND"] = [f"270,1,N,{round(10 * row[1]):04},1" for row in rows]
    frame["OC1"] = [f"{round(10 * row[2]):04},{row[3]}" if row[2] else "" for row in rows]
    return frame.to_csv(index=False)


def iem(rows):
    lines = [f"ZZZ,{time:%Y-%m-%d %H:%M},5,60,25,35,{text}\n" for time, *_, text in rows]
    return "station,valid,lon,lat,sknt,gust,metar\n" + "".join(lines)


def parquet(rows):
    return ghcnh(rows).to_parquet()


def metars(remark, quality="1"):
    rows = [(time, 12.9, 18.0, "1", METAR.format(time)) for time in HOURS]
    rows[12] = (NOON, 12.9, 18.0, quality, f"{METAR.format(NOON)} {remark}")
    return rows


def synops(groups, wind=20.0, mean="20"):
    texts = [SYNOP.format(mean, groups if time == NOON else "91127") for time in HOURS]
    return [(time, wind, None, "", text) for time, text in zip(HOURS, texts, strict=True)]


def peak(folder, content):
    """The highest gust, and its period."""
    write(folder, {"f": content})
    rows = station_files.records(folder / "f", Options({}, "test"), remember=False)
    row = rows.loc[rows["gust"].idxmax()]
    return row["gust"], f"{row['start']:%H:%M}-{row['end']:%H:%M}"


@pytest.mark.parametrize("layout", [psv, parquet, isd, isd_csv, iem])
def test_a_peak_wind_counts_in_every_archive(layout, tmp_path):
    found = peak(tmp_path, layout(metars("PK WND 27050/1127 SLP024")))
    assert found == (approx(50 * KNOT), "11:26-11:27")


@pytest.mark.parametrize(
    ("remark", "knots", "period"),
    [
        ("PK WND 27050/27", 50, "11:26-11:27"),
        ("PKWND 270101/1200", 101, "11:59-12:00"),
        ("PK WND 27050/0527", 50, "11:59-12:00"),
        ("A|B PK WND 27050/1127", 50, "11:26-11:27"),
    ],
)
def test_spellings_of_a_peak_wind(remark, knots, period, tmp_path):
    frame = ghcnh(metars(remark))
    frame = frame[[*frame.columns.drop("REM"), "REM"]]
    text = frame.to_csv(sep="|", index=False).replace('"', "")
    assert peak(tmp_path, text) == (approx(knots * KNOT), period)


@pytest.mark.parametrize("separator", "|,;\t")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_text_survives_saving_from_a_spreadsheet(separator, encoding, tmp_path):
    frame = ghcnh(metars('"A", B; PK WND 27050/1127'))
    text = frame.to_csv(sep=separator, index=False).replace("\n", f"{separator}\r\n")
    assert peak(tmp_path, text.encode(encoding))[0] == approx(50 * KNOT)


def test_a_peak_wind_counts_on_the_day_that_it_blew(tmp_path):
    rows = metars("")
    rows[0] = (HOURS[0], 12.9, 18.0, "1", METAR.format(HOURS[0]) + " PK WND 27060/2340")
    late = HOURS[-1] + pd.Timedelta(minutes=20)
    rows.append((late, 12.9, 18.0, "1", METAR.format(late) + " PK WND 27050/2355"))
    write(tmp_path, {"f": psv(rows)})
    assert gusts(tmp_path, "f", **DAY) == {"GHCNH-X": approx(50 * KNOT)}


@pytest.mark.parametrize("layout", [psv, isd])
def test_a_rejected_gust_does_not_return_through_its_text(layout, tmp_path):
    assert peak(tmp_path, layout(metars("PK WND 27050/1127", quality="3")))[0] == 18


@pytest.mark.parametrize(
    ("remark", "words"),
    [("PK WND 2750/27", "garbled"), ("PK WND 270150/27", "77.2 m/s at X on 2022-02-18")],
)
def test_a_garbled_peak_is_left_out_with_a_warning(remark, words, tmp_path, messages):
    assert peak(tmp_path, psv(metars(remark)))[0] == 18
    assert words in messages.warnings[0]


@pytest.mark.parametrize("layout", [psv, parquet, isd, isd_csv])
@pytest.mark.parametrize(("wind", "factor"), [(20.0, 1), (10.3, KNOT)])
def test_a_synops_unit_follows_from_its_mean_wind(layout, wind, factor, tmp_path):
    assert peak(tmp_path, layout(synops("91138", wind))) == (approx(38 * factor), "06:00-12:00")


def test_hourly_synops_are_a_full_record(tmp_path, messages):
    write(tmp_path, {"f": psv(synops("91138"))})
    assert gusts(tmp_path, "f", **DAY) == {"GHCNH-X": 38}
    assert not messages.warnings


def test_a_calm_report_takes_the_unit_of_those_around_it(tmp_path):
    rows = synops("", wind=10.3)
    rows[12] = (NOON, 0.0, None, "", SYNOP.format("00", "91160"))
    assert peak(tmp_path, psv(rows))[0] == approx(60 * KNOT)


def test_a_unit_is_never_guessed(tmp_path, messages):
    write(tmp_path, {"f": psv(synops("91138", wind=15.0))})
    with pytest.raises(InputError, match="no usable gust"):
        gusts(tmp_path, "f", **DAY)
    assert "25 of the gusts" in messages.warnings[0]


@pytest.mark.parametrize(
    ("groups", "hour", "expected"),
    [
        ("333 91025 91130 91220", 9, [(25, 10), (30, 180)]),
        ("333 90710 91130 91135", 18, [(30, 60), (35, 360)]),
        ("333 90710 93105 91130", 1, [(30, 60)]),
        ("333 90730 93105 91130", 12, [(30, 360)]),
        ("333 90767 91199 00104", 12, [(104, 720)]),
        ("333 911// 555 91140", 12, []),
        ("91151 555 91140", 12, []),
        ("91051 333 10122", 12, []),
    ],
)
def test_synop_groups(groups, hour, expected):
    assert synop.decoded(f"SYN06001999 46/// /2720 {groups}=", hour).gusts == expected


@pytest.mark.parametrize(("indicator", "factor"), [(0, 1), (1, 1), (3, KNOT), (4, KNOT)])
def test_a_stated_unit(indicator, factor):
    report = synop.decoded(f"SYN060AAXX  1812{indicator} 01999 46/// /2799 00101 333 91130", 12)
    assert (report.factor, report.mean) == (factor, 101)


@pytest.mark.parametrize("dates", ["text", "timestamps", "parts"])
def test_of_a_parquet_year_only_the_days_around_the_window_are_read(dates, tmp_path):
    times = pd.date_range("2022-01-01", "2022-12-31 23:00", freq="h")
    frame = ghcnh([(time, 9.0, 10.0 + time.month, "1", None) for time in times])
    if dates == "timestamps":
        frame["DATE"] = times
    if dates == "parts":
        parts = {name: getattr(times, name) for name in ("year", "month", "day", "hour", "minute")}
        frame = frame.drop(columns="DATE").assign(**parts)
    path = tmp_path / "f.parquet"
    frame.to_parquet(path)
    window = Window(HOURS[0].to_pydatetime(), HOURS[-1].to_pydatetime())
    rows = station_files.records(path, Options({}, "test"), window)
    assert rows.attrs["reports"] == 8 * 24 + 2
    assert gusts(tmp_path, path, **DAY) == {"GHCNH-X": 12}
    assert gusts(tmp_path, path, start="2022-11-05", end="2022-11-05") == {"GHCNH-X": 21}
    with pytest.raises(InputError, match=r"period is 2021-12-31 .* to 2022-12-31 23:00"):
        gusts(tmp_path, path, start="2023-02-18", end="2023-02-18")


def test_an_error_in_an_excerpt_names_the_files_own_line(tmp_path):
    times = pd.date_range("2022-01-01", "2022-03-01", freq="D")
    frame = ghcnh([(time, 9.0, "3O" if time == HOURS[0] else "9", "1", "") for time in times])
    frame.to_parquet(tmp_path / "f")
    with pytest.raises(InputError, match="line 50, column 'wind_gust'"):
        gusts(tmp_path, "f", **DAY)


def test_real_ghcnh(data, messages):
    found = gusts(
        data, "further/ghcnh/ghcnh_jfk_2025_sample.psv", start="2025-01-01", end="2025-01-01"
    )
    assert list(found.values()) == [approx(40 * KNOT)]
    assert not any("texts" in text for text in messages.warnings)
    older = data / "further/ghcnh/GHCNh_USW00024135_por.psv"
    assert station_files.records(older, Options({}, "test"))["gust"].max() == approx(12.9, abs=0.05)


def test_real_synops_give_the_gusts_that_noaa_decoded(data, tmp_path):
    text = gzip.decompress(Path(data, "further/isd/010060-99999-2014.gz").read_bytes()).decode()
    decoded = [int(tenths) / 10 for tenths in re.findall(r"OD1399(\d{4})", text)]
    write(tmp_path, {"f": re.sub(r"OD1399\d{4}", "OD13999999", text)})
    rows = station_files.records(tmp_path / "f", Options({}, "test"))
    assert rows["gust"].dropna().tolist() == decoded
    assert len(decoded) == 451
