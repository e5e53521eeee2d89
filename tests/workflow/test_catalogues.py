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

import catfp

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_catalogue_from_a_pattern(catalogue, command):
    out = catalogue.parent / "out"
    cases.extend(
        catalogue, '[[event]]\nfootprint = "set/*.nc"\n[[export]]\nformat = "return_periods"'
    )
    cases.extend(catalogue, '[[export]]\nformat = "geotiff"\nlayers = "mean"')
    printed = command("run", catalogue, "--out", out, "--verbose")
    assert "no stations for 6 storms" in printed and "on only 2 with stations" in printed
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
    # The table is a mean over the site term, so it is held against many more draws.
    fit = catfp.load_fit(out)
    site = catfp.Zones.from_points("site", ["00100"], [7], [50])
    many = catfp.simulate(fit, realisations=2000)
    drawn = np.hstack([many.draw(key, site)["gust"] for key in fit.events])
    rates = np.array([each.rate for each in fit.events.values()])

    def rate_above(gust):
        return (drawn > gust).mean(axis=0) @ rates

    for period, gust, name in zip(
        (4, 100), table["gust"][1:], ("4", "100_beyond_record"), strict=True
    ):
        assert rate_above(gust + 0.5) < 1 / period <= rate_above(gust - 0.5)
        with rasterio.open(out / f"return_periods/gust_rp{name}.tif") as source:
            assert next(source.sample([(7, 50)]))[0] == pytest.approx(gust, abs=1e-3)
    over = cases.read_csv(out / "zones/sites/exceedance_rates.csv")["rate"]
    assert over[0] == pytest.approx(rate_above(25), rel=0.05)
    assert np.isnan(over[3])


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


def test_a_catalogue_needs_rates(catalogue, command):
    cases.edit(catalogue, "years = 12", "")
    cases.edit(catalogue, "rate = 0.1", "")
    assert "'first' has no rate" in command(
        "run", catalogue, "--out", catalogue.parent / "out", status=2
    )
