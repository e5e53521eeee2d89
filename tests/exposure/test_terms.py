"""Deductibles and limits, against closed forms and against drawing every claim."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catfp
from catfp.exposure.damage import Damage
from catfp.exposure.portfolio import gross_shares_of

pytestmark = pytest.mark.usefixtures("messages")
CURVE = pd.DataFrame({"gust": [20, 40, 60], "damage_ratio": [0, 0.001, 0.4]})


def read(columns, curve=CURVE, **keys):
    sheet = pd.DataFrame({"lon": 8.0, "lat": [50.0], **columns})
    return catfp.read_exposure(sheet, vulnerability=curve, **keys)


def losses(exposure, gust):
    """Ground-up and gross, of all locations."""
    places, curves = np.zeros(len(exposure), int), exposure.vulnerability.curves
    damage = Damage(
        exposure.insured_values, exposure.curves, places, curves, gross_shares_of(exposure)
    )
    gusts, ones = np.full((1, 1, 1), float(gust)), np.ones(1)
    by_node = np.zeros((len(damage.places), damage.node_count))
    (gross,) = damage.gross(gusts, ones, ones, by_node)
    assert damage.gross_by_location(by_node).sum() == pytest.approx(gross)
    return (damage.values @ damage.ratios(gusts, ones)).sum(), gross


def oasis_table(folder, bins, chances):
    pd.DataFrame(bins, columns=["bin_from", "bin_to"]).assign(bin_index=[1, 2]).to_csv(
        folder / "damage_bin_dict.csv", index=False
    )
    (folder / "intensity_bin_dict.csv").write_text("bin_index,bin_from,bin_to\n1,0,25\n2,25,99")
    rows = [(1, 1, 1, 1.0), (1, 2, 1, chances[0]), (1, 2, 2, chances[1])]
    names = ["vulnerability_id", "intensity_bin_id", "damage_bin_id", "probability"]
    pd.DataFrame(rows, columns=names).to_csv(folder / "vulnerability.csv", index=False)
    return folder / "vulnerability.csv"


def test_a_deductible_acts_on_each_claim(tmp_path):
    table = oasis_table(tmp_path, [(0, 0), (0.1, 0.1)], [0.9, 0.1])
    sheet = {"Value": 1e5, "Deductible": 2000}
    assert_allclose(losses(read(sheet, table), 25.1), [1000, 800], rtol=1e-5)
    assert losses(read(sheet, table), 24.9) == (0, 0)
    assert_allclose(losses(read(sheet, table, damage_scale=3), 30), [3000, 2400], rtol=1e-5)
    assert_allclose(losses(read(sheet, table, damage_scale=20), 30), [20_000, 18_000], rtol=1e-5)


def test_damage_is_even_within_an_oasis_bin(tmp_path):
    table = oasis_table(tmp_path, [(0, 0), (0, 0.2)], [0.9, 0.1])
    exposure = read({"Value": 1e5, "Deductible": 15_000}, table)
    assert_allclose(losses(exposure, 30), [1000, 0.1 * 0.25 * 2500], rtol=1e-4)


@pytest.mark.parametrize(("gust", "claim"), [(21, 2000), (33.3, 2000), (42, 0.0409 * 5e5)])
def test_exponential_claims_by_hand(gust, claim):
    exposure = read({"Value": 5e5, "Selbstbehalt": 1000, "Limit": 3000}, average_claim=2000)
    ground_up, gross = losses(exposure, gust)
    assert gross / ground_up == pytest.approx(np.exp(-1000 / claim) - np.exp(-4000 / claim), 0.003)


@pytest.mark.parametrize("gust", [20.5, 41, 55, 60])
def test_the_distribution_keeps_the_mean_and_the_cap(gust):
    curves = catfp.read_curves(CURVE, damage_scale=2.5)
    ratios, chances = curves.distribution(0, gust)
    assert ratios @ chances == pytest.approx(curves.curves[0](gust))
    assert ratios.max() <= 1 and chances.sum() <= 1 + 1e-12


def test_all_levels_of_terms_against_drawn_claims():
    curves = pd.concat([CURVE.assign(coverage="building"), CURVE.assign(damage_ratio=[0, 4e-4, 1])])
    terms = {"LocDed1Building": 0.1, "LocDedType1Building": 1, "LocLimit3Contents": 0.004}
    terms |= {"LocLimitType3Contents": 2, "LocDed5PD": 500, "LocLimit4BI": 0.5}
    terms |= {"LocLimitType4BI": 1, "LocDed6All": 0.0005, "LocDedType6All": 2, "LocLimit6All": 4000}
    values = {"BuildingTIV": 4e5, "OtherTIV": 5e4, "ContentsTIV": 2e5, "BITIV": 3e5}
    exposure = read(values | terms, curves.fillna(""))
    chance = (np.arange(1_000_000) + 0.5) / 1e6
    building, other, contents, business = (
        value * 0.004 * np.maximum(np.log(mean / 0.004 / chance), 0)
        for value, mean in zip(values.values(), [1e-3, 4e-4, 4e-4, 4e-4], strict=True)
    )
    damaged = np.maximum(0.9 * building + other + np.minimum(contents, 800) - 500, 0)
    paid = np.clip(damaged + business / 2 - 475, 0, 4000)
    assert_allclose(losses(exposure, 40), [620, paid.mean()], rtol=0.003)


def test_a_row_of_many_buildings_has_the_terms_of_each():
    one = losses(read({"Value": 5e5, "Deductible": "0.2%"}), 30)
    assert one[1] / one[0] == pytest.approx(np.exp(-0.5), rel=0.003)
    many = read({"Value": 5e6, "Anzahl Gebäude": 10, "Deductible": 1000})
    assert_allclose(losses(many, 30), 10 * np.array(one), rtol=1e-5)
    as_oed = many.to_oed()[0]
    assert as_oed[["IsAggregate", "LocDed6All"]].values.tolist() == [[1, 10_000]]
    again = catfp.read_exposure(as_oed, vulnerability=CURVE)
    assert_allclose(losses(again, 30), losses(many, 30))
    campus = {"BuildingTIV": 5e6, "NumberOfBuildings": 10, "IsAggregate": 0, "LocDed6All": 1000}
    assert losses(read(campus), 30)[1] == pytest.approx(10 * one[0] * np.exp(-0.05), rel=0.003)


@pytest.mark.parametrize(
    ("header", "cell", "column", "amount"),
    [
        ("Selbstbehalt (EUR)", "1.500", "site_deductible", 1500),
        ("SB Gebäude in %", "1", "building_deductible", 5000),
        ("Franchise", "2,5 %", "site_deductible", 12_500),
        ("Eigen risico", "€ 250", "site_deductible", 250),
        ("Limit (kEUR)", "300", "site_limit", 3e5),
        ("Plafond bâtiment", "100000", "building_limit", 1e5),
    ],
)
def test_plain_headers(header, cell, column, amount, messages):
    exposure = read({"Versicherungssumme": "500.000,00", header: cell})
    assert exposure.locations[column].tolist() == [pytest.approx(amount)]
    assert not any("not used" in text for text in messages.warnings)


def test_a_mapped_column_with_amounts_and_percentages():
    sheet = pd.DataFrame({"lon": 8, "lat": 50, "Value": 1e5, "Abzug": ["500", "2%", ""]})
    exposure = catfp.read_exposure(sheet, columns={"deductible": "Abzug"})
    assert exposure.locations["site_deductible"].tolist() == [500, 2000, 0]
    locations, accounts = exposure.to_oed()
    assert locations[["LocDed6All", "LocDedType6All"]].values.tolist() == [
        [500, 0],
        [0.02, 2],
        [0, 0],
    ]
    assert len(accounts) == 1


@pytest.mark.parametrize(
    "columns",
    [
        {"Selbstbehalt": "10%, mind. 500"},
        {"Selbstbehalt": 500, "Deductible": 250},
        {"LocDed6All": 500, "LocDedType6All": 2},
        {"LocDed6All": 0.01, "LocDedType6All": "percent"},
    ],
)
def test_a_faulty_term_warns_and_leaves_the_ground_up_loss(columns, messages):
    exposure = read({"Value": 1e5, "Limit": "unbegrenzt", **columns})
    assert exposure.locations.filter(like="deductible").to_numpy().sum() == 0
    assert sum("not applied" in text for text in messages.warnings) == 1


def test_terms_for_another_peril_do_not_count():
    rows = {
        "LocNumber": [1, 1, 2],
        "LocPeril": ["QEQ", "WW1", "QEQ"],
        "LocDed6All": [9e4, 500, 9e4],
    }
    sheet = pd.DataFrame({"lon": 8, "lat": 50, "BuildingTIV": 1e5, **rows})
    assert catfp.read_exposure(sheet).locations["site_deductible"].tolist() == [500, 0]


def test_terms_that_are_not_applied_are_named(tmp_path, messages):
    (tmp_path / "account.csv").write_text(
        "AccNumber,PolDed6All,LayerLimit,AccDed6All\n1,5000,1e6,0"
    )
    terms = {"LocMinDed6All": 100, "LocDed6All": 500, "LocDedCode6All": 2, "LocParticipation": 0.5}
    exposure = read({"BuildingTIV": 1e5, **terms}, account=tmp_path / "account.csv")
    assert not exposure.has_terms
    text = " ".join(each for each in messages.warnings if 'format = "oasis"' in each)
    for name in ("LocMinDed6All", "LocDedCode6All", "LocParticipation", "PolDed6All", "LayerLimit"):
        assert name in text
    assert "AccDed6All" not in text


@pytest.mark.parametrize(
    ("apply", "warned", "applied"), [(None, 1, 1), (True, 0, 1), (False, 0, 0)]
)
def test_a_curve_of_paid_claims_warns(apply, warned, applied, messages):
    exposure = read({"Value": 1e5, "Deductible": 500}, "german_market", apply_deductibles=apply)
    assert any("taken off twice" in text for text in messages.warnings) == warned
    assert exposure.has_terms == ("LocDed6All" in exposure.to_oed()[0]) == applied


def test_currencies_are_converted_with_their_terms():
    sheet = pd.DataFrame({"lon": 8, "lat": 50, "Value": 100, "Currency": ["EUR", "GBP", "kCHF"]})
    sheet["Deductible"] = ["10", "10", "1%"]
    keys = {"currency": "EUR", "exchange_rates": {"GBP": 1.2, "chf": 1.1}}
    exposure = catfp.read_exposure(sheet, **keys)
    assert_allclose(exposure.locations["building"], [100, 120, 110_000])
    assert_allclose(exposure.locations["site_deductible"], [10, 12, 1100])
    assert_allclose(exposure.to_oed()[0]["BuildingTIV"], [100, 120, 110_000])
    assert exposure.currency == "EUR"
    with pytest.raises(catfp.InputError, match="no exchange rate for 'CHF'"):
        catfp.read_exposure(sheet, currency="EUR", exchange_rates={"GBP": 1.2})
    with pytest.raises(catfp.InputError, match="exchange_rates"):
        catfp.read_exposure(sheet)


def test_the_real_portfolio_in_several_currencies(data):
    path = data / "further/oasis/SourceLocOEDPiWind10Currency.csv"
    table = pd.read_csv(path)
    rates = {name: 1 + n / 10 for n, name in enumerate(table["LocCurrency"].unique(), 1)}
    exposure = catfp.read_exposure(path, currency="CZK", exchange_rates=rates, peril="WTC")
    expected = table["BuildingTIV"] * table["LocCurrency"].map(rates)
    assert len(rates) > 1
    assert_allclose(exposure.locations["building"], expected)
