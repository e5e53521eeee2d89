"""Step functions, and Oasis curves beside bins that are no share of the value."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from untidy import written

import catfp
from catfp.exposure.damage import Damage
from catfp.exposure.portfolio import gross_shares_of

pytestmark = pytest.mark.usefixtures("messages")

CLIMADA = "impact_fun_id,intensity,mdd,paa\n1,0,0,1\n1,35,0,1\n1,35,0.1,1\n1,100,0.1,1"


def losses(curves, gusts, terms=(), **keys):
    """Ground-up, or gross if there are terms, for a building of 100,000."""
    sheet = pd.DataFrame([{"Building value": 1e5, **dict(terms)}])
    exposure = catfp.read_exposure(sheet, vulnerability=curves, **keys)
    gusts = np.array([gusts], dtype=float)
    curves = exposure.vulnerability.curves
    shares = gross_shares_of(exposure)
    damage = Damage(exposure.insured_values, exposure.curves, np.zeros(1, int), curves, shares)
    at_site = gusts.reshape(-1, 1, 1), np.ones(1)
    if not terms:
        return (damage.values @ damage.ratios(*at_site))[0]
    return damage.gross(*at_site, np.zeros(gusts.size), np.zeros((1, damage.node_count)))


@pytest.mark.parametrize(
    "text",
    [
        CLIMADA,
        "gust,damage\n35,0\n35,0.1",
        "gust,damage\n100,0.1\n35,0.1\n35,0\n0,0",
        "gust,damage,remark\n20,0,\n35,0,below\n35,0.1,above\n70,0.1,\n70,0.3,",
        "intensity,mdd,paa\n0,0.2,0\n35,0.2,0\n35,0.2,0.5\n100,0.2,0.5",
    ],
)
def test_a_gust_listed_twice_is_a_step(text, tmp_path):
    path = written(tmp_path / "v.csv", text)
    assert_allclose(losses(path, [30, 34.9, 35, 35.1, 60]), [0, 0, 1e4, 1e4, 1e4])
    assert_allclose(losses(path, [34.9, 35], damage_scale=20), [0, 1e5])


def test_terms_jump_with_the_curve(tmp_path):
    """Claims of a mean m pay exp(-deductible / m) of the loss."""
    path = written(tmp_path / "v.csv", "gust,damage\n20,0.01\n35,0.01\n35,0.05\n100,0.05")
    gross = losses(path, [34.9, 35.1], {"Deductible": 1000})
    assert_allclose(gross, [1000 * np.exp(-1), 5000 * np.exp(-0.2)], rtol=0.003)


@pytest.mark.parametrize(
    "text",
    [
        "gust,damage\n20,0\n40,0.1\n20,0\n40,0.2",
        "gust,damage\n20,0\n20,0\n40,0.1\n40,0.2",
        "gust,damage\n20,0\n30,0.1\n30,0.2\n30,0.3",
        "gust,damage,roof\n20,0,a\n20,0,b\n40,0.1,a\n40,0.2,b\n50,0.3,a",
    ],
)
def test_two_curves_are_no_steps(text, tmp_path):
    with pytest.raises(catfp.InputError, match="has this gust twice"):
        catfp.read_curves(written(tmp_path / "v.csv", text))


def test_oasis_bins_in_days_matter_only_to_their_curves(tmp_path, messages):
    bins = "1,0,0,0,1\n2,0,0.2,0.1,1\n3,0,0,0,3\n4,0,60,30,3"
    header = "bin_index,bin_from,bin_to"
    written(tmp_path / "damage_bin_dict.csv", f"{header},interpolation,damage_type\n{bins}")
    written(tmp_path / "intensity_bin_dict.csv", f"{header}\n1,20,30\n2,30,60")
    rows = "1,1,1,1\n1,2,1,0.5\n1,2,2,0.5\n2,1,3,1\n2,2,4,1"
    header = "vulnerability_id,intensity_bin_id,damage_bin_id,probability"
    path = written(tmp_path / "vulnerability.csv", f"{header}\n{rows}")
    assert_allclose(losses(path, [25, 40], curve=1), [0, 5000])
    assert not messages.warnings
    assert_allclose(losses(path, [25, 40]), [0, 5000])
    assert "only '1' is used" in messages.warnings[0]
    with pytest.raises(catfp.InputError, match="line 4.*the curve '2' uses this bin"):
        losses(path, [40], curve=2)


@pytest.mark.slow
def test_piwind_with_business_interruption(data):
    folder = data / "further/oasis"
    table = pd.read_csv(folder / "piwindbi_vulnerability.csv").query("vulnerability_id == 1")
    bins = pd.read_csv(folder / "piwindbi_damage_bin_dict.csv", index_col="bin_index")
    damage = table["probability"] * table["damage_bin_id"].map(bins["interpolation"])
    expected = damage.groupby(table["intensity_bin_id"]).sum()
    intensities = pd.read_csv(folder / "piwind_intensity_bin_dict.csv", index_col="bin_index")
    found = losses(
        folder / "piwindbi_vulnerability.csv",
        intensities["interpolation"][expected.index] / 3.6,
        curve=1,
        intensity_bins=folder / "piwind_intensity_bin_dict.csv",
        vulnerability_unit="km/h",
    )
    assert_allclose(found, 1e5 * expected)
