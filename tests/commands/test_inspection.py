import geopandas as gpd
import pytest

from catfp.commands.main import main
from catfp.exposure.portfolio import Exposure
from catfp.readers.anywhere import as_places


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("second.nc", ["netcdf", "gust", "m s-1", "29 by 29", "177.5 E, 37.5 N", "841 with"]),
        ("first.csv", ["60", "m/s"]),
        ("areas.geojson", ["4 features", "'code'"]),
        ("sites.csv", ["4, such as '00100'"]),
    ],
)
def test_inspect(name, facts, project, command):
    printed = command("inspect", project.parent / name)
    assert all(fact in printed for fact in facts), printed


@pytest.mark.parametrize("name", ["homes.gpkg", "homes.geojson"])
def test_points_with_insured_values_are_a_portfolio(name, tmp_path, command):
    points = gpd.points_from_xy([10, 11], [50, 49], crs=4326)
    homes = gpd.GeoDataFrame({"LocNumber": [1, 2], "BuildingTIV": [700, 500]}, geometry=points)
    homes.to_file(tmp_path / name)
    printed = command("inspect", tmp_path / name)
    assert "exposure (insured locations)" in printed and "1,200" in printed
    assert isinstance(as_places(tmp_path / name), Exposure)
    homes.drop(columns=["LocNumber", "BuildingTIV"]).to_file(tmp_path / f"plain_{name}")
    assert "zones (layer)" in command("inspect", tmp_path / f"plain_{name}")


def test_inspect_explains_every_real_file(data, capsys):
    files = [*data.glob("formats/*/*"), *data.glob("polygons/*.*"), *data.glob("storms/j*/*")]
    for path in files:
        status, printed = main(["inspect", str(path)]), capsys.readouterr()
        assert "format" in printed.out if status == 0 else path.name in printed.err, path
