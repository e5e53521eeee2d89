import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catfp
from catfp.readers.exposure.vulnerability import read_vulnerability
from catfp.support.options import Options

pytestmark = pytest.mark.usefixtures("messages")


@pytest.fixture
def read(tmp_path):
    def curves(text, **keys):
        (tmp_path / "v.csv").write_text(text, encoding="utf-8")
        return read_vulnerability(Options({"vulnerability": "v.csv", **keys}, "test", tmp_path))

    return curves


def from_source(source, **keys):
    return read_vulnerability(Options({"vulnerability": source, **keys}, "test")).curves


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("gust_kmh,damage_pct\n72,0\n144,5", {}),
        ("Wind speed in km/h,Damage ratio %\n72,0\n144,5", {}),
        ("gust (km/h),damage (percent)\n72,0%\n144,5%", {}),
        ("gust,damage (‰),unit\n72,0,km/h\n144,50,km/h", {}),
        ("gust,damage\nkm/h,%\n72,0\n144,5", {}),
        ("gust,damage\n72,0\n144,5", {"vulnerability_unit": "km/h", "damage_unit": "percent"}),
        ("v [km/h];S [%]\n72;0\n144;5", {"vulnerability_columns": {"gust": "v", "mdr": "S"}}),
        ("gust,brick (%),wood (%)\n20,0,0\n30,,9\n40,5,20", {"curve": "Brick"}),
        ("gust,damage (a),damage (b)\n20,0,0\n40,0.05,0.2", {"curve": "damage (a)"}),
        ("curve,gust,mdr\n1,20,0\n1,40,0.3\n2,20,0\n2,40,0.05", {"curve": 2}),
    ],
)
def test_one_curve_however_it_is_written(read, messages, text, keys):
    (curve,) = read(text, **keys).curves
    assert_allclose(curve(np.array([19, 30, 40])), [0, 0.025, 0.05])
    assert not messages.warnings


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("gust,damage_ratio\n72,0\n144,0.05", {}, "starts only at 72 m/s, which suggests km/h"),
        ("gust,damage_ratio\n0,0\n72,0\n144,0.05", {}, "suggests km/h"),
        ("gust,damage_ratio\n20,0\n40,5", {}, "in percent"),
        ("gust,damage (EUR)\n20,0\n40,0.5", {}, "unit 'EUR'"),
        ("gust (Bft),damage\n8,0\n12,0.1", {}, "not a unit of speed"),
        ("gust (kt),damage\n40,0\n80,0.1", {"vulnerability_unit": "mph"}, "different units"),
        ("gust,damage (%)\n20,0\n40,1", {"damage_unit": "share"}, "different units"),
        ("gust,damage (%)\n20,0\n40,150%", {}, "over 100%"),
        ("gust,brick,wood\n20,0,0\n40,0.1,0.2", {}, "'brick', 'wood', and nothing says"),
        ("gust,brick,wood\n20,0,0\n40,0.1,0.2", {"curve": "brik"}, "Did you mean 'brick'"),
        ("gust,a,b\n20,0,0\n40,0.1,0.2", {"curve": ["a", "b"]}, "same insured values"),
        ("gust,a,b\n20,0,0\n40,0.1,0.2", {"curve": [{"name": "a", "roof": 1}]}, "unknown key"),
        ("gust,S\n20,0\n40,0.1", {}, 'vulnerability_columns = { damage_ratio = "S" }'),
        ("gust,mdr\n20,0\n40,0.1", {"gust_98": 20}, "only for the curve"),
        ("intensity,mdd,paa,peril_id\n20,0,0,TC\n40,1,1,TC", {}, "hazard type 'WS'"),
    ],
)
def test_refusals(read, text, keys, cause):
    with pytest.raises(catfp.InputError, match=cause):
        read(text, **keys)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("gust,damage_ratio\n45,0\n100,0.05", "km/h, mph or knots"),
        ("gust,damage_ratio\n20,0\n30,0.2\n40,0.9", "in percent"),
        ("Bauart,gust,mdr\nA,20,0\nA,40,0.01\nB,25,0\nB,45,0.2", "'Bauart' was not used"),
        ("gust,mdr,damage_contents\n20,0,0\n40,0.1,0.05", "'damage_contents' was not used"),
    ],
)
def test_warnings(read, messages, text, words):
    read(text)
    (warning,) = messages.warnings
    assert words in warning


def test_a_stated_unit_is_believed(read, messages):
    assert read("gust (m/s),damage_ratio\n72,0\n144,0.05").harmless_gust == 72
    read("gust,damage_ratio\n20,0\n40,0.9", damage_unit="share")
    assert not messages.warnings


def test_occupancy_type_tells_curves_apart(read):
    rows = "1050,20,0\n1050,40,0.01\n1100,25,0\n1100,45,0.5"
    curves = read(f"Occupancy Type,gust,damage_ratio\n{rows}").curves
    assert {c.occupancy: list(c.damage_ratio) for c in curves} == {
        "1050": [0, 0.01],
        "1100": [0, 0.5],
    }


def test_building_types_and_coverages_get_their_columns():
    homes = pd.DataFrame({"LocNumber": [1, 2], "BuildingTIV": 1000, "ContentsTIV": 100})
    homes["ConstructionCode"] = [5051, 5100]

    def losses(columns, **keys):
        wide = pd.DataFrame({"gust": [20, 40], columns[0]: [0, 0.2], columns[1]: [0, 0.01]})
        portfolio = catfp.read_exposure(homes, vulnerability=wide, **keys)
        return portfolio.losses(np.array([[40, 0], [0, 40]]))

    timber = {"name": "timber", "construction_code": [5050, 5051], "coverage": "building"}
    assert_allclose(losses(["timber", "brick"], curve=[timber, "brick"]), [201, 11])
    assert_allclose(losses(["Buildings", "Contents"]), [201, 201])


def test_mdd_and_paa_are_interpolated_apart(read):
    rows = "1,20,0,0,ws.,m/s\n1,40,0.2,0.5,WS,m/s\n1,0,0,1,FL,m\n1,2,1,1,FL,m"
    (curve,) = read(f"impact_fun_id,intensity,mdd,paa,peril_id,intensity_unit\n{rows}").curves
    assert_allclose(curve(np.array([30, 35.05, 50])), [0.025, 0.1 * 0.7525**2, 0.1], rtol=1e-4)


OASIS = "vulnerability_id,intensity_bin_id,damage_bin_id,probability\n7,1,1,1\n7,2,1,0.75\n"
DAMAGE_BINS = "bin_index,bin_from,bin_to,interpolation,damage_type\n1,0,0,0,1\n2,0,1,0.4,"


def test_an_oasis_table(read, tmp_path, messages):
    (tmp_path / "damage_bin_dict.csv").write_text(DAMAGE_BINS + "1")
    (tmp_path / "i.csv").write_text("bin_index,bin_from,bin_to\n3,144,999\n1,0,108\n2,108,144")
    keys = {"intensity_bins": "i.csv", "vulnerability_unit": "km/h"}
    (curve,) = read(OASIS + "7,2,2,0.25\n7,3,2,1", **keys).curves
    assert_allclose(curve(np.array([29.9, 30.1, 39.9, 40.1, 90])), [0, 0.1, 0.1, 0.4, 0.4])
    assert {path.name for path in messages.files} == {"v.csv", "i.csv", "damage_bin_dict.csv"}
    for rows, cause in (("7,2,2,0.5", "add up to 1.25"), ("7,4,2,1", "has no bin '4'")):
        with pytest.raises(catfp.InputError, match=cause):
            read(OASIS + rows, **keys)
    (tmp_path / "damage_bin_dict.csv").write_text(DAMAGE_BINS + "2")
    with pytest.raises(catfp.InputError, match="no share of the insured value"):
        read(OASIS + "7,2,2,0.25", **keys)


def test_a_scale_is_capped_exactly_and_counted(read, messages):
    (curve,) = read("gust,mdr\n20,0\n60,0.5\n80,0.6", damage_scale=4).curves
    gusts = np.linspace(0, 100, 401)
    assert_allclose(curve(gusts), np.clip((gusts - 20) / 20, 0, 1), atol=1e-12)
    assert "1 of 1 curve was capped at 1, from 40.0 m/s" in messages.notes[-1]


def test_published_curves(messages):
    (schwierz,), (welker,) = from_source("schwierz_2010"), from_source("welker_2021")
    assert_allclose(schwierz(np.array([20, 22.5, 40, 90])), [0, 2.5e-7, 8.03e-4, 0.037253], 1e-4)
    assert_allclose(welker(np.array([40, 90])), [1.4258e-3, 0.04964], rtol=1e-4)
    (cubic,) = from_source("klawa_ulbrich_2003", gust_98=20, damage_scale=0.1)
    assert_allclose(cubic(np.array([15, 30, 40, 60, 70])), [0, 0.0125, 0.1, 0.8, 1])
    assert sum("doi:10." in note for note in messages.notes) == 3
    with pytest.raises(catfp.InputError, match="set 'gust_98'"):
        from_source("klawa_ulbrich_2003", gust_98=20)
    with pytest.raises(catfp.InputError, match="Did you mean 'schwierz_2010'"):
        from_source("schwierz")


def test_a_key_about_curves_needs_curves():
    with pytest.raises(catfp.InputError, match="'damage_scale': there are no curves"):
        catfp.read_exposure(pd.DataFrame({"LocNumber": [1], "BuildingTIV": 1}), damage_scale=2)


def test_inspect_tells_wide_curves_from_stations(command, tmp_path):
    (tmp_path / "a.csv").write_text("gust,brick,wood\n20,0,0\n40,0.1,0.2")
    (tmp_path / "b.csv").write_text("gust,id,lon,lat\n20,a,7,50\n40,b,8,51")
    assert "'brick', 'wood'" in command("inspect", tmp_path / "a.csv")
    assert "highest gust" in command("inspect", tmp_path / "b.csv")


def test_real_climada_template(data, command):
    path = data / "formats/curves/entity_template.xlsx"
    rows = pd.read_excel(path, sheet_name="impact_functions")
    gusts = np.arange(22.03, 110, 0.7)
    for keys, hazard, number in (({}, "WS", 1), ({"hazard_type": "TC", "curve": 3}, "TC", 3)):
        own = rows[(rows["peril_id"] == hazard) & (rows["impact_fun_id"] == number)]
        mdd, paa = (np.interp(gusts, own["intensity"], own[name]) for name in ("mdd", "paa"))
        assert_allclose(from_source(path, **keys)[0](gusts), mdd * paa, rtol=1e-3, atol=2e-6)
    with pytest.raises(catfp.InputError, match="'m' is not a unit of speed"):
        from_source(path, hazard_type="FL")
    assert "CLIMADA impact functions" in command("inspect", path)


def test_real_wide_table(data, command):
    path = data / "formats/curves/CURVES_feuerstein_koks.csv"
    rows = pd.read_csv(path, skipinitialspace=True).set_index("wind speed")
    for name, percent in rows.items():
        assert_allclose(from_source(path, curve=name)[0](rows.index), percent / 100)
    with pytest.raises(catfp.InputError, match="nothing says which locations"):
        from_source(path)
    assert "read as percent" in command("inspect", path)


def test_real_oasis_files(data, command):
    path = data / "formats/curves/paris_vulnerability.csv"
    damage = path.with_name("paris_damage_bin_dict.csv")
    intensity = data / "formats/oed/EUWS_intensity_bin_dict.csv"
    assert "only the numbers of its intensity bins" in command("inspect", path, status=2)
    for bins in (damage, intensity):
        assert "Oasis bins" in command("inspect", bins)
        with pytest.raises(catfp.InputError, match="holds the bins of an Oasis model"):
            from_source(bins)
    # These bins are another model's, which serves to test the reading.
    rows = pd.read_csv(path).query("vulnerability_id == 2")
    rows = rows.merge(pd.read_csv(damage), left_on="damage_bin_index", right_on="bin_index")
    means = (rows["prob"] * rows["interpolation"]).groupby(rows["intensity_bin_index"]).sum()
    (curve,) = from_source(path, intensity_bins=intensity, curve=2)
    assert_allclose(curve(pd.read_csv(intensity)["interpolation"][:3]), means)
