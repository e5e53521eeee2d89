"""A small project that writes every kind of output of release 0.1.0."""

import cases
import pandas as pd
import portfolios
import xarray as xr
from projects import write_project

import catfp

FORMATS = ("shapefile", "geopackage", "csv", "parquet", "netcdf", "return_periods")
MORE = """
[catalogue]
return_periods = [10, 100]
simulated_years = 1000
select = 2

[exposure]
path = '{sample}/location.csv'
account = '{sample}/account.csv'
vulnerability = '{sample}/vulnerability.csv'

[[export]]
format = "geotiff"
realisations = 1

[[export]]
format = "oasis"
zones = "areas"

[[export]]
format = "climada"
zones = "areas"
"""


def run(folder):
    """Run it into `out`, and give some results whose classes catfp does not export."""
    project = write_project(folder)
    cases.edit(project, "realisations = 40", "realisations = 3")
    cases.edit(project, 'preset = "paper"', "")
    cases.extend(project, MORE.format(sample=portfolios.SAMPLE))
    cases.extend(project, "".join(f'[[export]]\nformat = "{name}"\n' for name in FORMATS))
    storms = catfp.run(project, folder / "out")
    timed = catfp.read_event(
        "timed",
        xr.load_dataset(folder / "first.nc").expand_dims(
            time=pd.date_range("2000-01-01", periods=3, freq="h")
        ),
    )
    return {
        "Fit.theta": storms.fit.theta,
        "Fit.validate()": storms.fit.validate(),
        "Event.heading()": timed.heading(),
        "Event.station_places()": timed.station_places(),
        "Footprint.period": timed.footprint.period,
    }
