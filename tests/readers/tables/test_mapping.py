"""The key 'columns', for stations and for points."""

import re
import tomllib

import geopandas as gpd
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from station_cases import read, write

import catfp
from catfp import InputError

pytestmark = pytest.mark.usefixtures("messages")

OWN = "Nr;X;Y;Boee\n01;6,5;50,25;36\n02;7,5;51;18\n"
COLUMNS = {"station_id": "Nr", "lon": "X", "lat": "Y", "gust": "Boee"}
RIGHT = [["01", 6.5, 50.25, 36], ["02", 7.5, 51, 18]]


def rows(folder, text, columns=COLUMNS, **keys):
    write(folder, {"s.csv": text})
    return read(folder, "s.csv", columns=columns, **keys).to_numpy().tolist()


@pytest.mark.parametrize("title", ["", "Sturm, Dezember\n\n", "Sturm;;;\n"])
def test_the_error_shows_a_mapping_that_reads_the_table(title, tmp_path):
    with pytest.raises(InputError, match="among 'Nr', 'X', 'Y', 'Boee'") as error:
        rows(tmp_path, title + OWN, None)
    shown = tomllib.loads(re.search(r"columns = \{.*\}", str(error.value))[0])["columns"]
    assert shown == COLUMNS
    assert rows(tmp_path, title + OWN, shown) == RIGHT


def test_the_error_keeps_what_was_given_and_leaves_open_what_it_cannot_tell(tmp_path):
    with pytest.raises(InputError, match=r'{ lon = "A", gust = "\.\.\." }, with a header in place'):
        rows(tmp_path, "id,A,lat,B,C\n1,2,3,4,5\n", {"lon": "A"})


@pytest.mark.parametrize(
    ("header", "given", "factor"),
    [
        ("Böe (km/h)", "Böe (km/h)", 1 / 3.6),
        ("Böe [km/h]", "böe", 1 / 3.6),
        ("KN Boee (km/h)", "KN Boee", 1 / 3.6),
        ("Boee\uff08km/h\uff09", "Boee", 1 / 3.6),
        ("Boee_kmh", "Boee_kmh", 1 / 3.6),
        ("Boee in kt (10 m)", "Boee in kt (10 m)", 0.514444),
        ("Boee km h-1", "Boee km h-1", 1 / 3.6),
        ("Boee km/h max", "Boee km/h max", 1 / 3.6),
        ("Boee\n;;;km/h", "Boee", 1 / 3.6),
    ],
)
def test_a_mapped_header_keeps_its_unit(header, given, factor, tmp_path):
    found = rows(tmp_path, OWN.replace("Boee", header), COLUMNS | {"gust": given})
    assert_allclose([row[3] for row in found], [36 * factor, 18 * factor], rtol=1e-5)


@pytest.mark.parametrize(
    "header", ["Boee (0.1 m/s)", "Boee 0.1 m/s", "Boee 1/10 m/s", "Boee (Bft)"]
)
def test_a_unit_that_is_not_known_is_refused(header, tmp_path):
    with pytest.raises(InputError, match="not known as a unit"):
        rows(tmp_path, OWN.replace("Boee", header), COLUMNS | {"gust": header})


def test_the_mapping_overrules_the_usual_names(tmp_path):
    text = "name,id,lat,lon,gust,height,alt,event\n01,a,6.5,50.25,1,36,10,Rain\n"
    columns = {"id": "name", "longitude": "lat", "lat": "lon", "gust": "height"}
    assert rows(tmp_path, text, columns | {"elevation": False, "event_id": False}) == RIGHT[:1]
    assert rows(tmp_path, text, columns)[0][4] == 10


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gsut": "Boee"}, "'gsut' is not a column that catfp reads. Did you mean 'gust'"),
        ({"Hoehe": "elevation"}, 'goes on the right: elevation = "Hoehe"'),
        ({"gust": "Boe"}, "key 'columns': there is no column 'Boe' for 'gust'.*mean 'Boee'"),
        ({"gust": "Boee (kt)"}, r"no column 'Boee \(kt\)'"),
        ({"elevation": "Hoehe"}, "no column 'Hoehe' for 'elevation' in .*s.csv"),
        ({"lat": "X"}, "'X' is given for both 'lon' and 'lat'"),
        ({"longitude": "X"}, "both stand for 'lon'"),
        ({"gust": 4}, "4 is not a header for 'gust'"),
        ({"gust": False}, "False is not a header"),
    ],
)
def test_a_wrong_mapping_is_refused(change, message, tmp_path):
    with pytest.raises(InputError, match=message):
        rows(tmp_path, OWN, COLUMNS | change)


def test_a_mapping_must_be_a_table(tmp_path):
    with pytest.raises(InputError, match="Write it as columns = {"):
        rows(tmp_path, OWN, ["Nr", "X"])


def test_dates_and_times_are_mapped(tmp_path):
    hours = "".join(f"01;6,5;50,25;{hour};26.12.1999;{hour}\n" for hour in range(1, 24))
    text, window = f"Nr;X;Y;Boee;Tag;Uhr\n{hours}", {"start": "1999-12-26T00:00"}
    window["end"] = "1999-12-26T12:00"
    assert rows(tmp_path, text, COLUMNS | {"date": "Tag", "time": "Uhr"}, **window)[0][3] == 12
    with pytest.raises(InputError, match='also on line 2.*date = "Tag" }'):
        rows(tmp_path, text, **window)
    with pytest.raises(InputError, match="no column 'Taag' for 'date'"):
        rows(tmp_path, text, COLUMNS | {"date": "Taag"}, **window)


def test_one_mapping_serves_the_gusts_and_the_list_of_positions(tmp_path):
    write(tmp_path, {"l.csv": "Kennung,X,Y,Z_ft\n01,6.5,50.25,1000\n02,7.5,51,0\n"})
    text, columns = "Nr,Boee\n01,36\n02,18\n", COLUMNS | {"station_id": ["Nr", "Kennung"]}
    assert [row[:4] for row in rows(tmp_path, text, columns, station_list="l.csv")] == RIGHT
    columns |= {"lon": "Y", "lat": "X", "elevation": "Z_ft"}
    assert rows(tmp_path, text, columns, station_list="l.csv")[0] == ["01", 50.25, 6.5, 36, 304.8]
    with pytest.raises(InputError, match="no column 'H' for 'elevation' in any of"):
        rows(tmp_path, text, columns | {"elevation": "H"}, station_list="l.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_patterns_find_mapped_tables_beside_usual_ones(encoding, tmp_path):
    own = OWN.replace("Boee", '"Böe, max"').encode(encoding)
    write(tmp_path, {"a.csv": own, "b.csv": "id,lon,lat,gust\n03,9,52,20\n", "c.csv": "a,b\n1,2\n"})
    found = read(tmp_path, "*.csv", columns=COLUMNS | {"gust": "Böe, max"})
    assert found.to_numpy().tolist() == [*RIGHT, ["03", 9, 52, 20]]


def test_a_dataframe_is_mapped(tmp_path):
    frame = pd.DataFrame(RIGHT, columns=list(COLUMNS.values()))
    assert read(tmp_path, frame, columns=COLUMNS).to_numpy().tolist() == RIGHT


def test_points_are_mapped(tmp_path):
    write(tmp_path, {"z.csv": OWN})
    path, columns = tmp_path / "z.csv", {"lon": "X", "lat": "Y"}
    with pytest.raises(InputError, match='columns = { lon = "X", lat = "Y" }'):
        catfp.read_zones(path)
    for keys in ({"columns": columns, "id": "Nr"}, {"columns": columns | {"zone_id": "Nr"}}):
        zones = catfp.read_zones(path, **keys)
        assert list(zones.ids) == ["01", "02"]
        assert_allclose(zones.positions(), [[6.5, 7.5], [50.25, 51]])
    with pytest.raises(InputError, match="no column 'Ort' for 'label'"):
        catfp.read_zones(path, id="Nr", columns=columns | {"label": "Ort"})
    with pytest.raises(InputError, match="'columns' gives it too"):
        catfp.read_zones(path, id="Nr", columns=columns | {"id": "Boee"})
    layer = gpd.GeoDataFrame({"Nr": ["01"]}, geometry=gpd.points_from_xy([6], [50]), crs=4326)
    with pytest.raises(InputError, match="it is for tables of points"):
        catfp.read_zones(layer, columns={"id": "Nr"})


@pytest.mark.slow
def test_another_mapping_rebuilds_the_outputs(project, command):
    folder, text = project.parent, project.read_text()
    stations = pd.read_csv(folder / "first.csv").rename(columns={"gust": "A"})
    stations.assign(B=1.1 * stations["A"]).to_csv(folder / "first.csv", index=False)
    means = []
    for header in "AB":
        mapped = f'"first.csv"\ncolumns = {{ gust = "{header}" }}'
        project.write_text(text.replace('"first.csv"', mapped))
        command("fit", project, "--out", folder / "out")
        means.append(catfp.load_fit(folder / "out").events["first"].stations["gust"].mean())
    assert means[1] == pytest.approx(1.1 * means[0])
