from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import record_cases as record
from model_cases import BOOK, CURVE
from numpy.testing import assert_allclose
from scipy import stats

import catfp
from catfp.catalogue.resampling import of_record
from catfp.catalogue.selection import exceeded_at, select_for_tail
from catfp.losses.financial import matched_quantile
from catfp.losses.intervals import YearlyLosses, record_intervals


@pytest.mark.parametrize("occurrence", ["poisson", "clustered"])
def test_the_exact_curves_against_simulated_years(occurrence):
    random, years, periods = np.random.default_rng(0), 400_000, np.array([2, 10, 200])
    losses, variance = random.lognormal(10, 1.2, 3000), 0 if occurrence == "poisson" else 1 / 6
    counts = random.poisson(3 if occurrence == "poisson" else random.gamma(6, 0.5, years), years)
    year, drawn, largest = (
        np.repeat(np.arange(years), counts),
        random.choice(losses, counts.sum()),
        np.zeros(years),
    )
    np.maximum.at(largest, year, drawn)
    expected = np.quantile([largest, np.bincount(year, drawn, years)], 1 - 1 / periods, axis=1).T
    rates = np.full(3000, 1e-3)
    assert_allclose(
        YearlyLosses(losses, rates, variance).curves(rates, periods), expected, rtol=0.025
    )


@pytest.mark.slow
def test_the_annual_interval_of_equal_storms_is_that_of_their_count():
    weights = np.random.default_rng(0).exponential(size=(12, 4000))
    rates, recorded = np.full(12, 0.1), np.full((12, 1), 5.0)
    sample = of_record(rates, 1, weights)
    found = record_intervals(recorded[:, 0], recorded, rates, sample, [10], 0)
    assert_allclose(found.annual, 0.5 * stats.gamma(12).ppf([0.05, 0.95]), rtol=0.03)


def test_thinning_keeps_the_tail():
    values, rates = np.random.default_rng(0).lognormal(0, 2, 50_000), np.full(50_000, 2e-5)
    chosen, kept = select_for_tail(values, rates, 300)
    assert len(set(chosen)) == 300 and values.argmax() in chosen
    assert kept.sum() == pytest.approx(1) and kept @ values[chosen] == pytest.approx(
        rates @ values, 0.002
    )
    periods = [5, 50, 200, 1000]
    assert_allclose(
        exceeded_at(values[chosen], kept, periods), exceeded_at(values, rates, periods), 0.04
    )


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{"select": 2}, {"thin": 40, "new_storms": 600}])
def test_a_selection_reports_its_error(keys, messages):
    storms, given = catfp.simulate(record.fit(), realisations=10), {"zones": record.halves()}
    whole = storms.losses(record.houses(), new_storms=keys.get("new_storms"), **given)
    few = storms.losses(record.houses(), **keys, **given)
    assert len(few.event_losses) == keys.get("thin", 12) and whole.selection is None
    errors = few.selection.set_index(["measure", "return_period"])
    for column, losses in (("whole", whole), ("selected", few)):
        assert errors[column]["annual"].item() == pytest.approx(losses.average_annual_loss)
        assert errors[column]["occurrence", 50] == pytest.approx(
            losses.return_periods["occurrence"][4], 0.1
        )
    zones = few.annual_by_zone["halves"]
    assert zones["selected_annual_loss"].sum() == pytest.approx(few.average_annual_loss)
    assert_allclose(zones["annual_loss"], whole.annual_by_zone["halves"]["annual_loss"])
    curves = few.return_periods
    assert curves.eval("occurrence_p05 <= occurrence <= occurrence_p95").all()
    assert (
        few.average_annual_loss_record_p05 < few.average_annual_loss_p05 < few.average_annual_loss
    )


def test_thinning_keeps_a_tail_that_holds_little_of_the_annual_value():
    values, rates = np.linspace(1, 2, 50_000), np.full(50_000, 2e-5)
    chosen, kept = select_for_tail(values, rates, 300)
    assert (values[chosen] > 1.999).sum() > 20 and kept.min() < 1e-4


def test_the_footprints_error_is_part_of_the_records_interval():
    recorded, rates = np.tile(np.linspace(1, 3, 200), (4, 1)), np.full(4, 0.25)
    sample = of_record(rates, 200, np.ones((4, 200)))
    found = record_intervals(recorded.ravel(), recorded, rates, sample, [10], 0)
    assert_allclose(found.annual, [1.1, 2.9])


def test_the_strengths_of_new_storms_leave_the_annual_interval_to_the_record():
    random = np.random.default_rng(0)
    weights = random.exponential(size=(12, 300))
    rates, recorded = np.full(12, 0.1), random.lognormal(size=(12, 1))
    losses = (recorded * [0.5, 1.5]).ravel()
    # Every resample prefers the stronger of a storm's two new storms.
    stronger = np.tile([[0.2], [1.8]], 300)
    sample = replace(
        of_record(rates, 2, weights), classes=np.arange(24) % 2, class_weights=stronger
    )
    found = record_intervals(losses, recorded, rates, sample, [10], 0)
    assert_allclose(found.resampled_annual, (rates * recorded[:, 0]) @ weights)


def test_terms_that_take_nothing_leave_the_intervals_as_they_are(built_model):
    book = BOOK.drop(columns="Deductible")
    layers = [{"name": "out of reach", "retention": 1e10, "limit": 10}]
    losses = built_model.price(book, vulnerability=CURVE, layers=layers, return_periods=[2, 5, 20])
    table = losses.return_periods
    for kind, end in product(["gross", "net"], ["outcome_p05", "outcome_p95"]):
        for name in (f"occurrence_{end}", f"aggregate_{end}"):
            assert_allclose(table[f"{kind}_{name}"], table[name], rtol=1e-6)
        name = f"average_annual_loss_{end}"
        assert_allclose(getattr(losses, f"{kind}_{name}"), getattr(losses, name), rtol=1e-6)


def test_a_matched_quantile_corrects_a_samples_luck_and_keeps_to_a_limit():
    ground_up = np.random.default_rng(0).lognormal(size=200)
    exact = np.exp(1.645)
    assert abs(np.quantile(ground_up, 0.95) / exact - 1) > 0.05
    assert_allclose(matched_quantile(ground_up - 1, ground_up, exact), exact - 1)
    assert matched_quantile(np.minimum(ground_up, 2), ground_up, exact) == 2


def test_no_gross_or_net_bound_is_above_the_ground_up_one(built_model):
    book = BOOK.assign(Deductible=1)
    layers = [{"name": "far", "retention": 3e6, "limit": 10}]
    losses = built_model.price(book, vulnerability=CURVE, layers=layers, return_periods=[2, 5, 20])
    table = losses.return_periods
    for kind, end in product(["gross", "net"], ["outcome_p05", "outcome_p95"]):
        for name in (f"occurrence_{end}", f"aggregate_{end}"):
            assert (table[f"{kind}_{name}"] / table[name]).between(0.75, 1).all()
        name = f"average_annual_loss_{end}"
        assert 0.75 < getattr(losses, f"{kind}_{name}") / getattr(losses, name) <= 1
