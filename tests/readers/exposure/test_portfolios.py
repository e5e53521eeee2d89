import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catfp


def exposure_of(folder, text, **keys):
    (folder / "loc.csv").write_text(text)
    return catfp.read_exposure(folder / "loc.csv", **keys)


@pytest.mark.parametrize(
    ("digits", "expected"), [(None, [0, -1, -1, 2, 2, -1]), (5, [-1, 0, 0, 2, 2, -1])]
)
def test_postcode_spellings(digits, expected, tmp_path):
    zones = catfp.Zones.from_points("z", ["01", "10", "BN1"], [1, 2, 3], [50] * 3)
    codes = ["01", "01067", "1067", "bn1 1AA", "BN11AA", "BN11 1AA"]
    text = "LocNumber,PostalCode,BuildingTIV\n" + "".join(
        f"{c}{n},{c},1\n" for n, c in enumerate(codes)
    )
    exposure = exposure_of(tmp_path, text, zones=zones, postcode_digits=digits)
    assert list(exposure.locations["postcode_zone"]) == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ('1,50.5,7,"1,250"\n2,51,7,"1,250,000.5"', [1250, 1_250_000.5]),
        ('1,"50,5",7,1.250\n2,51,7,"2 000,25"', [1250, 2000.25]),
        ("1,50,7,100\n1,50,7,100", [100]),
    ],
)
def test_insured_values(rows, expected, tmp_path):
    exposure = exposure_of(tmp_path, "LocNumber,Latitude,Longitude,BuildingTIV\n" + rows)
    assert list(exposure.locations["building"]) == expected


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,1.250,EUR,WW1", "line 2.*may be 1.25 or 1250"),
        ("1,-5,EUR,WW1", "line 2.*not between"),
        ("1,5,EUR,WW1\n1,6,EUR,WW1", "line 3.*an earlier row"),
        ("1,5,EUR,WW1\n2,6,GBP,WW1", "mixes the currencies"),
        ("1,5,EUR,ZST", "no location is covered.*'ZST'"),
        ("1,5,EUR,WW1\n,5,EUR,WW1", "line 3.*empty"),
    ],
)
def test_faulty_exposure(rows, message, tmp_path):
    with pytest.raises(catfp.InputError, match=message):
        exposure_of(tmp_path, "LocNumber,BuildingTIV,LocCurrency,LocPerilsCovered\n" + rows)


def test_real_oed_files(data, messages):
    piwind = catfp.read_exposure(data / "formats/oed/SourceLocOEDPiWind.csv")
    plain = pd.read_csv(data / "formats/oed/SourceLocOEDPiWind.csv")
    assert piwind.insured_values.sum() == plain.filter(like="TIV").sum(axis=None)
    assert_allclose(piwind.locations["lat"], plain["Latitude"])

    zones = catfp.read_zones(data / "polygons/plz_geocoord.csv", country="DE")
    europe = catfp.read_exposure(data / "formats/oed/EUWS_200_oasis.csv", peril="ZST", zones=zones)
    matched = europe.locations.query("postcode_zone >= 0")
    assert list(matched["postcode"]) == ["34454", "06791", "88361"]
    assert set(matched["country"]) == {"DE"}
    assert list(zones.ids[matched["postcode_zone"]]) == list(matched["postcode"])

    # Of the ten German rows, only the two that give a town in place of a postcode are left.
    cresta = catfp.read_zones(data / "polygons/plz-2stellig.geojson", id="plz", country="DE")
    europe = catfp.read_exposure(
        data / "formats/oed/EUWS_200_oasis.csv", peril="ZST", zones=[zones, cresta]
    )
    rows = europe.locate(cresta)
    assert list(cresta.ids[rows[rows >= 0]]) == ["34", "06", "88", "01", "63", "13", "30", "75"]
    assert len(europe.to_oed()[0]) == 205


@pytest.mark.parametrize("written", ["1100", "1100.0", '"1,100"', "1.100", "1\xa0100"])
def test_building_codes_as_a_spreadsheet_formats_them(written, tmp_path):
    (path := tmp_path / "l.csv").write_text(
        f"LocNumber,OccupancyCode,ConstructionCode,BuildingTIV\n1,{written},5.000,7\n", "utf-8"
    )
    exposure = catfp.read_exposure(path)
    assert exposure.locations.loc[0, ["occupancy", "construction"]].tolist() == ["1100", "5000"]
    assert exposure.source["OccupancyCode"].tolist() == ["1100"]
