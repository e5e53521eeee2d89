"""The event table and the years in an output folder, and the parts that results are joined from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catfp.catalogue.kept_events import KeptEvents
from catfp.store.files import Files, new_file, write_csv
from catfp.support.arrays import Floats

EVENTS = "catalogue/events.parquet"
DAMAGE_INDICES = "catalogue/parts/damage_indices.npz"


def write_events(events: KeptEvents, folder: Path) -> None:
    """Store the event table, what a selection has cost, and each occurrence in the years."""
    table, selection_errors, years = events
    table.to_parquet(new_file(folder, EVENTS), index=False)
    write_csv(folder / "catalogue/events.csv", table)
    if selection_errors is not None:
        write_csv(folder / "catalogue/selection.csv", selection_errors)
    if years is not None:
        columns = table.filter(["id", "event_id", "realisation", "new_storm"])
        occurrences = years.table.merge(columns, how="left")
        write_csv(folder / "catalogue/years.csv", occurrences.assign(year_count=years.count))


def read_events(files: Files) -> pd.DataFrame:
    """The event table."""
    return pd.read_parquet(files[EVENTS])


def write_part(name: str, arrays: Mapping[str, Any], folder: Path) -> None:
    """Store named arrays."""
    np.savez_compressed(new_file(folder, name), **arrays)


def read_part(files: Files, name: str) -> dict[str, Floats]:
    """What `write_part` stored."""
    with np.load(files[name], allow_pickle=False) as file:
        return dict(file)
