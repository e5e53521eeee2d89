"""Layers and tail values by hand, and gross and net losses through the public API."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import cases
import numpy as np
import openpyxl
import pandas as pd
import pytest
import record_cases as record
from numpy.testing import assert_allclose

import catfp
from catfp.exposure.layers import Layer
from catfp.losses import assessment, exceedance
from catfp.losses.ceding import Ceding, GrossResponse, resampled
from catfp.losses.outcomes import LogError, german_error
from catfp.losses.yearly import Occurrences, tail_values

pytestmark = pytest.mark.usefixtures("messages")
# Four years: the events 0, 1, 1; none; 2; and 1.
YEARS = Occurrences(np.array([0, 0, 0, 2, 3]), np.array([0, 1, 1, 2, 1]), 4)
LOSSES = np.array([40.0, 25, 5])
ENDS = ("p05", "p95")
LAYERS = [
    {"name": "low", "retention": 2e4, "limit": 3e4, "share": 0.8},
    {"name": "=high", "retention": 5e4, "limit": 1e5, "reinstatements": 0},
]


def test_a_layer_by_hand():
    layer = Layer("cat", retention=10, limit=20, share=0.5, reinstatements=1)
    ceding = Ceding(LOSSES, np.array([0.25, 0.75, 0.25]), YEARS, [layer])
    assert ceding.recoveries.tolist() == [[10, 7.5, 2.5, 0, 7.5]]
    assert ceding.annual() == {"gross": 30, "net": 30 - 27.5 / 4}
    row = ceding.layer_table().iloc[0]
    assert row["sd"] == pytest.approx(np.std([20, 0, 0, 7.5]))
    assert row.filter(like="chance").tolist() == [0.5, 0.25, 0.25]
    curves = ceding.curves([4, 2])
    assert curves["net_occurrence"].tolist() == [30, 17.5]
    assert curves["net_aggregate"].tolist() == [70, 17.5]


def test_tail_values_and_their_weights_by_hand():
    assert_allclose(tail_values(np.array([90.0, 0, 5, 25]), [4, 2, 1.6, 5]), [90, 57.5, 47, np.nan])
    assert_allclose(YEARS.tail_weights(LOSSES, 1.6), [[0.4, 0.4, 0.2], [0.4, 1.2, 0.2]])


def test_a_factor_goes_through_a_limit_and_not_round_it():
    ground_up = np.array([0, 10.0, 20, 40, 80, 160])
    response = GrossResponse(ground_up, np.minimum(ground_up, 40))
    assert_allclose(response.at(2), [0, 20, 40, 40, 40, 40])
    assert_allclose(response.at(0.25), [0, 2.5, 5, 10, 20, 40])
    assert_allclose(GrossResponse(ground_up, ground_up / 2).at(3), 1.5 * ground_up)


def sheet():
    lon, lat = record.GRID.centres(record.CELLS)
    columns = {"Policy": record.CELLS % 5, "lon": lon, "lat": lat, "Customer": "Erika Beispiel"}
    return pd.DataFrame(columns | {"Building": 1e6, "Contents": 2e5, "Selbstbehalt": 1500})


@cache
def exposure():
    return catfp.read_exposure(sheet(), vulnerability=record.CURVE, layers=LAYERS, currency="EUR")


@cache
def priced():
    keys = {"return_periods": [10, 100], "loss_zones": "halves"}
    return record.new_storms().losses(exposure(), zones=record.halves(), **keys)


@pytest.mark.slow
def test_ceded_and_kept_make_the_gross_and_ground_up_stays():
    losses = priced()
    events, layers = losses.event_losses, losses.layers.set_index("name")
    plain = record.new_storms().losses(
        sheet().drop(columns="Selbstbehalt"), vulnerability=record.CURVE
    )
    assert_allclose(events["loss"], plain.event_losses["loss"])
    assert "gross_loss" not in plain.event_losses and plain.gross_average_annual_loss is None
    for table in (events, losses.year_losses):
        assert_allclose(table["ceded_loss"] + table["net_loss"], table["gross_loss"])
    low = 0.8 * (events["gross_loss"] - 2e4).clip(0, 3e4)
    assert layers["annual_loss"]["low"] == pytest.approx(events["rate"] @ low)
    reached = events["rate"][events["gross_loss"] > 2e4].sum()
    assert layers["attachment_chance"]["low"] == pytest.approx(1 - np.exp(-reached), rel=0.02)
    years = losses.year_losses
    net = years["net_loss"].sum() / years["year_count"][0]
    assert losses.net_average_annual_loss == pytest.approx(net, rel=0.005)
    by_location = losses.annual_by_location["gross_annual_loss"]
    assert losses.gross_average_annual_loss == pytest.approx(by_location.sum())
    assert (layers["outcome_p05"] < layers["annual_loss"]).all()
    assert (layers["outcome_p95"] > layers["annual_loss"]).all()


@pytest.mark.slow
def test_the_gross_interval_without_terms_is_that_of_the_ground_up_loss():
    """The one is from simulated years, and the other from the compound distribution."""
    far = [{"name": "far", "retention": 1e12, "limit": 1}]
    losses = record.new_storms().losses(record.houses(), layers=far, return_periods=[50])
    row = losses.return_periods.iloc[0]
    for name in ("occurrence", "aggregate"):
        assert row[f"net_{name}"] == pytest.approx(row[name])
        for end in ENDS:
            assert row[f"gross_{name}_outcome_{end}"] == pytest.approx(
                row[f"{name}_outcome_{end}"], 0.15
            )


@pytest.mark.slow
def test_the_gross_interval_takes_the_level_and_each_resamples_scale(monkeypatch):
    def gross_bounds(level):
        error = replace(german_error("own"), of_level=LogError(np.log(level), 0, 7))
        monkeypatch.setattr(assessment, "german_error", lambda _: error)
        far = [{"name": "far", "retention": 1e12, "limit": 1}]
        losses = record.new_storms().losses(record.houses(), layers=far, return_periods=[10])
        return np.array([getattr(losses, f"gross_average_annual_loss_outcome_{e}") for e in ENDS])

    def scaled_bounds(factor):
        def scaled(*arguments):
            found = intervals(*arguments)
            annual = factor * found.resampled_annual
            return replace(found, scales=factor * found.scales, resampled_annual=annual)

        monkeypatch.setattr(exceedance, "record_intervals", scaled)
        return gross_bounds(level=1)

    plain = gross_bounds(level=1)
    assert_allclose(gross_bounds(level=5), 5 * plain)
    intervals = exceedance.record_intervals
    # An interval is widened to hold its estimate, so only the bound that moves away from it scales.
    assert_allclose(scaled_bounds(10)[1], 10 * plain[1])
    assert_allclose(scaled_bounds(0.1)[0], 0.1 * plain[0])


@pytest.mark.parametrize("storminess_variance", [0, 0.5])
def test_a_resamples_years_have_negative_binomial_counts(storminess_variance):
    sample = SimpleNamespace(rates=np.array([1.0, 2, 1]), rates_in=lambda _: np.array([1.0, 3, 1]))
    response, random = GrossResponse(LOSSES, LOSSES), np.random.default_rng(0)
    (ceding,) = resampled(response, sample, np.ones(1), [], storminess_variance, 500, random)
    years = ceding.occurrences
    counts = np.bincount(years.year, minlength=years.count)
    assert counts.mean() == pytest.approx(5, rel=0.02)
    assert counts.var() == pytest.approx(5 + 25 * storminess_variance, rel=0.05)
    assert_allclose(np.bincount(years.events) / counts.sum(), [0.2, 0.6, 0.2], atol=1e-4)


@pytest.mark.slow
def test_the_net_interval_is_flat_within_a_wide_layer():
    wide = [{"name": "wide", "retention": 1000, "limit": 1e12}]
    row = record.new_storms().losses(exposure(), layers=wide).return_periods.iloc[-1]
    assert_allclose(row.filter(regex="net_occurrence(_outcome.*)?$").astype(float), 1000)


@pytest.mark.slow
def test_the_parts_of_the_tail_add_up_and_are_the_zones_own_losses():
    losses = priced()
    whole = losses.return_periods.iloc[-1]
    tables = losses.annual_by_zone["halves"], losses.annual_by_account, losses.by_coverage
    for name in ("occurrence_tvar", "aggregate_tvar"):
        assert_allclose([table[name].sum() for table in tables], whole[name], rtol=1e-6)
    assert_allclose(losses.by_coverage["annual_loss"] / losses.average_annual_loss, [5 / 6, 1 / 6])
    west = record.new_storms().losses(
        sheet().query("lon < 9"), vulnerability=record.CURVE, return_periods=[10, 100]
    )
    own = losses.return_periods_by_zone.query("zone_id == 'west'")
    assert_allclose(own["occurrence"], west.return_periods["occurrence"], rtol=0.02)
    events = losses.event_losses.assign(west=west.event_losses["loss"]).nlargest(600, "loss")
    worst = events[events["rate"].cumsum() <= 0.01]
    part = losses.annual_by_zone["halves"]["occurrence_tvar"][0]
    assert part == pytest.approx(np.average(worst["west"], weights=worst["rate"]), rel=0.06)


def test_overlapping_layers_are_refused():
    layers = [LAYERS[0], {"name": "b", "retention": 4e4, "limit": 1e4, "share": 0.3}]
    with pytest.raises(catfp.InputError, match="cede 110%"):
        catfp.read_exposure(sheet(), layers=layers)


@pytest.mark.slow
def test_the_files_the_page_and_the_exports(tmp_path, no_pictures):
    catalogue = {"return_periods": [10, 100], "loss_zones": "halves"}
    keys = {"zones": record.halves(), "exposure": exposure(), "catalogue": catalogue}
    catfp.save(record.new_storms(), tmp_path, **keys, exports=["xlsx", "ord", "oasis", "climada"])
    losses = priced()
    for name in ("event_losses", "return_periods", "layers", "annual_by_account"):
        stored = cases.read_csv(tmp_path / f"losses/{name}.csv").select_dtypes(float)
        assert_allclose(stored, getattr(losses, name)[stored.columns].astype(float), rtol=1e-6)
    key = cases.read_csv(tmp_path / "columns.csv").groupby("file")["column"].agg(list)
    for path in tmp_path.glob("losses/**/*.csv"):
        assert key[path.relative_to(tmp_path).as_posix()] == list(cases.read_csv(path))
    curves = cases.read_csv(tmp_path / "ord/ri_S1_ept.csv").query("ReturnPeriod == 100")
    names = ["net_occurrence", "net_occurrence_tvar", "net_aggregate", "net_aggregate_tvar"]
    assert_allclose(curves["Loss"], losses.return_periods[names].iloc[-1])
    periods = cases.read_csv(tmp_path / "ord/il_S1_mplt.csv")
    annual = periods["PeriodWeight"] @ periods["MeanLoss"]
    assert annual == pytest.approx(losses.gross_average_annual_loss, rel=0.005)
    sheets = openpyxl.load_workbook(tmp_path / "xlsx/results.xlsx").sheetnames
    assert sheets[:5] == ["Summary", "Return losses", "Layers", "Accounts", "Events"]
    page = (tmp_path / "report.html").read_text()
    assert all(f'id="{name}"' in page for name in ("kept", "layers", "drivers-3"))
    assert not [p for p in tmp_path.rglob("*.csv") if "Beispiel" in p.read_text()]


def test_the_years_table_by_hand():
    layer = Layer("cat", retention=10, limit=20, share=0.5, reinstatements=1)
    table = Ceding(LOSSES, np.full(3, 0.25), YEARS, [layer]).years(2 * LOSSES)
    columns = ["year", "loss", "gross_loss", "ceded_loss", "net_loss"]
    assert table[columns].values.tolist() == [
        [1, 180, 90, 20, 70],
        [3, 10, 5, 0, 5],
        [4, 50, 25, 7.5, 17.5],
    ]


def test_each_reinstatement_adds_a_limit():
    assert Layer("cat", retention=10, limit=20, share=0.5, reinstatements=2).annual_limit == 30


def test_below_the_smallest_event_the_gross_loss_is_proportional():
    ground_up = np.array([10.0, 20, 40])
    assert_allclose(GrossResponse(ground_up, ground_up / 2).at(0.1), [0.5, 1, 2])
