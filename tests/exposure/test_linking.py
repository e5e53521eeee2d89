"""Postcodes, countries and OED's GeogName, and the zones that they find."""

import numpy as np
import pandas as pd
import portfolios
import pytest
import record_cases as record
import untidy
from numpy.testing import assert_allclose

import catfp
from catfp.data.countries import country_code
from catfp.exposure.oed_fields import building_codes
from catfp.readers.exposure.portfolios import as_exposure

pytestmark = pytest.mark.usefixtures("messages")


def points(ids, country=None, name="z"):
    zones = catfp.Zones.from_points(name, ids, np.linspace(7, 9, len(ids)), [50] * len(ids))
    return catfp.Zones(name, zones.table, country=country)


def sheet(**columns):
    return pd.DataFrame(columns).assign(TIV=100)


def zones_of(exposure, zones):
    return [zones.ids[row] if row >= 0 else None for row in exposure.locate(zones)]


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("DE", ["de", "DEU", "276", "D", "Germany", "Deutschland", "ALLEMAGNE", "Duitsland"]),
        ("GB", ["UK", "U.K.", "GBR", "Great Britain", "Royaume-Uni", "England"]),
        ("NL", ["The Netherlands", "Nederland", "Pays-Bas", "NLD"]),
        ("AT", ["Österreich", "Oesterreich", "AUT", "40"]),
        (None, ["Atlantis", "XQ", "", "150", "SU"]),
    ],
)
def test_countries(code, names):
    assert {country_code(name) for name in names} == {code}


@pytest.mark.parametrize(
    ("written", "country", "ids", "expected"),
    [
        ("1067", "DE", ["01067", "10115"], "01067"),
        ("1067", "", ["01067", "10115"], "01067"),
        ("1067", "AT", ["01067", "10115"], None),
        ("1067", "", ["01067", "1067"], "1067"),
        ("01067", "", ["01067", "1067"], "01067"),
        ("1067", "", ["01067", "001067"], None),
        ("01067", "DE", ["1067", "10115"], "1067"),
        ("01067", "", ["1067", "8010"], None),
        ("100", "FI", ["00100"], "00100"),
        ("10115.0", "DE", ["10115"], "10115"),
        ("1.067", "DE", ["01067"], "01067"),
        ("'01067", "DE", ["01067"], "01067"),
        ("D-1067", "DEU", ["01067"], "01067"),
        ("DE 10115 Berlin", "", ["10115"], "10115"),
        ("F-10115", "DE", ["10115"], None),
        ("10115-10117", "DE", ["10115"], None),
        ("10116", "DE", ["10115"], None),
        ("4965", "LU", ["L-4965"], "L-4965"),
        ("72132", "PL", ["72-132"], "72-132"),
        ("1012 ab", "NL", ["1012"], "1012"),
        ("D02 X285", "IE", ["D02"], "D02"),
        ("SW1A 1AA", "UK", ["SW", "S"], "SW"),
        ("1067", "DE", ["01", "10"], "01"),
        ("1067", "AT", ["01", "10"], "10"),
        ("1067", "", ["01", "10"], None),
        ("11067", "DE", ["1", "10"], None),
        ("100", "", ["00100", "10115"], "00100"),
        ("501-1234", "US", ["00501"], None),
        ("2134-1234", "US", ["02134"], "02134"),
        ("2134-1234", "US", ["002134"], None),
        ("N1", "MT", ["N1", "N2"], "N1"),
    ],
)
def test_postcodes_are_repaired_only_where_that_is_certain(written, country, ids, expected):
    exposure = catfp.read_exposure(sheet(PLZ=[written], Land=country), zones=(zones := points(ids)))
    assert zones_of(exposure, zones) == [expected]


def test_repairs_are_counted(messages):
    table = sheet(
        PLZ=["1067", "1067", "10115.0", "D-10115", "10115"], Land=["DEU", "Germany"] * 2 + [""]
    )
    exposure = catfp.read_exposure(table, zones=points(["01067", "10115"], "Deutschland"))
    assert list(exposure.locations["postcode"]) == ["01067"] * 2 + ["10115"] * 3
    assert any("4 postcodes were repaired" in t and "2 with a lost" in t for t in messages.notes)
    assert not messages.warnings


def test_a_french_postcode_is_not_priced_at_a_german_point_in_silence(messages):
    paris = sheet(PLZ=["75015"], Land="FR")
    catfp.read_exposure(paris.assign(lon=7.1, lat=50), zones=points(["75015"]), match="postcode")
    assert not messages.warnings  # Its own coordinates show that the zones are its country's.
    catfp.read_exposure(paris.assign(lon=2.3, lat=48.8), zones=points(["75015"]), match="zone")
    assert "country FR" in messages.warnings.pop()
    for table in (paris, sheet(PLZ=["F-75015"])):
        catfp.read_exposure(table, zones=points(["75015"]))
        assert "country FR" in messages.warnings.pop()
        german = catfp.read_exposure(table, zones=points(["75015"], "DE"))
        assert list(german.locations["postcode_zone"]) == [-1]
    mixed = sheet(PLZ=["75015"] * 2, Land=["FR", ""])
    catfp.read_exposure(mixed, zones=points(["75015"], "DE"))
    assert "without a country" in messages.warnings.pop()
    with pytest.raises(catfp.InputError, match="no country, and is in both 'de' and 'fr'"):
        catfp.read_exposure(mixed, zones=[points(["75015"], c, c) for c in ("de", "fr")])


@pytest.mark.parametrize("match", ["point", "zone", "postcode"])
def test_several_countries_take_their_gusts_from_their_own_zones(match):
    german = untidy.boxes("plz", "DE", {"01067": (13, 50), "75015": (8, 49)})
    french = untidy.boxes("cp", "FR", {"67000": (6, 48), "75015": (4, 48)})
    dutch = points(["1012"], "NL", "pc4")
    table = sheet(PLZ=["75015", "75015", "1012 AB", "1067"], Land=["FR", "DE", "NL", "DE"])
    keys = {"zones": [german, dutch, french], "match": match, "vulnerability": untidy.CURVE}
    exposure, storms = (
        catfp.read_exposure(table, **keys),
        portfolios.synthetic_storms(realisations=2),
    )
    wanted = [(french, "75015"), (german, "75015"), (dutch, "1012"), (german, "01067")]
    expected = [storms.draw("first", zones)["gust"].sel(zone_id=key) for zones, key in wanted]
    assert_allclose(storms.draw("first", exposure)["gust"].T, expected, atol=1e-3)
    assert zones_of(exposure, french) == ["75015", None, None, None]
    assert list(exposure.locations["postcode_zone"]) == [-1, 1, -1, 0]
    assert set(storms.losses(exposure).by_zone) == {"plz", "cp", "pc4"}


def areas(scheme, names, country="DE"):
    return sheet(GeogScheme1=scheme, GeogName1=names, CountryCode=country)


def test_cresta_codes_in_their_usual_spellings():
    zones = points(["01", "63", "75"], "DE")
    names = ["DEU.01", "DE_63", "75", "1", "Zone 75", "FRA.75", "99"]
    exposure = catfp.read_exposure(areas("CRL", names), zones=zones)
    assert zones_of(exposure, zones) == ["01", "63", "75", "01", "75", None, None]


def test_administrative_numbers_are_not_taken_for_postcodes(messages):
    postcodes, states = points(["01", "09"], "DE", "plz2"), points(["09", "12"], "DE", "states")
    table = areas("ADM1", ["09", ""]).assign(PostalCode=["", "01"])
    assert zones_of(catfp.read_exposure(table, zones=postcodes), postcodes) == [None, "01"]
    both = {"zones": [postcodes, states]}
    assert zones_of(catfp.read_exposure(table, **both), states) == ["09", None]
    assert 'schemes = { ADM1 = "states" }' in messages.warnings.pop()
    exposure = catfp.read_exposure(table, **both, schemes={"ADM1": "states"})
    assert zones_of(exposure, states) == ["09", None] and not messages.warnings


def test_areas_by_name_and_by_nuts_code(messages):
    layer = points(["DE21", "FRF1"]).table.assign(zone_name=["Oberbayern", "Alsace"])
    zones = catfp.Zones("regions", layer, label="zone_name")
    exposure = catfp.read_exposure(areas("XREG", ["de21", "ALSACE"], ["DE", "FR"]), zones=zones)
    assert zones_of(exposure, zones) == ["DE21", "FRF1"] and not messages.warnings


def test_zones_are_linked_only_where_there_is_no_doubt(messages):
    table, postcodes = sheet(PLZ=["10115", "75015"]), points(["10115", "75015"], name="plz")
    regions = points(["10", "75"], name="regions")
    assert as_exposure(table, zones=[regions, postcodes]).zone_sets == (postcodes,)
    assert as_exposure(table, zones=[regions]).zones is None
    counted = points([str(n) for n in range(1, 200)])
    assert as_exposure(sheet(PLZ=["150"]), zones=[counted]).zones is None
    assert as_exposure(table, zones=[postcodes, points(["10115", "75015"])]).zones is None
    assert "'zones' under [exposure]" in messages.warnings.pop()


@pytest.mark.parametrize(("count", "warnings"), [(4, 0), (5, 1)])
def test_five_postcodes_that_all_lack_a_zero_may_be_another_countrys(count, warnings, messages):
    codes = [str(1000 + number) for number in range(count)]
    catfp.read_exposure(sheet(PLZ=codes), zones=points([f"0{code}" for code in codes]))
    assert sum("without a leading zero added" in text for text in messages.warnings) == warnings
    assert any(f": {count} postcodes were repaired" in text for text in messages.notes)


def test_a_locations_position_goes_before_its_code_where_zones_give_the_gust():
    areas = record.halves()
    table = sheet(lon=[5, 20, None], lat=[50, 50, None], zone_id=["east", "east", "west"])
    exposure = catfp.read_exposure(
        table, zones=areas, match="zone", columns={"postcode": "zone_id"}
    )
    assert zones_of(exposure, areas) == ["west", "east", "west"]
    counts = exposure.reconciliation().groupby("reason")["locations"].sum()
    assert counts.to_dict() == {"by coordinates": 1, "by zone": 2}


def test_the_ends_of_a_span_of_oeds_codes_belong_to_it():
    codes = sorted(map(int, building_codes("OccupancyCode")))
    assert codes[:2] == [1000, 1050] and codes[9:11] == [1058, 1070]
