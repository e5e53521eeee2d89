"""Plain sheets: their headers, units and amounts."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from untidy import written

import catfp
from catfp.support import notices


@pytest.fixture
def read(tmp_path, messages):
    return lambda text, **keys: catfp.read_exposure(written(tmp_path / "l.csv", text), **keys)


@pytest.mark.parametrize(
    "header",
    [
        "Policy,PLZ,Sum insured",
        "Policy no.,Post code,Total insured value",
        "Policy #,ZIP,TIV",
        "Versicherungsschein-Nr.,Postleitzahl,Versicherungssumme",
        "Vertragsnummer,PLZ,Gebäudewert",
        "N° de police,Code postal,Capitaux assurés",
        "Numéro de contrat,CP,Valeur assurée bâtiment",
        "Polisnummer,Postcode,Verzekerd bedrag",
        "Polisnr,PC4,Herbouwwaarde opstal",
    ],
)
def test_usual_headers(header, read, messages):
    row = read(f"{header}\nP1,10115,250000").locations.iloc[0]
    found = row[["location_id", "account", "postcode", "building"]].tolist()
    assert found == ["P1", "P1", "10115", 250_000]
    assert f"{header.split(',')[1]!r} as PostalCode" in messages.notes[-1] and not messages.warnings


@pytest.mark.parametrize(
    ("header", "cell", "value", "currency"),
    [
        ("BuildingTIV (kEUR)", "250", 250e3, "EUR"),
        ("BuildingTIV ('000)", "250", 250e3, ""),
        ("BuildingTIV_kEUR", "250", 250e3, "EUR"),
        ("TIV EUR m", "0.25", 250e3, "EUR"),
        ("TIV [£000s]", "250", 250e3, "GBP"),
        ("Sum insured 2024 (in millions of CHF)", "2", 2e6, "CHF"),
        ("Sum insured (100%)", "2", 2, ""),
        ("Sum insured (building) (k€)", "2", 2e3, "EUR"),
        ("VS in Tsd. €", "1.250", 1250e3, "EUR"),
        ("VS in EUR Tsd Gebäude", "250", 250e3, "EUR"),
        ("VS (Mio. EUR)", "1,2", 1.2e6, "EUR"),
        ("Capitaux assurés en milliers d'euros", "1 250,5", 1250.5e3, "EUR"),
        ("Verzekerde som (x € 1.000)", "250", 250e3, "EUR"),
        ("Versicherungssumme", "250.000", 250e3, ""),
        ("Sum insured", "250,000", 250e3, ""),
        ("TIV", "£250,000", 250e3, "GBP"),
        ("TIV", "EUR 1.250.000,50", 1_250_000.5, "EUR"),
        ("TIV", "CHF 1'250'000.-", 1250e3, "CHF"),
        ("TIV", "250\u202f000\xa0€", 250e3, "EUR"),
        ("TIV", "€1.2m", 1.2e6, "EUR"),
        ("TIV", "250k", 250e3, ""),
        ("TIV", "2.5E+05", 250e3, ""),
    ],
)
def test_units_and_signs(header, cell, value, currency, read):
    exposure = read(f"Policy;Postcode;{header}\nP1;10115.0;{cell}")
    assert (exposure.insured_values.sum(), exposure.currency) == (value, currency)


@given(
    st.lists(st.integers(0, 10**11), min_size=1, max_size=4), st.sampled_from([".,", ",.", " ,"])
)
def test_amounts_survive_any_format(cents, marks):
    table = str.maketrans(",.", marks)
    texts = [f"{each / 100:,.2f} €".translate(table) for each in cents]
    with notices.collecting():
        exposure = catfp.read_exposure(pd.DataFrame({"Sum insured": texts}))
    assert list(exposure.locations["building"]) == [each / 100 for each in cents]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id;TIV (lakh)\n1;5", "'lakh' is not a currency or multiple"),
        ("id;TIV (%)\n1;5", "'%' is not a currency or multiple"),
        ("id;TIV (kEUR)\n1;5 m", "two different multiples"),
        ("id;TIV\n1;5 €\n2;£5", "mixes the currencies 'EUR', 'GBP'"),
        ("id;TIV (GBP);Currency\n1;5;EUR", "mixes the currencies"),
        ("id;TIV\n1;(500)", "line 2.*not a number"),
        ("id;TIV\n1;-€500", "line 2.*not a number"),
        ("PLZ;TIV\n;in 1000 EUR\n1;5", "line 2.*not a number"),
        ("id;TIV\n1;100-200", "line 2.*not a number"),
        ("id;VS (Mio)\n1;1.250", "may be 1.25 or 1250.*'decimal'"),
        ("id;VS;lon;lat\n1;250.000;7.5;50.5", "may be 250 or 250000"),
        ("id;TIV;lon (rad);lat\n1;5;0.1;1", "'rad' is not degrees"),
        ("id;Sum insured 2023;Sum insured 2024\n1;5;6", 'columns = { value = "Sum insured 2023" }'),
        ("id;PLZ;Postcode;TIV\n1;10115;20095;6", "each of the columns 'PLZ', 'Postcode'"),
        ("id;Sum insured;Contents\n1;500;100", 'columns = { building = "Sum insured" }'),
        ("id;Building;Sum insured\n1;3;500", "is not the sum of 'Building'"),
        ("id;PLZ;Haftung\n1;10115;250000", 'no insured values.*columns = { value = "Haftung" }'),
    ],
)
def test_what_is_ambiguous_is_refused(text, message, read):
    with pytest.raises(catfp.InputError, match=message):
        read(text)


def test_the_keys_cover_the_rest(read, messages):
    columns = {"postcode": "Ort", "contents": "Haftung", "building": False}
    text = "Ort;Haftung;Building\n10115;1.250;3"
    exposure = read(text, columns=columns, currency="kEUR", decimal=",", country="Germany")
    row = exposure.locations.iloc[0]
    assert row[["postcode", "building", "contents", "country"]].tolist() == [
        "10115",
        0,
        1250e3,
        "DE",
    ]
    assert not messages.warnings and "UnusedBuilding" not in exposure.source


def test_near_misses_are_used_or_warned_of(read, messages):
    header = "LocNumber,BuildingTIV,ContentTIV,BI,Machines,Plant,Broker,YearBuilt"
    assert read(f"{header}\n1,250000,100000,50000,7,80000,Ann,1990").insured_values.sum() == 400e3
    (warning,) = messages.warnings
    assert "'Machines', 'Plant' were not used" in warning
    assert all(name in " ".join(messages.notes) for name in ("'Broker'", "'YearBuilt'"))
    assert read("LocNumber,BuildngTIV\n1,5").insured_values.sum() == 5


def test_a_total_beside_its_parts_counts_once(read, messages):
    assert read("id,Buildings,Contents,Total\n1,500,100,600").insured_values.sum() == 600
    assert not messages.warnings
    assert read("id,BuildingTIV,TIV\n1,500,600").insured_values.sum() == 500
    assert "Is a coverage missing?" in messages.warnings[0]


@pytest.mark.parametrize(
    ("title", "value"),
    [("Angaben in TEUR", 5e3), ("Storm book (EUR m)", 5e6), ("Risks over 5 m EUR", 5), ("T", 5)],
)
def test_a_unit_in_the_title(title, value, read, tmp_path):
    assert read(f"{title}\n\nPolicy,PLZ,TIV\nP,10115,5").insured_values.sum() == value
    rows = [[title, None, None], [None] * 3, ["Policy", "PLZ", "TIV"], ["P", 10115, 5]]
    pd.DataFrame(rows).to_excel(tmp_path / "l.xlsx", header=False, index=False)
    assert catfp.read_exposure(tmp_path / "l.xlsx").insured_values.sum() == value


def test_a_workbooks_numbers_are_as_stored(tmp_path, messages):
    sheet = pd.DataFrame({"PLZ": [1067, 10115], "VS (Mio €)": [1.125, "2,5"]})
    sheet.to_excel(tmp_path / "l.xlsx", index=False)
    assert list(catfp.read_exposure(tmp_path / "l.xlsx").locations["building"]) == [1.125e6, 2.5e6]


def test_a_policy_may_have_several_locations(read, messages):
    locations = read("Policy,PLZ,TIV\nA,1,5\nB,2,5\nA,1,5").locations
    assert list(locations["location_id"]) == ["A/1", "B/1", "A/2"]
    assert list(locations["account"]) == ["A", "B", "A"] and "line 4" in messages.warnings[0]
    assert list(read("Policy,Location,TIV\nA,1,5\nB,1,5").locations["location_id"]) == [
        "A/1",
        "B/1",
    ]
    assert list(read("Policy,LocNumber,TIV\nA,1,5\nB,2,5").locations["location_id"]) == ["1", "2"]
    assert list(read("LocNumber,TIV\n1,5").locations["account"]) == [""]


def test_inspect_shows_what_was_taken_for_what(tmp_path, command):
    printed = command("inspect", written(tmp_path / "l.csv", "Police;CP;Capital (k€)\n1;75015;250"))
    assert "250,000 EUR" in printed and "'CP' as PostalCode" in printed
