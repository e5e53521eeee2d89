import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from record_cases import loss_curves
from scipy import stats

import catfp
from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.years import simulate_years
from catfp.losses.intervals import YearlyLosses
from catfp.support.options import Options


def event_table(rates, realisations, dates=None):
    storms = pd.DataFrame(
        {"event_id": [f"s{n}" for n in range(len(rates))], "rate": rates, "date": dates}
    )
    table = storms.loc[storms.index.repeat(realisations)].reset_index(drop=True)
    return table.assign(
        id=table.index + 1, rate=table["rate"] / realisations, weight=1 / realisations
    )


def years_of(table, realisations, seed=1, **keys):
    return simulate_years(table, CatalogueSettings.read(Options(keys, "test")), realisations, seed)


@pytest.mark.parametrize(
    ("keys", "law"),
    [({}, stats.poisson(2)), ({"occurrence": "clustered", "dispersion": 2}, stats.nbinom(2, 0.5))],
)
def test_counts_and_loss_curves_equal_the_closed_form(keys, law):
    """Every event loses 1, so the annual total follows the law of the counts."""
    table = event_table([0.5, 1.5], 4)
    years = years_of(table, 4, simulated_years=200_000, **keys)
    counts = np.bincount(years.table["year"], minlength=years.count + 1)[1:]
    assert_allclose(np.bincount(counts)[:9] / years.count, law.pmf(np.arange(9)), atol=0.004)
    curves = loss_curves(pd.Series(1.0, table["id"]), years, [2.5, 10, 100])
    assert list(curves["aggregate"]) == list(law.isf(1 / curves["return_period"]))
    assert not years.table.equals(years_of(table, 4, 2, simulated_years=200_000, **keys).table)
    assert years.table.equals(years_of(table, 4, simulated_years=200_000, **keys).table)


def test_the_occurrence_curve_equals_the_closed_form():
    """With exponential losses at a rate of 2, P(largest > l) = 1 - exp(-2 exp(-l))."""
    table, periods = event_table([2.0], 5000), np.array([2, 10, 100])
    losses = pd.Series(stats.expon.ppf((np.arange(5000) + 0.5) / 5000), table["id"])
    curves = loss_curves(losses, years_of(table, 5000, simulated_years=200_000), list(periods))
    assert_allclose(curves["occurrence"], -np.log(-np.log(1 - 1 / periods) / 2), rtol=0.01)


def test_replay_keeps_a_storms_realisations_apart():
    table = event_table([0.1] * 3, 5, ["1990-01-25", "1990-02-26", "1999-12-26"])
    years = years_of(table, 5, occurrence="historical", years=10)
    joined = years.table.merge(table)
    assert years.count == 50 and sorted(joined["id"]) == list(table["id"])
    assert not joined.duplicated(["year", "event_id"]).any()
    assert (joined["year"] % 10).groupby(joined["event_id"]).unique().map(list).tolist() == [
        [1],
        [1],
        [0],
    ]
    with pytest.raises(catfp.InputError, match="rate 1 / years"):
        years_of(event_table([0.1, 0.2], 5, "1990-01-25"), 5, occurrence="historical")


@pytest.mark.parametrize("dispersion", [1.25, 4])
def test_dispersion_is_the_variance_of_the_annual_count_over_its_mean(dispersion):
    keys = {"occurrence": "clustered", "dispersion": dispersion, "simulated_years": 50_000}
    years = years_of(event_table([0.5, 1.5], 4), 4, **keys)
    counts = np.bincount(years.table["year"], minlength=years.count + 1)[1:]
    assert counts.var() / counts.mean() == pytest.approx(dispersion, rel=0.03)


@pytest.mark.parametrize(("rate", "count"), [(0.0124, 12), (0.0126, 13)])
def test_a_storm_occurs_the_nearest_whole_number_of_times(rate, count):
    assert len(years_of(event_table([rate], 2), 2, simulated_years=1000).table) == count


@pytest.mark.parametrize("occurrence", ["poisson", "clustered"])
def test_ranked_events_give_the_exact_totals_with_little_chance(occurrence):
    losses = np.sort(np.random.default_rng(0).lognormal(0, 1, 1000))[::-1]
    ids = np.arange(1000) + 1
    events = pd.DataFrame({"id": ids, "rate": 5e-4, "weight": 1.0, "rank": ids})
    settings = CatalogueSettings(occurrence=occurrence, simulated_years=100_000)
    exact = YearlyLosses(losses, events["rate"].to_numpy(), 1.0 * (occurrence == "clustered"))
    expected = exact.curves(events["rate"].to_numpy(), [20, 50])[1]
    for seed in range(4):
        years = simulate_years(events, settings, 1, seed)
        assert (years.table["id"].value_counts() == 50).all()
        found = loss_curves(pd.Series(losses, ids), years, [20, 50])["aggregate"]
        assert found.tolist() == pytest.approx(expected, rel=0.008)


def test_too_many_occurrences_are_refused():
    with pytest.raises(catfp.InputError, match="would hold 150,000,000 occurrences"):
        years_of(event_table([30.0], 1), 1, simulated_years=5_000_000)


@pytest.mark.parametrize(("rare", "is_warning"), [(0.03, False), (0.045, True)])
def test_new_storms_that_never_occur_matter_from_a_hundredth_of_the_rate(
    rare, is_warning, messages
):
    years_of(event_table([4, rare, 0], 1).assign(new_storm=True), 1, simulated_years=10)
    (text,) = messages.warnings if is_warning else messages.notes
    assert "too few for 1 of the 3 events" in text


def test_a_replay_needs_whole_years_that_hold_the_dates():
    dates = ["2001-01-01", "2004-01-01"]
    with pytest.raises(catfp.InputError, match="touch 4 calendar years, and the record has 3"):
        years_of(event_table([1 / 3] * 2, 1, dates), 1, occurrence="historical")
    with pytest.raises(catfp.InputError, match="whole number of 'years'"):
        years_of(event_table([1 / 4.7] * 2, 1, dates), 1, occurrence="historical")


def test_a_replay_takes_realisations_in_turn_and_shuffles_a_selection():
    table = event_table([1.0], 20, ["2001-01-01"])
    assert list(years_of(table, 20, occurrence="historical").table["id"]) == list(table["id"])
    two = event_table([1.0], 2, ["2001-01-01"])
    ids = years_of(two, 20, occurrence="historical").table["id"]
    assert sorted(ids) == [1] * 10 + [2] * 10 and not ids.is_monotonic_increasing
