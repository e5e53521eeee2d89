import numpy as np
import pytest
from numpy.testing import assert_allclose

import catfp
from catfp.readers.stations.gathering import stations_from
from catfp.support.options import Options

CLEAN = "station_id,lon,lat,gust\n007,6.5,50.25,31.5\nNA,-7.125,51,28\nKöln,8,52.5,20\n"
FORMS = {
    "clean": CLEAN.encode(),
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16, unmarked": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "padded": CLEAN.replace(",", " ,  ").encode(),
    "title and gaps": ("Gusts, by station\n\n" + CLEAN.replace("\n", "\n,,,\n")).encode(),
    "synonyms": CLEAN.replace(
        "station_id,lon,lat,gust", "Station,LNG,Latitude,Max Gust (m/s)"
    ).encode(),
}


def stations(folder, content, **keys):
    (folder / "s.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return stations_from(Options({"stations": "s.csv", **keys}, "test", folder), None)


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table(form, tmp_path):
    table = stations(tmp_path, FORMS[form])
    assert list(table["station_id"]) == ["007", "NA", "Köln"]
    assert_allclose(
        table[["lon", "lat", "gust"]], [[6.5, 50.25, 31.5], [-7.125, 51, 28], [8, 52.5, 20]]
    )


@pytest.mark.parametrize(
    ("header", "keys", "factor"),
    [
        ("gust [kt]", {}, 0.514444),
        ("gust_kmh", {}, 1 / 3.6),
        ("gust", {"station_unit": "mph"}, 0.44704),
    ],
)
def test_units(header, keys, factor, tmp_path):
    table = stations(tmp_path, CLEAN.replace("gust", header), **keys)
    assert_allclose(table["gust"], np.array([31.5, 28, 20]) * factor, rtol=1e-5)


def test_missing_gusts_are_left_out_and_counted(tmp_path, messages):
    assert len(stations(tmp_path, CLEAN.replace("31.5", "").replace("28", "-999"))) == 1
    assert "2 stations have no gust" in messages.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("31.5", "3l.5", "line 2, column 'gust': '3l.5' is not a number"),
        ("31.5", "-3", "line 2, column 'gust': -3 is not between"),
        ("31.5", "31,5", "line 2: it has 5 fields"),
        ("52.5", "152.5", "line 4, column 'lat'.*swapped"),
        ("NA", "007", "line 3.*also on line 2"),
        ("gust", "wind", "no column for 'gust'"),
        ("gust", "gust (Bft)", "'Bft' is not known"),
        ("NA", '"NA', "line 3"),
    ],
)
def test_faults_name_their_place(old, new, message, tmp_path):
    with pytest.raises(catfp.InputError, match=f"s.csv.*{message}"):
        stations(tmp_path, CLEAN.replace(old, new))
