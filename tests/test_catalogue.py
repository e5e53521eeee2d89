import json

import cases
import geopandas as gpd
import numpy as np
import oasis_files
import pandas as pd
import portfolios
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import catfp
from catfp.catalogue.return_periods import exceeded_at, hazard_curves, hazard_curves_in_parts
from catfp.catalogue.selection import select, selection_errors
from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.years import simulate_years
from catfp.data.window import Window
from catfp.losses.exceedance import loss_curves
from catfp.readers.events.event_lists import listed_events
from catfp.results.fit import model_of
from catfp.simulation.sampler.dense import draw_dense
from catfp.simulation.sampler.fast import FastSampler
from catfp.support import scratch
from catfp.support.options import Options


def test_return_periods_by_hand():
    values, rates = np.array([[30, 40, 20], [30, np.nan, 20.0]]), np.array([0.08, 0.02, 0.4])
    found = exceeded_at(values, rates, [1, 2, 10, 11, 50, 500])
    assert_allclose(found[:, 0], [np.nan, 20, 30, 30, 40, 40])
    assert_allclose(found[:, 1], [np.nan, np.nan, 20, 20, 30, 30])


def test_gusts_equal_the_closed_form_whatever_the_number_of_realisations():
    """Storms at a total rate of 2 with normal gusts: the rate above g is 2 sf(g)."""
    periods, rates = [1, 10, 100], np.full(40, 0.05)
    expected = stats.norm(30, 5).isf(1 / (2 * np.array(periods)))
    for count in (50, 2000):
        gusts = np.random.default_rng(count).normal(30, 5, (60, count, 40))
        found = hazard_curves(gusts, rates, periods, [35])
        assert_allclose(found["gust"].mean(axis=1), expected, atol=0.25)
        assert found["rate"].mean() == pytest.approx(2 * stats.norm.sf(1), rel=0.02)
        # One realisation of each storm: the second highest of 40 is exceeded once in ten years.
        bounds = stats.norm(30, 5).ppf(stats.beta(39, 2).ppf([0.05, 0.95]))
        assert_allclose([found[f"gust_{p}"][1].mean() for p in ("p05", "p95")], bounds, atol=0.3)


def test_chunks_on_disk_change_nothing(tmp_path, monkeypatch):
    gusts, rates = (
        np.random.default_rng(0).uniform(10, 40, (7, 6, 23)).astype("f4"),
        np.full(7, 0.1),
    )
    monkeypatch.setattr(scratch, "CHUNK_VALUES", 100)
    chunks = scratch.by_column(gusts.reshape(14, 3, 23), 42, 23, tmp_path)
    found = hazard_curves_in_parts(chunks, rates, [2, 5], [25])
    for name, values in hazard_curves(gusts.T, rates, [2, 5], [25]).items():
        assert_allclose(found[name], values)
    assert not list(tmp_path.iterdir())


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


@pytest.mark.parametrize(("count", "limit"), [(5, 0.05), (20, 0.01)])
def test_a_selection_keeps_the_distribution(count, limit):
    values = np.random.default_rng(0).lognormal(0, 0.6, 1000)
    chosen, weights = select(values, count)
    errors = selection_errors(values, chosen, weights)
    assert len(set(chosen)) == count and weights.sum() == pytest.approx(1)
    assert abs(errors["mean_error"]) < 0.005 and abs(errors["sd_error"]) < limit
    distance = stats.wasserstein_distance(values, values[chosen], v_weights=weights)
    assert errors["quantile_error"] == pytest.approx(distance / values.mean())
    assert len(select(np.zeros(50), count)[0]) == count


def test_a_selection_drives_every_export(tmp_path, messages):
    exposure = portfolios.sample("zone")
    exports = [
        {"format": "oasis", "zones": "postcodes"},
        {"format": "netcdf", "zones": "postcodes"},
        "parquet",
    ]
    storms = portfolios.synthetic_storms(realisations=100)
    catfp.save(
        storms,
        tmp_path,
        zones=exposure.zones,
        exposure=exposure,
        catalogue={"select": 5},
        exports=exports,
    )
    events = cases.read_csv(tmp_path / "catalogue/events.csv")
    assert list(events["id"]) == list(range(1, 11))
    assert_allclose(events.groupby("event_id")["rate"].sum(), [0.1, 1 / 35])
    first = events.query("event_id == 'first'")
    assert list(xr.load_dataset(tmp_path / "netcdf/postcodes_first.nc")["realisation"]) == list(
        first["realisation"]
    )
    assert len(pd.read_parquet(tmp_path / "parquet/postcodes_realisations.parquet")) == 10 * 40
    occurrence, periods = oasis_files.occurrence(tmp_path / "oasis/model_data")
    assert_allclose(
        occurrence["event_id"].value_counts().sort_index() / periods, events["rate"], rtol=1e-6
    )
    whole = cases.read_csv(tmp_path / "losses/storms.csv").eval("rate * mean").sum()
    summary = json.loads((tmp_path / "losses/summary.json").read_text())
    assert summary["average_annual_loss"] == pytest.approx(whole, rel=0.01)
    assert any("Exports hold 5 of" in text for text in messages.notes)


@pytest.fixture
def catalogue(project):
    """Six storms without stations, stronger one after another."""
    (project.parent / "set").mkdir()
    for number in range(6):
        dataset = xr.load_dataset(project.parent / "first.nc")
        dataset["gust"].values *= 0.7 + 0.1 * number
        dataset.to_netcdf(project.parent / f"set/fp{number}.nc")
    cases.edit(project, 'preset = "paper"', "")
    cases.extend(project, "[catalogue]\nyears = 12\nreturn_periods = [1, 4, 100]")
    return project


def test_a_catalogue_from_a_pattern(catalogue, command):
    out = catalogue.parent / "out"
    cases.extend(
        catalogue, '[[event]]\nfootprint = "set/*.nc"\n[[export]]\nformat = "return_periods"'
    )
    cases.extend(catalogue, '[[export]]\nformat = "geotiff"\nlayers = "mean"')
    printed = command("run", catalogue, "--out", out)
    assert "6 storms have no stations" in printed and "on only 2 with stations" in printed
    events = cases.read_csv(out / "catalogue/events.csv").groupby("event_id", sort=False)
    assert_allclose(events["rate"].sum(), [0.1, 0.02, *[1 / 12] * 6])
    assert events["conditioned"].all().tolist() == [True] * 2 + [False] * 6
    zones = gpd.read_parquet(out / "zones/areas/zones.parquet").segmentize(0.01).to_crs(3035)
    areas = zones.area / 1e6 * cases.read_csv(out / "zones/areas/hazard.csv")["coverage"][:4]
    means = pd.read_parquet(out / "zones/areas/realisations.parquet/event-fp3.parquet")["gust"]
    expected = np.fmax(means.to_numpy().reshape(40, 4) - 25, 0) ** 3 @ areas.fillna(0)
    assert_allclose(events.get_group("fp3")["severity"], expected, rtol=1e-3)
    assert (
        not cases.read_csv(out / "zones/sites/hazard.csv")
        .query("event_id == 'fp0'")["conditioned"]
        .any()
    )
    with rasterio.open(out / "geotiff/fp0_mean.tif") as source:
        assert source.tags()["conditioned"] == "false"

    table = cases.read_csv(out / "zones/sites/return_periods.csv").query("zone_id == '00100'")
    assert list(table)[:4] == ["zone_id", "return_period", "gust", "beyond_record"]
    assert list(table["beyond_record"]) == [False, False, True] and np.isnan(table["gust"].iloc[0])
    drawn = pd.read_parquet(out / "zones/sites/realisations.parquet").query("zone_id == '00100'")
    rates = drawn["event_id"].map(events["rate"].first())
    for period, gust, name in zip(
        (4, 100), table["gust"][1:], ("4", "100_beyond_record"), strict=True
    ):
        assert (
            rates[drawn["gust"] > gust + 1e-4].sum()
            < 1 / period
            <= rates[drawn["gust"] > gust - 1e-4].sum() + 1e-9
        )
        with rasterio.open(out / f"return_periods/gust_rp{name}.tif") as source:
            assert next(source.sample([(7, 50)]))[0] == pytest.approx(gust, abs=1e-3)
    over = cases.read_csv(out / "zones/sites/exceedance_rates.csv")["rate"]
    assert over[0] == pytest.approx(rates[drawn["gust"] > 25].sum()) and np.isnan(over[3])


def test_a_catalogue_from_a_table(catalogue, command):
    rows = "Storm;File;Date;Rate\n007;fp0.nc;2001-02-03;0,25\n;fp1.nc;;\n"
    (catalogue.parent / "set/list.csv").write_text(rows)
    cases.extend(catalogue, '[[event]]\ntable = "set/list.csv"')
    command("fit", catalogue, "--out", catalogue.parent / "out")
    events = catfp.load_fit(catalogue.parent / "out").events
    assert [(e.id, e.rate, str(e.date)) for e in events.values()][2:] == [
        ("007", 0.25, "2001-02-03"),
        ("fp1", 1 / 12, "None"),
    ]


def test_dates_in_a_table_of_storms(tmp_path):
    def windows(rows, **keys):
        (tmp_path / "t.csv").write_text(f"file;start;end\n{rows}")
        events = listed_events(Options({"table": "t.csv", **keys}, "test", tmp_path))
        return [str(Window.from_options(event)) for event in events]

    assert windows("a;25.12.1999;27 Dec 1999\nb;03.12.1999 06:00;1999-12-04T00:00\nc;;") == [
        "1999-12-25 00:00 to 1999-12-28 00:00 UTC",
        "1999-12-03 06:00 to 1999-12-04 00:00 UTC",
        "None",
    ]
    with pytest.raises(catfp.InputError, match="line 2.*may have the day or the month first"):
        windows("a;01/02/2000;02/02/2000")
    assert windows("a;01/02/2000;02/02/2000", date_format="%d/%m/%Y") == [
        "2000-02-01 00:00 to 2000-02-03 00:00 UTC"
    ]


def test_a_catalogue_needs_rates(catalogue, command):
    cases.edit(catalogue, "years = 12", "")
    cases.edit(catalogue, "rate = 0.1", "")
    assert "'first' have no rate" in command(
        "run", catalogue, "--out", catalogue.parent / "out", status=2
    )


@pytest.mark.parametrize("preset", ["paper", "recommended"])
def test_unconditioned_storms_carry_the_bias_and_its_spread(preset, messages):
    fitted = [cases.event(f"s{n}", seed=n) for n in range(6)]
    coarse = cases.event(grid=catfp.Grid(4326, np.arange(4, 15.0), np.arange(47, 55.0))).footprint
    fit = catfp.fit([*fitted, catfp.Event("new", coarse)], preset=preset, theta=cases.THETA)
    assert ["different kind of grid" in text for text in messages.warnings] == [True]
    maps = fit.maps("new")
    assert (maps["mean"] / maps["simulated"]).mean() == pytest.approx(1.1, abs=0.04)
    assert maps["sd"].min() > fit.maps("s0")["sd"].median()

    posterior, places = (
        model_of(fit).posterior("new"),
        cases.scattered(10, np.random.default_rng(0)),
    )
    fast = FastSampler(posterior, 1, "new").draw(places, np.arange(20_000), 2)
    dense = draw_dense(posterior, places, 200_000, seed=0)
    assert_allclose(fast.mean(axis=0), dense.mean(axis=0), atol=0.15)
    assert_allclose(fast.std(axis=0), dense.std(axis=0), rtol=0.03)
    assert_allclose(np.corrcoef(fast.T), np.corrcoef(dense.T), atol=0.035)
    scores = fit.validate().scores.query(
        "event_id == '' and subset == 'all' and scheme == 'storm_withheld'"
    )
    raw, model = scores.to_dict("records")
    assert model["crps"] < raw["crps"] and 0.92 < model["cover_95"] < 0.995
