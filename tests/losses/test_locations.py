import json

import cases
import numpy as np
import pandas as pd
import portfolios
import pytest
from numpy.testing import assert_allclose

import catfp

LOCATIONS = """LocNumber,CountryCode,PostalCode,Latitude,Longitude,BuildingTIV,ContentsTIV,LocPerilsCovered,OccupancyCode
001,DE,,50,7,1000,100,WW1,1050
002,DE,,49.5,6.5,3000,0,WEC;QEQ,1100
003,DE,01,0,0,500,,AA1,1050
004,DE,77,,,40,0,WW1,1050
005,DE,,5,50,30,0,WW1,1050
006,DE,,50,7,20,0,QEQ,1050
007,FR,01,,,10,0,WW1,1050
"""  # noqa: E501
CURVES = "coverage,occupancy_code,gust,damage_ratio\nbuilding,,10,0\nbuilding,,60,0.5\n"
CURVES += "building,1100,10,0\nbuilding,1100,60,1\n"
EXPOSURE = '[exposure]\npath = "loc.csv"\nvulnerability = "curves.csv"\nzones = "areas"'

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.fixture
def insured(project):
    (project.parent / "loc.csv").write_text(LOCATIONS)
    (project.parent / "curves.csv").write_text(CURVES)
    cases.edit(project, 'id = "code"', 'id = "code"\ncountry = "DE"')
    cases.extend(project, EXPOSURE)
    return project


@pytest.mark.slow
def test_gusts_losses_and_unmatched_locations(insured, command):
    out = insured.parent / "out"
    printed = command("run", insured, "--out", out)
    storms = catfp.load_event_set(out)
    gusts = pd.read_parquet(out / "exposure/realisations.parquet").query("event_id == 'first'")
    gusts = gusts.pivot(index="realisation", columns="location_id", values="gust")
    field = storms.draw("first")["gust"]
    areas = pd.read_parquet(out / "zones/areas/realisations.parquet")
    assert_allclose(gusts["001"], field.sel(lon=7, lat=50), atol=1e-3)
    assert_allclose(
        gusts["003"], areas.query("event_id == 'first' and zone_id == '01'")["gust"], atol=1e-3
    )
    assert gusts[["004", "005", "006", "007"]].isna().all(axis=None)

    def by_hand(first, second, third):
        return sum(
            np.clip(g - 10, 0, 50) / 50 * v for g, v in ((first, 500), (second, 3000), (third, 250))
        )

    # The curve is straight, so the mean gust at a polygon's sites gives its loss.
    at_sites = areas.query("event_id == 'first' and zone_id == '01'")["site_mean"].to_numpy()
    expected = by_hand(gusts["001"], gusts["002"], at_sites)
    losses = cases.read_csv(out / "losses/event_losses.csv")
    assert_allclose(losses["loss"][:40], expected, rtol=1e-5)
    table = cases.read_csv(out / "losses/storms.csv")
    raw = storms.fit.events["first"].footprint.at(np.array([7, 6.5]), np.array([50, 49.5]))
    raw = by_hand(*raw, cases.read_csv(out / "zones/areas/hazard.csv")["simulated"][0])
    assert_allclose(table.loc[0, ["mean", "sd"]].tolist(), [expected.mean(), expected.std()], 1e-4)
    # The polygon's sites sample its area.
    assert table.loc[0, "simulated"] == pytest.approx(raw, rel=1e-3)
    summary = json.loads((out / "losses/summary.json").read_text())
    assert summary["average_annual_loss"] == pytest.approx(table["mean"] @ [0.1, 0.02])

    weighted = cases.read_csv(out / "exposure/areas_weighted.csv").iloc[0]
    mean = (1100 * gusts["001"] + 3000 * gusts["002"] + 500 * gusts["003"]) / 4600
    assert_allclose(
        weighted[["insured_value", "mean", "sd"]].tolist(),
        [4600, mean.mean(), mean.std()],
        rtol=1e-4,
    )

    unmatched = cases.read_csv(out / "exposure/unmatched.csv").query("event_id == 'first'")
    assert unmatched.set_index("location_id")[["reason", "insured_value"]].T.to_dict("list") == {
        "001": ["no vulnerability curve", 100],
        "004": ["no position or zone", 40],
        "005": ["off the footprint", 30],
        "006": ["not covered for WEC", 20],
        "007": ["no position or zone", 10],
    }
    assert "at 2 of 7 locations is unmatched (no position or zone). It comes to 50" in printed


@pytest.mark.slow
def test_a_later_export_still_has_the_exposure(insured, command):
    out = insured.parent / "out"
    command("run", insured, "--out", out)
    command("export", "--out", out, "--export", "oasis")
    assert (out / "oasis/model_data/vulnerability.bin").exists()
    assert (out / "losses/storms.csv").exists()


def test_without_a_country_foreign_postcodes_are_refused(insured, command):
    cases.edit(insured, 'country = "DE"', "")
    assert "Set 'country'" in command("run", insured, "--out", insured.parent / "out", status=2)


def test_cells_and_zones_as_the_source_of_gusts():
    storms = portfolios.synthetic_storms(realisations=2)
    by_cell, by_zone = portfolios.sample("cell"), portfolios.sample("zone")
    first = by_cell.locations.iloc[0]
    cell = storms.draw("first")["gust"].sel(lon=first["lon"], lat=first["lat"], method="nearest")
    assert_allclose(storms.draw("first", by_cell)["gust"][:, 0], cell, atol=1e-3)
    zones = storms.draw("first", by_zone.zones)["gust"].sel(
        zone_id=list(by_zone.locations["postcode"])
    )
    assert_allclose(storms.draw("first", by_zone)["gust"], zones, atol=1e-3)
