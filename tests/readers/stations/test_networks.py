import gzip
import io
import zipfile

import pandas as pd
import pytest
from pytest import approx
from station_cases import DAYS, DWD, KNOT, NETWORKS, OWN_LIST, gusts, read, write

from catfp import InputError
from catfp.readers.stations.gathering import claims_stations, describe_stations
from catfp.support.options import Options

pytestmark = pytest.mark.usefixtures("messages")


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("network", NETWORKS)
def test_each_network(network, packed, tmp_path):
    files, key, peak = NETWORKS[network]
    first = next(iter(files))
    write(tmp_path, files | ({first: gzip.compress(files[first].encode())} if packed else {}))
    assert all(claims_stations(tmp_path / name) for name in files)
    for given in (first, "."):
        (row,) = read(tmp_path, given, **DAYS).itertuples()
        assert (row.station_id, row.lon, row.lat, row.gust) == (key, 6.5, 50.5, approx(peak))


def test_dwd_position_is_that_of_the_window(tmp_path):
    with zipfile.ZipFile(tmp_path / "d.zip", "w") as archive:
        archive.writestr("produkt_klima_tag_7.txt", DWD)
        archive.writestr(
            "Metadaten_Geographie_00007.txt",
            "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum\n"
            "7;10;50.1;6.1;19500101;19891231\n7;20;50.2;6.2;19900101;20001231\n"
            "7;30;50.3;6.3;20010101;\n",
        )
    assert list(read(tmp_path, "d.zip", **DAYS).iloc[0]) == ["DWD-00007", 6.2, 50.2, 31.5, 20]


def test_doubtful_and_forecast_values_leave_gaps(tmp_path, messages):
    write(tmp_path, {"Q.csv": NETWORKS["meteo_france"][0]["Q.csv"].replace("31.5;9", "31.5;2")})
    files = NETWORKS["meteostat"][0]
    write(tmp_path, files | {"10999.csv": files["10999.csv"].replace("dwd_daily", "dwd_mosmix")})
    assert gusts(tmp_path, "Q.csv", gaps="keep", **DAYS) == {"METEOFRANCE-01001001": 20.5}
    assert gusts(tmp_path, "10999.csv", gaps="keep", **DAYS) == {
        "METEOSTAT-10999": approx(50 / 3.6)
    }
    for words in ("marked as doubtful", "1 of the gusts came from FXI", "from a forecast"):
        assert words in " ".join(messages.notes)


@pytest.mark.parametrize(
    "text",
    [
        "1999-12-25,1,1,1,,,9,9,50,1000,\n1999-12-26,1,1,1,,,9,9,90,1000,\n",
        "".join(f"1999-12-25,{h:02},1,1,1,,,9,9,{67 + h},1000,,\n" for h in range(24)),
        "\ufeffdate,tmax,wpgt\n1999-12-25 00:00:00,1,50\n1999-12-26 00:00:00,1,90\n",
    ],
)
def test_meteostat_layouts(text, tmp_path, messages):
    write(tmp_path, {"10999.csv": text, "list.csv": OWN_LIST})
    assert gusts(tmp_path, "10999.csv", station_list="list.csv") == {"METEOSTAT-10999": approx(25)}
    assert "may hold forecasts" in messages.warnings[0]


def test_a_list_serves_only_its_network_and_may_come_late(tmp_path):
    files = NETWORKS["dwd"][0]
    product, listed = files
    write(tmp_path, {product: DWD, "k.txt": "# STN,YYYYMMDD,FXX\n7,19991225,205\n"})
    with pytest.raises(InputError, match="no coordinates for 'DWD-00007'"):
        read(tmp_path, product)
    write(tmp_path, {listed: files[listed]})
    assert len(read(tmp_path, product)) == 1
    with pytest.raises(InputError, match="no coordinates for 'KNMI-7'"):
        read(tmp_path, "k.txt", station_list=listed)


def days(first, last):
    return {"start": first, "end": last}


@pytest.mark.parametrize("number", ["00102", "01346", "04177"])
def test_real_dwd(number, data):
    (path,) = (data / "formats/dwd").glob(f"*_{number}_*.zip")
    with zipfile.ZipFile(path) as archive:
        (name,) = (name for name in archive.namelist() if name.startswith("produkt"))
        rows = pd.read_csv(archive.open(name), sep=";", skipinitialspace=True, index_col=1)
    peak = rows.loc[20200209:20200211, "FX"].max()
    assert gusts(data, path, **days("2020-02-09", "2020-02-11")) == {f"DWD-{number}": peak}


def test_real_aemet(data):
    path = data / "formats/aemet/2009.CSV.gz"
    rows = pd.read_csv(path, sep=";", decimal=",", encoding="latin-1", dtype={"Indicativo": str})
    klaus = rows.query("Mes == 1 and 23 <= Dia <= 25").groupby("Indicativo")["Racha"]
    expected = klaus.max()[klaus.count() == 3].add_prefix("AEMET-").to_dict()
    found = read(data, path, **days("2009-01-23", "2009-01-25")).set_index("station_id")
    assert found["gust"].to_dict() == expected
    assert list(found.loc["AEMET-1387", ["lon", "lat"]]) == approx([-8.42139, 43.36583], abs=1e-5)


def test_real_gsod(data):
    path = data / "formats/gsod/72429793812.csv"
    rows = pd.read_csv(path, index_col="DATE").loc["2015-04-01":"2015-04-10", "GUST"]
    found = gusts(data, path, **days("2015-04-01", "2015-04-10"))
    assert found == {"GSOD-72429793812": approx(rows[rows < 999].max() * KNOT)}


def test_real_knmi(data, tmp_path):
    path, window = data / "formats/knmi/etmgeg_249.txt", days("2007-01-18", "2007-01-18")
    with pytest.raises(InputError, match="no coordinates for 'KNMI-249'.*station_list"):
        read(data, path, **window)
    write(tmp_path, {"list.csv": "stn,lon,lat\n249,5,52.6\n"})
    (line,) = (line for line in path.read_text().splitlines() if ",20070118," in line)
    found = gusts(tmp_path, path, station_list="list.csv", **window)
    assert found == {"KNMI-249": int(line.split(",")[9]) / 10}


def test_real_met_eireann(data):
    path = data / "formats/meteireann/dly1875.csv"
    (line,) = (line for line in path.read_text().splitlines() if line.startswith("12-feb-2014"))
    row = read(data, path, **days("2014-02-12", "2014-02-12")).iloc[0]
    peak = approx(int(line.split(",")[16]) * KNOT)
    assert list(row) == ["METEIREANN-ATHENRY", -8.786, 53.289, peak, 40]


def test_real_meteo_france(data):
    (path,) = (data / "formats/meteofrance").glob("Q_*.gz")
    rows = pd.read_csv(path, sep=";", index_col=0).query("AAAAMMJJ == 20231102")
    expected = rows["FXI3S"].fillna(rows["FXI"]).dropna().add_prefix("METEOFRANCE-").to_dict()
    assert gusts(data, path, **days("2023-11-02", "2023-11-02")) == expected != {}


def test_real_midas(data):
    (path,) = (data / "formats/midas").iterdir()
    rows = pd.read_csv(io.StringIO(path.read_text().split("\ndata\n")[1]), index_col=0)[:-1]
    peak = rows.loc["1991-12-23 01:00:00":"1991-12-24 00:00:00", "max_gust_speed"].max()
    row = read(data, path, gaps="keep", **days("1991-12-23", "1991-12-23")).iloc[0]
    assert list(row) == ["MIDAS-00838", -0.786, 51.39, approx(peak * KNOT), 74]


@pytest.mark.parametrize(
    ("name", "column"), [("gsod/066700-99999-1960.op.gz", "GUST"), ("meteostat/export.csv", "wpgt")]
)
def test_real_files_without_gusts(name, column, data):
    with pytest.raises(InputError, match=f"no usable gust .{column} is missing"):
        read(data / "formats", name, **DAYS)
    facts = describe_stations(data / "formats" / name, Options({}, "inspect"))
    assert facts["usable gusts"].startswith(f"none: {column}")
    assert ("coordinates" in facts) == (column == "wpgt")


def test_only_station_samples_are_claimed(data):
    samples = "aemet/2009* aemet/maestro* dwd/* gsod/* knmi/etmgeg* meteireann/* meteofrance/Q_91*"
    others = "curves/* era5/* nwp/* oed/* wisc/* wrf/* meteofrance/Q_descriptif* ../polygons/*.*"
    for pattern in f"{samples} meteostat/* midas/* {others}".split():
        paths = list((data / "formats").glob(pattern))
        assert paths, pattern
        for path in paths:
            assert claims_stations(path) == (pattern not in others.split()), path
            if claims_stations(path):
                assert describe_stations(path, Options({}, "inspect"))["stations"] != "0"
