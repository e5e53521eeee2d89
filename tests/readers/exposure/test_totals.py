"""Totals and subtotals among a portfolio's rows, and counts of buildings among its columns."""

import pandas as pd
import pytest
from untidy import written

import catfp

HEADER = "Policy;Postcode;Name;Sum insured"
NORTH = ["A1;24103;Ann;100", "A2;24105;Bob;200"]
SOUTH = ["B1;80331;Cy;400", "B2;80333;Di;550"]
WEST = ["C1;50667;Ed;70"]


@pytest.fixture
def read(tmp_path, messages):
    def portfolio(*rows, header=HEADER, form="csv", **keys):
        path = written(tmp_path / "l.csv", "\n".join([header, *rows]))
        if form == "xlsx":
            pd.read_csv(path, sep=";").to_excel(tmp_path / "l.xlsx", index=False)
        return catfp.read_exposure(path.with_suffix(f".{form}"), **keys)

    return portfolio


def values(exposure):
    return exposure.insured_values.sum(axis=1).tolist()


def arranged(total, subtotals_above, total_above):
    """Three groups with subtotals. The first two also have one together."""

    def block(rows, amount, is_above):
        return [total.format(amount), *rows] if is_above else [*rows, total.format(amount)]

    pair = [*block(NORTH, 300, subtotals_above), *block(SOUTH, 950, subtotals_above)]
    rows = [*block(pair, 1250, subtotals_above), *block(WEST, 70, subtotals_above)]
    return block(rows, 1320, total_above)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "total",
    [
        "Zwischensumme Nord;;;{}",
        "Subtotal;24103;Ann;{}",
        ";;Sous-total région;{}",
        "Totaal Noord;;;{}",
        ";24103 Ergebnis;;{}",
        "Summe 24103;24103;;{}",
        "TOTAL:;;;{}",
    ],
)
def test_labelled_totals(total, form, read, messages):
    assert values(read(*arranged(total, False, False), form=form)) == [100, 200, 400, 550, 70]
    assert not messages.warnings
    assert any("5 total rows, on lines 4, 7, 8, 10 and 11" in note for note in messages.notes)


@pytest.mark.parametrize("total_above", [False, True])
@pytest.mark.parametrize("subtotals_above", [False, True])
@pytest.mark.parametrize(
    "total", ["Total;;;{}", ";;;{}", "Nord;;;{}", ";24103 Kiel;;{}", "Total Nord;24103;;{}"]
)
def test_totals_wherever_they_stand(total, subtotals_above, total_above, read, messages):
    assert values(read(*arranged(total, subtotals_above, total_above))) == [100, 200, 400, 550, 70]
    assert len(messages.warnings) == (0 if total == "Total;;;{}" else 1)


def test_subtotals_of_a_sheet_without_ids(read, messages):
    rows = ["24103;100", "24103;200", "24103 Summe;300", "80331;400", "80331 Summe;400", ";700"]
    assert values(read(*rows, header="PLZ;VS")) == [100, 200, 400]


def test_a_stale_total_is_named(read, messages):
    assert values(read(*NORTH, "NEU;27568;Cy;300", "Summe;;;300")) == [100, 200, 300]
    assert "line 5 is 300, but its rows add up to 600" in messages.warnings[0]


def test_each_coverage_of_a_total_is_checked(read, messages):
    rows = ["A1;1;500;10", "A2;2;700;20", "Total;;1200;25"]
    assert values(read(*rows, header="Policy;PLZ;Building value;Contents value")) == [510, 720]
    assert "is 1,225, but its rows add up to 1,230" in messages.warnings[0]


def test_totals_by_kind_and_averages(read, messages):
    rows = ["A1;1;house;100", "A2;2;shop;250", "A3;3;house;400"]
    totals = ["Total house;;;500", "Total;;shop;250", "Average;;;250", "Total;;;#REF!"]
    assert values(read(*rows, *totals)) == [100, 250, 400]
    assert not messages.warnings


@pytest.mark.parametrize(
    ("row", "is_told"),
    [
        ("A3;24107;Cy;300", False),
        ("A3;24107;Total Garage;310", False),
        ("TOTAL-3;24107;Total;310", False),
        ("A3;24107;Total Garage;300", True),
        ("A3;;Cy;300", True),
        ("A3;;Total Garage;310", True),
        ("Total Garage;24107;Cy;310", True),
    ],
)
def test_a_policy_that_resembles_a_total_is_kept(row, is_told, read, messages):
    assert values(read(*NORTH, row, *SOUTH)) == [100, 200, int(row[-3:]), 400, 550]
    assert ["kept 1 row" in text for text in messages.warnings] == [True] * is_told


def test_a_complete_row_that_equals_all_others_is_told(read, messages):
    assert sum(values(read(*NORTH, *SOUTH, "Z9;99999;All;1250"))) == 2500
    assert "on line 6" in messages.warnings[0]


@pytest.mark.parametrize(
    "count",
    ["BUILDINGS", "Gebäude", "Bâtiments", "Gebouwen totaal", "Total buildings", "Gebäude (Anzahl)"],
)
@pytest.mark.parametrize("value", ["TOTAL_REPL_COST_USD", "Sum insured (EUR)"])
def test_a_count_of_buildings_is_no_value(count, value, read):
    rows = ["8.0;52.0;120.0;36000000.0", "8.5;50.0;8000;2000000000"]
    assert values(read(*rows, header=f"lon;lat;{count};{value}")) == [36e6, 2e9]


def test_a_count_without_a_known_value_is_refused(read, messages):
    sheet = {"header": "PLZ;Buildings;Haftung"}
    with pytest.raises(catfp.InputError, match='count of buildings.*value = "Haftung"'):
        read("10115;120;36000000", **sheet)
    assert values(read("10115;120;36000000", columns={"value": "Haftung"}, **sheet)) == [36e6]
    assert values(read("10115;120;36000000", columns={"building": "Buildings"}, **sheet)) == [120]
    assert values(read("10115;250000", header="PLZ;Buildings")) == [250_000]
    assert values(read("10115;250", header="PLZ;Buildings", currency="kEUR")) == [250_000]
    with pytest.raises(catfp.InputError, match="building = false"):
        read("10115;3;900", header="PLZ;Buildings;Sum insured", currency="kEUR")
