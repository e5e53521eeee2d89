"""Small runs of storms without footprints and of found records, for all that presents them."""

import contextlib
import io
from functools import cache

import archive_cases
import cases
import numpy as np
import pandas as pd
import pytest

from catfp.commands.main import main
from catfp.data import labelled

PROJECT = """
{storms}

[model.theta]
{theta}

[simulation]
realisations = 5

[catalogue]
return_periods = [2, 5, 10, 50]

[report]
storms = 4

[[zones]]
name = "towns"
path = "towns.csv"
id = "postcode"

[exposure]
path = "houses.csv"
currency = "EUR"
vulnerability = "schwierz_2010"
zones = "towns"

[[export]]
format = "xlsx"
"""
EXPORTS = ["geotiff", "netcdf", "shapefile", "geopackage", "csv", "return_periods"]
MISSING = ["2004-06", "2004-07", "2009-03"]


def _write(folder, storms, exports=()):
    towns = {"postcode": ["A", "B", "far"], "lon": [8.2, 10.1, 30], "lat": [50.4, 51.7, 40]}
    pd.DataFrame(towns).to_csv(folder / "towns.csv", index=False)
    houses = {"LocNumber": [1, 2], "PostalCode": ["A", "B"], "BuildingTIV": [4e8, 1e8]}
    pd.DataFrame(houses).to_csv(folder / "houses.csv", index=False)
    theta = "\n".join(f"{name} = {value}" for name, value in cases.THETA.items())
    more = "".join(f'[[export]]\nformat = "{name}"\n' for name in exports)
    (folder / "project.toml").write_text(PROJECT.format(storms=storms, theta=theta) + more)
    return folder / "project.toml"


def station_record(folder):
    """29 storms from 12 years of stations, without three months."""
    archive = archive_cases.archive()
    archive = archive[~archive["date"].dt.to_period("M").isin(pd.PeriodIndex(MISSING, freq="M"))]
    archive.to_parquet(folder / "archive.parquet")
    return _write(folder, '[record]\nstations = "archive.parquet"\nstorms_per_year = 2.4')


def thin_record(folder):
    """The 4 worst of the archive's 24 storms."""
    archive_cases.archive().to_parquet(folder / "archive.parquet")
    return _write(folder, '[record]\nstations = "archive.parquet"\nstorms_per_year = 0.33')


def field_record(folder):
    """6 storms from 12 years of gust fields, without any station."""
    archive_cases.write_fields(folder / "fields")
    return _write(folder, '[record]\nfootprints = "fields/*.nc"\nstorms_per_year = 0.5')


def mixed_list(folder):
    """Two storms with both, one with a footprint alone, and a rougher one with stations alone."""
    tables = []
    for seed, name in enumerate(["fused", "also", "bare", "alone"]):
        event = cases.event(name, stations=30 + 10 * seed, seed=seed)
        lines = ["[[event]]", f'id = "{name}"', "rate = 0.1"]
        if name == "alone":
            event.stations["gust"] += np.random.default_rng(9).normal(0, 4, 60).round(1)
        else:
            field = labelled.empty_map(event.footprint.grid)
            dimensions = labelled.dimensions(event.footprint.grid)
            field["gust"] = dimensions, event.footprint.gust, {"units": "m s-1"}
            field.to_netcdf(folder / f"{name}.nc")
            lines.append(f'footprint = "{name}.nc"')
        if name != "bare":
            event.stations.iloc[:, :4].to_csv(folder / f"{name}.csv", index=False)
            lines.append(f'stations = "{name}.csv"')
        tables.append("\n".join(lines))
    return _write(folder, "\n\n".join(tables), EXPORTS)


def finished(write, tmp_path_factory):
    """The output folder of one of these projects, and all that its run printed. It runs once."""
    return _run(write, tmp_path_factory.getbasetemp() / write.__name__)


@cache
def _run(write, folder):
    folder.mkdir(exist_ok=True)
    project = write(folder)
    out = project.parent / "out"
    printed = io.StringIO()
    with (
        pytest.MonkeyPatch.context() as patch,
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(printed),
    ):
        patch.setattr("catfp.report.rasters.PIXELS", 2000)
        # So that the record of stations counts as a large one, and keeps few tables by zone.
        patch.setattr("catfp.project.storm_tables.MOST_ROWS", 50)
        assert main(["run", str(project), "--out", str(out)]) == 0, printed.getvalue()
    return out, printed.getvalue()


def pooled_rmse(out, table, column, event_ids):
    """From the predictions themselves, and not from their scores."""
    rows = cases.read_csv(out / f"validation/{table}.csv")
    rows = rows[rows["event_id"].isin(event_ids)]
    return np.sqrt(np.mean((rows[column] - rows["measured"]) ** 2))
