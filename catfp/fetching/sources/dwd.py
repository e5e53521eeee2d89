"""The daily climate files of the German weather service, which have each day's peak gust.

The names of the files and the list's columns are those of real downloads. What `recent` and
`historical` hold is from the manual of read.DWDdata in the R package vegperiod.
"""

import re
from datetime import timedelta
from pathlib import Path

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
_STATIONS, _FILE_BYTES = 550, {"historical": 5e5, "recent": 2e4}


class DwdSource:
    """Each station's checked historical file if that covers the window, and else its recent one."""

    part = "stations"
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
        count, base = max(round(share * _STATIONS), 1), f"{shown(job.address)}/{_FOLDER}"
        kinds = ["historical", "recent"] if _is_recent(job) else ["historical"]
        likely = "recent" if job.end.year == now().year else "historical"
        files = f"{base}/{likely}/tageswerte_KL_STATION_*.zip, perhaps {count:,} times"
        return [
            *((f"{base}/{kind}/ and its {_LIST}", 1e6) for kind in kinds),
            (files, count * _FILE_BYTES[likely]),
        ]

    def fetch(self, job: Downloads) -> list[Path]:
        first, last = f"{job.start:%Y%m%d}", f"{job.end - timedelta(seconds=1):%Y%m%d}"
        old, newest = _offer(job, "historical")
        chosen = {
            key: [f"historical/{name}"]
            for key, (name, since, until) in old.items()
            if since <= first and last <= until
        }
        if _is_recent(job) or newest < last:
            for key, (name, since, until) in _offer(job, "recent")[0].items():
                if key not in chosen and since <= first and last <= until:
                    chosen[key] = [f"recent/{name}"]
                    if not _is_recent(job) and key in old and old[key][2] >= first:
                        chosen[key].append(f"historical/{old[key][0]}")
        paths = sorted(path for paths in chosen.values() for path in paths)
        addresses = {path.partition("/")[2]: f"{job.address}/{_FOLDER}/{path}" for path in paths}
        return job.download_all(addresses, _check)


def _is_recent(job: Downloads) -> bool:
    return job.start > now() - _RECENT


def _offer(job: Downloads, kind: str) -> tuple[dict[str, tuple[str, str, str]], str]:
    """The region's files with their first and last days, and the last day in any file's name."""
    base = f"{job.address}/{_FOLDER}/{kind}"
    files = _files(job.download(f"{kind}.html", f"{base}/", _files, page=True))
    listed = job.download(f"{kind}_stations.txt", f"{base}/{_LIST}", _periods)
    periods = _periods(listed)
    positions = lists.read_list(listed, "DWD").items()
    inside = {key.zfill(5) for key, (lon, lat, _) in positions if job.box.contains(lon, lat)}
    offer = {
        file[1]: (file[0], file[2] or periods[file[1]][0], file[3] or periods[file[1]][1])
        for file in files
        if file[1] in inside
    }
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
            raise InputError(path, "it has no whole table of daily values", DOWNLOAD_AGAIN)
