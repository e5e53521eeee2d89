import cases
import geopandas as gpd
import numpy as np
import shapely
from numpy.testing import assert_allclose

import catfp
from catfp.losses.locations import LocationTarget
from catfp.losses.weighting import ZoneWeights


def test_a_location_off_the_footprint_has_no_weight(tmp_path):
    rows = "1,50,7,100\n2,50,8,300\n3,50,18,5000"
    (tmp_path / "loc.csv").write_text(f"LocNumber,Latitude,Longitude,BuildingTIV\n{rows}")
    event, exposure = cases.event(), catfp.read_exposure(tmp_path / "loc.csv")
    layer = gpd.GeoDataFrame({"zone_id": ["a"]}, geometry=[shapely.box(6, 49, 20, 51)], crs=4326)
    target = LocationTarget(event, exposure, event.footprint.grid, event.station_places())
    weights = ZoneWeights(catfp.Zones("z", layer), target)
    assert_allclose(weights.mean(np.array([[20, 40, np.nan]])), [[35]])
