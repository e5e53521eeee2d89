import json

import cases
import numpy as np
import pytest
import rasterio
import record_cases as record
from cases import edit, extend
from numpy.testing import assert_allclose

import catfp


def test_a_stress_test_scales_every_gust(messages):
    plain = record.new_storms()
    stressed = catfp.simulate(record.fit(), realisations=10, new_storms=600, gust_factor=1.1)
    assert any("stress test" in text for text in messages.warnings)
    for zones in (record.points(), record.halves()):
        before = plain.hazard(zones, gusts_over=[30])
        after = stressed.hazard(zones, gusts_over=[33])
        names = ["mean", "sd", "p95", "max_mean", "regional_sd"]
        assert_allclose(after[names], 1.1 * before[names], rtol=1e-4)
        assert_allclose(after["prob_over_33"], before["prob_over_30"], atol=1e-6)
        assert_allclose(after["simulated"], before["simulated"])
    before, after = (each.return_periods(record.halves(), [50]) for each in (plain, stressed))
    assert_allclose(after["gust"], 1.1 * before["gust"], rtol=1e-5)
    assert set(after["gust_factor"]) == {1.1} and "gust_factor" not in before


@pytest.mark.slow
def test_a_stressed_project_is_marked_and_compared(project, command, no_pictures):
    folder = project.parent
    first, second = folder / "first", folder / "second"
    (folder / "homes.csv").write_text(
        "Policy,lon,lat,Value,Limit\nA,10,50,1e9,1e6\nB,11,49,1e8,1e6"
    )
    extend(project, '[exposure]\npath = "homes.csv"\nvulnerability = "german_market"')
    extend(project, '[[layer]]\nname = "cat"\nretention = 1000\nlimit = 5000')
    assert "layer cat pays" in command("run", project, "--out", first, "--years", 10)
    flags = ["--years", 10, "--gust-factor", 1.1, "--export", "geotiff"]
    assert "STRESS TEST: all gusts times 1.1" in command("run", project, "--out", second, *flags)
    assert catfp.load_event_set(second).gust_factor == 1.1
    assert "Stress test" in (second / "report.html").read_text()
    assert "multiplied by 1.1" in (second / "geotiff/STRESS_TEST.txt").read_text()
    key = next(iter(catfp.load_fit(first).events))
    with rasterio.open(second / f"geotiff/{key}_mean.tif") as raster:
        assert raster.tags()["gust_factor"] == "1.1"
        highest = float(catfp.load_fit(first).maps(key)["mean"].max())
        assert np.nanmax(raster.read(1)) == pytest.approx(1.1 * highest, rel=0.01)

    printed = command("compare", first, second, "--csv", folder / "changes.csv")
    before, after = (
        json.loads((each / "losses/summary.json").read_text()) for each in (first, second)
    )
    change = after["average_annual_loss"] / before["average_annual_loss"] - 1
    assert change > 0.3 and f"{change:+.1%}" in printed and "from 1.0 to 1.1" in printed
    table = cases.read_csv(folder / "changes.csv").set_index(["kind", "item"])["change"]
    assert table["accounts"].sum() == pytest.approx(table["portfolio", "annual loss"])
    assert "holds no losses" in command("compare", first, folder, status=2)

    edit(project, "limit = 5000", "limit = 9000")
    command("run", project, "--out", second, "--years", 10)
    assert not list(second.rglob("STRESS_TEST.txt"))
    command("simulate", "--out", second, "--seed", 2)
    assert cases.read_csv(second / "losses/layers.csv")["limit"].tolist() == [9000]
