import geopandas as gpd
import shapely
from numpy.testing import assert_allclose

import catfp
from catfp.zones.zones import areas_of


def test_areas_are_in_square_kilometres():
    """EPSG:3035 keeps areas."""
    box = shapely.box(4e6, 3e6, 4.03e6, 3.02e6)
    layer = gpd.GeoDataFrame({"zone_id": ["a"]}, geometry=[box], crs=3035)
    assert_allclose(areas_of(catfp.Zones("z", layer)), [30 * 20], rtol=1e-4)
    assert list(areas_of(catfp.Zones.from_points("p", ["a"], [8], [50]))) == [1]
