import json
import warnings

import cases
import geopandas as gpd
import numpy as np
import pandas as pd
import portfolios
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import catfp
from catfp.exposure.damage import Damage
from catfp.losses.breakdown import OUTSIDE
from catfp.plugin import Curve
from catfp.support import scratch

CURVE = pd.DataFrame({"gust": [15, 30, 60], "damage_ratio": [0, 0.1, 0.9]})
BOXES = {"west": (5, 48, 8, 53), "east": (8, 48, 20, 53), "empty": (4, 54, 5, 55)}
BOXES["afar"] = (30, 48, 40, 53)
# Two share a point, one lies in no zone, and two are off the footprint.
HOUSES = pd.DataFrame(
    {
        "AccNumber": list("aabbbcc"),
        "LocNumber": range(7),
        "Longitude": [6, 6, 7.3, 11, 12, 18, 35],
        "Latitude": [50, 50, 51.2, 49, 55, 50, 50],
        "BuildingTIV": [1e9, 2e9, 4e9, 8e9, 16e9, 32e9, 64e9],
    }
)


def boxes():
    shapes = [shapely.box(*bounds) for bounds in BOXES.values()]
    return catfp.Zones(
        "boxes", gpd.GeoDataFrame({"zone_id": list(BOXES)}, geometry=shapes, crs=4326)
    )


@given(
    st.lists(st.integers(0, 1500), min_size=1, max_size=8, unique=True),
    st.lists(st.floats(-5, 200) | st.just(np.nan), min_size=1, max_size=30),
)
def test_the_compiled_curve_is_numpys(knots, gusts):
    curve = Curve(np.sort(knots) / 10, np.random.default_rng(knots).uniform(size=len(knots)))
    damage = Damage(np.array([[3.0, 5.0]]), np.array([[0, -1]]), np.zeros(1, int), [curve])
    found = damage.values @ damage.ratios(np.reshape(gusts, (-1, 1, 1)), np.ones(1))
    assert_allclose(found[0], np.where(np.isnan(gusts), 0, 3 * curve(gusts)), atol=1e-12)


def test_the_breakdown_against_every_gust(monkeypatch, messages):
    monkeypatch.setattr("catfp.losses.book._MOST_PLACES", 2)
    storms = portfolios.synthetic_storms(realisations=300)
    losses = storms.losses(HOUSES, vulnerability=CURVE, zones=boxes())
    annual = 0
    for key, event in storms.fit.events.items():
        ratios = np.interp(storms.draw(key, HOUSES)["gust"], CURVE["gust"], CURVE["damage_ratio"])
        each = np.nan_to_num(ratios) * HOUSES["BuildingTIV"].to_numpy()
        annual += event.rate * each.mean(axis=0)
        table = losses.by_zone["boxes"].query("event_id == @key").set_index("zone_id")
        for zone, members in {"west": [0, 1, 2], "east": [3, 5], OUTSIDE: [4]}.items():
            draws = each[:, members].sum(axis=1)
            expected = [draws.mean(), draws.std(ddof=1), *np.quantile(draws, [0.05, 0.95])]
            assert_allclose(
                table.loc[zone, ["mean", "sd", "p05", "p95"]].astype(float), expected, 1e-4
            )
        assert table["insured_value"].tolist() == [7e9, 40e9, 0, 64e9, 16e9]
        assert table["priced_value"].tolist() == [7e9, 8e9, 0, 0, 16e9]
        assert table["mean"]["empty"] == 0 and np.isnan(table["mean"]["afar"])
        assert table["mean"].sum() == pytest.approx(
            losses.storms.set_index("event_id")["mean"][key]
        )
    # These are integrated over the site term, of which 300 draws give a mean within 3%.
    integrated = losses.annual_by_location["annual_loss"].to_numpy()
    assert_allclose(integrated, [*annual[:5], np.nan, np.nan], rtol=0.03)
    assert np.nansum(integrated) == pytest.approx(annual.sum(), rel=1e-5)
    by_account = losses.annual_by_account.set_index("account")["annual_loss"]
    assert_allclose(
        by_account[["a", "b", "c"]], [integrated[:2].sum(), integrated[2:5].sum(), np.nan], 1e-4
    )
    assert losses.annual_by_zone["boxes"]["annual_loss"].sum() == pytest.approx(
        losses.average_annual_loss
    )


@pytest.mark.slow
@pytest.mark.parametrize("match", ["point", "zone"])
def test_files_hold_what_python_gives(match, tmp_path, monkeypatch, no_pictures, messages):
    monkeypatch.setattr(scratch, "CHUNK_VALUES", 400)
    storms, exposure = portfolios.synthetic_storms(), portfolios.sample(match)
    catfp.save(storms, tmp_path, zones=boxes(), exposure=exposure, catalogue={})
    losses = storms.losses(exposure, zones=boxes())
    assert set(losses.by_zone) == {"boxes", "postcodes"}
    for kind in ("by_zone", "annual_by_zone"):
        for name, table in getattr(losses, kind).items():
            stored = cases.read_csv(tmp_path / f"losses/{kind}/{name}.csv")
            pd.testing.assert_frame_equal(stored, table, check_dtype=False)
    total = json.loads((tmp_path / "losses/summary.json").read_text())["average_annual_loss"]
    for name in ("account", "location"):
        stored = cases.read_csv(tmp_path / f"losses/annual_by_{name}.csv")
        assert stored["annual_loss"].sum() == pytest.approx(total)
    written = pd.read_parquet(tmp_path / "exposure/realisations.parquet/event-first.parquet")
    assert_allclose(written["gust"], storms.draw("first", exposure)["gust"].values.ravel(), 1e-5)


@pytest.mark.slow
def test_maps_carry_the_zones_loss(tmp_path, no_pictures, messages):
    storms = portfolios.synthetic_storms()
    keys = {"exposure": HOUSES, "vulnerability": CURVE, "zones": boxes()}
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        catfp.save(storms, tmp_path, exports=["shapefile", "geopackage"], **keys)
    losses = storms.losses(**keys)
    expected = losses.by_zone["boxes"].query("event_id == 'second'")[:-1]
    annual = losses.annual_by_zone["boxes"]["annual_loss"][:-1]
    shapes = gpd.read_file(tmp_path / "shapefile/boxes_second.shp")
    layer = gpd.read_file(tmp_path / "geopackage/boxes.gpkg", layer="second")
    for found in (
        shapes[["ins_value", "loss_mean", "ann_loss"]],
        layer[["insured_value", "loss_mean", "annual_loss"]],
    ):
        assert_allclose(
            found, np.column_stack([expected["insured_value"], expected["mean"], annual])
        )


@pytest.mark.slow
def test_a_location_off_the_footprint_has_no_weight(tmp_path, no_pictures, messages):
    storms = portfolios.synthetic_storms(realisations=3)
    catfp.save(storms, tmp_path, zones=boxes(), exposure=HOUSES)
    gust = storms.draw("first", HOUSES)["gust"].to_numpy()
    stored = pd.read_parquet(tmp_path / "exposure/boxes_weighted_gusts.parquet/event-first.parquet")
    expected = [gust[:, :3] @ [1 / 7, 2 / 7, 4 / 7], gust[:, 3], [np.nan] * 3, [np.nan] * 3]
    assert_allclose(stored["gust"], np.transpose(expected).ravel(), rtol=1e-5)
