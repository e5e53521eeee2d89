"""The command `catfp storms`."""

from argparse import Namespace
from pathlib import Path

import pandas as pd

from catfp.commands.messages import show_notices
from catfp.project.tables import read_project
from catfp.readers.records.assembly import record_from
from catfp.store.files import write_csv
from catfp.support import notices, progress
from catfp.support.errors import InputError
from catfp.support.text import in_years


def list_storms(arguments: Namespace) -> None:
    """Find a project's storms and print them, without any fit."""
    project = read_project(arguments.project)
    if "record" not in project:
        remedy = "Add one, with 'stations' or 'footprints'."
        raise InputError(project.place, "there is no [record] table", remedy)
    with notices.collecting() as messages, progress.shown_on_terminal():
        record = record_from(project.table("record"))
    table = record.storms.drop(columns="rate")
    if not table["stations"].any():
        table = table.drop(columns=["stations", "highest_gust"])
    table.index += 1
    formats = {"severity": "{:.2f}".format, "highest_gust": "{:.1f}".format}
    print(table.to_string(formatters=formats, na_rep=""))
    print(f"Each storm occurs once in {in_years(record.years)}.")
    if arguments.csv is not None:
        _write_whole(record.storms, arguments.csv)
        print(f"Wrote {arguments.csv}.")
    show_notices(messages)


def _write_whole(table: pd.DataFrame, path: Path) -> None:
    if path.is_dir():
        raise InputError(path, "it is a folder", "Give --csv the name of a file.")
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        write_csv(partial, table)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
