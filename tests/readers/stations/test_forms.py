import contextlib
import gzip
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from station_cases import DAYS, NETWORKS, gusts, read, write

from catfp import InputError
from catfp.support import notices

pytestmark = pytest.mark.usefixtures("messages")

CLEAN = "id,lon,lat,gust\n00700,6.5,50.25,31.125\nb,7.25,51,28\n"
PEAKS = {"00700": 31.125, "b": 28}
FORMS = {
    "gzip": gzip.compress(CLEAN.encode()),
    "parquet": pd.read_csv(io.StringIO(CLEAN)).to_parquet(),
    "fenced": f"```csv\n{CLEAN}```\n",
    "markdown": "".join(
        f"| {line.replace(',', ' | ')} |\n"
        for line in CLEAN.replace("gust\n", "gust\n--,--,--,--:\n").splitlines()
    ),
    "declared separator": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "units": CLEAN.replace("gust\n", "gust\n,deg,deg,m/s\n"),
    "no units": CLEAN.replace("gust\n", "gust\n,-,-,-\n"),
    "total": CLEAN + "Total,,,59.125\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form, tmp_path):
    write(tmp_path, {"s": FORMS[form]})
    assert gusts(tmp_path, "s") == gusts(tmp_path, ".") == PEAKS


def test_a_row_of_units_converts(tmp_path):
    write(tmp_path, {"s": CLEAN.replace("gust\n", "gust\n-,°E,°N,[km/h]\n")})
    assert gusts(tmp_path, "s")["b"] == pytest.approx(28 / 3.6)


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("gusts")
    for row in (["Title"], [], ["id", "lon", "lat", "gust"], [700, 6.5, 50.25, 31.125]):
        sheet.append(row)
    sheet.append(["b", 7.25, 51, 28])
    sheet["A4"].number_format = "00000"
    book.save(tmp_path / "s.xlsx")
    assert gusts(tmp_path, ".") == PEAKS
    book.copy_worksheet(sheet)
    book.save(tmp_path / "twice.xlsx")
    with pytest.raises(InputError, match="all hold such a table"):
        read(tmp_path, "twice.xlsx")
    sheet["D5"] = "=14*2"
    book.save(tmp_path / "formula.xlsx")
    with pytest.raises(InputError, match="cell D5: it has a formula"):
        read(tmp_path, "formula.xlsx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("b,", "Köln?,").encode().replace(b"?", b"\xe9"), "line 3: the byte 0xE9"),
        (CLEAN.replace("b,", "Москва,").encode("cp1251"), "line 3.*Set 'encoding'"),
        (CLEAN.replace("b,", "Wrocław,").encode("cp1250"), "line 3.*Set 'encoding'"),
        (CLEAN.replace("b,", "東京都,").encode("cp932"), "line 3.*Set 'encoding'"),
        (CLEAN + "Total,13.75,80,59\n", "line 4.*sum up"),
        (FORMS["parquet"][:200], "cannot be read as Parquet"),
        (FORMS["gzip"][:-12], "cannot be unpacked"),
    ],
    ids=range(7),
)
def test_faults(content, message, tmp_path):
    write(tmp_path, {"s": content})
    with pytest.raises(InputError, match=message):
        read(tmp_path, "s")


def series(*days):
    return pd.DataFrame({"id": "a", "date": days, "lon": 6, "lat": 50, "gust": [20, 30]})


@pytest.mark.parametrize(
    "layout",
    ["%Y%m%d", "%Y/%m/%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y", "%B %d, %Y", "%FT00:00:00Z"],
)
def test_date_spellings(layout, tmp_path):
    rows = series(*pd.date_range("1999-12-25", periods=2).strftime(layout))
    assert gusts(tmp_path, rows, start="1999-12-25", end="1999-12-25") == {"a": 20}


def test_ambiguous_dates(tmp_path):
    rows, day = series("01/02/2024", "02/02/2024"), {"start": "2024-02-01", "end": "2024-02-01"}
    with pytest.raises(InputError, match="line 2.*day or the month first.*date_format"):
        read(tmp_path, rows, **day)
    assert gusts(tmp_path, rows, date_format="%d/%m/%Y", **day) == {"a": 20}
    assert gusts(tmp_path, series("01/02/2024", "13/02/2024"), **day) == {"a": 20}
    with pytest.raises(InputError, match="another order"):
        read(tmp_path, series("02/13/2024", "13/02/2024"), **day)


PIECES = st.sampled_from(
    [*',;|\t\n\r"#-+.: 019Te\0é', "", "NA", "1e999", "9" * 30, "1999-12-25", "24:00", "dec", "²"]
)
NOISE = st.lists(PIECES, max_size=6).map("".join) | st.text(max_size=8)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), NOISE), min_size=1, max_size=3)
TABLES = {
    "peaks": {"s.csv": CLEAN},
    "hours": {"s.csv": "id,date,time,lon,lat,gust\na,1999-12-25,1,6,50,9\na,1999-12-25,2,6,50,8\n"},
} | {name: case[0] for name, case in NETWORKS.items()}


@pytest.mark.slow
@pytest.mark.parametrize("kind", TABLES)
@given(edits=EDITS, which=st.sampled_from([0, 0, -1]))
def test_damaged_files_give_a_result_or_an_input_error(kind, edits, which, tmp_path_factory):
    files, folder = dict(TABLES[kind]), tmp_path_factory.mktemp("damaged")
    name = list(files)[which]
    for share, length, noise in edits:
        at = int((1 - share) * len(files[name]))
        files[name] = files[name][:at] + noise + files[name][at + length :]
    write(folder, files)
    with notices.collecting(), contextlib.suppress(InputError):
        assert read(folder, next(iter(files)), **DAYS)["gust"].between(0, 150).all()
