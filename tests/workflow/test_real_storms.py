import json

import cases
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from exactextract import exact_extract
from numpy.testing import assert_allclose

import catfp

LOTHAR = "lothar/fp_eraint_1999122606_507_0.nc"
ANATOL = "anatol/fp_3532_1999120318_historic_CF.nc"


def event_of(path):
    return catfp.read_event(path.parent.name, path, path.with_name("stations.csv"))


def rmse(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize(
    ("name", "error", "bias"),
    [(LOTHAR, 6.51, -1.44), (ANATOL, 4.32, -0.57), ("daria/Daria_biasMean.csv", 6.99, -3.65)],
)
def test_footprints_against_published_errors(name, error, bias, data):
    event = event_of(data / "storms" / name)
    errors = (event.station_places().simulated - event.stations["gust"]).dropna()
    assert (rmse(errors), errors.mean()) == pytest.approx((error, bias), abs=0.011)


def test_paper_model_on_the_nine_xws_storms(data, messages):
    fit = catfp.fit(map(event_of, sorted(data.glob("storms/*/*_biasMean.csv"))), preset="paper")
    table = fit.leave_one_out()
    assert len(table) == 2156 and fit.log_posterior >= -9383
    assert rmse(table["simulated"] - table["measured"]) == pytest.approx(6.20, abs=0.005)
    assert rmse(table["mean"] - table["measured"]) <= 4.82
    assert any("Dagmar" in text and "impossible" in text for text in messages.warnings)


def test_lothar_and_anatol_to_postcodes(data, tmp_path, command):
    events = "".join(
        f"[[event]]\nid = '{path.parent.name}'\nfootprint = '{path}'\n"
        f"stations = '{path.with_name('stations.csv')}'\n"
        for path in (data / "storms" / LOTHAR, data / "storms" / ANATOL)
    )
    theta = "\n".join(f"{name} = {value}" for name, value in cases.THETA.items())
    (tmp_path / "p.toml").write_text(
        f"{events}[model]\npreset = 'paper'\n[model.theta]\n{theta}\n"
        "[simulation]\nrealisations = 100\n"
        f"[[zones]]\nname = 'plz2'\npath = '{data}/polygons/plz-2stellig.geojson'\nid = 'plz'\n"
        f"[[zones]]\nname = 'plz5'\npath = '{data}/polygons/plz_geocoord.csv'\n"
        "[[export]]\nformat = 'geotiff'\nlayers = ['mean']\n[[export]]\nformat = 'shapefile'\n"
    )
    out = tmp_path / "out"
    command("run", tmp_path / "p.toml", "--out", out)
    assert json.loads((out / "fit.json").read_text())["events"]["lothar"]["stations_used"] == 300
    assert len(pd.read_parquet(out / "zones/plz5/realisations.parquet")) == 2 * 100 * 8298
    assert "01067" in set(cases.read_csv(out / "zones/plz5/hazard.csv")["zone_id"])

    for storm in ("lothar", "anatol"):
        areas = gpd.read_file(out / f"shapefile/plz2_{storm}.shp")
        assert len(areas) == 95 and (areas["coverage"] == 1).all() and "01" in set(areas["zone_id"])
        with rasterio.open(out / f"geotiff/{storm}_mean.tif") as source:
            assert storm != "lothar" or source.shape == (928, 1637)
            means = exact_extract(source, areas, "mean", output="pandas")["mean"]
        assert (np.abs(areas["mean"] - means) < 0.15 + 4 * areas["sd"] / 10).all()


def test_countries_of_the_world_on_a_rotated_grid(data, messages):
    zones = catfp.read_zones(data / "polygons/ne_110m_admin_0_countries.geojson", id="name")
    fit = catfp.fit(event_of(data / "storms" / ANATOL), preset="paper", theta=cases.THETA)
    coverage = catfp.simulate(fit, realisations=2).hazard(zones).set_index("zone_id")["coverage"]
    assert_allclose(
        coverage[["Germany", "Denmark", "Antarctica", "Fiji", "Canada"]], [1, 1, 0, 0, 0]
    )
    assert 0.02 < coverage["Russia"] < 0.25 and len(coverage) == 177
