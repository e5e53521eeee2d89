"""A postcode of any level finds its own zone or a coarser one, and never another."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import catfp
from catfp.exposure import british

pytestmark = pytest.mark.usefixtures("messages")


def zones_of(postcodes, ids, country="GB", **keys):
    """The identifier of the zone that each postcode is matched to, or None."""
    table = pd.DataFrame({"postcode": ids, "lon": np.linspace(0, 1, len(ids)), "lat": 52})
    zones = catfp.read_zones(table, country=country)
    houses = pd.DataFrame({"postcode": postcodes, "country": country, "value": 1e5})
    rows = catfp.read_exposure(houses, zones=zones, **keys).locations["postcode_zone"]
    return [ids[row] if row >= 0 else None for row in rows]


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("ec1v9zz", ["EC1V 9ZZ", "EC1V 9", "EC1V", "EC1", "EC"]),
        ("PE2 5", ["PE2 5", "PE2", "PE"]),
        ("PE2-5", ["PE2 5", "PE2", "PE"]),
        ("PE25", ["PE25", "PE"]),
        ("PE 25", ["PE25", "PE"]),
        ("LE130", ["LE13 0", "LE13", "LE"]),
        ("N11AA", ["N1 1AA", "N1 1", "N1", "N"]),
        ("80331", []),
    ],
)
def test_the_levels_of_a_british_postcode(code, expected):
    assert british.levels(code) == expected


def test_a_sector_lies_in_the_district_before_its_space():
    districts = ["PE2", "PE25", "IV2", "IV27", "LE13"]
    assert zones_of(["PE2 5", "IV2 7", "LE13 0", "PE25"], districts) == [
        "PE2", "IV2", "LE13", "PE25",
    ]  # fmt: skip


def test_londons_sub_districts_lie_in_their_districts():
    codes = ["EC1V 9ZZ", "W1A 9ZZ", "N1 9ZZ", "W1A"]
    assert zones_of(codes, ["EC1", "W1", "N1"]) == ["EC1", "W1", "N1", "W1"]
    assert zones_of(codes, ["EC1", "EC1V", "W", "N1 9"]) == ["EC1V", "W", "N1 9", "W"]


def test_a_district_is_never_taken_for_a_sector():
    assert zones_of(["PE25", "PE2 5AB", "PE25 1AB"], ["PE2 5", "PE25 1"]) == [
        None, "PE2 5", "PE25 1",
    ]  # fmt: skip


def test_a_list_without_spaces_shows_that_it_is_of_sectors(messages):
    assert zones_of(["PE2 5AB", "PE25 1AB"], ["PE25", "PE251"]) == ["PE25", "PE251"]
    assert zones_of(["PE25", "LE130"], ["PE2", "PE25", "LE13"]) == ["PE2", "LE13"]
    assert any("sectors without their space" in text for text in messages.notes)
    assert zones_of(["PE25", "LE130", "PE2"], ["PE2", "PE25", "LE13"]) == ["PE25", "LE13", "PE2"]
    assert any("Write sectors as PE2 5" in text for text in messages.warnings)


@given(st.from_regex(r"[A-Z]{1,2}[1-9][0-9A-Z]?", fullmatch=True), st.integers(0, 9))
def test_a_unit_has_the_same_levels_in_any_spelling(outward, sector):
    unit = f"{outward} {sector}AB"
    assert british.levels(unit)[:3] == [unit, f"{outward} {sector}", outward]
    assert british.levels(unit.replace(" ", "").lower()) == british.levels(unit)
    assert british.levels(f"{outward}  {sector}") == british.levels(unit)[1:]


def test_every_level_of_every_real_district(data):
    zones = catfp.read_zones(data / "further/postcodes/uk_districts.csv")
    districts = [key for key in zones.ids if british.levels(key)]
    assert len(districts) > 2800
    areas = [re.match("[A-Z]+", key)[0] for key in districts]
    forms = ["{}", "{} 1", "{} 5", "{} 0", "{} 7AB", "{}7AB"]
    codes = [form.format(key) for form in forms for key in districts]
    assert zones_of(codes, districts) == districts * len(forms)
    assert zones_of(codes, sorted(set(areas))) == areas * len(forms)
    sectors = [f"{key} {digit}" for key in districts for digit in (1, 7)]
    expected = [None, "{} 1", None, None, "{} 7", "{} 7"]
    assert zones_of(codes, sectors) == [
        form and form.format(key) for form in expected for key in districts
    ]


@pytest.mark.parametrize(
    ("country", "ids", "codes", "expected"),
    [
        ("FR", ["01", "10", "75", "971"], ["01000", "10000", "97110"], ["01", "10", "971"]),
        ("FR", ["1", "10", "75", "971"], ["01000", "10000", "97110"], ["1", "10", "971"]),
        ("DE", ["10", "101", "106"], ["01067", "10115"], ["10", "101"]),
        ("SE", ["01", "11", "14"], ["114 5", "114 55"], ["11", "11"]),
        ("SE", ["01145", "11455"], ["114 5", "114 55"], [None, "11455"]),
        ("PL", ["00", "03", "30"], ["30-00", "00-950"], ["30", "00"]),
        ("NL", ["1012", "1013A"], ["1012 A", "1013 AB", "1012AB"], ["1012", "1013A", "1012"]),
        ("PT", ["1000", "4000"], ["1000-001", "4000-322"], ["1000", "4000"]),
    ],
)
def test_the_prefixes_of_other_countries(country, ids, codes, expected):
    assert zones_of(codes, ids, country) == expected


TWO_COUNTRIES = pd.DataFrame(
    {
        "country_code": ["AT", "AT", "CH", "CH"],
        "zipcode": ["1010", "8010", "1010", "8001"],
        "latitude": [48.2, 47.1, 46.5, 47.4],
        "longitude": [16.4, 15.4, 6.7, 8.5],
    }
)


@pytest.mark.parametrize("country", ["CH", None])
def test_a_table_of_two_countries_gives_each_its_own_postcodes(country):
    houses = pd.DataFrame({"postcode": ["1010", "8001", "8010"], "country": "CH", "value": 1e6})
    zones = catfp.read_zones(TWO_COUNTRIES, country=country)
    lon, _ = catfp.read_exposure(houses, zones=zones).coordinates()
    assert lon == pytest.approx([6.7, 8.5, np.nan], nan_ok=True)


def test_a_table_without_the_chosen_country_is_refused():
    with pytest.raises(catfp.InputError, match="has only 'AT', 'CH', and 'country' is DE"):
        catfp.read_zones(TWO_COUNTRIES, country="Germany")


def test_a_table_of_one_country_states_it():
    assert catfp.read_zones(TWO_COUNTRIES[2:]).country == "CH"


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 2, 1, 0]])
def test_a_postcode_with_several_rows_stands_at_their_centre(order, messages):
    columns = {"plz": ["5000", "5000", "5001", "5000"], "name": list("abcd")}
    table = pd.DataFrame(columns | {"lon": [8.0, 8.1, 9, 8.5], "lat": [47.0, 47.3, 48, 47.0]})
    zones = catfp.read_zones(table.iloc[order])
    centres = dict(zip(zones.ids, np.column_stack(zones.positions()), strict=True))
    assert sorted(centres) == ["5000", "5001"]
    assert centres["5000"] == pytest.approx([8.2, 47.1])
    assert not messages.warnings
    catfp.read_zones(table.assign(lon=[8, 8, 9, 16]))
    assert "over 50 km from their centre ('5000')" in messages.warnings[0]


@pytest.mark.parametrize("country", ["BE", "CH"])
def test_real_tables_of_postcodes(data, country):
    path = data / f"further/postcodes/zipcodes.{country.lower()}.csv"
    zones = catfp.read_zones(path)
    expected = pd.read_csv(path, dtype={"zipcode": str}).groupby("zipcode")["longitude"].mean()
    assert zones.country == country
    assert zones.positions()[0] == pytest.approx(expected[zones.ids].to_numpy())
    assert len(zones) == len(expected)
