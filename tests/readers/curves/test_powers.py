import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose

import catfp

pytestmark = pytest.mark.usefixtures("messages")
LAW = {"threshold": 25, "exponent": 2, "scale": 0.01}
SHEET = pd.DataFrame({"lon": [8.25, 9.25, 30], "lat": 50.5, "value": 1e6})


def test_the_german_curve_and_a_users_law(messages):
    table = catfp.read_curves("german_market").table([19, 30, 40])
    assert_allclose(table["damage_ratio"], [0, 0.00072 / 8, 0.00072], atol=1e-12)
    assert all(word in messages.notes[0] for word in ("eight", "second hand", "net of", "assumed"))
    curves = catfp.read_curves(LAW, damage_scale=50)
    assert curves.name == "0.01 (gust / 25 - 1)^2" and not messages.warnings
    assert_allclose(curves.table([25, 50, 75])["damage_ratio"], [0, 0.5, 1])


def test_tabulated_curves_warn_of_local_peaks(messages):
    catfp.read_curves("welker_2021")
    assert "Lothar 1.9 times" in messages.warnings[0]


@pytest.mark.parametrize(("header", "factor"), [("v98", 1), ("V98 (km/h)", 3.6)])
def test_thresholds_from_a_column(header, factor, messages):
    sheet = SHEET.assign(**{header: factor * np.array([25, 20, np.nan])})
    exposure = catfp.read_exposure(sheet, vulnerability=LAW | {"threshold": "v98"})
    assert_allclose(exposure.losses(np.diag([40.0, 40, 40])), [3600, 10_000, 0], rtol=1e-6)
    assert len(messages.warnings) == 1 and "1 of 3 locations" in messages.warnings[0]


def test_thresholds_from_a_raster(tmp_path):
    layout = {"width": 4, "height": 2, "count": 1, "dtype": "float32", "crs": 4326}
    place = rasterio.Affine(1, 0, 7.25, 0, -1, 51.5)
    with rasterio.open(tmp_path / "v98.tif", "w", transform=place, **layout) as target:
        target.write(np.array([[18, 22, 28, 30]] * 2, dtype="float32"), 1)
    keys = {"gust_98": tmp_path / "v98.tif", "damage_scale": 0.001}
    exposure = catfp.read_exposure(SHEET, vulnerability="klawa_ulbrich_2003", **keys)
    assert_allclose(exposure.locations["threshold"], [20, 25, np.nan])
    assert_allclose(exposure.losses(np.diag([40.0, 40, 40])), [1000, 216, 0], rtol=1e-6)


def test_many_thresholds_are_rounded_and_coverages_keep_their_curves(messages):
    thresholds = np.linspace(18, 26, 500)
    sheet = pd.DataFrame({"lon": 8, "lat": 50, "ContentsTIV": 1.0, "own": thresholds})
    chosen = [{"name": "0.01 (gust / local threshold - 1)^2", "coverage": ["building", "contents"]}]
    exposure = catfp.read_exposure(sheet, vulnerability=LAW | {"threshold": "own"}, curve=chosen)
    expected = 0.01 * (40 / thresholds.round(1) - 1) ** 2
    assert_allclose(exposure.losses(40 * np.eye(500)), expected, rtol=1e-5)
    assert any("rounded to 0.1 m/s" in text for text in messages.notes)


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ({"threshold": 20, "exponent": 3}, "'scale' is missing"),
        (LAW | {"exponant": 3}, "Did you mean 'exponent'"),
        (LAW | {"threshold": 72}, "from 5 to 50"),
        (LAW | {"threshold": "v99"}, "no column 'v99'"),
        (LAW | {"threshold": "fast"}, "state a unit"),
        (LAW | {"threshold": "absent.tif"}, "there is no file"),
    ],
)
def test_refusals(law, cause):
    with pytest.raises(catfp.InputError, match=cause):
        catfp.read_exposure(SHEET.assign(fast=72), vulnerability=law)


def test_the_command_lists_and_plots(command, tmp_path):
    files = ["--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.png"]
    assert command("curves", "german_market", *files).splitlines()[2].split()[5] == "0.072"
    table = pd.read_csv(tmp_path / "a.csv").set_index("gust")
    assert table["damage_ratio"][40] == pytest.approx(0.00072)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "Did you mean 'german_market'" in command("curves", "german_markt", status=2)
