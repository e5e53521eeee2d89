"""ERA5's hourly maximum gusts.

The licence, the attribution and the first year are from the Copernicus Knowledge Base, "Use Case
2: ERA5 hourly data on single levels from 1940 to present". The delay of five days is ECMWF's
statement as quoted in github.com/bluegreen-labs/ecmwfr/issues/93. The request's keys are those of
the example in the README of ecmwf-datastores-client, and of public programs that ask for gusts.

The data store refuses a request of over 120,000 fields, where a field is one variable at one time
(its reply is quoted in github.com/eWaterCycle/era5cli/issues/46). Since April 2025 it allows less
in netCDF, and its notice gives no figure (forum.ecmwf.int/t/12477, as quoted in
github.com/geocryology/globsim/issues/165). "Climate Data Store (CDS) documentation", in the
Knowledge Base, advises one month of hourly data for each request. That is what is asked for here:
744 fields at most. The store also rejects requests of a user who has several in its queue, so they
are made one after another.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from catfp.data import units
from catfp.fetching import amounts
from catfp.fetching.downloads import MOST_FAILURES, Downloads
from catfp.fetching.faults import NoAccess, ServiceError, StillQueued, shown
from catfp.fetching.holdings import now
from catfp.fetching.sources import cds
from catfp.readers.rasters.netcdf import NetcdfReader
from catfp.readers.rasters.series import GustSeries
from catfp.support import digest, notices, progress
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.text import counted

_DATASET = "reanalysis-era5-single-levels"
_FIRST = datetime(1940, 1, 1)
# Gusts come from ERA5's forecasts, the first of which starts at 06:00.
_FIRST_STAMP = datetime(1940, 1, 1, 7)
_DELAY = timedelta(days=5)
_HOUR = timedelta(hours=1)
_EPOCH = datetime(1970, 1, 1)
_POINTS_PER_DEGREE = 4
_BYTES_PER_VALUE = 4


@dataclass(frozen=True)
class _Month:
    """One request, and the time stamps that it is for."""

    request: dict[str, Any]
    stamps: pd.DatetimeIndex

    def __str__(self) -> str:
        return f"{self.stamps[0]:%Y-%m}"

    @property
    def file(self) -> str:
        """The name, which is the same in every span that needs just these hours of this region."""
        content = [self.request, str(self.stamps[0]), str(self.stamps[-1])]
        return f"hours_{self}_{digest.of_values(content)[:8]}.nc"


class Era5Source:
    """One request and file for each calendar month. A storm's files are joined to one."""

    part = "footprint"
    general = True
    serves_records = True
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
            remedy = "Start later, skip the footprint, or give your own."
            raise InputError(job.source, "ERA5 begins in 1940", remedy)
        if job.end > now() - _DELAY:
            cause = (
                f"ERA5 does not have these dates yet: expect them on {job.end + _DELAY:%Y-%m-%d}"
            )
            raise InputError(job.source, cause, cds.LATER)
        months = _months(job)
        if not job.is_record:
            return [(_described(job, month.request), _bytes(month)) for month in months]
        requests = (
            f"{counted(len(months), 'request')} to {_DATASET} at {shown(cds.address_of(job))}, "
            f"one for each month from {months[0]} to {months[-1]}"
        )
        if not cds.has_key():
            requests += ", but only once you have a key"
        return [(requests, sum(map(_bytes, months)))]

    def fetch(self, job: Downloads) -> list[Path]:
        months = _months(job)
        if job.is_record:
            return self._series(job, months)
        origin = "The window's hours of " + " and ".join(_described(job, m.request) for m in months)
        content = [(month.request, list(month.stamps.to_pydatetime())) for month in months]
        name = f"gusts_{job.start:%Y%m%d}_{digest.of_values(content)[:8]}.nc"
        return [job.make(name, origin, partial(self._join, job, months))]

    def _series(self, job: Downloads, months: list[_Month]) -> list[Path]:
        """The months that can be had. The others are counted in one fault of the job."""
        paths = {str(month): path for month in months if (path := job.held(month.file))}
        wanted = [month for month in months if str(month) not in paths]
        faults: list[InputError | ServiceError] = []
        failures = 0
        with progress.task(job.source, len(wanted)) as advance:
            for number, month in enumerate(wanted, start=1):
                if cds.has_key():
                    job.say(f"asking for {month}, request {number:,} of {len(wanted):,}")
                try:
                    paths[str(month)] = self._month_file(job, month)
                    failures = 0
                except (InputError, ServiceError) as fault:
                    faults.append(fault)
                    failures += 1
                    if isinstance(fault, NoAccess | StillQueued) or failures >= MOST_FAILURES:
                        break
                advance(1)
        if not paths:
            raise faults[-1]
        if faults:
            lacking = [str(month) for month in months if str(month) not in paths]
            job.faults.append(_missing_months(job.source, lacking, len(months), faults[-1]))
        return [paths[key] for key in sorted(paths)]

    def _join(self, job: Downloads, months: list[_Month], target: Path) -> None:
        paths = [self._month_file(job, month) for month in months]
        parts = [xr.load_dataarray(path, engine="netcdf4").drop_encoding() for path in paths]
        self._save(xr.concat(parts, "valid_time", join="exact"), target)

    def _month_file(self, job: Downloads, month: _Month) -> Path:
        """Only the checked hours are kept, and not the reply."""

        def write(target: Path) -> None:
            with job.holdings.partial("reply.nc") as reply:
                cds.DataStore(job, _DATASET).retrieve(month.request, reply, _check)
                with _opened(reply) as series:
                    _require_region(job, series)
                    gusts = _hours_of(job, series, month.stamps)
            self._save(gusts, target)

        path = job.make(month.file, _described(job, month.request), write)
        job.holdings.save()  # Not even a kill may lose what has waited in the queue.
        return path

    def _save(self, gusts: xr.DataArray, target: Path) -> None:
        about = {"attribution": self.attribution, "licence": self.licence}
        # A day to a chunk, so that a storm is read without unpacking its month.
        chunk = (min(len(gusts), 24), *gusts.shape[1:])
        encoding = {"fg10": {"zlib": True, "chunksizes": chunk}}
        dataset = xr.Dataset({"fg10": gusts}, attrs=about)
        dataset.to_netcdf(target, engine="netcdf4", encoding=encoding)


def _months(job: Downloads) -> list[_Month]:
    """The requests, in order of time.

    A gust is stamped at the end of its hour, so a month's last hour is the next month's first
    stamp. The service takes the product of the listed years, months, days and times, so a request
    keeps to one month.
    """
    first = pd.Timestamp(job.start).floor("h") + _HOUR
    if job.is_record:  # The first month is whole, so that a longer span can use it too.
        first = pd.Timestamp(max(first.replace(day=1, hour=0), _FIRST_STAMP))
    last = pd.Timestamp(job.end).ceil("h")
    every = pd.date_range(first, last, freq="h")
    month_numbers = np.asarray(12 * every.year + every.month)
    west, south, east, north = job.box.widened()
    months = []
    for number in np.unique(month_numbers):
        stamps = every[month_numbers == number]
        request = {
            "product_type": ["reanalysis"],
            "variable": ["10m_wind_gust_since_previous_post_processing"],
            "year": [f"{stamps[0]:%Y}"],
            "month": [f"{stamps[0]:%m}"],
            "day": [f"{day:02}" for day in np.unique(stamps.day)],
            "time": [f"{hour:02}:00" for hour in np.unique(stamps.hour)],
            "area": [north, west, south, east],
            "data_format": "netcdf",
            "download_format": "unarchived",
        }
        months.append(_Month(request, stamps))
    return months


def _bytes(month: _Month) -> float:
    north, west, south, east = month.request["area"]
    columns = (east - west) * _POINTS_PER_DEGREE + 1
    rows = (north - south) * _POINTS_PER_DEGREE + 1
    fields = len(month.request["day"]) * len(month.request["time"])
    return float(_BYTES_PER_VALUE * columns * rows * fields)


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


def _require_region(job: Downloads, series: GustSeries) -> None:
    box = job.box
    lon = np.asarray(series.grid.east)
    lat = np.asarray(series.grid.north)
    sideways = [np.abs((lon - edge + 180) % 360 - 180).min() for edge in (box.west, box.east)]
    upward = [np.abs(lat - edge).min() for edge in (box.south, box.north)]
    if max(*sideways, *upward) > 1 / _POINTS_PER_DEGREE:
        raise ServiceError(
            job.source, "the reply does not cover the region", "Download it by hand."
        )


def _hours_of(job: Downloads, series: GustSeries, stamps: pd.DatetimeIndex) -> xr.DataArray:
    """The service may leave out the hours that it lacks without a word."""
    periods = series.periods(0)
    fields = {}
    for index, hours in enumerate([] if periods is None else periods.ends):
        if np.isfinite(hours) and (stamp := _EPOCH + float(hours) * _HOUR) in stamps:
            values = series.field(0, index)
            if np.isfinite(values).all():
                fields[stamp] = values
    if lacking := [stamp for stamp in stamps if stamp not in fields]:
        cause = (
            f"ERA5 does not have these dates yet: its reply lacks "
            f"{counted(len(lacking), 'hour')}, from the one that ends at "
            f"{lacking[0]:%Y-%m-%d %H:%M}"
        )
        raise InputError(job.source, cause, cds.LATER)
    factor = units.stated_factor(series.unit, job.source, "footprint_unit")
    return xr.DataArray(
        (factor * np.array([fields[stamp] for stamp in stamps])).astype(np.float32),
        coords=[
            ("valid_time", stamps, {"standard_name": "time"}),
            ("latitude", series.grid.north, {"units": "degrees_north"}),
            ("longitude", series.grid.east, {"units": "degrees_east"}),
        ],
        attrs={"long_name": "Maximum 10 metre wind gust in the previous 1 hour", "units": "m s-1"},
    )


def _missing_months(
    source: str, lacking: list[str], count: int, last_fault: InputError | ServiceError
) -> InputError | ServiceError:
    """One fault for all the months that a series of `count` lacks."""
    cause = f"{amounts.missing(len(lacking), count, 'month')} ({listing(lacking)})"
    kind = InputError if isinstance(last_fault, InputError) else ServiceError
    effect = "A run finds no storm in a missing month, even where there are stations."
    return kind(source, cause, f"{effect} The last fault was {last_fault}")
