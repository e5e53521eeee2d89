"""An amount has one unit and one currency, from the cell to the result."""

import pandas as pd
import pytest
from model_cases import CURVE
from oed_cases import paid, read

import catfp
from catfp.losses.observations import storms_named

pytestmark = pytest.mark.usefixtures("messages")
RATES = {"currency": "EUR", "exchange_rates": {"DKK": 0.125, "GBP": 1.2}}


def sheet(**columns):
    return pd.DataFrame({"lon": 10, "lat": [51, 52], **columns})


@pytest.mark.parametrize(
    ("columns", "keys", "expected"),
    [
        ({"value": 1e6, "Currency": ["DKK", "EUR"], "Limit (EUR)": 5e4}, RATES, [5e4, 5e4]),
        (
            {"value": 1e6, "Currency": ["DKK", "EUR"], "Limit": ["€ 800", "£ 100"]},
            RATES,
            [800, 120],
        ),
        ({"value": 1e6, "Currency": ["DKK", "GBP"], "Limit": 800}, RATES, [100, 960]),
        ({"value": ["800 DKK", "100 GBP"], "Deductible": 80}, RATES, [90, 24]),
        ({"value (GBP)": 1000, "Deductible (kDKK)": 1.6}, RATES, [1000, 1000]),
        ({"value (kEUR)": 1000, "Limit": [1000, 200]}, {}, [1e6, 2e5]),
        ({"value (kEUR)": 250, "Deductible": 500}, {}, [249_500, 249_500]),
        ({"value (kEUR)": 250, "Limit (EUR)": 200}, {}, [200, 200]),
        ({"value": 250, "Deductible": 0.5}, {"currency": "kEUR"}, [249_500, 249_500]),
        ({"value": 1e5, "Deductible": [0.02, 500], "Limit": [0.3, 1]}, {}, [30_000, 99_500]),
    ],
)
def test_terms(columns, keys, expected):
    assert paid(read(sheet(**columns), **keys)) == expected


def test_a_value_in_another_currency_than_its_row_is_refused():
    with pytest.raises(catfp.InputError, match="its row's currency is DKK"):
        read(sheet(value=["€ 5", "€ 6"], Currency=["EUR", "DKK"]), **RATES)


def test_layers_observed_losses_and_the_claim_follow_the_key(built_model):
    layers = [{"name": "cat", "retention": 500, "limit": 200}]
    book = sheet(value=1000, Deductible=1)
    keys = {"currency": "kEUR", "average_claim": 2, "observed_losses": {"a": 3}}
    exposure = read(book, layers=layers, **keys)
    assert (exposure.layers[0].retention, exposure.layers[0].limit) == (5e5, 2e5)
    assert exposure.vulnerability.observed_losses.by_storm == {"a": 3000}
    assert exposure.vulnerability.claim_share == 0.002
    later = built_model.price(
        catfp.read_exposure(book, currency="kEUR"), vulnerability=CURVE, layers=layers
    )
    assert later.layers["retention"].item() == 5e5


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"loss": 3}, 3000),
        ({"loss (EUR)": 3}, 3),
        ({"loss": 8, "currency": "kDKK"}, 1000),
        ({"loss (GBP m)": 1}, 1.2e6),
    ],
)
def test_observed_losses_that_state_a_unit_keep_it(columns, expected):
    observed = pd.DataFrame({"event_id": ["a"], **columns})
    exposure = read(sheet(value=5), observed_losses=observed, **RATES | {"currency": "kEUR"})
    assert exposure.vulnerability.observed_losses.by_storm == {"a": expected}


def named(names, ids):
    exposure = read(sheet(value=5), observed_losses=pd.DataFrame({"event_id": names, "loss": 1}))
    return list(storms_named(exposure.vulnerability.observed_losses, ids, "").values())


@pytest.mark.parametrize(
    "names",
    [
        ["10.03.2005", "21.01.2003"],
        ["3/10/2005", "1/21/2003"],
        ["2005-03-10 00:00:00", "21 Jan 2003"],
    ],
)
def test_ids_that_a_spreadsheet_took_for_dates(names):
    assert named(names, ["2005-10-03", "2003-01-21", "2005-03-10"]) == ["2005-03-10", "2003-01-21"]


def test_a_date_that_fits_two_storms_is_asked_about():
    with pytest.raises(catfp.InputError, match="swapped"):
        named(["10/03/2005"], ["2005-10-03", "2005-03-10"])
