"""Write the demo's input files and its two project files."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import rasterio

from catfp.data import labelled
from catfp.data.footprint import Footprint
from catfp.demo import archive, country, storms
from catfp.exporters.raster_grid import even_transform
from catfp.store.folder import open_folder
from catfp.store.ledger import Product

_EVENT = """[[event]]
id = "{id}"
footprint = "inputs/{id}.nc"
stations = "inputs/{id}_stations.csv"
date = {date}

"""
_REST = """[[event]]                      # storms without stations, corrected as the others were
footprint = "inputs/catalogue/*.nc"

[terrain]
path = "inputs/heights.tif"

[catalogue]
years = 25                     # all the storms together stand for so many years
new_storms = 1500              # made from those, to reach beyond the 25 years
return_periods = [2, 10, 25, 100, 200]
occurrence = "clustered"

[report]
title = "Windstorm report: a synthetic demo"

[simulation]
realisations = 50
seed = 1

[statistics]
gusts_over = [35]

[[zones]]                      # shaped like GADM, so its key and names are found unaided
name = "provinces"
path = "inputs/provinces.gpkg"

[[zones]]
name = "postcodes"
path = "inputs/postcodes.geojson"
id = "postcode"
country = "DE"

[[zones]]
name = "towns"
path = "inputs/towns.csv"

[exposure]
path = "inputs/location.csv"
account = "inputs/account.csv"
vulnerability = "inputs/vulnerability.csv"
zones = "postcodes"
match = "zone"                 # each location takes its postcode's gust, as in the Oasis model

[[export]]
format = "oasis"
zones = "postcodes"

[[export]]
format = "climada"
zones = "postcodes"

[[export]]
format = "geotiff"
layers = ["mean", "sd", "quantiles", "difference"]
realisations = 1

[[export]]
format = "shapefile"
zones = "provinces"

[[export]]
format = "geopackage"
zones = "postcodes"

[[export]]
format = "csv"
zones = "provinces"

[[export]]
format = "parquet"
zones = "postcodes"

[[export]]
format = "netcdf"
zones = "provinces"

[[export]]
format = "return_periods"
resolution = 0.25

[[export]]
format = "xlsx"
zones = ["provinces", "postcodes"]
"""
_RECORD = """# catfp finds the storms in an archive of stations. Every input is synthetic.

[record]
stations = "inputs/archive.parquet"
storms_per_year = 2            # keep so many of the most severe, on average

[terrain]
path = "inputs/heights.tif"

[catalogue]
new_storms = 1000
return_periods = [2, 5, 10, 50]

[report]
title = "Windstorm report: a synthetic archive"
storms = 1

[simulation]
realisations = 20
seed = 1

[[zones]]
name = "postcodes"
path = "inputs/postcodes.geojson"
id = "postcode"
country = "DE"

[exposure]
path = "inputs/location.csv"
vulnerability = "inputs/vulnerability.csv"
zones = "postcodes"
"""


def write(folder: Path) -> Path:
    """Write the synthetic inputs, and give the path of their project file."""
    with open_folder(folder) as output:
        output.ensure(Product("demo"), _build)
        output.publish()
    return folder / "project.toml"


def _write_field(footprint: Footprint, title: str, path: Path) -> None:
    gust = (labelled.dimensions(footprint.grid), footprint.gust, labelled.GUST_ATTRIBUTES)
    labelled.empty_map(footprint.grid).assign(gust=gust).assign_attrs(title=title).to_netcdf(path)


def _write_heights(path: Path) -> None:
    heights, _ = country.terrain()
    rows, columns = heights.grid.shape
    layout = {"width": columns, "height": rows, "count": 1, "dtype": "int16", "crs": "EPSG:4326"}
    place = even_transform(heights.grid)
    with rasterio.open(path, "w", transform=place, compress="deflate", **layout) as target:
        target.write(heights.gust[::-1].astype(np.int16), 1)
        target.set_band_description(1, "Synthetic heights")


def _build(folder: Path) -> None:
    inputs = folder / "inputs"
    truths = folder / "truth"
    inputs.mkdir()
    truths.mkdir()
    for seed, storm in enumerate(storms.STORMS):
        footprint, stations, truth = storms.synthesise(storm, seed)
        _write_field(footprint, "Synthetic footprint", inputs / f"{storm.id}.nc")
        _write_field(truth, "Synthetic true gusts", truths / f"{storm.id}.nc")
        stations.to_csv(inputs / f"{storm.id}_stations.csv", index=False)
    (inputs / "catalogue").mkdir()
    for seed, storm in enumerate(storms.unmeasured_storms(12), start=100):
        footprint = storms.simulated_footprint(storm, seed)
        _write_field(footprint, "Synthetic footprint", inputs / f"catalogue/{storm.id}.nc")
    _write_heights(inputs / "heights.tif")
    country.provinces().to_file(inputs / "provinces.gpkg", layer="ADM_ADM_1")
    for name in ("location.csv", "account.csv", "vulnerability.csv", "postcodes.geojson"):
        (inputs / name).write_bytes(files("catfp_sample_exposure").joinpath(name).read_bytes())
    country.town_points().to_csv(inputs / "towns.csv", index=False)
    archive.daily_gusts().to_parquet(inputs / "archive.parquet", index=False)
    (folder / "record.toml").write_text(_RECORD, encoding="utf-8")
    events = "".join(_EVENT.format(id=storm.id, date=storm.date) for storm in storms.STORMS)
    header = "# The catfp demo. Every input is synthetic.\n\n"
    (folder / "project.toml").write_text(header + events + _REST, encoding="utf-8")
