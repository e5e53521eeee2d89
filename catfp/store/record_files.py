"""A record that was found in an archive: its stored form, and its tables."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from catfp.catalogue.clustering import record_dispersion
from catfp.data.found_record import FoundRecord
from catfp.data.station_peaks import StationPeaks
from catfp.store.event_files import REFIT, load_arrays
from catfp.store.files import new_file, write_csv, write_json
from catfp.store.ledger import is_unchanged
from catfp.support import digest
from catfp.support.errors import InputError

STORMS = "record/storms.csv"
_STORED = "fit/record.json"
_PEAKS = "fit/station_peaks.npz"


def write_record(found: FoundRecord, folder: Path) -> str:
    """Write the tables under record/, and give the checksum of the stored form."""
    write_csv(new_file(folder, STORMS), found.storms)
    write_csv(folder / "record/months.csv", found.months.round({"years": 6}))
    write_csv(folder / "record/periods.csv", found.by_period(found.severities, "annual_severity"))
    summary = {
        "source": found.source,
        "start": found.start,
        "end": found.end,
        "years": found.years,
        "storms": len(found.storms),
        "threshold": float(found.storms["severity"].min()),
        "missing_months": len(found.missing_months),
        "severity_share_below_threshold": found.severity_share_below_threshold,
        "dispersion": record_dispersion(found),
    }
    write_json(folder / "record/summary.json", summary)
    stored = found.as_table()
    if found.peaks is not None:
        np.savez_compressed(new_file(folder, _PEAKS), **vars(found.peaks))
        stored["peaks_sha256"] = digest.of_file(folder / _PEAKS)
    write_json(new_file(folder, _STORED), stored)
    return digest.of_file(folder / _STORED)


def read_record(folder: Path, checksum: str) -> FoundRecord:
    """What `write_record` stored."""
    path = folder / _STORED
    if not is_unchanged(path, checksum):
        raise InputError(path, "it is missing, or not the file that fit.json lists", REFIT)
    stored = json.loads(path.read_text(encoding="utf-8"))
    found = FoundRecord.from_table(stored)
    if "peaks_sha256" not in stored:
        return found
    return replace(
        found, peaks=StationPeaks(**load_arrays(folder / _PEAKS, stored["peaks_sha256"]))
    )
