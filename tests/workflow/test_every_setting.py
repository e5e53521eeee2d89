"""Change one setting alone: a rerun in the old folder must equal a fresh run."""

import copy
import shutil
import tomllib
from datetime import date
from functools import cache

import archive_cases
import cases
import model_cases
import numpy as np
import pandas as pd
import pytest
import rasterio
from projects import write_project

from catfp.catalogue.settings import CatalogueSettings
from catfp.exposure.layers import Layer
from catfp.hazard.statistics import StatisticsSettings
from catfp.model.settings import ModelSettings
from catfp.project.tables import TABLES, ExportSettings, ReportSettings
from catfp.readers.events.settings import EventSettings
from catfp.readers.exposure.portfolios import ExposureSettings
from catfp.readers.rasters.covariate import CovariateSettings
from catfp.readers.rasters.heights import TerrainSettings
from catfp.readers.records.settings import RecordSettings
from catfp.readers.zones.zone_sets import ZoneSettings
from catfp.simulation.realisations import SimulationSettings
from catfp.support import notices
from catfp.support.options import Options
from catfp.validation.results import ValidationSettings
from catfp.workflow.running import run_project

SETTINGS = {
    "event": EventSettings,
    "record": RecordSettings,
    "model": ModelSettings,
    "terrain": TerrainSettings,
    "covariate": CovariateSettings,
    "validation": ValidationSettings,
    "catalogue": CatalogueSettings,
    "report": ReportSettings,
    "simulation": SimulationSettings,
    "statistics": StatisticsSettings,
    "zones": ZoneSettings,
    "exposure": ExposureSettings,
    "layer": Layer,
    "export": ExportSettings,
}
OF_LISTED_STORMS = {
    "event": {
        "id": "renamed", "footprint": "second.nc", "stations": "fewer.csv", "rate": 0.3,
        "date": date(2001, 1, 2), "columns": {"gust": "other"},
    },
    "model": {
        "threshold": 24, "pole": [170, 40], "measurement_sd": 1.0,
        "theta": cases.THETA | {"nugget": 0.4}, "transform": "none", "screening": False,
        "station_effects": False, "keep": ["0003"], "drop": ["0004"],
    },
    "terrain": {"path": "other.tif", "unit": "ft", "voids": "sea"},
    "covariate": {"name": "renamed", "path": "heights.tif", "band": 2},
    "validation": {"withheld": 10, "blocks": 3, "seed": 2},
    "catalogue": {
        "return_periods": [20], "occurrence": "clustered", "simulated_years": 700, "select": 5,
        "severity": "sites", "loss_zones": "areas",
    },
    "report": {"storms": 1, "title": "Another"},
    "simulation": {"realisations": 7, "seed": 9, "gust_factor": 1.1, "store_gusts": False},
    "statistics": {"quantiles": [0.25], "gusts_over": [30]},
    "zones": {
        "path": "moved.geojson", "name": "renamed", "id": "name", "label": "code",
        "weights": "other.tif",
    },
    "exposure": {
        "path": "other_book.csv", "columns": {"building": "spare", "value": False},
        "currency": "CHF",
        "average_claim": 0.1, "apply_deductibles": False, "match": "cell", "gusts": False,
        "vulnerability": "german_market", "vulnerability_unit": "knots", "damage_unit": "percent",
        "vulnerability_columns": {"damage_ratio": "other"}, "damage_scale": 2,
        "observed_losses": {"first": 1e5, "second": 3e5},
    },
    "layer": {"name": "top", "retention": 1e4, "limit": 1e4, "share": 0.5, "reinstatements": 0},
    "export": {"format": "parquet", "folder": "elsewhere"},
}  # fmt: skip
WORST_DAY = archive_cases.storm_days().index[0].date()
OF_A_RECORD = {
    "record": {
        "stations": "other.parquet", "footprints": "fields/*.nc", "start": date(2003, 1, 1),
        "end": date(2010, 12, 31), "storms_per_year": 0.75, "months": [1, 2, 3],
        "region": [7, 50, 8.5, 51], "drop": [WORST_DAY],
        "storm_names": {"Anna": WORST_DAY}, "station_unit": "knots",
    },
    "catalogue": {
        "new_storms": 100, "displacement_km": 10, "highest_gust": 40, "thin": 50,
        "view": "2001-2006",
    },
    "simulation": {"all_storm_tables": True, "seed": 2, "store_gusts": False, "gust_factor": 0.9},
    "zones": {"points": "sites"},
    "exposure": {"gusts": True},
}  # fmt: skip
# Each of these needs a kind of file, or a second key. They reach a result only through what is
# read, and that is compared as a whole, as for the keys above.
OF_OTHER_FILES = {
    "event": "table table_columns years mismatch member variable field_hours band crs "
    "footprint_format station_list gaps date_format encoding station_format start end centre "
    "hours footprint_unit station_unit",
    "record": "variable member field_hours crs footprint_unit footprint_format columns "
    "station_list gaps date_format encoding station_format",
    "model": "preset theta_from basis prior",
    "terrain": "crs",
    "covariate": "crs",
    "catalogue": "years dispersion",
    "zones": "columns layer level repeated country crs encoding format",
    "exposure": "account exchange_rates layers decimal country schemes postcode_digits peril "
    "zones encoding curve hazard_type damage_bins intensity_bins gust_98",
}


def write_raster(path, seed):
    lon, lat = np.meshgrid(np.arange(0.05, 20, 0.1), np.arange(57.95, 44, -0.1))
    bands = [300 + 250 * np.sin(lon * (3 + seed + band)) * np.cos(lat * 4) for band in range(2)]
    bands[0][60:70, 80:90] = np.nan
    layout = {"width": 200, "height": 140, "count": 1 + seed, "dtype": "float32", "crs": 4326}
    with rasterio.open(path, "w", transform=rasterio.Affine(0.1, 0, 0, 0, -0.1, 58), **layout) as f:
        f.write(np.array(bands[: 1 + seed]))


def listed_storms(folder):
    project = tomllib.loads(write_project(folder).read_text())
    del project["model"]["preset"]
    write_raster(folder / "heights.tif", 0)
    write_raster(folder / "bands.tif", 1)
    with rasterio.open(folder / "bands.tif") as bands:
        layout, second = bands.meta | {"count": 1}, bands.read(2)
    with rasterio.open(folder / "other.tif", "w", **layout) as other:
        other.write(second, 1)
    stations = cases.read_csv(folder / "first.csv")
    stations.loc[3, "gust"] = 75
    stations.assign(other=stations["gust"] + 1).to_csv(folder / "first.csv", index=False)
    stations[:40].to_csv(folder / "fewer.csv", index=False)
    moved = (folder / "areas.geojson").read_text().replace("8.3", "8.9")
    (folder / "moved.geojson").write_text(moved)
    book = pd.DataFrame({"lon": [7, 8.1], "lat": 50, "value": 5e7, "Deductible": 1e4, "spare": 9e7})
    book.to_csv(folder / "book.csv", index=False)
    book.assign(lat=49.5).to_csv(folder / "other_book.csv", index=False)
    curve = model_cases.CURVE
    curve.assign(other=curve["damage_ratio"] / 2).to_csv(folder / "curve.csv", index=False)
    return project | {
        "simulation": {"realisations": 6},
        "catalogue": {"simulated_years": 500},
        "terrain": {"path": "heights.tif"},
        "covariate": [{"name": "rough", "path": "bands.tif"}],
        "exposure": {"path": "book.csv", "currency": "EUR", "vulnerability": "curve.csv"},
        "layer": copy.deepcopy(model_cases.LAYERS),
        "export": [{"format": "csv"}, {"format": "ord"}],
    }


def record(folder):
    project = tomllib.loads(model_cases.write_inputs(folder).read_text())
    archive_cases.archive(seed=3).to_parquet(folder / "other.parquet")
    archive_cases.write_fields(folder / "fields")
    return project | {"zones": project["zones"][:1]}


def results(project, folder, out):
    """The content of the files that this run vouches for."""
    file = folder / "project.toml"
    with notices.collecting():
        outcome = run_project(Options(project, str(file), folder), file, out, 1)
    return {name: path.read_bytes() for name, path in outcome.files.items()}


@cache
def first_run(write, base):
    folder = base / write.__name__
    folder.mkdir(exist_ok=True)
    project = write(folder)
    return project, folder, results(project, folder, folder / "out")


def changes(write, by_table):
    return [
        pytest.param(write, table, key, value, id=f"{write.__name__}-{table}.{key}")
        for table, keys in by_table.items()
        for key, value in keys.items()
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("write", "table", "key", "value"),
    changes(listed_storms, OF_LISTED_STORMS) + changes(record, OF_A_RECORD),
)
def test_a_rerun_equals_a_fresh_run(
    write, table, key, value, tmp_path_factory, tmp_path, monkeypatch
):
    def page(job, files, messages):
        """In place of the slow page: what it is made from."""
        losses = files["losses/summary.json"].read_text()
        return f"{job.report} {losses} {sorted(messages.warnings)}"

    monkeypatch.setattr("catfp.report.page.render", page)
    project, folder, before = first_run(write, tmp_path_factory.getbasetemp())
    project = copy.deepcopy(project)
    own = project.setdefault(table, {})
    (own[0] if isinstance(own, list) else own)[key] = value
    fresh = results(project, folder, tmp_path / "fresh")
    rerun = results(project, folder, shutil.copytree(folder / "out", tmp_path / "rerun"))
    assert [name for name in fresh if rerun.get(name) != fresh[name]] == []
    # What is left of the first run must still hold.
    assert all(before[name] == rerun[name] for name in rerun.keys() - fresh.keys())
    assert fresh != before


def test_every_setting_is_listed():
    assert SETTINGS.keys() == TABLES.keys()
    for table, settings in SETTINGS.items():
        listed = {*OF_LISTED_STORMS.get(table, ()), *OF_A_RECORD.get(table, ())}
        assert listed | set(OF_OTHER_FILES.get(table, "").split()) == set(settings.names()), table
