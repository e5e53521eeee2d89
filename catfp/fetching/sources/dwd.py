"""The daily climate files of the German weather service, which have each day's peak gust.

The names of the files and the list's columns are those of real downloads. What `recent` and
`historical` hold is from the manual of read.DWDdata in the R package vegperiod.
"""

import re
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from catfp.fetching.downloads import Downloads
from catfp.fetching.faults import DOWNLOAD_AGAIN, shown
from catfp.fetching.holdings import now
from catfp.fetching.region import parts_of
from catfp.readers.files.archives import open_zip
from catfp.readers.stations.networks import lists
from catfp.readers.stations.networks.dwd import DwdReader
from catfp.support.errors import InputError

_FOLDER = "observations_germany/climate/daily/kl"
_LIST = "KL_Tageswerte_Beschreibung_Stationen.txt"
# Only names of this form are taken from a folder's page.
_FILE = re.compile(r"tageswerte_KL_(\d{5})_(?:(\d{8})_(\d{8})_hist|akt)\.zip")
_PERIOD = re.compile(r"(?m)^ *(\d+) +(\d{8}) +(\d{8}) ")
_RECENT = timedelta(days=500)
# Guesses for the plan.
_STATIONS_AT_A_TIME = 550
_STATIONS_EVER = 1300
_FILE_BYTES = {"historical": 5e5, "recent": 2e4}


class _File(NamedTuple):
    """A station's file, with its first and last day as YYYYMMDD."""

    path: str
    since: str
    until: str


class DwdSource:
    """Each station's checked historical file, and its recent one where that ends too early."""

    part = "stations"
    serves_records = True
    address = "https://opendata.dwd.de/climate_environment/CDC"
    licence = "CC BY 4.0"
    attribution = "Source: Deutscher Wetterdienst, Climate Data Center."

    def plan(self, job: Downloads) -> list[tuple[str, float]]:
        germany = parts_of("DE")[0][1]
        box = job.box.near(germany)
        if box.gap(germany) > 0:
            return []
        width = min(box.east, germany.east) - max(box.west, germany.west)
        height = min(box.north, germany.north) - max(box.south, germany.south)
        share = width * height / (germany.east - germany.west) / (germany.north - germany.south)
        base = f"{shown(job.address)}/{_FOLDER}"
        kinds = ["historical", "recent"] if _is_recent(job) else ["historical"]
        plan = [(f"{base}/{kind}/ and its {_LIST}", 1e6) for kind in kinds]
        if not job.is_record:
            kinds = ["recent" if job.end.year == now().year else "historical"]
        for kind in kinds:
            is_long = job.is_record and kind == "historical"
            count = max(round(share * (_STATIONS_EVER if is_long else _STATIONS_AT_A_TIME)), 1)
            files = f"{base}/{kind}/tageswerte_KL_STATION_*.zip, perhaps {count:,} times"
            plan.append((files, count * _FILE_BYTES[kind]))
        return plan

    def fetch(self, job: Downloads) -> list[Path]:
        first = f"{job.start:%Y%m%d}"
        last = f"{job.end - timedelta(seconds=1):%Y%m%d}"
        old, newest = _offer(job, "historical")
        recent = _offer(job, "recent")[0] if _is_recent(job) or newest < last else {}
        if job.is_record:
            chosen = _overlapping(old, recent, first, last)
        else:
            chosen = _covering(old, recent, first, last, _is_recent(job))
        files = {file.path.partition("/")[2]: file for file in sorted(chosen)}
        addresses = {name: f"{job.address}/{_FOLDER}/{file.path}" for name, file in files.items()}
        ends = {
            name: datetime.fromisoformat(file.until)
            for name, file in files.items()
            if file.path.startswith("historical/")
        }
        return job.download_all(addresses, _check, ends)


def _covering(
    old: dict[str, _File], recent: dict[str, _File], first: str, last: str, is_recent: bool
) -> list[_File]:
    """For a storm: the files of the stations that worked throughout."""
    whole = {key: file for key, file in old.items() if file.since <= first and last <= file.until}
    chosen = list(whole.values())
    for key, file in recent.items():
        if key not in whole and file.since <= first and last <= file.until:
            chosen.append(file)
            if not is_recent and key in old and old[key].until >= first:
                chosen.append(old[key])
    return chosen


def _overlapping(
    old: dict[str, _File], recent: dict[str, _File], first: str, last: str
) -> list[_File]:
    """For a record: the files of the stations that worked for any of the time."""
    chosen = [file for file in old.values() if file.since <= last and first <= file.until]
    for key, file in recent.items():
        checked_until = old[key].until if key in old else ""
        adds_days = checked_until < min(file.until, last)
        if adds_days and file.since <= last and first <= file.until:
            chosen.append(file)
    return chosen


def _is_recent(job: Downloads) -> bool:
    """Whether the recent files hold all of a storm, or the end of a record."""
    return (job.end if job.is_record else job.start) > now() - _RECENT


def _offer(job: Downloads, kind: str) -> tuple[dict[str, _File], str]:
    """The region's files by station, and the last day in any file's name."""
    base = f"{job.address}/{_FOLDER}/{kind}"
    files = _files(job.download(f"{kind}.html", f"{base}/", _files, page=True))
    listed = job.download(f"{kind}_stations.txt", f"{base}/{_LIST}", _periods)
    periods = _periods(listed)
    positions = lists.read_list(listed, "DWD").items()
    inside = {key.zfill(5) for key, (lon, lat, _) in positions if job.box.contains(lon, lat)}
    offer = {}
    for file in files:
        key, since, until = file.groups()
        if key in inside:
            days = (since, until) if since else periods[key]
            offer[key] = _File(f"{kind}/{file[0]}", *days)
    return offer, max(file[3] or "" for file in files)


def _files(page: Path) -> list[re.Match[str]]:
    if not (files := list(_FILE.finditer(page.read_text(encoding="latin-1")))):
        raise InputError(page, "it is a web page that lists no station files", DOWNLOAD_AGAIN)
    return files


def _periods(path: Path) -> dict[str, tuple[str, str]]:
    if not (rows := _PERIOD.findall(path.read_text(encoding="latin-1"))):
        raise InputError(path, "it lists no stations", DOWNLOAD_AGAIN)
    return {key.zfill(5): (since, until) for key, since, until in rows}


def _check(path: Path) -> None:
    with open_zip(path) as archive:
        if archive.testzip() or not DwdReader().claims(path):
            raise InputError(path, "it has no complete table of daily values", DOWNLOAD_AGAIN)
