"""NOAA's hourly archive, as one Parquet file for each station and year.

The licence is from datasets/noaa-ghcnh.yaml in github.com/awslabs/open-data-registry. The paths
and the inventory's columns are as public clients of the archive use them, not from NCEI's manual.
"""

import json
import math
from datetime import datetime, timedelta
from importlib.resources import files as package_files
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.fetching import amounts
from catfp.fetching.downloads import Downloads
from catfp.fetching.faults import DOWNLOAD_AGAIN, shown
from catfp.fetching.region import Box
from catfp.readers.stations.networks import lists
from catfp.readers.stations.networks.ghcnh import GhcnhReader
from catfp.support import limits
from catfp.support.errors import InputError
from catfp.support.text import counted

_LIST = "ghcnh-station-list.csv"
_INVENTORY = "ghcnh-inventory.txt"
# In five years the archive does not lose half of its stations.
_MONTHS_COMPARED = 60
# A month with fewer reports than three a day cannot cover a storm.
_FEWEST_REPORTS = 84
# A guess at a station's yearly file.
_FILE_BYTES = 1e6
# How many of the list's stations lie in each cell of so many degrees, by its south-west corner.
_COUNTS = "ghcnh_counts.json"
CELL_DEGREES = 2


class GhcnhSource:
    """The stations in the region that reported in the window's months."""

    part = "stations"
    serves_records = True
    address = "https://www.ncei.noaa.gov/oa/global-historical-climatology-network/hourly"
    licence = (
        "CC0 1.0, but reports from outside the USA are under WMO Resolution 40, which may restrict "
        "their commercial use"
    )
    attribution = (
        "Global Historical Climatology Network hourly, from NOAA's National Centers for "
        "Environmental Information."
    )

    def plan(self, job: Downloads) -> list[tuple[str, float]]:
        count = listed_in(job.box)
        base = shown(job.address)
        years = _years(job, job.is_record)
        plan = [(f"{base}/doc/{_LIST}", 2e6), (f"{base}/doc/{_INVENTORY}", 1e8)]
        if job.is_record:
            files = (
                f"{base}/{_path('STATION', 'YEAR')}, for up to {counted(count, 'station')} in "
                f"each year from {years[0]} to {years[-1]}"
            )
            return [*plan, (files, len(years) * count * _FILE_BYTES)]
        for year in years:
            files = f"{base}/{_path('STATION', year)}, up to {count:,} times"
            plan.append((files, count * _FILE_BYTES))
        return plan

    def fetch(self, job: Downloads) -> list[Path]:
        listed = _positions(job.download(_LIST, f"{job.address}/doc/{_LIST}", _positions))
        inside = [key for key, (lon, lat, _) in listed.items() if job.box.contains(lon, lat)]
        if not inside:
            return []
        months = _months(job.download(_INVENTORY, f"{job.address}/doc/{_INVENTORY}", _months))
        station_years = _station_years(job, inside, months, job.is_record)
        if job.is_record:
            stations = counted(len({key for key, _ in station_years}), "station")
            files = counted(len(station_years), "yearly file")
            size = amounts.size(len(station_years) * _FILE_BYTES)
            job.say(f"the inventory has {files} of {stations}, perhaps {size}")
        limits.require_disk(
            len(station_years) * _FILE_BYTES, job.holdings.folder, amounts.FETCH_LESS
        )
        addresses = {}
        ends = {}
        for key, year in station_years:
            path = _path(key, year)
            name = path.rpartition("/")[2]
            addresses[name] = f"{job.address}/{path}"
            ends[name] = datetime(year + 1, 1, 1)
        return job.download_all(addresses, _check, ends)


def listed_in(box: Box) -> int:
    """About how many stations the archive lists in a box. The list itself needs a download."""
    counts = json.loads(
        package_files("catfp.fetching.sources").joinpath(_COUNTS).read_text("utf-8")
    )
    total = 0.0
    for south, row in counts.items():
        height = min(box.north, int(south) + CELL_DEGREES) - max(box.south, int(south))
        for west, count in row.items() if height > 0 else ():
            start = box.west + (int(west) + CELL_DEGREES - box.west) % 360 - CELL_DEGREES
            width = min(box.east, start + CELL_DEGREES) - max(box.west, start)
            total += count * height * max(width, 0) / CELL_DEGREES**2
    return max(math.ceil(total), 1)


def _years(job: Downloads, is_record: bool) -> range:
    """The report at midnight closes a storm's last hour, and may be in the next year's file.

    A record does without that one report, which would cost a file for each station.
    """
    end = job.end - timedelta(seconds=1) if is_record else job.end
    return range(job.start.year, end.year + 1)


def _path(station: str, year: int | str) -> str:
    return f"access/by-year/{year}/parquet/GHCNh_{station}_{year}.parquet"


def _positions(path: Path) -> lists.Positions:
    if not (positions := lists.read_list(path, "GHCNH")):
        raise InputError(path, "it lists no stations", DOWNLOAD_AGAIN)
    return positions


def _month_of(moment: datetime) -> int:
    return 12 * moment.year + moment.month - 1


def _months(path: Path) -> "pd.Series[int]":
    """Every month in which a station reported often, counted from the year 0, by station.

    A row of the inventory has a station, a year and twelve counts of reports.
    """
    try:
        table = pd.read_csv(path, sep=r"\s+", index_col=0, usecols=range(14))
        numbers = table.to_numpy(float)
    except ValueError:
        raise InputError(path, "it is not an inventory of stations", DOWNLOAD_AGAIN) from None
    rows, months = np.nonzero(numbers[:, 1:] >= _FEWEST_REPORTS)
    if not rows.size or np.isnan(numbers[-1]).any():
        raise InputError(path, "the inventory is incomplete", DOWNLOAD_AGAIN)
    return pd.Series(12 * numbers[rows, 0].astype(int) + months, index=table.index[rows])


def _latest(months: "pd.Series[int]") -> int:
    """The month in which the inventory ends. Misdated reports after it are of few stations."""
    stations = months.value_counts().sort_index()
    busiest = stations.rolling(_MONTHS_COMPARED, min_periods=1).max()
    is_full = stations > busiest / 2
    follows_another = stations.index.isin(stations.index + 1)
    if (is_full & follows_another).any():
        is_full &= follows_another
    return int(stations.index[is_full].max())


def _station_years(
    job: Downloads, inside: list[str], months: "pd.Series[int]", is_record: bool = False
) -> list[tuple[str, int]]:
    """Year by year. The inventory may lag behind the files: beyond it, its last months stand in."""
    latest = _latest(months)
    months = months[months.index.isin(inside)]
    first = _month_of(job.start)
    last = _month_of(job.end - timedelta(seconds=1))
    if last >= latest:
        reported = months[months >= min(first, latest - 1)]
    else:
        reported = months[months.between(first, last)]
    counts = reported.index.value_counts()
    if last < latest and not is_record:  # A storm's stations must report throughout.
        counts = counts[counts > last - first]
    active = set(counts.index)
    station_years = []
    for year in _years(job, is_record):
        if year < latest // 12:
            stations = active & set(months.index[months // 12 == year])
        elif is_record:
            stations = set(reported.index[reported >= min(12 * year, latest - 1)])
        else:
            stations = active
        station_years += [(key, year) for key in sorted(stations)]
    return station_years


def _check(path: Path) -> None:
    if not GhcnhReader().claims(path):
        raise InputError(path, "it lacks the archive's columns", DOWNLOAD_AGAIN)
