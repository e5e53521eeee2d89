import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catfp
from catfp.readers.events.event_lists import listed_events
from catfp.readers.stations.gathering import stations_from
from catfp.support.options import Options

pytestmark = pytest.mark.usefixtures("messages")


@pytest.fixture
def storm(tmp_path):
    def keys_of(text, **keys):
        (tmp_path / "t.csv").write_text(text)
        return listed_events(Options({"table": "t.csv", **keys}, "test", tmp_path))[0].values

    return keys_of


@pytest.fixture
def stations(tmp_path):
    def read(header, row, name="s.csv", **keys):
        (tmp_path / name).write_text(f"{header}\n{row}", encoding="utf-8")
        return stations_from(Options({"stations": name, **keys}, "test", tmp_path), None).iloc[0]

    return read


def test_a_return_period_gives_the_rate_unless_one_is_stated(storm, messages):
    text = "id,footprint,return_period\nastrid,a.nc,2"
    assert storm(text, table_columns={"return_period": "return_period"})["rate"] == 0.5
    assert "rate" not in storm(text, table_columns={"return_period": False})
    assert not messages.warnings
    assert storm(text)["rate"] == 0.5
    assert "1 over its 'return_period'" in messages.warnings[0]
    assert "rate" not in storm(text, years=30)
    assert "'return_period' was not used" in messages.warnings[1]


def test_columns_of_a_list_of_storms(storm, messages):
    mapping = {"id": "Sturm", "footprint": "Datei", "rate": "Anteil"}
    keys = storm("Sturm,Datei,Anteil (%),weight,Autor\na,a.nc,2,3,x", table_columns=mapping)
    assert (keys["id"], keys["rate"]) == ("a", 0.02)
    assert "'weight' was not used" in messages.warnings[0]
    assert "'Autor' was not used" in messages.notes[0]
    assert storm("file,rate (1/yr)\na.nc,2")["rate"] == 2
    for header in ("rate (per century)", "return period (months)"):
        with pytest.raises(catfp.InputError, match="the unit .* is not known"):
            storm(f"file,{header}\na.nc,2")


def test_many_station_files_share_their_messages(stations, messages):
    for number in range(3):
        stations("id,name,lon,lat,gust,Hoehe,quality", "a,A,7,50,30,100,9", f"{number}.csv")
    assert messages.notes == ["Tables of stations: the column 'name' was not used."]
    (warning,) = messages.warnings
    assert "'Hoehe', 'quality' were not used" in warning


def test_a_column_that_is_switched_off_is_only_named(stations, messages):
    stations("id,lon,lat,gust,height", "a,7,50,30,10", columns={"elevation": False})
    assert not messages.warnings
    assert "'height'" in messages.notes[0]


def test_units_of_stations_are_applied(stations):
    row = stations("id,lon,lat,gust (kt),measurement_sd (km/h),elevation (km)", "a,7,50,60,3.6,0.5")
    assert_allclose([row["measurement_sd"], row["elevation"]], [1, 500])


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("id,lon,lat,gust,measurement_sd (%)", "a,7,50,30,5", "is not one of speed"),
        ("id,lon (°W),lat,gust", "a,7,50,30", "not in degrees east"),
        ("id,lon (rad),lat (rad),gust", "a,0.1,0.9,30", "not in degrees east"),
        ("id,lon,lat,gust,elevation (0.1 m)", "a,7,50,30,5", "not in metres"),
        ("id,lon,lat,gust (km/h),unit", "a,7,50,30,kt", "rows whose unit is 'kt'"),
    ],
)
def test_units_of_stations_are_refused(stations, header, row, cause):
    with pytest.raises(catfp.InputError, match=cause):
        stations(header, row)


def test_a_list_of_stations_names_its_unused_columns(stations, tmp_path, messages):
    (tmp_path / "list.csv").write_text("id,lon,lat,station_height\na,7,50,100")
    stations("id,gust", "a,30", station_list="list.csv")
    assert "'station_height' was not used" in messages.warnings[0]


def test_points_in_kilometres(messages):
    points = pd.DataFrame({"id": ["a"], "lon (km)": [4321], "lat (km)": [3210], "people": [5]})
    assert_allclose(catfp.read_zones(points, crs=3035).positions(), [[10], [52]])
    assert any("'people' was not used" in note for note in messages.notes)
