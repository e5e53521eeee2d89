import cases
import pandas as pd
import pytest
from model_cases import BOOK, CURVE, LAYERS
from numpy.testing import assert_allclose

import catfp

ACCOUNT = pd.DataFrame(
    {"policy": ["e"], "postcode": ["35390"], "value": [3e7], "Deductible": [1e4]}
)


def assert_same(added, column, losses, kinds):
    for kind, prefix in kinds.items():
        rows = added[added["kind"] == kind].groupby("measure")[column]
        annual = getattr(losses, f"{prefix}average_annual_loss")
        assert rows.get_group("annual").item() == pytest.approx(annual)
        for measure in ("occurrence", "aggregate", "aggregate_tvar"):
            assert_allclose(rows.get_group(measure), losses.return_periods[prefix + measure], 1e-5)


@pytest.mark.parametrize("occurrence", ["poisson", "clustered"])
def test_it_equals_pricing_both_together(built_model, occurrence):
    keys = {"vulnerability": CURVE, "occurrence": occurrence}
    book = built_model.price(BOOK, layers=LAYERS, **keys)
    account = built_model.price(ACCOUNT, book=book, **keys)
    together = built_model.price(pd.concat([BOOK, ACCOUNT]), layers=LAYERS, **keys)
    kinds = {"ground_up": "", "gross": "gross_", "net": "net_"}
    added = account.added
    assert_same(added, "together", together, kinds)
    assert_same(added, "book", book, kinds)
    assert_same(added, "alone", account, {"ground_up": "", "gross": "gross_"})
    assert_allclose(added["added"], added["together"] - added["book"])


def test_the_command_takes_the_books_folder(built, built_model, command, tmp_path):
    built_model.save(tmp_path / "book", exposure=BOOK, vulnerability=CURVE, layers=LAYERS)
    ACCOUNT.to_csv(tmp_path / "account.csv", index=False)
    arguments = ["price", built / "model", "--exposure", tmp_path / "account.csv", "--report"]
    arguments += ["--vulnerability", built / "curve.csv", "--out", tmp_path / "out", "--book"]
    assert "Added to the book, gross" in command(*arguments, tmp_path / "book")
    book = built_model.price(BOOK, vulnerability=CURVE, layers=LAYERS)
    expected = built_model.price(ACCOUNT, vulnerability=CURVE, book=book).added
    assert_allclose(
        cases.read_csv(tmp_path / "out/losses/added.csv")["added"], expected["added"], 1e-5
    )
    assert "What the account adds to book" in (tmp_path / "out/report.html").read_text()

    assert "not priced on this model" in command(*arguments, built / "run", status=2)
    with (tmp_path / "book/losses/event_losses.csv").open("a") as file:
        file.write("\n")
    assert "has changed" in command(*arguments, tmp_path / "book", status=2)


def test_a_selection_or_another_currency_is_refused(built_model):
    thinned = built_model.price(BOOK, vulnerability=CURVE, thin=50)
    with pytest.raises(catfp.InputError, match="all events"):
        built_model.price(ACCOUNT, vulnerability=CURVE, book=thinned)
    book = built_model.price(BOOK.assign(currency="EUR"), vulnerability=CURVE)
    with pytest.raises(catfp.InputError, match="one currency"):
        built_model.price(ACCOUNT.assign(currency="GBP"), vulnerability=CURVE, book=book)
