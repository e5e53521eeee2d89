"""The gusts and losses of the exposure in an output folder."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from catfp.losses.assessment import Losses
from catfp.store.files import Files, new_file, write_csv, write_json
from catfp.support.text import file_name
from catfp.zones.zones import Zones

SUMMARY, STORMS = "losses/summary.json", "losses/storms.csv"


def part(dataset: str, event_id: str) -> str:
    """The path of one event's rows of a dataset under exposure/."""
    return f"exposure/{dataset}.parquet/event-{file_name(event_id)}.parquet"


def weighted(zones: Zones) -> str:
    """The name of the dataset of these zones' gusts, weighted by insured value."""
    return f"{file_name(zones.name)}_weighted"


def write_part(dataset: str, event_id: str, table: pd.DataFrame, folder: Path) -> None:
    """Store one event's rows."""
    table.to_parquet(new_file(folder, part(dataset, event_id)), index=False)


def read_parts(files: Files, dataset: str, event_ids: Iterable[str]) -> Iterator[pd.DataFrame]:
    """Each event's rows."""
    return (pd.read_parquet(files[part(dataset, event_id)]) for event_id in event_ids)


def join_parts(files: Files, dataset: str, event_ids: Iterable[str], folder: Path) -> None:
    """Write the rows of all events as one table."""
    write_csv(new_file(folder, f"exposure/{dataset}.csv"), read_parts(files, dataset, event_ids))


def write_losses(losses: Losses, folder: Path) -> None:
    """Store each table under its own name, and the figures in the summary."""
    figures = {}
    for name, value in vars(losses).items():
        if isinstance(value, pd.DataFrame):
            write_csv(new_file(folder, f"losses/{name}.csv"), value)
        elif name not in ("return_periods", "exceedance"):
            figures[name] = value
    write_json(folder / SUMMARY, figures)
