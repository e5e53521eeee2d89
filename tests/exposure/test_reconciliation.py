import cases
import pandas as pd
import portfolios
import pytest
import untidy

import catfp
from catfp.exposure.reconciliation import described

pytestmark = pytest.mark.usefixtures("no_pictures")

# Each value is a power of two, so that a sum shows which of them are in it.
LOCATIONS = """LocNumber,Country,PLZ,lat,lon,BuildingTIV,ContentsTIV,LocPerilsCovered
a,DE,,50,7,1,2,
b,DE,01067,,,4,0,
c,DE,1067,,,8,0,
d,DE,99999,,,16,0,
e,FR,01067,,,32,0,
f,DE,,,,64,0,
g,DE,,5,50,128,0,
h,DE,,50,7,256,0,QEQ
i,DE,,50,7,0,512,
j,DE,,55.9,3.1,1024,0,
"""


def test_the_rows_add_up_to_the_value_read(tmp_path, messages):
    path, curve = untidy.written(tmp_path / "l.csv", LOCATIONS), untidy.CURVE.assign(coverage="1")
    exposure = catfp.read_exposure(path, zones=untidy.postcodes(), vulnerability=curve)
    events = [cases.event("wide", portfolios.CENTRE["regular"]), cases.event("narrow")]
    storms = catfp.simulate(catfp.fit(events, preset="paper", theta=cases.THETA), realisations=2)
    table = storms.losses(exposure).reconciliation
    assert table[["reason", "detail", "locations", "insured_value"]].values.tolist() == [
        ["by coordinates", "", 1, 1],
        ["by coordinates", "off some storms' footprints", 1, 1024],
        ["by zone", "plz: postcode", 1, 4],
        ["by zone", "plz: postcode, repaired", 1, 8],
        ["not covered for WEC", "", 1, 256],
        ["no position or zone", "no coordinates or postcode", 1, 64],
        ["no position or zone", "no zones for the country FR", 1, 32],
        ["no position or zone", "postcode in none of the zones", 1, 16],
        ["off the footprint", "of every storm", 1, 128],
        ["no vulnerability curve", "", 1, 512],
        ["no vulnerability curve", "some coverages of 1 matched location", 0, 2],
    ]
    assert list(table["status"]) == ["matched"] * 4 + ["unmatched"] * 7
    assert exposure.reconciliation()["insured_value"].sum() == 2047
    catfp.save(storms, tmp_path / "out", exposure=exposure)
    written = pd.read_csv(tmp_path / "out/exposure/reconciliation.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(written, table, check_dtype=False)


def run_flags(project, command, sheet, *more, status=0):
    folder = project.parent
    flags = ["--footprint", folder / "first.nc", "--stations", folder / "first.csv"]
    flags += ["--exposure", untidy.written(folder / "l.csv", sheet), "--out", folder / "out"]
    return command("run", *flags, "--preset", "paper", "--realisations", 2, *more, status=status)


@pytest.mark.slow
def test_the_flags_link_zones_and_exposure(project, command):
    sheet = "Policy,Postcode,Sum insured\n1,100,750\n2,00200,50\n3,77777,200"
    printed = run_flags(
        project, command, sheet, "--zones", project.parent / "sites.csv", "--verbose"
    )
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert "1,000 100.0% 3 read" in lines
    assert "750 75.0% 1 matched by zone (sites: postcode, repaired)" in lines
    assert any(
        x.startswith("warning") and "20.0% of the total" in x and "77777" in x for x in lines
    )


def test_a_portfolio_of_which_nothing_matches_is_an_error(project, command, messages):
    printed = run_flags(project, command, "Postcode,Sum insured\n10115,5", status=2)
    assert "l.csv: no location has a position" in printed and "'zones' under [exposure]" in printed
    storms = portfolios.synthetic_storms(realisations=2)
    with pytest.raises(catfp.InputError, match="no location has a position"):
        storms.draw("first", pd.DataFrame({"Postcode": ["10115"], "Sum insured": 5}))
    with pytest.raises(catfp.InputError, match="off the footprint: 1.*swapped"):
        storms.losses(pd.DataFrame({"lon": [50], "lat": 7, "TIV": 5}), vulnerability=untidy.CURVE)


def test_the_terminals_columns_fit_the_largest_amount(messages):
    sheet = pd.DataFrame({"lon": [7, None], "lat": [50, None], "value": [3e6, 1e6]})
    assert described(catfp.read_exposure(sheet).reconciliation())[1:4] == [
        "      value   share  locations",
        "  4,000,000  100.0%          2  read",
        "  3,000,000   75.0%          1  matched by coordinates",
    ]
