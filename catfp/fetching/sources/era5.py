"""ERA5's hourly maximum gusts.

The licence, the attribution and the first year are from the Copernicus Knowledge Base, "Use Case
2: ERA5 hourly data on single levels from 1940 to present". The delay of five days is ECMWF's
statement as quoted in github.com/bluegreen-labs/ecmwfr/issues/93. The request's keys are those of
the example in the README of ecmwf-datastores-client, and of public programs that ask for gusts.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from catfp.data import units
from catfp.fetching.downloads import Downloads
from catfp.fetching.faults import ServiceError, shown
from catfp.fetching.holdings import now
from catfp.fetching.sources import cds
from catfp.readers.rasters.netcdf import NetcdfReader
from catfp.readers.rasters.series import GustSeries
from catfp.support import digest, notices
from catfp.support.errors import InputError
from catfp.support.options import Options

_DATASET = "reanalysis-era5-single-levels"
_FIRST, _DELAY = datetime(1940, 1, 1), timedelta(days=5)
_HOUR, _EPOCH = timedelta(hours=1), datetime(1970, 1, 1)
_POINTS_PER_DEGREE = 4


class Era5Source:
    """One request for each calendar month, joined to one file of just the window's hours."""

    part = "footprint"
    general = True
    address = "https://cds.climate.copernicus.eu/api"
    licence = "CC BY 4.0"

    @property
    def attribution(self) -> str:
        """With the year of the download."""
        return (
            f"Contains modified Copernicus Climate Change Service information {now().year}: ERA5 "
            "hourly data on single levels. Neither the European Commission nor ECMWF is "
            "responsible for any use that may be made of the Copernicus information or data it "
            "contains."
        )

    def plan(self, job: Downloads) -> list[tuple[str, float]]:
        if job.start < _FIRST:
            raise InputError(job.source, "ERA5 begins in 1940", "Give your own footprint.")
        if job.end > now() - _DELAY:
            cause = (
                f"ERA5 does not have these dates yet: expect them on {job.end + _DELAY:%Y-%m-%d}"
            )
            raise InputError(job.source, cause, cds.LATER)
        west, south, east, north = job.box.widened()
        cells = ((east - west) * _POINTS_PER_DEGREE + 1) * (
            (north - south) * _POINTS_PER_DEGREE + 1
        )
        return [
            (_described(job, request), 4 * cells * len(request["day"]) * len(request["time"]))
            for request, _ in _requests(job)
        ]

    def fetch(self, job: Downloads) -> list[Path]:
        requests = _requests(job)
        origin = "The window's hours of " + " and ".join(_described(job, r) for r, _ in requests)
        name = f"gusts_{job.start:%Y%m%d}_{digest.of_values(requests)[:8]}.nc"
        return [job.make(name, origin, partial(self._write, job))]

    def _write(self, job: Downloads, target: Path) -> None:
        months = [_month(job, request, stamps) for request, stamps in _requests(job)]
        gusts = xr.concat(months, "valid_time", join="exact")
        about = {"attribution": self.attribution, "licence": self.licence}
        dataset = xr.Dataset({"fg10": gusts}, attrs=about)
        dataset.to_netcdf(target, engine="netcdf4", encoding={"fg10": {"zlib": True}})


def _requests(job: Downloads) -> list[tuple[dict[str, Any], list[datetime]]]:
    """Each with the time stamps that it is for.

    A gust is stamped at the end of its hour. The service takes the product of the listed years,
    months, days and times, so a request keeps to one month.
    """
    first, last = pd.Timestamp(job.start).floor("h") + _HOUR, pd.Timestamp(job.end).ceil("h")
    every = [each.to_pydatetime() for each in pd.date_range(first, last, freq="h")]
    west, south, east, north = job.box.widened()
    requests = []
    for (year, month), group in groupby(every, lambda stamp: (stamp.year, stamp.month)):
        stamps = list(group)
        request = {
            "product_type": ["reanalysis"],
            "variable": ["10m_wind_gust_since_previous_post_processing"],
            "year": [str(year)],
            "month": [f"{month:02}"],
            "day": sorted({f"{stamp:%d}" for stamp in stamps}),
            "time": sorted({f"{stamp:%H:%M}" for stamp in stamps}),
            "area": [north, west, south, east],
            "data_format": "netcdf",
            "download_format": "unarchived",
        }
        requests.append((request, stamps))
    return requests


def _described(job: Downloads, request: dict[str, Any]) -> str:
    return f"{_DATASET} at {shown(cds.address_of(job))}, {json.dumps(request)}"


@contextmanager
def _opened(path: Path) -> Iterator[GustSeries]:
    options = Options({"field_hours": 1}, "ERA5")
    with notices.collecting(), NetcdfReader().open(path, options) as series:
        yield series


def _check(path: Path) -> None:
    with _opened(path) as series:
        series.field(0, 0)


def _month(job: Downloads, request: dict[str, Any], stamps: list[datetime]) -> xr.DataArray:
    path = job.make(
        f"reply_{stamps[0]:%Y%m}_{digest.of_values(request)[:8]}.nc",
        _described(job, request),
        lambda target: cds.DataStore(job, _DATASET).retrieve(request, target, _check),
    )
    try:
        with _opened(path) as series:
            _require_region(job, series)
            return _hours_of(job, series, stamps)
    except (InputError, ServiceError):
        path.unlink()  # So that the next fetch asks again.
        raise


def _require_region(job: Downloads, series: GustSeries) -> None:
    box, lon, lat = job.box, np.asarray(series.grid.east), np.asarray(series.grid.north)
    sideways = [np.abs((lon - edge + 180) % 360 - 180).min() for edge in (box.west, box.east)]
    upward = [np.abs(lat - edge).min() for edge in (box.south, box.north)]
    if max(*sideways, *upward) > 1 / _POINTS_PER_DEGREE:
        raise ServiceError(
            job.source, "the reply does not cover the region", "Download it by hand."
        )


def _hours_of(job: Downloads, series: GustSeries, stamps: list[datetime]) -> xr.DataArray:
    """The service may leave out the hours that it lacks without a word."""
    periods, fields = series.periods(0), {}
    for index, hours in enumerate([] if periods is None else periods.ends):
        if np.isfinite(hours) and (stamp := _EPOCH + float(hours) * _HOUR) in stamps:
            values = series.field(0, index)
            if np.isfinite(values).all():
                fields[stamp] = values
    if lacking := [stamp for stamp in stamps if stamp not in fields]:
        cause = (
            f"ERA5 does not have these dates yet: its reply lacks {len(lacking)} hours, the first "
            f"of which ends at {lacking[0]:%Y-%m-%d %H:%M}"
        )
        raise InputError(job.source, cause, cds.LATER)
    factor = units.stated_factor(series.unit, job.source, "footprint_unit")
    return xr.DataArray(
        (factor * np.array([fields[stamp] for stamp in stamps])).astype(np.float32),
        coords=[
            ("valid_time", pd.DatetimeIndex(stamps), {"standard_name": "time"}),
            ("latitude", series.grid.north, {"units": "degrees_north"}),
            ("longitude", series.grid.east, {"units": "degrees_east"}),
        ],
        attrs={"long_name": "Maximum 10 metre wind gust in the previous 1 hour", "units": "m s-1"},
    )
