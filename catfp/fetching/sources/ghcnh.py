"""NOAA's hourly archive, as one Parquet file for each station and year.

The licence is from datasets/noaa-ghcnh.yaml in github.com/awslabs/open-data-registry. The paths
and the inventory's columns are as public clients of the archive use them, not from NCEI's manual.
"""

import math
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.fetching.faults import DOWNLOAD_AGAIN, shown
from catfp.fetching.job import FetchJob
from catfp.readers.stations.networks import lists
from catfp.readers.stations.networks.ghcnh import GhcnhReader
from catfp.support.errors import InputError

_LIST, _INVENTORY = "ghcnh-station-list.csv", "ghcnh-inventory.txt"
# Guesses for the plan.
_STATIONS_PER_SQUARE_DEGREE, _FILE_BYTES = 4, 1e6


class GhcnhSource:
    """The stations in the region that reported in the window's months."""

    part = "stations"
    address = "https://www.ncei.noaa.gov/oa/global-historical-climatology-network/hourly"
    licence = "CC0 1.0"
    attribution = (
        "Global Historical Climatology Network hourly, from NOAA's National Centers for "
        "Environmental Information."
    )

    def plan(self, job: FetchJob) -> list[tuple[str, float]]:
        west, south, east, north = job.box
        count = math.ceil(_STATIONS_PER_SQUARE_DEGREE * (east - west) * (north - south))
        base, years = shown(job.address), range(job.start.year, job.end.year + 1)
        return [
            (f"{base}/doc/{_LIST}", 2e6),
            (f"{base}/doc/{_INVENTORY}", 1e8),
            *(
                (f"{base}/{_path('STATION', year)}, perhaps {count:,} times", count * _FILE_BYTES)
                for year in years
            ),
        ]

    def fetch(self, job: FetchJob) -> list[Path]:
        listed = _positions(job.download(_LIST, f"{job.address}/doc/{_LIST}", _positions))
        inside = [key for key, (lon, lat, _) in listed.items() if job.box.contains(lon, lat)]
        if not inside:
            return []
        months = _months(job.download(_INVENTORY, f"{job.address}/doc/{_INVENTORY}", _months))
        paths = [_path(key, year) for key, year in _station_years(job, inside, months)]
        addresses = {path.rpartition("/")[2]: f"{job.address}/{path}" for path in paths}
        return job.download_all(addresses, _check)


def _path(station: str, year: int) -> str:
    return f"access/by-year/{year}/parquet/GHCNh_{station}_{year}.parquet"


def _positions(path: Path) -> lists.Positions:
    if not (positions := lists.read_list(path, "GHCNH")):
        raise InputError(path, "it lists no stations", DOWNLOAD_AGAIN)
    return positions


def _month_of(moment: datetime) -> int:
    return 12 * moment.year + moment.month - 1


def _months(path: Path) -> "pd.Series[int]":
    """Every month in which a station reported, counted from the year 0, by station.

    A row of the inventory has a station, a year and twelve counts of reports.
    """
    try:
        table = pd.read_csv(path, sep=r"\s+", index_col=0, usecols=range(14))
        numbers = table.to_numpy(float)
    except ValueError:
        raise InputError(path, "it is no inventory", DOWNLOAD_AGAIN) from None
    rows, months = np.nonzero(numbers[:, 1:] > 0)
    if not rows.size or np.isnan(numbers[-1]).any():
        raise InputError(path, "it is no whole inventory", DOWNLOAD_AGAIN)
    return pd.Series(12 * numbers[rows, 0].astype(int) + months, index=table.index[rows])


def _station_years(
    job: FetchJob, inside: list[str], months: "pd.Series[int]"
) -> list[tuple[str, int]]:
    """The inventory may lag behind the files. Beyond its end, its last months stand in."""
    latest, months = int(months.max()), months[months.index.isin(inside)]
    first, last = _month_of(job.start), _month_of(job.end - timedelta(seconds=1))
    if last < latest:
        counts = months[months.between(first, last)].index.value_counts()
        active = set(counts.index[counts > last - first])
    else:
        active = set(months.index[months >= min(first, latest - 1)])
    # The report at midnight closes the window's last hour, and may be in the next year's file.
    return [
        (key, year)
        for year in range(job.start.year, job.end.year + 1)
        for key in sorted(
            active if year >= latest // 12 else active & set(months.index[months // 12 == year])
        )
    ]


def _check(path: Path) -> None:
    if not GhcnhReader().claims(path):
        raise InputError(path, "it lacks the archive's columns", DOWNLOAD_AGAIN)
