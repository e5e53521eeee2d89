"""A small project on disk."""

import cases
import geopandas as gpd
import numpy as np
import shapely

import catfp
from catfp.data import labelled

PROJECT = """
[[event]]
id = "first"
footprint = "first.nc"
stations = "first.csv"
rate = 0.1

[[event]]
id = "second"
footprint = "second.nc"
stations = "second.csv"
rate = 0.02

[model]
preset = "paper"

[model.theta]
{theta}

[report]
storms = 0

[simulation]
realisations = 40
seed = 3

[[zones]]
name = "areas"
path = "areas.geojson"
id = "code"

[[zones]]
name = "sites"
path = "sites.csv"
"""


def write_project(folder):
    """Two storms, the second on a rotated grid; areas inside, astride and off; four sites."""
    rotated = catfp.Grid(cases.rotated_crs(), np.arange(4, 11.1, 0.25), np.arange(-5, 2.1, 0.25))
    for seed, (name, grid) in enumerate([("first", None), ("second", rotated)]):
        event = cases.event(name, grid, seed=seed)
        grid, about = event.footprint.grid, labelled.GUST_ATTRIBUTES | {"grid_mapping": "crs"}
        gust = (labelled.dimensions(grid), event.footprint.gust, about)
        labelled.empty_map(grid).assign(gust=gust).to_netcdf(folder / f"{name}.nc")
        event.stations.iloc[:, :4].to_csv(folder / f"{name}.csv", index=False)
    boxes = [(6, 49, 8.3, 50.4), (9.01, 51.01, 9.02, 51.02), (12, 50, 18, 51), (40, 10, 41, 11)]
    columns = {"code": ["01", "NA", "=1+1", "far"], "name": ["Zürich", "Łódź", "a,b", "東京"]}
    areas = gpd.GeoDataFrame(columns, geometry=[shapely.box(*box) for box in boxes], crs=4326)
    areas.to_file(folder / "areas.geojson")
    sites = "postcode,lon,lat\n00100,7,50\n00200,9.25,51.5\n00300,10.13,49.71\n00400,50,5\n"
    (folder / "sites.csv").write_text(sites)
    theta = "\n".join(f"{name} = {value}" for name, value in cases.THETA.items())
    (folder / "project.toml").write_text(PROJECT.format(theta=theta))
    return folder / "project.toml"
