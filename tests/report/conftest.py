import warnings

import cases
import geopandas as gpd
import pandas as pd
import pytest
import shapely
from report_cases import HOSTILE, STORM, ZONE

import catfp


@pytest.fixture(scope="session")
def out(tmp_path_factory):
    """Three storms: with a false reading, with few stations, and with none on a rotated grid."""
    rotated = catfp.Grid(cases.rotated_crs(), range(4, 12), range(-5, 3))
    events = [
        cases.event(STORM),
        cases.event("few", stations=9, seed=1),
        cases.event("=none", rotated, stations=0),
    ]
    events[0].stations.loc[4, ["station_id", "gust"]] = HOSTILE, 99.9
    boxes = [(6, 49, 8, 51), (8, 49, 10, 51), (10, 49, 12, 51), (6, 51, 8, 53), (40, 10, 41, 11)]
    columns = {
        "zone_id": ["01067", ZONE, "=1+1", "empty", "far"],
        "name": ["Zürich", HOSTILE, "c", "d", "e"],
    }
    layer = gpd.GeoDataFrame(columns, geometry=[shapely.box(*box) for box in boxes], crs=4326)
    zones = catfp.Zones("areas <i>", layer, label="name")
    portfolio = pd.DataFrame(
        {
            "LocNumber": list("abcde"),
            "Longitude": [7.4, 9, 11, 40.5, None],
            "Latitude": [50.2, 50, 50, 10.5, None],
            "BuildingTIV": [123_456_789, 2e7, 3e6, 5e6, 1e6],
            "LocDed1Building": 1000,
            "LocCurrency": "EUR",
        }
    )
    folder = tmp_path_factory.mktemp("report")
    with warnings.catch_warnings(action="ignore", category=catfp.CatfpWarning):
        exposure = catfp.read_exposure(
            portfolio,
            vulnerability="schwierz_2010",
            observed_losses={STORM: 9e4, "few": 5e4},
            layers=[{"name": "cat", "retention": 1e4, "limit": 1e5}],
        )
        storms = catfp.simulate(catfp.fit(events, theta=cases.THETA), realisations=20)
        catalogue = {"return_periods": [2, 5, 10, 50], "select": 5}
        catfp.save(storms, folder, zones=zones, exposure=exposure, catalogue=catalogue)
    return folder
