"""The cross-validation and the checks in an output folder."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

import pandas as pd

from catfp.store.files import Files, new_file, write_csv
from catfp.validation.results import Validation


def write_validation(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Store each table for people, and as Parquet, which keeps its types."""
    for name, table in tables.items():
        write_csv(new_file(folder, f"validation/{name}.csv"), table)
        table.to_parquet(new_file(folder, f"validation/parquet/{name}.parquet"), index=False)


def read_validation(files: Files) -> Validation:
    """What `write_validation` stored."""
    paths = (files[f"validation/parquet/{each.name}.parquet"] for each in fields(Validation))
    return Validation(*map(pd.read_parquet, paths))
