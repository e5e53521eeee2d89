"""A small synthetic record with two sets of zones and a portfolio, built and run once."""

from functools import cache

import archive_cases
import cases
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import catfp
from catfp.support import notices

HAZARD = """
[record]
stations = "archive.parquet"
storms_per_year = 1
[model.theta]
{theta}
[simulation]
realisations = 12
[catalogue]
new_storms = 240
simulated_years = 4000
return_periods = [2, 10, 50]
[report]
storms = 1
[[zones]]
name = "towns"
path = "towns.csv"
id = "postcode"
[[zones]]
name = "counties"
path = "counties.geojson"
id = "code"
"""
PORTFOLIO = """
[exposure]
path = "book.csv"
currency = "EUR"
vulnerability = "curve.csv"
zones = "towns"
[[layer]]
name = "cat"
retention = 2e5
limit = 5e5
"""
LAYERS = [{"name": "cat", "retention": 2e5, "limit": 5e5}]
TOWNS = pd.DataFrame(
    {
        "postcode": ["01067", "01069", "20095", "35390", "80331"],
        "name": ["Altstadt", "Südvorstadt", "Hafen", "Gießen", "Markt"],
        "lon": [8.2, 8.3, 10.1, 9.3, 10.6],
        "lat": [50.4, 50.5, 51.7, 52.1, 50.2],
    }
)
GUSTS = np.arange(15, 71)
CURVE = pd.DataFrame({"gust": GUSTS, "damage_ratio": 0.004 * (GUSTS / 15 - 1) ** 3})
BOOK = pd.DataFrame(
    {
        "policy": ["a", "b", "c", "d"],
        "postcode": ["01067", "20095", "20095", "80331"],
        "value": [4e7, 1e7, 2e7, 3e7],
        "Deductible": [2e4, 0, 5e4, 1e4],
    }
)


def write_inputs(folder):
    """The project file."""
    folder.mkdir(exist_ok=True)
    archive = archive_cases.archive()
    # The stations differ from each other, and from storm to storm.
    random = np.random.default_rng(5)
    archive["gust"] = (archive["gust"] * random.normal(1, 0.05, len(archive))).round(1)
    archive.to_parquet(folder / "archive.parquet")
    TOWNS.to_csv(folder / "towns.csv", index=False)
    boxes = [shapely.box(7.6, 50.1, 9, 52.3), shapely.box(9, 50.1, 10.9, 52.3)]
    counties = {"code": ["W", "E"], "name": ["Westmark", "Ostheide"]}
    gpd.GeoDataFrame(counties, geometry=boxes, crs=4326).to_file(folder / "counties.geojson")
    BOOK.to_csv(folder / "book.csv", index=False)
    CURVE.to_csv(folder / "curve.csv", index=False)
    theta = "\n".join(f"{name} = {value}" for name, value in cases.THETA.items())
    (folder / "project.toml").write_text(HAZARD.format(theta=theta) + PORTFOLIO)
    return folder / "project.toml"


@cache
def built(base):
    """The folder of the inputs, with `model` and `run` in it."""
    project = write_inputs(base / "built")
    with pytest.MonkeyPatch.context() as patch, notices.collecting():
        patch.setattr("catfp.report.rasters.PIXELS", 300)
        catfp.build(project, project.parent / "model")
        catfp.run(project, project.parent / "run")
    return project.parent
