import cases
import numpy as np
import openpyxl
import pytest
from model_cases import BOOK, CURVE, LAYERS
from numpy.testing import assert_allclose

import catfp
from catfp.support import notices


@pytest.fixture(scope="module")
def review(built):
    with notices.collecting():
        return catfp.load_model(built / "model").review(BOOK, vulnerability=CURVE, layers=LAYERS)


def test_each_case_equals_a_price_with_that_setting(review, built_model):
    table = review["sensitivity"].set_index(["assumption", "setting"])
    zones = built_model.zones["towns"]
    halves = table.loc["Years"].index.unique()
    (clustered,) = table.loc["Clustering"].index.unique()
    small_claims = catfp.read_exposure(BOOK, vulnerability=CURVE, zones=zones, average_claim=0.002)
    prices = {
        ("As priced", ""): {},
        ("Gusts", "5% higher"): {"vulnerability": CURVE.assign(gust=CURVE["gust"] / 1.05)},
        ("Gusts", "5% lower"): {"vulnerability": CURVE.assign(gust=CURVE["gust"] / 0.95)},
        ("Damage curve", "welker_2021"): {"vulnerability": "welker_2021"},
        ("Claim size", "half as large"): {"exposure": small_claims, "vulnerability": None},
        ("Clustering", clustered): {"occurrence": "clustered"},
        **{("Years", half): {"view": half} for half in halves},
    }
    assert len(halves) == 2
    for case, keys in prices.items():
        priced = built_model.price(
            **{"exposure": BOOK, "vulnerability": CURVE, "layers": LAYERS} | keys
        )
        rows = table.loc[[case]].set_index("kind")
        longest = priced.return_periods.iloc[-1]
        for kind, prefix in {"ground_up": "", "gross": "gross_", "net": "net_"}.items():
            expected = [getattr(priced, f"{prefix}average_annual_loss")]
            expected += [longest[prefix + name] for name in ("occurrence", "aggregate")]
            found = rows.loc[kind, ["annual_loss", "occurrence", "aggregate"]].astype(float)
            assert_allclose(found, expected, rtol=0.005, err_msg=f"{case} {kind}")
    replay = table.loc["Events"].set_index("kind").loc["ground_up"]
    priced = built_model.price(BOOK, vulnerability=CURVE)
    assert replay["annual_loss"] == pytest.approx(priced.recorded_average_annual_loss)
    change = priced.recorded_average_annual_loss / priced.average_annual_loss - 1
    assert replay["annual_loss_change"] == pytest.approx(change)


def test_regions_against_prices_of_their_own(review, built_model):
    regions = review["regions"].set_index("region")
    books = {
        name: BOOK[BOOK["postcode"] == code]
        for name, code in (("Altstadt", "01067"), ("Hafen", "20095"))
    }
    prices = {name: built_model.price(book, vulnerability=CURVE) for name, book in books.items()}
    for name, priced in prices.items():
        assert regions.loc[name, "annual_loss"] == pytest.approx(priced.average_annual_loss)
        own = priced.return_periods.iloc[-1]
        assert regions.loc[name, "occurrence"] == pytest.approx(own["occurrence"], rel=0.02)
    whole = built_model.price(BOOK, vulnerability=CURVE).return_periods.iloc[-1]
    saved = regions["aggregate_tvar"][:3].sum() - whole["aggregate_tvar"]
    assert regions.loc["(saved)", "aggregate_tvar"] == pytest.approx(saved) and saved > 0

    events = [priced.event_losses for priced in prices.values()]
    counts = np.random.default_rng(0).poisson(events[0]["rate"], (100_000, len(events[0])))
    simulated = np.corrcoef([counts @ each["loss"].to_numpy() for each in events])[0, 1]
    pairs = review["correlation"].set_index(["region", "other_region"])["correlation"]
    assert pairs["Altstadt", "Hafen"] == pytest.approx(simulated, abs=0.02)


def test_assumptions_tell_choices_from_defaults(review):
    table = review["assumptions"].set_index("key")
    found = table.loc[["realisations", "seed", "new_storms", "average_claim"], ["value", "chosen"]]
    assert found.to_numpy().tolist() == [
        ["12", True],
        ["1", False],
        ["240", True],
        ["0.004", False],
    ]


def test_the_command_writes_the_report_and_the_workbook(review, built, command, tmp_path):
    book = "--exposure", built / "book.csv", "--vulnerability", built / "curve.csv"
    printed = command("review", built / "model", *book, "--layer", 5e5, 2e5, "--out", tmp_path)
    assert "Sensitivity, gross" in printed
    written = cases.read_csv(tmp_path / "review/sensitivity.csv")
    assert_allclose(written["occurrence"], review["sensitivity"]["occurrence"], rtol=1e-6)
    sheets = openpyxl.load_workbook(tmp_path / "xlsx/results.xlsx").sheetnames
    assert {"Sensitivity", "Diversification", "Correlation", "Assumptions"} <= set(sheets)
    page = (tmp_path / "report.html").read_text()
    assert page.count("<rect class=") == 2 * (len(written) // 3 - 1)
