"""Germany by polygon: zones of several sizes, a book on them, and a project file.

The districts are synthetic, since GADM may not be redistributed. They are the Thiessen polygons of
430 postcodes, so that they are small in cities, as real ones are. The book is synthetic too: the
population of each postcode, scaled to an assumed insured value.
"""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

_DISTRICTS = 430
_STATES = 6
_INSURED_VALUE = 16e12
_EQUAL_AREA = "EPSG:3035"
_GUSTS = np.arange(0, 100.1, 0.25)
# A cube above 20 m/s, and a fourth power above 25.
CURVES = {
    "gentle": 0.0007 * np.maximum(_GUSTS / 20 - 1, 0) ** 3,
    "steep": 0.01 * np.maximum(_GUSTS / 25 - 1, 0) ** 4,
}
_PROJECT = """
[record]
stations = '{data}/germany/daily_gusts.parquet'
start = 1981-01-01
end = 2020-12-31
storms_per_year = 5
[terrain]
path = '{data}/terrain/heights.tif'
[simulation]
realisations = 100
[catalogue]
new_storms = 10000
return_periods = [2, 5, 10, 50, 200]
[[zones]]
name = "{name}"
path = "zones.gpkg"
id = "postcode"
label = "name"
[exposure]
path = "book.csv"
currency = "EUR"
vulnerability = "curve.csv"
zones = "{name}"
"""


def curve(name: str) -> pd.DataFrame:
    """One of `CURVES`, as a table."""
    return pd.DataFrame({"gust": _GUSTS, "damage_ratio": np.minimum(CURVES[name], 1)})


def postcodes(data: Path) -> gpd.GeoDataFrame:
    """Each postcode's point and insured `value`."""
    people = pd.read_csv(data / "germany/population.csv", dtype={"postcode": str})
    people["value"] = (_INSURED_VALUE * people["population"] / people["population"].sum()).round()
    points = gpd.points_from_xy(people["lon"], people["lat"], crs="EPSG:4326")
    return gpd.GeoDataFrame(people, geometry=points)


def zone_layer(data: Path, name: str) -> gpd.GeoDataFrame:
    """The zones "two-digit", "districts", "states" or "country", with their codes as `postcode`."""
    areas = gpd.read_file(data / "polygons/plz-2stellig.geojson")
    if name == "two-digit":
        return areas.assign(postcode=areas["plz"], name="Area " + areas["plz"])
    country = shapely.union_all(areas.to_crs(_EQUAL_AREA).make_valid().buffer(10).to_numpy())
    shapes = [country]
    if name != "country":
        count = _DISTRICTS if name == "districts" else _STATES
        seeds = postcodes(data).drop_duplicates(["lon", "lat"]).sample(count, random_state=1)
        points = shapely.multipoints(seeds.to_crs(_EQUAL_AREA).geometry.to_numpy())
        cells = shapely.get_parts(shapely.voronoi_polygons(points, extend_to=country))
        shapes = shapely.intersection(cells, country)
    codes = [f"{number + 100}" for number in range(len(shapes))]
    columns = {"postcode": codes, "name": [f"Zone {code}" for code in codes]}
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=_EQUAL_AREA).to_crs("EPSG:4326")


def book_on(layer: gpd.GeoDataFrame, data: Path) -> pd.DataFrame:
    """The postcodes' values, each with only the code of the zone that its point lies in."""
    points = postcodes(data).to_crs(_EQUAL_AREA)[["value", "geometry"]]
    zones = layer.to_crs(_EQUAL_AREA)[["postcode", "geometry"]]
    found = points.sjoin_nearest(zones)
    return pd.DataFrame(found[~found.index.duplicated()].sort_index()[["postcode", "value"]])


def write_project(folder: Path, data: Path, name: str, more: str = "") -> Path:
    """The German job on one set of polygons. `more` is added to the project file."""
    layer = zone_layer(data, name)
    layer[["postcode", "name", "geometry"]].to_file(folder / "zones.gpkg")
    book_on(layer, data).to_csv(folder / "book.csv", index=False)
    curve("gentle").to_csv(folder / "curve.csv", index=False)
    (folder / "project.toml").write_text(_PROJECT.format(data=data, name=name) + more)
    return folder / "project.toml"
