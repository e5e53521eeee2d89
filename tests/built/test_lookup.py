import io
import subprocess
import sys

import cases
import pandas as pd
import pytest
from model_cases import CURVE, TOWNS, write_inputs
from numpy.testing import assert_allclose

import catfp


@pytest.mark.parametrize(
    ("place", "zones", "zone_id"),
    [
        ("01069", "towns", "01069"),
        ("1069", "towns", "01069"),
        ("Ostheide", "counties", "E"),
        ((8.0, 52.0), "counties", "W"),
    ],
)
def test_a_lookup_gives_the_rows_of_a_run(place, zones, zone_id, built, built_model):
    found = built_model.lookup([place], zones=zones)
    table = cases.read_csv(built / f"run/zones/{zones}/return_periods.csv")
    expected = table[table["zone_id"] == zone_id]
    assert found["zone_id"].tolist() == [zone_id] * 3
    assert_allclose(found[["gust", "site_gust"]], expected[["gust", "site_gust"]])


def test_a_return_period_without_a_gust_is_blank(tmp_path, messages, no_pictures):
    """With a storm every four years, no gust comes once in two."""
    project = write_inputs(tmp_path)
    text = project.read_text().replace("storms_per_year = 1", "storms_per_year = 0.25")
    project.write_text(text.replace("new_storms = 240", ""))
    found = catfp.build(project, tmp_path / "model").lookup("01067")
    stored = cases.read_csv(tmp_path / "model/zones/towns/return_periods.csv").head(3)
    assert found["gust"].isna().tolist() == [True, False, False]
    assert_allclose(found[["gust", "tail_share"]], stored[["gust", "tail_share"]])


def test_the_command_prints_csv(built, built_model, capsys):
    from catfp.commands.main import main

    assert main(["lookup", str(built / "model"), "01067", "--csv"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out), dtype={"zone_id": str})
    assert list(table.columns[:3]) == ["zone_id", "return_period", "gust"]
    assert_allclose(table["gust"], built_model.lookup("01067")["gust"])


def test_an_unknown_postcode_gets_its_near_misses(built_model):
    with pytest.raises(catfp.InputError, match="'01067', '01069'"):
        built_model.lookup("01068")


@pytest.mark.parametrize(("zones", "ids"), [("towns", TOWNS["postcode"]), ("counties", ["W", "E"])])
def test_loss_costs_are_the_annual_losses_of_unit_values(zones, ids, built_model):
    costs = built_model.loss_costs(CURVE, zones=zones).set_index("zone_id")["loss_cost"][ids]
    losses = built_model.price(pd.DataFrame({"postcode": ids, "value": 1.0}), vulnerability=CURVE)
    # At points, a price keeps some luck of the drawn site terms.
    assert_allclose(
        costs, losses.annual_by_location["annual_loss"], rtol=0.03 if zones == "towns" else 2e-3
    )


def test_a_lookup_loads_no_numerical_core(built):
    code = (
        "import sys; from catfp.commands.main import main; main(sys.argv[1:]);"
        "print(sorted({'numba', 'scipy', 'geopandas', 'xarray'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", code, "lookup", built / "model", "01067"]
    assert subprocess.check_output(command, text=True).endswith("[]\n")
