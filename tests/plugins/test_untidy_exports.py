import json
import pickle

import cases
import pandas as pd
import portfolios
import pytest
import untidy

import catfp

pytestmark = pytest.mark.usefixtures("no_pictures", "messages")


@pytest.mark.slow
def test_one_portfolio_in_four_forms_gives_one_loss_and_one_export(tmp_path):
    """The engine tests run untidy rows; this shows that every form reaches the engines alike."""
    storms, engines = portfolios.synthetic_storms(realisations=2), ["oasis", "climada"]
    found = {}
    for form, text in untidy.FORMS.items():
        out = untidy.export(tmp_path / form, text, engines, storms=storms)
        locations = pd.read_csv(out / "oasis/exposure/location.csv", dtype=str)
        found[form] = {
            "losses": (out / "losses/event_losses.csv").read_text(),
            "oed": locations.drop(columns="AccNumber").to_dict("list"),
            "climada": pd.read_csv(out / "climada/exposures.csv").iloc[:, 1:].to_dict("list"),
            **cases.contents(out / "oasis/keys_data"),
            **cases.contents(out / "oasis/model_data"),
        }
        assert found[form] == found["clean"], form
    by_location = pd.Series(found["clean"]["climada"]["value"]).to_numpy().reshape(5, 12).sum(1)
    assert by_location == pytest.approx([250_000, 40_000, 1_250_500, 730_000, 120_000])
    assert set(found["clean"]["climada"]["value_unit"]) == {"EUR"}
    assert portfolios.own_losses(tmp_path / "german")[0].min() > 0


@pytest.mark.slow
def test_the_oed_files_hold_parsed_values(tmp_path):
    model = untidy.export_terms(tmp_path)
    first = pd.read_csv(model / "exposure/location.csv", dtype=str).iloc[0].dropna().to_dict()
    assert first == {
        **{"PortNumber": "1", "AccNumber": "1", "LocNumber": "A", "CountryCode": "DE"},
        **{"Latitude": "50.55", "Longitude": "6.55", "LocPerilsCovered": "QEQ;WW1"},
        **{"BuildingTIV": "1000000", "OtherTIV": "0", "ContentsTIV": "0", "BITIV": "0"},
        **{"LocCurrency": "EUR", "YearBuilt": "1990", "LocInceptionDate": "2020-01-31"},
        **{"LocDed1Building": "50000", "LocDedType1Building": "0", "LocPeril": "QEQ;WW1"},
    }
    account = (model / "exposure/account.csv").read_text().splitlines()
    assert account[1] == "1,1,EUR,P,WW1,0.5,900000"
    lookup = json.loads((model / "keys_data/lookup_config.json").read_text())
    assert "postalcode" in lookup["step_definition"]["blanks"]["parameters"]


def read(folder, text, **keys):
    return catfp.read_exposure(untidy.written(folder / "loc.csv", text), **keys)


def test_a_multiple_leaves_deductibles_that_are_shares_alone(tmp_path):
    text = "LocNumber,BuildingTIV,LocDed1Building,LocDedType1Building\n1,250,5,0\n2,250,0.02,2"
    table, _ = read(tmp_path, text, currency="kEUR").to_oed()
    assert list(table["LocDed1Building"]) == [5000, 0.02]


def test_a_plain_sheet_gains_what_oed_demands(tmp_path):
    table, _ = read(tmp_path, "Sum insured,Usage,Broker's name\n5,house,Ann").to_oed()
    expected = {"PortNumber": "1", "AccNumber": "1", "LocNumber": "2", "CountryCode": "XW"}
    expected |= {"LocCurrency": "EUR", "OccupancyCode": "1000", "OrgOccupancyCode": "house"}
    expected |= {"BuildingTIV": 5, "FlexiLocBrokersname": "Ann"}
    assert table.iloc[0][list(expected)].to_dict() == expected


def test_rows_that_repeat_a_location_share_its_repairs(tmp_path):
    text = "LocNumber,PLZ,BuildingTIV,CondTag\nb,1067,1,x\na,D-10115,2,x\nb,1067,1,y"
    table, _ = read(tmp_path, text, zones=untidy.postcodes()).to_oed()
    assert list(table["PostalCode"]) == ["01067", "10115", "01067"]


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("LocDed1Building", "50.000", "line 2.*may be 50 or 50000"),
        ("YearBuilt", "old", "line 2.*not a whole number"),
        ("LocPeril", "storm", "line 2.*'STORM' is not one of OED's perils"),
        ("LocInceptionDate", "01/02/2020", "day or the month first"),
        ("FloorArea (sq ft)", "12", "cannot take the unit"),
        ("CountryCode", "Atlantis", "no country that OED knows"),
    ],
)
def test_a_faulty_field_stops_only_the_export(column, value, message, tmp_path):
    exposure = read(tmp_path, f"LocNumber,BuildingTIV,{column}\n1,7,{value}")
    assert exposure.insured_values.sum() == 7
    with pytest.raises(catfp.InputError, match=message):
        exposure.to_oed()


def test_a_relative_account_file_travels_to_a_worker_in_another_folder(tmp_path, monkeypatch):
    untidy.written(tmp_path / "here/acc.csv", untidy.ACCOUNTS)
    monkeypatch.chdir(tmp_path / "here")
    sent = pickle.dumps(read(tmp_path, untidy.TERMS, account="acc.csv"))
    monkeypatch.chdir(tmp_path)
    exposure = pickle.loads(sent)
    assert exposure.account.is_file() and list(exposure.to_oed()[1]["LayerLimit"]) == [900_000]
